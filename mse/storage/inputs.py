"""The files that procedures read while they ran, so that a store can tell when one has changed."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

from mse.io.files import replacing


class Inputs:
    """By a procedure's key, the hash that each file had when it was first read.

    They count for all its pieces, since it may read a file once and remember it.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._hashes = {key: dict(each) for key, each in json.loads(path.read_bytes()).items()}
        except (OSError, ValueError, TypeError, AttributeError):
            self._hashes = {}

    def add(self, procedure: str, files: Iterable[str]) -> None:
        known = self._hashes.get(procedure, {})
        if new := {file: _hash(file) for file in files if file not in known}:
            self._hashes[procedure] = known | new
            self._save()

    def outdated(self) -> set[str]:
        """The keys of the procedures for which a file is no longer the same."""
        now = {file: _hash(file) for file in {file for each in self._hashes.values() for file in each}}
        return {key for key, each in self._hashes.items() if not each.items() <= now.items()}

    def forget(self, procedures: set[str]) -> None:
        self._hashes = {key: each for key, each in self._hashes.items() if key not in procedures}
        self._save()

    def _save(self) -> None:
        with replacing(self._path) as temporary:
            temporary.write_text(json.dumps(self._hashes, indent=1), encoding="utf-8")


def _hash(file: str) -> str:
    """Empty if it cannot be read."""
    try:
        if not Path(file).is_file():
            return ""
        with Path(file).open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""
