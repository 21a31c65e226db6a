"""A store as one Dataset, whose values are read from the pieces only when they are used."""

import itertools
import json
import warnings
from collections import defaultdict
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from mse.results.cells import cell_name
from mse.results.failures import joined, losses
from mse.results.names import names_for, source_of
from mse.results.variables import blank
from mse.storage.pieces import Piece, is_among
from mse.storage.store import Contents, Entry, Store
from operating_models.core.errors import InputError
from operating_models.core.types import Ints

Sources = list[tuple[Piece, list[str]]]
"""Pieces, each with the procedures that it supplies."""


def open_sweep(folder: str | PathLike[str]) -> xr.Dataset:
    """The result in the folder of a sweep or a stored run, with a dimension for each factor.

    Values are read when they are used. What has failed or not yet run is NaN, and a warning says so.
    """
    store = Store(folder)
    contents = store.contents()
    result = open_contents(store, contents)
    for entry in (entry for entry in contents.entries if entry.error):
        warnings.warn(f"{cell_name(entry.labels)} failed, and is NaN: {entry.error}", stacklevel=2)
    for entry in contents.entries:
        for reason in losses(entry.attrs).values():
            warnings.warn(f"{cell_name(entry.labels)}: {reason}", stacklevel=2)
    working = (entry for entry in contents.entries if not entry.error)
    if lacking := sum(sims.size for entry in working for sims in store.missing(entry).values()):
        warnings.warn(
            f"{folder} is unfinished: {lacking:,} projections are NaN. Run the study again to resume it.",
            stacklevel=2,
        )
    return result


def open_contents(store: Store, contents: Contents) -> xr.Dataset:
    """Without factors, it is the result of the only entry."""
    return xr.open_dataset(store.folder, engine=_Backend, store=store, contents=contents)


class _Backend(BackendEntrypoint):
    def open_dataset(  # type: ignore[override]
        self, filename_or_obj: Any, *, drop_variables: Any = None, store: Store, contents: Contents
    ) -> xr.Dataset:
        cells = _cells(store, contents)
        if not any(cell.sources for cell in cells):
            raise InputError(f"{store.folder} holds no finished piece yet. Run the study again to resume it.")
        coordinates = {
            name: xr.Variable(name, labels, {"long_name": name}) for name, labels in contents.factors.items()
        } | _coordinates(cells)
        return xr.Dataset(_variables(cells, coordinates), coordinates, _attributes(cells, contents))


class _Cell:
    """An entry, and what its pieces hold for it."""

    def __init__(self, entry: Entry, sources: Sources) -> None:
        self.entry, self.sources, self.sims = entry, sources, entry.sims
        self.coordinates = {name: each for piece, _ in sources for name, each in piece.coordinates.items()}
        self.variables = self._variables()

    def attrs(self) -> dict[str, Any]:
        records = {
            (record["mp"], record["sim"], record["year"]): record
            for piece, mps in self.sources
            for record in piece.failures
            if record["mp"] in mps and is_among(record["sim"], self.sims)
        }
        return self.entry.attrs | {"failures": joined([json.dumps(list(records.values()))])}

    def _variables(self) -> dict[str, dict[str, Any]]:
        """A parameter drawn only for procedures since dropped is left out if it lacks simulations."""
        variables, drawn = {}, defaultdict(set)
        for position, (piece, mps) in enumerate(self.sources):
            for name, each in piece.supplied(mps).items():
                variables[name] = each
                drawn[name].add(position)
        everywhere = set(range(len(self.sources)))
        for name in [name for name, each in variables.items() if each["attrs"].get("role") == "parameter"]:
            if drawn[name] != everywhere and self._sims_in(drawn[name]) != self._sims_in(everywhere):
                del variables[name]
        return variables

    def _sims_in(self, positions: set[int]) -> set[int]:
        sims = np.concatenate([self.sources[position][0].sims for position in positions])
        return set(sims[is_among(sims, self.sims)].tolist())


def _cells(store: Store, contents: Contents) -> list[_Cell]:
    found = [(entry, [] if entry.error else store.sources(entry)) for entry in contents.entries]
    names = names_for(
        source_of(name, each["attrs"])
        for _, sources in found
        for piece, mps in sources
        for name, each in piece.supplied(mps).items()
    )
    return [_Cell(entry, [(piece.renamed(names), mps) for piece, mps in sources]) for entry, sources in found]


@dataclass(frozen=True)
class _Placed:
    """A piece, with the position in the whole of each of its labels: -1 for those that are not wanted."""

    piece: Piece
    positions: dict[str, Ints]


class _Gathered(BackendArray):
    """One variable, over the factors and then its own dimensions. `placed` has each cell's pieces."""

    def __init__(
        self, name: str, shape: tuple[int, ...], dtype: str, placed: dict[tuple[int, ...], list[_Placed]]
    ) -> None:
        self.shape, self.dtype, self._name, self._placed = shape, np.dtype(dtype), name, placed

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, ...]) -> Any:
        asked = [np.arange(size)[each] for size, each in zip(self.shape, key, strict=True)]
        wanted = [np.unique(each) for each in asked]
        values = blank(tuple(map(len, wanted)), self.dtype)
        n_factors = len(next(iter(self._placed)))
        for place in itertools.product(*map(range, values.shape[:n_factors])):
            cell = tuple(int(wanted[axis][i]) for axis, i in enumerate(place))
            for each in self._placed.get(cell, ()):
                self._fill(values[place], each, wanted[n_factors:])
        for axis in reversed(range(values.ndim)):
            if not np.array_equal(asked[axis], wanted[axis]):
                values = np.take(values, np.searchsorted(wanted[axis], asked[axis]), axis)
        return np.asarray(values)

    def _fill(self, values: Any, placed: _Placed, wanted: list[Ints]) -> None:
        if self._name not in placed.piece.variables:
            return
        positions = [placed.positions[dim] for dim in placed.piece.variables[self._name]["dims"]]
        taken = [np.flatnonzero(is_among(*pair)) for pair in zip(positions, wanted, strict=True)]
        if all(each.size for each in taken):
            places = (np.searchsorted(w, p[t]) for w, p, t in zip(wanted, positions, taken, strict=True))
            values[np.ix_(*places)] = placed.piece.read(self._name)[np.ix_(*taken)]


def _coordinates(cells: list[_Cell]) -> dict[str, xr.Variable]:
    """The labels that any cell has: numbers in order, and names as they first appear."""
    known = {name: each["attrs"] for cell in cells for name, each in cell.coordinates.items()}
    coordinates = {}
    for name, attrs in known.items():
        labels = np.concatenate([_labels(cell, name) for cell in cells if len(_labels(cell, name))])
        ordered, first = np.unique(labels, return_index=True)
        coordinates[name] = xr.Variable(name, labels[np.sort(first)] if _is_text(labels) else ordered, attrs)
    return coordinates


def _is_text(labels: Any) -> bool:
    return labels.dtype.kind == "U"


def _labels(cell: _Cell, dim: str) -> Any:
    if dim == "sim":
        return cell.sims
    return list(cell.entry.procedures) if dim == "mp" else cell.coordinates.get(dim, {}).get("labels", [])


def _variables(cells: list[_Cell], coordinates: dict[str, xr.Variable]) -> dict[str, xr.Variable]:
    factors = list(cells[0].entry.labels)
    indexes = {name: each.to_index_variable().to_index() for name, each in coordinates.items()}
    placed = {
        tuple(indexes[name].get_loc(label) for name, label in cell.entry.labels.items()): [
            _place(piece, mps, cell.sims, indexes) for piece, mps in cell.sources
        ]
        for cell in cells
    }
    variables = {}
    for name in dict.fromkeys(name for cell in cells for name in cell.variables):
        holders = {place: cell for place, cell in zip(placed, cells, strict=True) if name in cell.variables}
        first = next(iter(holders.values())).variables[name]
        dims, attrs = (*factors, *first["dims"]), first["attrs"] | _differing(cells, name)
        shape = tuple(len(indexes[dim]) for dim in dims)
        array = _Gathered(name, shape, first["type"], {place: placed[place] for place in holders})
        variables[_beside(factors, name)] = xr.Variable(dims, indexing.LazilyIndexedArray(array), attrs)
    return variables


def _differing(cells: list[_Cell], name: str) -> dict[str, str]:
    """Those attributes of a variable that differ between the cells, with the words that cover them all."""
    tables = [cell.variables[name]["attrs"] for cell in cells if name in cell.variables]
    keys = ("units", "long_name", "basis", "reference")
    texts = {key: list(dict.fromkeys(each[key] for each in tables if key in each)) for key in keys}
    return {
        key: "as in each scenario" if key == "units" else " or ".join(each)
        for key, each in texts.items()
        if len(each) > 1
    }


def _beside(factors: list[str], variable: str) -> str:
    """A sampled or reported number gives way to a factor of the same name."""
    return f"{variable}_value" if variable in factors else variable


def _place(piece: Piece, mps: list[str], sims: Ints, indexes: dict[str, Any]) -> _Placed:
    positions = {dim: indexes[dim].get_indexer(each["labels"]) for dim, each in piece.coordinates.items()}
    positions["sim"][~is_among(piece.sims, sims)] = -1
    positions["mp"][[mp not in mps for mp in piece.procedures]] = -1
    return _Placed(piece, positions)


def _attributes(cells: list[_Cell], contents: Contents) -> dict[str, Any]:
    if not contents.factors:
        return cells[0].attrs()
    differing = {
        name: _differing(cells, name) for name in {name for cell in cells for name in cell.variables}
    }
    records = [
        {
            "labels": cell.entry.labels,
            "error": cell.entry.error,
            "attrs": cell.attrs(),
            "variables": [_beside(list(contents.factors), name) for name in cell.variables],
            "variable_attrs": {
                name: {key: each["attrs"].get(key, "") for key in differing[name]}
                for name, each in cell.variables.items()
                if differing[name]
            },
            "coordinates": {dim: _labels(cell, dim) for dim in cell.coordinates if dim != "sim"},
        }
        for cell in cells
    ]
    return contents.attrs | {"cells": json.dumps(records)}
