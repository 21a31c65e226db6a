"""From a run or a sweep to each metric's score in each simulation."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from mse.evaluation.basis import (
    References,
    basis_sentence,
    by_cell,
    states_references,
    uses_references,
    with_references,
)
from mse.evaluation.direction import better_way
from mse.evaluation.metrics import Metric, quantile_level
from mse.evaluation.pooling import Pool, QuantilePool
from mse.evaluation.undefined import (
    allowing_gaps,
    count_undefined,
    failing_where_undefined,
    undefined_sentence,
)
from mse.evaluation.weights import Weights, robustness_tests, shares
from mse.evaluation.windows import Years, as_window, within
from mse.results.cautions import lacks_reference_yield, no_yield_sentence
from mse.results.cells import factors_of, levels_of
from mse.results.failures import never_advised
from operating_models.core.errors import InputError

_REDUCTIONS = {"any": "max", "highest": "max", "all": "min", "lowest": "min"}


class Part(NamedTuple):
    """One metric in one scenario: its values by simulation, and by year if the worst year counts."""

    values: xr.DataArray
    span: str


class Scorer:
    """Scores a result one scenario at a time, so that a sweep is never in memory as a whole.

    With `keep`, each scenario is scored only once, however many weights are tried.
    """

    def __init__(self, result: xr.Dataset, metrics: list[Metric], years: Years, keep: bool = False) -> None:
        names = [metric.name for metric in metrics]
        for name in (name for name in names if names.count(name) > 1):
            raise InputError(f"Two metrics are named {name!r}. Name each with mse.Metric(name, function).")
        self._result, self._factors = result, factors_of(result)
        common = None if years is None else as_window(years, result.year.values)
        self._tallies = [_Tally(metric, common, result) for metric in metrics]
        self._scored = cache(self._score) if keep else self._score
        self._undefined = np.zeros(4, dtype=int)

    def scores(self, weights: Weights = None) -> xr.Dataset:
        table = shares(weights, levels_of(self._result), robustness_tests(self._result))
        self._undefined[:] = 0
        with allowing_gaps():
            by_sim = self._over([factor for factor in self._factors if factor not in table.dims], {}, table)
        cells, by_sim.attrs = by_cell(self._result), {"nsim": by_sim.sizes["sim"]}
        references = References.either(each for _, each in cells)
        for tally in self._tallies:
            by_sim[tally.metric.name].attrs = tally.take_attrs(self._result, references)
        descriptions = " ".join(tally.metric.description for tally in self._tallies)
        cautions = [undefined_sentence(*self._undefined[:2])] if self._undefined[0] else []
        if self._undefined[2] and "reference yield" in descriptions:
            cautions.append(no_yield_sentence(*self._undefined[2:]))
        if uses_references(descriptions):
            by_sim = with_references(by_sim, cells) if states_references(self._result) else by_sim
            cautions += [basis_sentence(references)] * references.differ
        return by_sim.assign_attrs(caution=" ".join(cautions)) if cautions else by_sim

    def parts(self, place: Mapping[str, int]) -> list[Part]:
        """Each metric in the scenario at these positions along the factors."""
        with allowing_gaps():
            return self._scored(tuple(place[factor] for factor in self._factors))[0]

    def _over(self, factors: list[str], place: dict[Any, int], weights: xr.DataArray) -> xr.Dataset:
        if not factors:
            return self._pooled(place, weights)
        factor, *others = factors
        parts = [self._over(others, place | {factor: i}, weights) for i in range(self._result.sizes[factor])]
        stacked = xr.concat(parts, factor, coords="minimal", compat="override", join="outer")
        return stacked.assign_coords({factor: self._result[factor].variable})

    def _pooled(self, kept: dict[Any, int], weights: xr.DataArray) -> xr.Dataset:
        for position in np.argwhere(weights.values > 0).tolist():
            place = kept | dict(zip(weights.dims, position, strict=True))
            parts, undefined = self._scored(tuple(place[factor] for factor in self._factors))
            self._undefined += undefined
            for tally, part in zip(self._tallies, parts, strict=True):
                tally.add(part, weights.values[tuple(position)])
        return xr.Dataset({tally.metric.name: tally.take() for tally in self._tallies})

    def _score(self, place: tuple[int, ...]) -> tuple[list[Part], list[int]]:
        """With counts: years without a status, all years, simulations without a yield, and all of them."""
        labels = dict(zip(self._factors, place, strict=True))
        cell, was_run = _own_years(self._result.isel(labels, drop=True))
        was_run = was_run & ~never_advised(cell)
        counts = [*count_undefined(cell), int(lacks_reference_yield(cell).sum()), cell.sizes["sim"]]
        cell = failing_where_undefined(cell)
        return [tally.part(cell, was_run) for tally in self._tallies], counts


class _Tally:
    """One metric, over the scenarios that are weighted together.

    The worst year is that of the scenarios together, counted from the start of each one's window. Where a
    window has ended, its scenario counts with its own worst year: its risk is unknown, and not nil.
    """

    def __init__(self, metric: Metric, years: Years, result: xr.Dataset) -> None:
        self.metric, self._better = metric, metric.better
        self._window = as_window(metric.years if years is None else years, result.year.values)
        self._most_years, self._longest = result.sizes["year"], 0
        self._spans: list[str] = []
        self._pool = self._new_pool()

    def part(self, cell: xr.Dataset, was_run: xr.DataArray) -> Part:
        cut = within(cell, self._window)
        values = self._values(cut)
        values = values if was_run.all() else values.where(was_run)
        if "year" in values.dims:
            self._better = self._better or better_way(self.metric, cut)
        return Part(values, "-".join(_distinct(map(str, cut.year.values[[0, -1]]))))

    def add(self, part: Part, weight: float) -> None:
        values = part.values
        if "year" in values.dims:
            self._longest = max(self._longest, values.sizes["year"])
            values = values if weight == 1 else self._padded(values)
        self._pool.add(values, weight)
        self._spans.append(part.span)

    def take(self) -> xr.DataArray:
        """The scores of all that was added since the last time."""
        values, self._pool = self._pool.scores(), self._new_pool()
        longest, self._longest = self._longest, 0
        if "year" not in values.dims:
            return values
        values = values.isel(year=slice(longest))
        return values.isel(year=self._worst_year(values)).drop_vars("year")

    def take_attrs(self, result: xr.Dataset, references: References) -> dict[str, Any]:
        """Its `years` are those of all that was added since the last time."""
        metric, spans, self._spans = self.metric, self._spans, []
        equilibrium = result.yield_75.attrs.get("reference") if "yield_75" in result else None
        return {
            "long_name": references.fill(metric.description or metric.name, equilibrium),
            "units": result[metric.units].attrs.get("units", "") if metric.units in result else metric.units,
            "years": ", ".join(_distinct(spans)),
        } | ({"better": self._better} if self._better else {})

    def _new_pool(self) -> Pool | QuantilePool:
        level = quantile_level(self.metric.over_sims)
        return Pool() if level is None else QuantilePool(level)

    def _values(self, cut: xr.Dataset) -> xr.DataArray:
        """By simulation. A metric of the worst year keeps the years."""
        name, over_years = self.metric.name, self.metric.over_years
        values = self.metric.function(cut)
        if not isinstance(values, xr.DataArray) or "sim" not in values.dims:
            raise InputError(f"The metric {name} must return a DataArray that keeps the dimension 'sim'.")
        values = values.astype(float).compute()
        if "year" not in values.dims:
            return values
        if over_years == "worst":
            return values.assign_coords(year=np.arange(values.sizes["year"]))
        return getattr(values, _REDUCTIONS.get(over_years, over_years))("year")

    def _padded(self, values: xr.DataArray) -> xr.DataArray:
        alone = self._new_pool()
        alone.add(values, 1)
        worst = values.isel(year=self._worst_year(alone.scores())).drop_vars("year")
        padded = values.reindex(year=np.arange(self._most_years))
        return padded.where(padded.year < values.sizes["year"], worst)

    def _worst_year(self, values: xr.DataArray) -> Any:
        harm = values.mean("sim") * (1 if self._better == "lower" else -1)
        return harm.fillna(-np.inf).argmax("year")


def _own_years(cell: xr.Dataset) -> tuple[xr.Dataset, xr.DataArray]:
    """A scenario without the years that only others have, and which of its simulations and MPs were run."""
    if "ssb" not in cell or (is_there := cell["ssb"].notnull().compute()).all():
        return cell, xr.DataArray(True)
    has_year = is_there.any([dim for dim in is_there.dims if dim != "year"]).values
    return cell.isel(year=has_year) if has_year.any() else cell, is_there.any("year")


def _distinct(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(texts))
