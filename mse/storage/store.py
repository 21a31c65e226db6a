"""The folder in which a study keeps its pieces.

study.json              the format's version, and what the last run was asked for
pieces/KEY/*.npz        the pieces of the scenario with that key
pieces/inputs.json      the files that procedures read while they ran, if any did
"""

import json
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from filelock import FileLock, Timeout

from mse.io.files import make_folder, remove, replacing
from mse.loop.files_read import FILES_READ
from mse.results.failures import with_loss
from mse.storage.inputs import Inputs
from mse.storage.pieces import Piece, is_among, read_piece, withdraw, write_piece
from operating_models.core.errors import InputError
from operating_models.core.types import Ints

FORMAT = 1
_CONTENTS, _PIECES, _LOCK = "study.json", "pieces", ".lock"


@dataclass
class Entry:
    """One scenario of a study: which pieces make its result, or why it has none."""

    labels: dict[str, Any]
    """Its level of each factor."""
    scenario: str = ""
    """Its key."""
    procedures: dict[str, str] = field(default_factory=dict)
    """The key of each procedure, by name. It is empty for one that was given up."""
    spans: list[list[int]] = field(default_factory=list)
    """Its simulations, as runs [first, last]."""
    attrs: dict[str, Any] = field(default_factory=dict)
    error: str | None = None

    def give_up(self, mp: str, reason: str) -> None:
        """Leave a procedure without values. Its pieces stay, for the next run."""
        self.procedures[mp] = ""
        self.attrs = with_loss(self.attrs, mp, reason)

    @property
    def sims(self) -> Ints:
        return np.concatenate([np.arange(0), *(np.arange(first, last + 1) for first, last in self.spans)])


@dataclass
class Contents:
    """What a folder opens as."""

    entries: list[Entry]
    factors: dict[str, list[Any]] = field(default_factory=dict)
    """The labels of each factor."""
    attrs: dict[str, Any] = field(default_factory=dict)


def as_spans(sims: Ints) -> list[list[int]]:
    runs = np.split(sims, np.flatnonzero(np.diff(sims) != 1) + 1)
    return [[int(run[0]), int(run[-1])] for run in runs]


class Store:
    """With `repairs`, each piece is verified before use, and a damaged one is removed.

    So is what a procedure left where it was faulty in an earlier run: the cause may have been mended.
    """

    def __init__(self, folder: str | PathLike[str], repairs: bool = False) -> None:
        self.folder, self._repairs = Path(folder).expanduser().absolute(), repairs
        self._pieces: dict[str, list[Piece]] = {}

    @cached_property
    def _inputs(self) -> Inputs:
        return Inputs(self.folder / _PIECES / "inputs.json")

    def sources(self, entry: Entry) -> list[tuple[Piece, list[str]]]:
        """The pieces of an entry's result, each with the procedures that it supplies."""
        sims = entry.sims
        found = [(piece, piece.serves(entry.procedures, sims)) for piece in self._of(entry.scenario)]
        return sorted(((piece, mps) for piece, mps in found if mps), key=lambda each: each[0].path)

    def missing(self, entry: Entry) -> dict[str, Ints]:
        """The simulations that each procedure still lacks."""
        sims = entry.sims
        is_missing = {mp: np.full(sims.size, bool(key)) for mp, key in entry.procedures.items()}
        for piece, mps in self.sources(entry):
            places = np.searchsorted(sims, piece.sims[is_among(piece.sims, sims)])
            for mp in mps:
                is_missing[mp][places] = False
        return {mp: sims[each] for mp, each in is_missing.items()}

    def add(self, entry: Entry, result: xr.Dataset) -> None:
        known, folder = self._of(entry.scenario), self.folder / _PIECES / entry.scenario
        try:
            make_folder(folder)
            for mp in result.mp.values.tolist():
                self._inputs.add(entry.procedures[mp], result.encoding.get(FILES_READ, {}).get(mp, ()))
            known.append(write_piece(folder, result, entry.scenario, entry.procedures))
        except InputError as error:
            raise InputError(f"{error} The finished pieces are kept: run again to resume.") from error

    def withdraw_outdated(self) -> None:
        """Take from every piece the procedures that read a file which has changed since."""
        if not (keys := self._inputs.outdated()):
            return
        for path in sorted(self.folder.glob(f"{_PIECES}/*/[0-9]*.npz")):
            piece = read_piece(path, verify=True)
            if piece and (mps := [mp for mp, key in piece.procedures.items() if key in keys]):
                withdraw(piece, mps)
        self._inputs.forget(keys)

    def set_aside_failures(self, entry: Entry) -> None:
        """Treat as missing the pieces in which the entry's procedures failed, so that they fail again."""
        self._pieces[entry.scenario] = [
            piece
            for piece, mps in self.sources(entry)
            if not any(record["mp"] in mps for record in piece.failures)
        ]

    def describe(self, contents: Contents) -> None:
        described = {"format": FORMAT} | vars(contents) | {"entries": list(map(vars, contents.entries))}
        with replacing(self.folder / _CONTENTS) as temporary:
            temporary.write_text(json.dumps(described, indent=1), encoding="utf-8")

    def contents(self) -> Contents:
        described = self._described()
        try:
            entries = [Entry(**each) for each in described["entries"]]
            return Contents(entries, described["factors"], described["attrs"])
        except (KeyError, TypeError):
            if not (self.folder / _PIECES).is_dir():
                raise InputError(f"{self.folder} is not the folder of a sweep or a stored run.") from None
            raise InputError(
                f"{self.folder / _CONTENTS} is missing or damaged. Run the study again to restore it."
            ) from None

    def _described(self) -> Mapping[str, Any]:
        """Nothing, if the description cannot be read."""
        try:
            described = dict(json.loads((self.folder / _CONTENTS).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}
        if described.get("format", FORMAT) != FORMAT:
            raise InputError(
                f"{self.folder} has format {described['format']}; this version reads {FORMAT}. "
                "Upgrade fishery-mse."
            )
        return described

    def _of(self, scenario: str) -> list[Piece]:
        if scenario not in self._pieces:
            self._pieces[scenario] = []
            for path in sorted((self.folder / _PIECES / scenario).glob("[0-9]*.npz")):
                if piece := self._usable(path, scenario):
                    self._pieces[scenario].append(piece)
        return self._pieces[scenario]

    def _usable(self, path: Path, scenario: str) -> Piece | None:
        piece = read_piece(path, verify=self._repairs)
        if piece is not None and piece.scenario == scenario:
            return withdraw(piece, faulty) if self._repairs and (faulty := piece.faulty()) else piece
        if self._repairs:
            warnings.warn(f"{path} is damaged. Its simulations are run again.", stacklevel=2)
            remove(path)
        else:
            warnings.warn(f"{path} is damaged, and is left out.", stacklevel=2)
        return None


@contextmanager
def open_store(folder: str | PathLike[str]) -> Iterator[Store]:
    """The folder, for this run alone to write to. The lock ends with the process, however that ends."""
    store = Store(folder, repairs=True)
    is_ours = "entries" in store._described() or (store.folder / _PIECES).is_dir()
    if (store.folder / _CONTENTS).exists() and not is_ours:
        raise InputError(f"{store.folder} holds a {_CONTENTS} of another kind. Choose another folder.")
    make_folder(store.folder / _PIECES)
    lock = FileLock(store.folder / _LOCK)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another run is writing to {folder}. Wait for it to end, or choose another folder."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    try:
        for unfinished in store.folder.glob(f"{_PIECES}/*/.*.npz.*.tmp"):
            remove(unfinished)
        store.withdraw_outdated()
        yield store
    finally:
        lock.release()
