"""The effort history, selectivity and retention of an openMSE operating model."""

from typing import Any

import numpy as np

from mse.io.formats.openmse.slots import Range, Slots, between, ends
from operating_models.settings.fishery import History

_SELECTIVITY, _RETENTION = ("L5", "LFS", "Vmaxlen"), ("LR5", "LFR", "Rmaxlen")
_BLOCKS = ("SelYears", "L5Lower", "L5Upper", "LFSLower", "LFSUpper", "VmaxLower", "VmaxUpper")
_SCALES = ("stock.linf", "stock.l50", "fleets.fleet.selectivity", "fleets.fleet.retention")
_LOWEST_AT_LINF = 1e-15
"""MSEtool takes this for 0, and the width of the dome depends on it."""


def fleet_settings(slots: Slots, history: History) -> dict[str, Any]:
    """The keys of a scenario's fleet that each take several slots."""
    blocks = slots.unless_changed("fleets.fleet.selectivity_from", lambda: _blocks(slots, history)) or {}
    first = blocks.pop(history.first_year, None)
    readers = {
        "selectivity": lambda: _selectivity(slots, first),
        "retention": lambda: _retention(slots),
        "effort": lambda: _effort(slots, history),
    }
    settings = {key: slots.unless_changed(f"fleets.fleet.{key}", read) for key, read in readers.items()}
    return settings | {"selectivity_from": {str(year): curve for year, curve in blocks.items()} or None}


def _selectivity(slots: Slots, first_block: dict[str, Any] | None) -> dict[str, Any]:
    stated = [slots.range(slot) for slot in _SELECTIVITY]
    if first_block and stated[1] is not None:
        slots.note("The blocks of SelYears take the place of L5, LFS and Vmaxlen.")
    if first_block is None and None in stated[:2]:
        raise slots.error(_SELECTIVITY[stated.index(None)], "has no number. Fill it in.")
    return first_block or _curve(slots, _SELECTIVITY, *stated)


def _retention(slots: Slots) -> dict[str, Any] | None:
    l5, full, at_linf = (slots.range(slot) for slot in _RETENTION)
    return None if not full and at_linf in (None, 1) else _curve(slots, _RETENTION, l5, full, at_linf)


def _effort(slots: Slots, history: History) -> dict[str, list[float]]:
    """Whatever their scale, the knots span the history from its first year to its last."""
    places, lower, upper = slots.lists("EffYears", "EffLower", "EffUpper")
    if np.any(np.diff(places) <= 0):
        raise slots.error("EffYears", "must be in rising order.")
    bounds = {"low": np.minimum(lower, upper).tolist(), "high": np.maximum(lower, upper).tolist()}
    if min(bounds["low"]) < 0 or max(bounds["high"]) == 0:
        raise slots.error("EffLower", "and EffUpper must not be negative, nor zero throughout.")
    if len(places) == 1:
        return {"at": [0.0]} | bounds
    if (places[0], places[-1]) == (0, 1):
        return {"at": places} | bounds
    stretch = (history.years - 1) / (places[-1] - places[0])
    if stretch != 1:
        slots.note(f"EffYears {places[0]:g} to {places[-1]:g} are spread over the {history.years} of nyears.")
    return {"years": [history.first_year + (place - places[0]) * stretch for place in places]} | bounds


def _blocks(slots: Slots, history: History) -> dict[int, dict[str, Any]]:
    """Selectivity by the year from which it holds. SelYears counts the history from 1."""
    if not slots.numbers("SelYears"):
        return {}
    starts, *bounds = slots.lists(*_BLOCKS)
    if not set(starts) <= set(range(1, history.years + 1)) or np.any(np.diff(starts) <= 0):
        raise slots.error("SelYears", f"must be whole numbers from 1 to {history.years}, in rising order.")
    return {
        history.first_year + int(start) - 1: _curve(
            slots, _BLOCKS[1::2], *(between(*block[at : at + 2]) for at in (0, 2, 4))
        )
        for start, *block in zip(starts, *bounds, strict=True)
    }


def _curve(slots: Slots, names: tuple[str, ...], *values: Range | None) -> dict[str, Any]:
    """A double normal, from the lengths at 5% and at full selection and the value at Linf."""
    l5, full, at_linf = values[0] or 0.0, values[1] or 0.0, 1.0 if values[2] is None else values[2]
    for name, value in zip(names, (l5, full, at_linf), strict=True):
        if ends(value)[0] < 0:
            raise slots.error(name, "must not be negative.")
    if ends(at_linf)[1] > 1:
        raise slots.error(names[2], "must be at most 1.")
    if ends(l5)[1] > ends(full)[0]:
        rise, top = (name.removesuffix("Lower") for name in names[:2])
        slots.note(f"Where {rise} is above {top}, the curve is a knife edge at {top}.")
    relative = _is_relative(slots)
    if not any(map(slots.is_changed, _SCALES)) and _is_above_linf(slots, ends(full)[0], relative):
        remedy = "It counts in multiples of L50 unless isRel is FALSE." if relative else "Check their units."
        raise slots.error(names[1], f"is always above Linf. {remedy}")
    at_linf = at_linf or _LOWEST_AT_LINF
    return {"kind": "double-normal", "l5": l5, "full": full, "at_linf": at_linf, "relative_to_l50": relative}


def _is_above_linf(slots: Slots, length: float, relative: bool) -> bool:
    return length * (min(slots.numbers("L50", 2)) if relative else 1.0) > max(slots.numbers("Linf", 2))


def _is_relative(slots: Slots) -> bool:
    stated = slots.truth("isRel")
    if stated is None:
        slots.note("isRel is blank, so lengths of selectivity and retention are multiples of L50.")
    return stated is not False
