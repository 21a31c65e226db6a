"""`exceptional_circumstances`: whether the data observed since lie within what the operating models gave."""

import warnings
from collections.abc import Mapping
from os import PathLike

import numpy as np
import xarray as xr

from management_procedures.framework.constants import is_number
from mse.evaluation.metrics import ON_THE_LINE
from mse.evaluation.pooling import by_simulation, quantile
from mse.evaluation.weights import Weights
from mse.results.provenance import FORMAT_VERSION
from mse.studies.indicators.real import read_real, real_series
from mse.studies.indicators.simulated import Results, chosen_mp, setting, simulated_series, weighted_runs
from mse.studies.indicators.statistics import Described
from operating_models.core.errors import InputError
from operating_models.core.types import Floats, Ints
from operating_models.interface.data import Data

_NOTHING = 1e-100
"""Stands for zero, so that it has a log."""


def exceptional_circumstances(
    results: Results,
    data: Data | str | PathLike[str],
    mp: str | None = None,
    *,
    weights: Weights = None,
    level: float = 0.95,
    rescale: bool | None = None,
) -> xr.Dataset:
    """Each series of the real `data` against the central `level` of its simulated values under `mp`.

    `results` is as for `indicators`. Operating models count by `weights`: by default a sweep's own, or else
    equally. With `rescale`, each simulated index is scaled to the real one's mean over the historical years
    that both have. That is the default unless the operating models were fitted to data.

    By series and year it gives `observed`, `lower`, `median`, `upper`, `percentile` and `outside`. `chance`
    is the share of simulations that stray as far in some series and year. `finding` says it in words.
    """
    if not (is_number(level) and 0 < level < 1):
        raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
    runs, shares = weighted_runs(results, weights)
    mp, first = chosen_mp(runs, mp), next(iter(runs.values()))
    real = read_real(data, first)
    series, years = real_series(real, first), _years(real, runs)
    simulated = [_simulated(run.sel(mp=[mp]), series, real.year, years, rescale) for run in runs.values()]
    names = _checkable(series, real.year, years, simulated)
    observed = np.array([_in_years(series[name][0], real.year, years) for name in names])
    by_model = [np.array([each[name] for name in names]) for each in simulated]
    found = _envelope(observed, by_model, shares, level)
    found = found.assign_coords(
        series=names, year=years, meaning=("series", [series[name][1] for name in names])
    )
    attrs = {"format_version": FORMAT_VERSION, "kind": "exceptional circumstances", "mp": mp, "level": level}
    return found.assign_attrs(attrs, finding=_finding(found, level))


def _years(real: Data, runs: Mapping[str, xr.Dataset]) -> Ints:
    """The projection years that the data and all operating models have."""
    first = max(run.year.values[0] for run in runs.values())
    last = min(run.year.values[-1] for run in runs.values())
    if first > last:
        raise InputError("The operating models have no projection year in common. Check each one apart.")
    years = real.year[(real.year >= first) & (real.year <= last)]
    if not years.size:
        raise InputError(
            f"The data cover {real.year[0]} to {real.year[-1]}, and the projections {first} to {last}. "
            "Give data from the years that were projected; a stated stock sets them with history.last_year."
        )
    if real.year[-1] > last:
        warnings.warn(f"The data after {last} are not checked: the projections end there.", stacklevel=3)
    return years


def _simulated(
    run: xr.Dataset, real: Described, real_years: Ints, years: Ints, rescale: bool | None
) -> dict[str, Floats]:
    """One operating model's series (year, sim), among those of the real data."""
    own, found = np.append(run.hist_year, run.year), {}
    is_rescaled = not setting(run, "conditioning") if rescale is None else rescale
    for name, (values, meaning) in simulated_series(run).items():
        if name in real:
            by_year = values[:, 0].T
            if is_rescaled and name.startswith("index_"):
                past = _in_years(real[name][0], real_years, run.hist_year.values)
                by_year = by_year * _scale(past, by_year[: past.size], meaning)
            found[name] = by_year[np.isin(own, years)]
    return found


def _scale(real: Floats, simulated: Floats, meaning: str) -> Floats:
    """For each simulation, the ratio of geometric means over the years (year,) that both have."""
    is_shared = (real > 0) & (simulated > 0).any(axis=1)
    if not is_shared.any():
        raise InputError(
            f"The scale of the simulated {meaning} is arbitrary, and the data have no historical year "
            "to set it by. Add some, or if the scales are the same give --no-rescale or rescale=False."
        )
    with np.errstate(divide="ignore"):
        return np.exp(np.log(real[is_shared, np.newaxis] / simulated[is_shared]).mean(axis=0))


def _in_years(values: Floats, own: Ints, years: Ints) -> Floats:
    return xr.DataArray(values, {"year": own}).reindex(year=years).values


def _checkable(real: Described, own: Ints, years: Ints, simulated: list[dict[str, Floats]]) -> list[str]:
    """The real series with recent values that every operating model has. A warning names the others."""
    recent = [name for name, (values, _) in real.items() if np.isfinite(values[np.isin(own, years)]).any()]
    names = [name for name in recent if all(name in each for each in simulated)]
    remedy = (
        'Surveys need the names that they have in the scenario, and a run with detail = ["observations"].'
    )
    if not names:
        raise InputError(f"From {years[0]} on, the data have no series that the results have too. {remedy}")
    if lacking := [real[name][1] for name in recent if name not in names]:
        warnings.warn(f"Not checked, as the results lack it: {', '.join(lacking)}. {remedy}", stacklevel=3)
    return names


def _envelope(observed: Floats, by_model: list[Floats], shares: list[float], level: float) -> xr.Dataset:
    """`observed` is (series, year), and each model's values are (series, year, sim)."""
    values, tail = np.concatenate(by_model, axis=-1), (1 - level) / 2
    weights = np.concatenate([by_simulation(*pair) for pair in zip(by_model, shares, strict=True)], axis=-1)
    lower, median, upper = (quantile(values, weights, each) for each in (tail, 0.5, 1 - tail))
    is_checked, real = np.isfinite(observed) & np.isfinite(median), observed[..., np.newaxis]

    envelope = [np.where(is_checked, each, np.nan)[..., np.newaxis] for each in (lower, median, upper)]
    strayed, of_sims = _distance(real, *envelope)[..., 0], _distance(values, *envelope).max(axis=(0, 1))
    outside, chance = strayed > 1, np.average(of_sims >= strayed.max(), weights=weights.max(axis=(0, 1)))
    with np.errstate(invalid="ignore"):
        percentile = 100 * (weights * ((values < real) + 0.5 * (values == real))).sum(-1) / weights.sum(-1)
    _warn_if_few(by_model, tail)
    variables = {
        "observed": (observed, "the real value"),
        "lower": (lower, f"{tail:g} quantile of the simulated values"),
        "median": (median, "median of the simulated values"),
        "upper": (upper, f"{1 - tail:g} quantile of the simulated values"),
        "percentile": (
            np.where(is_checked, percentile, np.nan),
            "percent of the simulated values below the real one",
        ),
        "outside": (outside, "whether the real value lies outside the envelope"),
    }
    table = xr.Dataset(
        {name: (("series", "year"), each, {"long_name": words}) for name, (each, words) in variables.items()}
    )
    return table.assign_coords(chance=((), chance, {"long_name": "share of simulations that stray as far"}))


def _distance(values: Floats, lower: Floats, median: Floats, upper: Floats) -> Floats:
    """From the median, in logs, as a multiple of that to the envelope's edge on the same side. NaN is 0."""
    edge = np.where(values < median, lower * (1 - ON_THE_LINE), upper * (1 + ON_THE_LINE))
    with np.errstate(all="ignore"):
        logs = [np.log(np.maximum(each, _NOTHING)) for each in (values, median, edge)]
        return np.nan_to_num(np.abs((logs[0] - logs[1]) / (logs[2] - logs[1])))


def _warn_if_few(by_model: list[Floats], tail: float) -> None:
    """A new value lies beyond the extremes of n others with a chance of 2 / (n + 1), whatever the level.

    Operating models share their random numbers, so they are counted as one.
    """
    nsim, needed = max(each.shape[-1] for each in by_model), int(np.ceil(round(2 / tail, 6)))
    if nsim < needed:
        warnings.warn(
            f"With {nsim} simulations the envelope raises false alarms. Run {needed} or more.",
            stacklevel=4,
        )


def _finding(found: xr.Dataset, level: float) -> str:
    checked, envelope = int(found.percentile.count()), f"the {100 * level:g}% envelope"
    unchecked = int(found.observed.count()) - checked
    rest = f" No simulation has a value for {unchecked} more." * bool(unchecked)
    if not found.outside.any():
        return f"None of the {checked} values checked lies outside {envelope}.{rest}"
    parts = []
    for position, meaning in enumerate(found.meaning.values):
        own = found.isel(series=position)
        for side, is_there in (
            ("below", own.observed < own["median"]),
            ("above", own.observed > own["median"]),
        ):
            if years := own.year.values[(own.outside & is_there).values].tolist():
                parts.append(f"the {meaning} is {side} it in {', '.join(map(str, years))}")
    chance = found.chance.item()
    share = f"{chance:.0%}" if chance >= 0.01 else "under 1%"
    return (
        f"Outside {envelope}: {'; '.join(parts)}. That is {int(found.outside.sum())} of {checked} values, "
        f"and {share} of the simulations stray as far in some series and year.{rest}"
    )
