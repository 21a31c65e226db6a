"""Failures of procedures, kept in the result with the data that caused them."""

import base64
import json
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from mse.results.cells import cells
from mse.results.status import WORDS, Status
from operating_models.core.errors import InputError, suggestion
from operating_models.interface.data import Data, fields_of, from_fields

MOST_KEPT = 20
"""How many of each procedure's failures keep their details: the first, by year and then simulation."""


@dataclass(frozen=True)
class Failure:
    """One failed advice. Call the procedure with `data` to replay it."""

    mp: str
    sim: int
    year: int
    message: str
    traceback: str
    """Empty if the procedure returned, but without usable advice."""
    data: Data

    def __str__(self) -> str:
        return f"{self.mp} failed in simulation {self.sim}, year {self.year}: {self.message}"

    def __repr__(self) -> str:
        return f"<Failure: {self}>"


class ProcedureError(RuntimeError):
    """Ends a run that was asked to stop at the first failure, which `failure` describes."""

    def __init__(self, failure: Failure) -> None:
        super().__init__(failure)
        self.failure = failure

    def __str__(self) -> str:
        return f"{self.failure}\n{self.failure.traceback}".strip()


def failures(result: xr.Dataset, mp: str | None = None) -> list[Failure]:
    """The first 20 failures of each procedure, or of `mp`. `status` marks all of them.

    For any other, run its simulation alone: `run_mse(..., sims=[sim])`.
    """
    mps, sims = (np.atleast_1d(result[dim].values).tolist() for dim in ("mp", "sim"))
    if mp is not None:
        if mp not in mps:
            raise InputError(f"The result has no procedure {mp!r}. {suggestion(str(mp), mps)}")
        mps = [mp]
    if "cells" in result.attrs:
        return [each for _, cell in cells(result) for each in failures(cell) if each.mp in mps]
    return [
        Failure(
            each["mp"], each["sim"], each["year"], each["message"], each["traceback"], _unpacked(each["data"])
        )
        for each in json.loads(result.attrs.get("failures", "[]"))
        if each["mp"] in mps and each["sim"] in sims
    ]


def as_attribute(kept: Iterable[Failure]) -> str:
    return joined([json.dumps([vars(each) | {"data": _packed(each.data)} for each in kept])])


def joined(attributes: Iterable[str]) -> str:
    """The first failures of each procedure, from the attributes of several pieces."""
    records = [record for attribute in attributes for record in json.loads(attribute)]
    by_mp: dict[str, list[dict[str, Any]]] = {}
    for record in sorted(records, key=lambda each: (each["mp"], each["year"], each["sim"])):
        by_mp.setdefault(record["mp"], []).append(record)
    return json.dumps([record for kept in by_mp.values() for record in kept[:MOST_KEPT]])


def losses(attrs: Mapping[Any, Any]) -> dict[str, str]:
    """Why each procedure was given up, from a run's attributes. Those have no values."""
    return json.loads(attrs.get("lost", "{}"))


def with_loss(attrs: Mapping[str, Any], mp: str, reason: str) -> dict[str, Any]:
    return {**attrs, "lost": json.dumps(losses(attrs) | {mp: reason})}


def never_advised(run: xr.Dataset) -> xr.DataArray:
    """By procedure: whether it failed every time, so that its values show only what stood in for advice."""
    if "advice_rate" not in run:
        return xr.DataArray(False)
    return (run.advice_rate.compute().fillna(-1).max("sim") == 0).reset_coords(drop=True)


def unscored(result: xr.Dataset) -> list[str]:
    """The procedures that were given up or never advised, in a run or in any scenario of a sweep."""
    return list(dict.fromkeys(mp for _, run in cells(result) for mp in (*losses(run.attrs), *_silent(run))))


def _silent(run: xr.Dataset) -> list[str]:
    return run.mp.values[never_advised(run).broadcast_like(run.mp).values].tolist()


def summaries(result: xr.Dataset) -> list[str]:
    """A sentence for each procedure that failed or did not converge, with counts."""
    sentences, records = [], json.loads(result.attrs.get("failures", "[]"))
    mps, statuses = (result.variables[name].transpose("mp", ...).values for name in ("mp", "status"))
    flags = (Status.MP_RAISED, Status.NO_ADVICE, Status.NOT_CONVERGED)
    for mp, status in zip(mps, statuses, strict=True) if (statuses & sum(flags)).any() else ():
        counts = {flag: int(np.count_nonzero(status & flag.value)) for flag in flags}
        parts = [f"{WORDS[flag]} {n} time{'s' if n > 1 else ''}" for flag, n in counts.items() if n]
        if parts:
            sentence = f"{mp} {' and '.join(parts)}."
            for first in [record for record in records if record["mp"] == mp][:1]:
                fate = (
                    "It never advised, so it has no scores"
                    if mp in _silent(result)
                    else "The last advice stood"
                )
                sentence += (
                    f" {fate}. First, in simulation {first['sim']}, year {first['year']}: "
                    f"{first['message'].rstrip('.')}. mse.failures(result) has the details."
                )
            sentences.append(sentence)
    return [*sentences, *losses(result.attrs).values()]


def _packed(data: Data) -> str:
    """Compressed JSON. Nothing is pickled, so opening a result never runs code."""
    text = json.dumps({"fields": _plain(dict(sorted(fields_of(data).items()))), "state": _plain(data.state)})
    return base64.b64encode(zlib.compress(text.encode(), 1)).decode()


def _unpacked(text: str) -> Data:
    content = json.loads(zlib.decompress(base64.b64decode(text)))
    return from_fields(_restored(content["fields"]), _restored(content["state"]), False)


def _plain(value: Any, within: tuple[int, ...] = ()) -> Any:
    """Numbers, text, arrays and their containers as JSON. Any other object leaves only its type's name."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biuf":
        return {
            "array": base64.b64encode(value.tobytes()).decode(),
            "type": value.dtype.str,
            "shape": value.shape,
        }
    is_circular, within = id(value) in within, (*within, id(value))
    if isinstance(value, dict) and not is_circular:
        return {"dict": [[_plain(key, within), _plain(each, within)] for key, each in value.items()]}
    if isinstance(value, list | tuple) and not is_circular:
        return {"list" if isinstance(value, list) else "tuple": [_plain(each, within) for each in value]}
    return value if isinstance(value, str | float | int | None) else f"<{type(value).__name__} not kept>"


def _restored(value: Any) -> Any:
    match value:
        case {"array": content, "type": dtype, "shape": shape}:
            return np.frombuffer(base64.b64decode(content), dtype).reshape(shape).copy()[()]
        case {"dict": items}:
            return {_restored(key): _restored(each) for key, each in items}
        case {"list": items}:
            return [_restored(each) for each in items]
        case {"tuple": items}:
            return tuple(_restored(each) for each in items)
    return value
