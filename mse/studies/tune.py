"""`tune`: the value of a procedure's parameter at which a metric meets its target."""

import inspect
import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import brentq, minimize_scalar

from management_procedures.framework.constants import is_number
from management_procedures.framework.procedure import Procedure
from mse.evaluation.metrics import Metric, as_metric
from mse.evaluation.performance import scores, summarised, warned
from mse.evaluation.weights import Weights
from mse.evaluation.windows import Years
from mse.execution.runner import Runner
from mse.scenarios.catalogue import MP
from mse.scenarios.tables import with_size_and_seed
from mse.storage.store import Store
from mse.studies.sweep.design import SweepLike, load_design
from mse.studies.sweep.sweep import warn_of_failed_advice
from mse.studies.trials import Trials, Variants, store_in
from operating_models.core.errors import InputError

_POINTS_OF_SCAN = 9
_RESOLUTION = 1e-5
"""The share of the parameter's range below which values are not told apart."""


@dataclass(frozen=True, repr=False)
class Tuning:
    """`procedure` has `parameter` at `value`, where the metric is `achieved`. `trials` has all tried."""

    procedure: Procedure
    parameter: str
    value: float
    metric: str
    target: float
    achieved: float
    standard_error: float
    trials: xr.Dataset

    def __repr__(self) -> str:
        error = "" if math.isnan(self.standard_error) else f", standard error {self.standard_error:.2g}"
        return (
            f"{self.procedure.name} with {self.parameter} = {self.value:.10g} gives {self.metric} = "
            f"{self.achieved:.4g}{error} (target {self.target:g})."
        )


class OutOfReach(InputError):
    """No value of the parameter meets the target. `attainable` is the metric's (lowest, highest)."""

    def __init__(self, message: str, attainable: tuple[float, float]) -> None:
        super().__init__(message, attainable)
        self.attainable = attainable

    def __str__(self) -> str:
        return str(self.args[0])


def tune(
    source: SweepLike,
    mp: MP,
    parameter: str,
    *,
    between: tuple[float, float],
    target: float,
    metric: Metric | str | Callable[[xr.Dataset], xr.DataArray] = "P100",
    years: Years = None,
    weights: Weights = None,
    tolerance: float | None = None,
    nsim: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    client: Any = None,
    store: str | PathLike[str] | None = None,
    data_dir: str | PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    timeout: float | None = None,
    progress: bool | None = None,
) -> Tuning:
    """Find the value of `parameter`, `between` two limits, at which `metric` meets `target`.

    `source` is a scenario, a list of them or a sweep, whose scenarios count by `weights`: by default the
    sweep's own, or else equally. Every trial meets the same random numbers. The search ends within
    `tolerance` of the target, by default 0.1% of it. If no value gets there, `OutOfReach` gives the range
    that can be attained. The rest is as for `run_mse` and `performance`.
    """
    _check_numbers(between, target, tolerance)
    design = load_design(source, data_dir, with_size_and_seed(overrides, nsim, seed))
    trials = Trials(design, mp, weights)
    chosen = as_metric(metric, trials.own_metrics)
    trials.check_years(chosen.years if years is None else years)
    curve = _Curve(trials, parameter, chosen, years)
    curve.check(*between)
    tolerance = 1e-3 * abs(target) if tolerance is None else tolerance
    with trials.on_workers({None: {}}, workers, client, timeout) as runner, store_in(store) as folder:
        curve.run_with(runner, folder, progress)
        is_reached = _search(curve.mean, *between, target, tolerance)
        value = min(curve.means, key=lambda each: abs(curve.means[each] - target))
        warn_of_failed_advice(curve.result(value))
    warned(curve.last)
    if not is_reached:
        raise _out_of_reach(curve, between, target)
    if abs(curve.means[value] - target) > tolerance:
        warnings.warn(
            f"{chosen.name} steps past {target:g} near {parameter} = {value:g}, the nearest value.",
            stacklevel=2,
        )
    procedure, achieved, error = curve.varied(value), curve.means[value], curve.errors[value]
    return Tuning(procedure, parameter, value, chosen.name, target, achieved, error, curve.table())


class _Curve:
    """The metric at each value of the parameter."""

    def __init__(self, trials: Trials, parameter: str, metric: Metric, years: Years) -> None:
        self.parameter, self.metric = parameter, metric
        self._trials, self._years = trials, years
        self._is_whole = False
        self.last = xr.Dataset()
        self.means: dict[float, float] = {}
        self.errors: dict[float, float] = {}

    def check(self, low: float, high: float) -> None:
        """Refuse limits that the procedure refuses, and learn whether it takes only whole numbers."""
        if low == int(low) and high == int(high):
            self._is_whole = _takes_whole_numbers(self._trials.procedure, self.parameter, int(low))
        for limit in (low, high):
            self.varied(self._rounded(limit))

    def run_with(self, runner: Runner, store: Store, progress: bool | None) -> None:
        self._runner, self._store, self._progress = runner, store, progress

    def varied(self, value: float) -> Procedure:
        return self._trials.varied({None: {self.parameter: value}}).studies[0].procedures[0]

    def result(self, value: float) -> xr.Dataset:
        variant: Variants = {None: {self.parameter: value}}
        label = f"{self.parameter} = {value:g}"
        return self._trials.result(variant, self._runner, self._store, label, self._progress)

    def mean(self, value: float) -> float:
        value = self._rounded(value)
        if value not in self.means:
            result = self.result(value)
            table = self.last = summarised(scores(result, self.metric, self._years, self._trials.weights))
            mean = table[self.metric.name]
            if mean.size != 1 or not np.isfinite(mean).all():
                warn_of_failed_advice(result)
                raise InputError(
                    f"{self.metric.name} is not one finite number at {self.parameter} = {value:g}."
                )
            self.means[value], self.errors[value] = mean.item(), table[f"{self.metric.name}_se"].item()
        return self.means[value]

    def table(self) -> xr.Dataset:
        values = sorted(self.means)
        columns = {self.metric.name: self.means, f"{self.metric.name}_se": self.errors}
        return xr.Dataset(
            {
                name: (self.parameter, [each[value] for value in values], self.last[name].attrs)
                for name, each in columns.items()
            },
            {self.parameter: values},
            self.last.attrs,
        )

    def _rounded(self, value: float) -> float:
        """Short enough to be printed, and typed again, exactly."""
        return round(value) if self._is_whole else float(f"{value:.7g}")


def _search(mean: Callable[[float], float], low: float, high: float, target: float, tolerance: float) -> bool:
    """Try values until one meets the target or two close ones lie either side of it. False if none do."""

    def miss(value: float) -> float:
        return 0.0 if abs(mean(value) - target) <= tolerance else mean(value) - target

    crossed = next((value for value in _candidates(miss, low, high) if miss(value) * miss(low) <= 0), None)
    if crossed is not None and miss(crossed) != 0:
        brentq(miss, low, crossed, xtol=_RESOLUTION * (high - low), disp=False)
    if crossed is None:
        _extreme(lambda value: -abs(miss(value)), low, high)  # to report the far end of the range as well
    return crossed is not None


def _candidates(miss: Callable[[float], float], low: float, high: float) -> Iterator[float]:
    """The limits first. A metric such as yield peaks between them, so then a scan, and then its extreme."""
    yield from (low, high, *np.linspace(low, high, _POINTS_OF_SCAN)[1:-1])
    yield _extreme(lambda value: miss(value) * np.sign(miss(low)), low, high)


def _extreme(function: Callable[[float], float], low: float, high: float) -> float:
    """Where it is lowest: the best of the scan, refined if that lies between the limits."""
    scan = np.linspace(low, high, _POINTS_OF_SCAN)
    values = [function(value) for value in scan]
    best = int(np.argmin(values))
    if values[best] in (values[0], values[-1]):
        return scan[best]
    around = scan[best - 1], scan[best + 1]
    return minimize_scalar(function, bounds=around, options={"xatol": 0.01 * (high - low)}).x


def _out_of_reach(curve: _Curve, between: tuple[float, float], target: float) -> OutOfReach:
    means, name = curve.means, curve.metric.name
    lowest, highest = min(means, key=means.__getitem__), max(means, key=means.__getitem__)
    return OutOfReach(
        f"{name} = {target:g} is out of reach. With {curve.parameter} from {between[0]:g} to "
        f"{between[1]:g}, {name} can attain {means[lowest]:.4g} (at {lowest:.4g}) to {means[highest]:.4g} "
        f"(at {highest:.4g}). Widen the limits, or change the target.",
        (means[lowest], means[highest]),
    )


def _takes_whole_numbers(procedure: Procedure, parameter: str, whole: int) -> bool:
    declared = inspect.signature(procedure.function).parameters.get(parameter)
    if declared is not None and declared.annotation in (int, "int"):
        return True
    changes: dict[str, Any] = {parameter: whole + 0.5}
    try:
        procedure.replace(**changes)
    except InputError:
        return True
    return False


def _check_numbers(between: Any, target: Any, tolerance: Any) -> None:
    is_pair = isinstance(between, tuple | list) and len(between) == 2 and all(map(is_number, between))
    if not (is_pair and between[0] < between[1]):
        raise InputError(f"between must be a lower and a higher number, not {between!r}.")
    if not is_number(target):
        raise InputError(f"target must be a number, not {target!r}.")
    if tolerance is not None and not (is_number(tolerance) and tolerance >= 0):
        raise InputError(f"tolerance must be a number, zero or more, not {tolerance!r}.")
