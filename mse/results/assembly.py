"""Joining results that each cover some simulations and procedures of one scenario."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from mse.results.failures import joined
from mse.results.names import Source, named, source_of
from mse.results.remarks import as_attribute, kept_warnings
from mse.results.variables import blank
from operating_models.core.errors import InputError


class Assembly:
    """A result that is filled piece by piece, so that the pieces need not all be in memory."""

    def __init__(self, sims: Sequence[int], mps: Sequence[str]) -> None:
        self._labels = {"sim": np.array(sims, dtype=np.int64), "mp": np.array(mps)}
        self._positions = {
            dim: {label: i for i, label in enumerate(labels.tolist())} for dim, labels in self._labels.items()
        }
        self._variables: dict[Source, xr.Variable] = {}
        self._coordinates: dict[Any, xr.Variable] = {}
        self._failures = "[]"
        self.times_filled = np.zeros((len(sims), len(mps)), dtype=int)

    def add(self, piece: xr.Dataset) -> None:
        places = {
            dim: [positions[label] for label in piece[dim].values.tolist()]
            for dim, positions in self._positions.items()
        }
        for name, variable in piece.variables.items():
            if name in piece.coords:
                values = self._labels.get(str(name), variable.values)
                self._coordinates[name] = xr.Variable(variable.dims, values, variable.attrs)
                continue
            variable = variable.transpose("sim", "mp", ..., missing_dims="ignore")
            if (source := source_of(name, variable.attrs)) not in self._variables:
                shape = tuple(
                    len(self._labels[dim]) if dim in places else size for dim, size in variable.sizes.items()
                )
                self._variables[source] = xr.Variable(
                    variable.dims, blank(shape, variable.dtype), variable.attrs
                )
            self._variables[source].values[
                np.ix_(*(places[dim] for dim in places if dim in variable.dims))
            ] = variable.values
        self.times_filled[np.ix_(*places.values())] += 1
        self._failures = joined([self._failures, piece.attrs.get("failures", "[]")])

    def clear(self, mp: str) -> None:
        for variable in (each for each in self._variables.values() if "mp" in each.dims):
            variable.values[:, self._positions["mp"][mp]] = blank((), variable.dtype)

    def dataset(self, attrs: dict[str, Any]) -> xr.Dataset:
        return xr.Dataset(named(self._variables), self._coordinates, attrs | {"failures": self._failures})


def merge(results: Iterable[xr.Dataset]) -> xr.Dataset:
    """One result from runs of the same scenario and seed with other procedures or other simulations."""
    results = list(results)
    if not results:
        raise InputError("There are no results to merge.")
    attrs = _joined_attributes(results)
    sims = np.unique(np.concatenate([result.sim.values for result in results])).tolist()
    assembly = Assembly(
        sims, list(dict.fromkeys(mp for result in results for mp in result.mp.values.tolist()))
    )
    for result in results:
        assembly.add(result)
    if (assembly.times_filled != 1).any():
        raise InputError(
            "To be merged, the results must hold each procedure in each simulation exactly once."
        )
    return assembly.dataset(attrs)


def _joined_attributes(results: Sequence[xr.Dataset]) -> dict[str, Any]:
    scenarios = [json.loads(result.attrs["scenario"]) for result in results]
    for scenario in scenarios:
        keys = (scenario.keys() | scenarios[0].keys()) - {"mps", "nsim"}
        for key in sorted(key for key in keys if scenario.get(key) != scenarios[0].get(key)):
            raise InputError(f"These results cannot be merged: their scenarios differ in {key}.")
    mps = list(dict.fromkeys(mp for scenario in scenarios for mp in scenario["mps"]))
    scenario = scenarios[0] | {"mps": mps, "nsim": max(scenario["nsim"] for scenario in scenarios)}
    attrs = results[0].attrs | {"scenario": json.dumps(scenario)}
    if any("warnings" in result.attrs for result in results):
        attrs["warnings"] = as_attribute(*(kept_warnings(result.attrs) for result in results))
    for name in ("procedures", "input_hashes", "versions"):
        tables = [json.loads(result.attrs[name]) for result in results]
        union = {key: value for table in tables for key, value in table.items()}
        for key in (key for table in tables for key in table if table[key] != union[key]):
            raise InputError(f"These results cannot be merged: their {name} differ for {key}.")
        attrs[name] = json.dumps(union, sort_keys=True)
    return attrs
