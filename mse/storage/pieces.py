"""A stored piece: some simulations of some procedures in one scenario.

It is a zip archive with one NumPy array for each variable, and `piece.json` to describe them. Unlike
netCDF, that has a checksum for each array and can be read from several threads. Nothing in it is pickled.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np
import xarray as xr

from mse.execution.fingerprints import fingerprint
from mse.io.files import remove, replacing
from mse.results.failures import MOST_KEPT
from mse.results.names import Source, source_of
from mse.results.status import Status
from operating_models.core.errors import InputError
from operating_models.core.types import Ints

_HEADER = "piece.json"


@dataclass(frozen=True)
class Piece:
    """What a piece holds. Its arrays stay on disk."""

    path: Path
    scenario: str
    """The key of its scenario."""
    procedures: dict[str, str]
    """The key of each procedure, by name. It is empty once the procedure has been withdrawn."""
    coordinates: dict[str, dict[str, Any]]
    variables: dict[str, dict[str, Any]]
    failures: list[dict[str, Any]]

    @property
    def sims(self) -> Ints:
        return np.array(self.coordinates["sim"]["labels"])

    def serves(self, procedures: Mapping[str, str], sims: Ints) -> list[str]:
        """Those of `procedures` that it can supply in its share of `sims`, which are in order."""
        wanted = set(self.sims[is_among(self.sims, sims)].tolist())
        same = [name for name, key in self.procedures.items() if key and procedures.get(name) == key]
        return [name for name in same if wanted and self._has_first_failures(name, wanted)]

    def supplied(self, mps: list[str]) -> dict[str, dict[str, Any]]:
        """Its variables, less the numbers that only other procedures reported."""
        return {name: each for name, each in self.variables.items() if {*mps} & {*each.get("of", mps)}}

    def renamed(self, names: Mapping[Source, str]) -> "Piece":
        """With the names that its variables have beside those of other pieces."""
        variables = {
            names[source]: each | {"stored_as": name}
            for name, each in self.variables.items()
            if (source := source_of(name, each["attrs"])) in names
        }
        return replace(self, variables=variables)

    def read(self, name: str) -> Any:
        member = _member(self.variables[name].get("stored_as", name))
        try:
            with ZipFile(self.path) as archive, archive.open(member) as stream:
                return np.lib.format.read_array(stream, allow_pickle=False)
        except Exception as error:
            raise InputError(f"{self.path} is damaged or gone. Run the study again to replace it.") from error

    def faulty(self) -> list[str]:
        """The procedures that raised an error or never advised, for which the machine may be to blame."""
        suspects = {record["mp"] for record in self.failures} & {
            mp for mp, key in self.procedures.items() if key
        }
        if not suspects:
            return []
        is_faulty = (self.read("status") & Status.MP_RAISED).any(axis=(0, 2))
        if "advice_rate" in self.variables:
            is_faulty |= (self.read("advice_rate") == 0).all(axis=0)
        return [mp for mp, each in zip(self.procedures, is_faulty, strict=True) if each and mp in suspects]

    def _has_first_failures(self, mp: str, wanted: set[int]) -> bool:
        """Failures in other simulations may have crowded out the details of the wanted ones."""
        failed = [record["sim"] for record in self.failures if record["mp"] == mp]
        return len(failed) < MOST_KEPT or wanted.issuperset(failed)


def write_piece(folder: Path, result: xr.Dataset, scenario: str, procedures: Mapping[str, str]) -> Piece:
    """The file appears only once it is whole."""
    header: dict[str, Any] = {
        "scenario": scenario,
        "procedures": {name: procedures[name] for name in result.mp.values.tolist()},
        "coordinates": {
            name: {"labels": each.values.tolist(), "attrs": each.attrs}
            for name, each in result.coords.items()
        },
        "variables": {name: _described(result.variables[name], result) for name in result.data_vars},
        "failures": json.loads(result.attrs["failures"]),
    }
    sims = result.sim.values
    path = folder / f"{sims[0]:07}-{sims[-1]:07}-{fingerprint((header['procedures'], sims))[:12]}.npz"
    text = json.dumps(header, default=lambda array: {"array": array.tolist(), "type": array.dtype.str})
    with replacing(path) as temporary, ZipFile(temporary, "w") as archive:
        archive.writestr(_HEADER, text)
        for name in result.data_vars:
            with archive.open(_member(str(name)), "w", force_zip64=True) as stream:
                np.lib.format.write_array(stream, result.variables[name].values, allow_pickle=False)
    return _from_header(path, text)


def withdraw(piece: Piece, mps: list[str]) -> Piece | None:
    """Rewrite the piece so that it no longer supplies these procedures. None if it then has no use."""
    kept = replace(piece, procedures=piece.procedures | dict.fromkeys(mps, ""))
    if not any(kept.procedures.values()):
        remove(piece.path)
        return None
    with replacing(piece.path) as temporary, ZipFile(piece.path) as old, ZipFile(temporary, "w") as new:
        new.writestr(_HEADER, json.dumps(json.loads(old.read(_HEADER)) | {"procedures": kept.procedures}))
        for member in map(_member, piece.variables):
            new.writestr(member, old.read(member))
    return kept


def read_piece(path: Path, verify: bool) -> Piece | None:
    """None if it is damaged. With `verify`, every array is held against its checksum."""
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    try:
        with stream, ZipFile(stream) as archive:
            piece = _from_header(path, archive.read(_HEADER))
            is_whole = {*map(_member, piece.variables)} <= {*archive.namelist()}
            return piece if is_whole and not (verify and archive.testzip()) else None
    except Exception:  # a damaged archive raises errors of many kinds
        return None


def is_among(values: Ints, ordered: Ints) -> Any:
    """`np.isin`, in a time that hardly grows with the length of `ordered`."""
    return np.searchsorted(ordered, values, "left") != np.searchsorted(ordered, values, "right")


def _member(variable: str) -> str:
    """Its name in the archive."""
    return re.sub(r"\W", lambda match: f"%{ord(match[0]):x};", variable) + ".npy"


def _described(variable: xr.Variable, result: xr.Dataset) -> dict[str, Any]:
    """A reported number belongs to the procedures that gave it a value."""
    described = {"dims": variable.dims, "type": variable.dtype.str, "attrs": variable.attrs}
    if variable.attrs.get("role") == "reported":
        is_given = ~np.isnan(variable.values).all(axis=(0, 2))
        described["of"] = result.mp.values[is_given | ~is_given.any()].tolist()
    return described


def _from_header(path: Path, text: str | bytes) -> Piece:
    def restored(table: dict[str, Any]) -> Any:
        is_array = table.keys() == {"array", "type"} and isinstance(table["array"], list)
        return np.array(table["array"], table["type"]) if is_array else table

    return Piece(path, **json.loads(text, object_hook=restored))
