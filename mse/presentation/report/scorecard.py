"""All that a report measures, scored once: for each operating model, and for the weighted ones together."""

import json
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr

from management_procedures.library.registry import get_mp
from mse.evaluation.direction import evident_way
from mse.evaluation.metrics import LAST_TEN, Metric, over_limit
from mse.evaluation.objectives import metrics_of, remembered
from mse.evaluation.performance import with_errors
from mse.evaluation.scoring import Scorer
from mse.evaluation.verdict import judged
from mse.evaluation.windows import Years, as_window
from mse.presentation.plots.bands import Spread
from mse.presentation.plots.ensemble import Ensemble
from mse.presentation.plots.tradeoffs import key_metrics
from mse.results.cells import factors_of
from mse.results.provenance import described
from operating_models.core.types import Floats

_MOST_KEPT = 50_000_000
"""Simulated years. A larger sweep is read again for each table, and its weights cannot be changed."""
_OF_FLEETS = {
    "catch_by_fleet": ("Landings", "higher"),
    "discards_by_fleet": ("Dead discards", "lower"),
    "f_by_fleet": ("Fishing mortality", None),
}


def _yearly_change(result: xr.Dataset) -> xr.DataArray:
    """The sum of |C_y - C_(y-1)| over that of C_y, which a closure does not make infinite."""
    change = abs(result.catch.diff("year")).sum("year", min_count=1)
    return (change / result.catch.sum("year")).where(change != 0, 0.0)


_SPREADS = {
    "Catch": Metric("", lambda result: result.catch, None, "mean catch", "catch", better="higher"),
    "Final stock": Metric(
        "", lambda result: result.ssb_ssbmsy, LAST_TEN, "mean SSB / {ssb}", better="higher"
    ),
    "Lowest stock": Metric(
        "", over_limit, None, "lowest SSB / {limit}", over_years="lowest", better="higher"
    ),
    "Change in catch": Metric("", _yearly_change, None, "mean yearly change / mean catch", better="lower"),
}


class Scorecard:
    """`pooled` has scores by `sim` and `mp`, and `each` by `om` too. `table` is `judge`'s, from `pooled`.

    `metrics` and `judged` list names. `spreads`, and each table of `fleets`, give names by their headings.
    """

    def __init__(self, ensemble: Ensemble, metrics: list[Metric], years: Years) -> None:
        result = ensemble.result
        self.ensemble, self.objectives = ensemble, remembered(result)
        self._window = None if years is None else as_window(years, result.year.values)
        self.measures = {
            name: each
            if each.over_years == "worst"
            else replace(each, better=each.better or evident_way(self.objectives[name]))
            for name, each in metrics_of(self.objectives).items()
        }
        self.metrics = [
            self._added(part) for metric in metrics for part in _by_label(metric, ensemble.runs[0])
        ]
        self.spreads = {
            key: self._added(replace(each, name=f"spread: {key}")) for key, each in _SPREADS.items()
        }
        self.fleets = {
            heading: {fleet: self._added(each) for fleet, each in by_fleet.items()}
            for heading, by_fleet in _fleet_metrics(ensemble).items()
        }
        self.judged = [name for name, each in self.objectives.items() if each.is_judged]
        self.is_kept = result.status.size <= _MOST_KEPT
        self._scorer = Scorer(result, list(self.measures.values()), None, keep=self.is_kept)
        self.by_scenario = self._scorer.scores()
        self.each = ensemble.by_model(self.by_scenario)
        self.pooled = ensemble.by_procedure(self._scorer.scores(ensemble.table))
        self.table = judged(self.pooled, self.objectives)

    @property
    def key(self) -> list[str]:
        """Up to four: the catch, and then the objectives or what it is usually weighed against."""
        usual = key_metrics(with_errors(self.table, self.metrics))
        own = [name for name in self.objectives if name not in self.judged]
        gains = [name for name in own if self.measures[name].units.startswith("catch")] or usual[:1]
        return list(dict.fromkeys([*gains[:2], *self.judged, *own, *usual[1:]]))[:4]

    @cached_property
    def yardsticks(self) -> list[int]:
        """The procedures that no manager could follow: those that fish by the true FMSY, or not at all."""
        functions = [described(get_mp(name).function) for name in ("FMSYref", "NFref")]
        tables = (json.loads(run.attrs.get("procedures", "{}")) for run in self.ensemble.runs)
        names = {mp for table in tables for mp, own in table.items() if own.get("function") in functions}
        return [position for position, (_, mp) in enumerate(self.ensemble.columns) if mp in names]

    def quantiles(self, name: str) -> Floats:
        """(5, mp): the 5, 25, 50, 75 and 95% of the scores, over the weighted operating models."""
        scores = self.each[name].transpose("om", "sim", "mp").values
        found = Spread.pooled(np.arange(scores.shape[-1], dtype=float), scores, self.ensemble.weights)
        table = np.full((5, scores.shape[-1]), np.nan)
        table[:, found.year.astype(int)] = found.q05, found.q25, found.median, found.q75, found.q95
        return table

    def unpooled(self, name: str) -> tuple[Floats, Floats]:
        """What pooling starts from, (om, mp, year, sim), and the years (om, mp) that each has.

        Only a metric of the worst year has more than one.
        """
        ensemble, position = self.ensemble, list(self.measures).index(name)
        rows = []
        for model in ensemble.models:
            parts = [self._scorer.parts(model.place | option)[position].values for option in ensemble.options]
            arrays = [part.variable.set_dims(("mp", "year", "sim")).values for part in parts]
            for option, mp in ensemble.columns:
                rows.append(arrays[option][ensemble.result.indexes["mp"].get_loc(mp) % len(arrays[option])])
        lengths = np.reshape([len(row) for row in rows], (len(ensemble.models), -1))
        whole = np.full((len(rows), lengths.max(), rows[0].shape[-1]), np.nan)
        for target, row in zip(whole, rows, strict=True):
            target[: len(row)] = row
        return whole.reshape(*lengths.shape, *whole.shape[1:]), lengths

    def _added(self, metric: Metric) -> str:
        """Its name, which is another if an objective of that name covers other years."""
        metric = metric if self._window is None else replace(metric, years=self._window)
        own = self.measures.get(metric.name, metric)
        if (own.years, own.description) != (metric.years, metric.description):
            metric = replace(metric, name=f"{metric.name}, as chosen")
        return self.measures.setdefault(metric.name, metric).name


def _by_label(metric: Metric, run: xr.Dataset) -> list[Metric]:
    """A metric of your own that keeps a dimension such as `fleet` is one for each of its labels."""
    if getattr(metric.function, "__module__", "").startswith("mse."):
        return [metric]
    with np.errstate(all="ignore"):
        values = metric.function(run)
    dims = [dim for dim in getattr(values, "dims", ()) if dim not in ("sim", "mp", "year", *factors_of(run))]
    if not dims:
        return [metric]

    def one(label: Any, result: xr.Dataset) -> xr.DataArray:
        return metric.function(result).sel({dims[0]: label}, drop=True)

    labels = values[dims[0]].values.tolist()
    parts = [replace(metric, name=f"{metric.name}, {each}", function=partial(one, each)) for each in labels]
    return [each for part in parts for each in _by_label(part, run)]


def _fleet_metrics(ensemble: Ensemble) -> dict[str, dict[str, Metric]]:
    """None for a lone fleet that discards nothing, which the totals already show."""

    def of_fleet(variable: str, fleet: str, result: xr.Dataset) -> xr.DataArray:
        return result[variable].sel(fleet=fleet, drop=True)

    result = ensemble.result
    discarding = {
        fleet
        for run in ensemble.runs
        if "discards_by_fleet" in run
        for fleet in run.fleet.values[(run.discards_by_fleet > 0).any(["sim", "mp", "year"]).values]
    }
    tables: dict[str, dict[str, Metric]] = {}
    for variable in _OF_FLEETS if discarding or result.sizes.get("fleet", 0) > 1 else ():
        if variable not in result or (variable == "discards_by_fleet" and not discarding):
            continue
        heading, better = _OF_FLEETS[variable]
        words: Any = {"description": f"mean {heading.lower()}", "units": variable, "better": better}
        tables[heading] = {
            str(fleet): Metric(f"{heading}: {fleet}", partial(of_fleet, variable, fleet), **words)
            for fleet in result.fleet.values.tolist()
            if variable != "discards_by_fleet" or fleet in discarding
        }
    return tables
