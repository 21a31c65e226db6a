"""A result as a reader sees it: operating models with weights, and the procedures to choose among."""

import itertools
import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr

from mse.evaluation.basis import References
from mse.evaluation.weights import Weights, over_all_factors, robustness_tests, shares
from mse.presentation.plots.series import as_result, as_run
from mse.presentation.words import key_in_words, value_in_words
from mse.results.cells import cells, factors_of, levels_of
from operating_models.core.errors import InputError
from operating_models.core.types import Floats

Place = dict[str, int]
"""Positions along factors."""
Getter = Callable[[xr.Dataset], xr.DataArray | None]

_MOST_VALUES = 20_000_000


@dataclass(frozen=True)
class Model:
    """An operating model. It has a run for each option, which is None if that failed."""

    name: str
    place: Place
    is_test: bool
    runs: list[xr.Dataset | None]

    @property
    def run(self) -> xr.Dataset:
        return next(run for run in self.runs if run is not None)


@dataclass(frozen=True)
class Series:
    """Values (model, slot, sim, year). A slot is a procedure, or an option if all procedures share them."""

    year: Floats
    values: Floats


class Ensemble:
    """The factors that `weights` covers tell operating models apart, and a run is one of them.

    The levels of any other factor are options, and each procedure counts once under each option.
    """

    def __init__(self, result: xr.Dataset, weights: xr.DataArray) -> None:
        self.result, self.references = result, References.of(result)
        self._levels, self._dims = levels_of(result), [str(dim) for dim in weights.dims]
        self.options = list(self._places([factor for factor in self._levels if factor not in self._dims]))
        found = cells(result)
        if "cells" not in result.attrs:
            found = (
                (labels, result.sel(labels)) for labels in map(self._labels, self._places([*self._levels]))
            )
        runs = {tuple(labels[factor] for factor in self._levels): run for labels, run in found}
        self.models: list[Model] = []
        for place in self._places(self._dims):
            own = [runs.get(tuple(self._labels(place | option).values())) for option in self.options]
            if any(run is not None for run in own):
                self.models.append(Model(self._name(place), place, self._is_test(place), own))
        self.weights = np.array([weights[model.place].item() for model in self.models])
        if not self.weights.any():
            raise InputError("None of the scenarios with a weight has a result.")
        self.weights /= self.weights.sum()
        self.runs = [run for model in self.models for run in model.runs if run is not None]
        self.columns = [
            (option, mp)
            for mp in result.mp.values.tolist()
            for option in range(len(self.options))
            if any(run is not None and mp in run.mp.values for run in (m.runs[option] for m in self.models))
        ]
        counts = Counter(mp for _, mp in self.columns)
        self.mps = [
            f"{mp} ({self._name(self.options[option], in_full=True)})" if counts[mp] > 1 else str(mp)
            for option, mp in self.columns
        ]

    @classmethod
    def of(cls, result: Any, weights: Weights = None) -> Self:
        """Of one scenario, or with `weights` of a sweep."""
        result = as_result(result) if weights is not None else as_run(result)
        return cls(result, shares(weights, levels_of(result), robustness_tests(result)))

    @classmethod
    def as_stated(cls, result: xr.Dataset) -> Self:
        """With a sweep's own weights, or else equal ones over the factors that are not about procedures."""
        if "cells" not in result.attrs or all(result.sizes[factor] == 1 for factor in factors_of(result)):
            return cls.of(result)
        definition, held = json.loads(result.attrs.get("sweep", "{}")), levels_of(result)
        labels = [record["labels"] for record in json.loads(result.attrs["cells"])]
        levels = {factor: list(dict.fromkeys(each[factor] for each in labels)) for factor in labels[0]}
        weights, tests = definition.get("weights"), robustness_tests(result)
        chosen = (
            [*shares(weights, levels, tests).dims, *tests] if weights else _of_the_world(definition, levels)
        )
        table = over_all_factors(weights, levels, tests).assign_coords(levels)
        table = table.sel({factor: result[factor].values for factor in levels}, drop=True)
        table = table.sum([factor for factor in held if factor not in chosen])
        return cls(result, table if table.any() else xr.ones_like(table))

    @property
    def is_pooled(self) -> bool:
        return len(self.models) > 1

    @property
    def reference_set(self) -> list[int]:
        return np.flatnonzero(self.weights).tolist()

    @property
    def tests(self) -> list[int]:
        """The models that are robustness tests, unless they were given weight."""
        return [each for each, model in enumerate(self.models) if model.is_test and not self.weights[each]]

    @property
    def named_runs(self) -> dict[str, xr.Dataset]:
        return {
            self._name(model.place | option): run
            for model in self.models
            for option, run in zip(self.options, model.runs, strict=True)
            if run is not None
        }

    def has_one_unit(self, name: str) -> bool:
        return len({run[name].attrs.get("units") for run in self.runs if name in run}) == 1

    @property
    def table(self) -> xr.DataArray | None:
        """The weights, as `performance` takes them."""
        table = xr.DataArray(np.zeros([len(self._levels[dim]) for dim in self._dims]), dims=self._dims)
        for model, weight in zip(self.models, self.weights, strict=True):
            table[model.place] = weight
        return table if self._dims else None

    @property
    def sims_drawn(self) -> int:
        """Figures of a very large sweep take the first simulations of each scenario."""
        nsim, size = self.result.sizes["sim"], len(self.models) * len(self.mps) * self.result.sizes["year"]
        return min(nsim, max(_MOST_VALUES // size, 1)) if self.is_pooled else nsim

    def slot(self, slots: int, column: int) -> int:
        """A procedure's place among so many slots."""
        return column if slots == len(self.columns) else self.columns[column][0]

    def by_procedure(self, table: xr.Dataset) -> xr.Dataset:
        """A table over the options and `mp`, as one over `mps`."""
        positions = {"mp": [self.result.indexes["mp"].get_loc(mp) for _, mp in self.columns]}
        for factor in self.options[0]:
            positions[factor] = [self.options[option][factor] for option, _ in self.columns]
        picked = self._picked(xr.broadcast(table, self.result.mp)[0], positions, "column")
        return picked.rename(column="mp").assign_coords(mp=self.mps)

    def by_model(self, table: xr.Dataset) -> xr.Dataset:
        """A table over all factors and `mp`, as one over `om` and `mps`."""
        table = self.by_procedure(table)
        positions = {dim: [model.place[dim] for model in self.models] for dim in self._dims}
        return self._picked(table, positions, "om") if positions else table.expand_dims("om")

    def gathered(self, get: Getter) -> Series | None:
        """What `get` finds in each run, by year and any of `sim` and `mp`. What a run lacks is NaN."""
        found = {
            (position, option): values.isel(sim=slice(self.sims_drawn), missing_dims="ignore")
            for position, model in enumerate(self.models)
            for option, run in enumerate(model.runs)
            if run is not None and (values := get(run)) is not None
        }
        if not found:
            return None
        years = np.unique(np.concatenate([each.year.values for each in found.values()]))
        has_mps = "mp" in next(iter(found.values())).dims
        slots = self.columns if has_mps else [(option, None) for option in range(len(self.options))]
        nsim = max(each.sizes.get("sim", 1) for each in found.values())
        whole = np.full((len(self.models), len(slots), nsim, years.size), np.nan)
        for (position, option), values in found.items():
            own = values.variable.set_dims(("mp", "sim", "year")).values
            mps = values.mp.values.tolist() if has_mps else [None]
            for mp, rows in zip(mps, own, strict=True):
                if (option, mp) in slots:
                    target = whole[position, slots.index((option, mp))]
                    target[: len(rows), np.searchsorted(years, values.year.values)] = rows
        return Series(years, whole)

    def _picked(self, table: xr.Dataset, positions: Mapping[str, list[int]], dim: str) -> xr.Dataset:
        picks = {name: xr.Variable(dim, each) for name, each in positions.items()}
        return table.isel(picks).reset_coords(drop=True)

    def _places(self, factors: list[str]) -> Iterator[Place]:
        positions = itertools.product(*(range(len(self._levels[factor])) for factor in factors))
        return (dict(zip(factors, each, strict=True)) for each in positions)

    def _labels(self, place: Place) -> dict[str, Any]:
        return {factor: labels[place[factor]] for factor, labels in self._levels.items() if factor in place}

    def _name(self, place: Place, in_full: bool = False) -> str:
        varying = {key: each for key, each in self._labels(place).items() if len(self._levels[key]) > 1}
        return name_of(varying, in_full) or str(self.result.attrs.get("title", "Result"))

    def _is_test(self, place: Place) -> bool:
        tests = robustness_tests(self.result)
        return any(label in tests.get(factor, ()) for factor, label in self._labels(place).items())


def name_of(labels: Mapping[str, Any], in_full: bool = False) -> str:
    """A scenario's levels in words. A lone level that has a name of its own needs no more."""

    def named(factor: str, label: Any) -> str:
        is_lone = (
            len(labels) == 1 and not in_full and isinstance(label, str) and key_in_words(factor) == factor
        )
        if is_lone or factor == "scenario":
            return str(label)
        with suppress(ValueError):  # the label of a range or a table is its JSON
            label = value_in_words(json.loads(label), factor) if str(label)[:1] in "[{" else label
        return f"{key_in_words(factor)}: {label}"

    return ", ".join(named(factor, label) for factor, label in labels.items())


def _of_the_world(definition: Mapping[str, Any], levels: Mapping[str, Any]) -> list[str]:
    def keys(factor: str) -> list[str]:
        given = definition.get("factors", {}).get(factor)
        is_named = isinstance(given, dict) and all(isinstance(each, dict) for each in given.values())
        return [key for each in given.values() for key in each] if is_named else [factor]

    return [
        factor
        for factor in levels
        if {key.partition(".")[0] for key in keys(factor)} - {"procedures", "mps"} or not keys(factor)
    ]
