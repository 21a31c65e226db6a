"""Advice by fleet: what a procedure's `fleets` sets, and the advice that each fleet last had."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from management_procedures.framework.constants import is_number
from operating_models.core.errors import InputError, suggestion
from operating_models.core.types import Floats, Real
from operating_models.interface.advice import Advice
from operating_models.interface.data import Data, fields_of, from_fields

FleetTables = Mapping[str, Mapping[str, float]]
"""By the fleet's name, any of `_KEYS`."""

_KEYS = ("tac_share", "tac", "effort", "size_limit")


def check_tables(fleets: FleetTables) -> None:
    _check_form(fleets)
    for name, table in fleets.items():
        for key, value in table.items():
            if key not in _KEYS:
                raise InputError(f"fleets.{name} has no key {key!r}. {suggestion(str(key), _KEYS)}")
            if not (is_number(value) and value >= 0):
                raise InputError(f"fleets.{name}.{key} must be a number, zero or more, not {value!r}.")
        if {"tac", "tac_share"} <= table.keys():
            raise InputError(f"fleets.{name} takes tac or tac_share, not both.")
    if (total := sum(stated(fleets, "tac_share").values())) > 1.002:
        raise InputError(f"The tac_share of all fleets must add up to at most 1, not {total:g}.")


def with_fleet_tables(changes: Mapping[str, Any], fleets: FleetTables) -> dict[str, Any]:
    """A procedure's `changes`, with those to `fleets` or to its dotted keys merged into one. None removes."""
    others, tables = {}, {name: dict(table) for name, table in fleets.items()}
    for key, value in changes.items():
        start, _, rest = key.partition(".")
        if start != "fleets":
            others[key] = value
            continue
        name, _, measure = rest.rpartition(".")
        given = {name: {measure: value}} if name else {rest: value} if rest else value
        _check_form(given)
        for fleet, table in given.items():
            tables[fleet] = in_force(tables.get(fleet, {}) | dict(table))
    return others if len(others) == len(changes) else others | {"fleets": tables}


def stated(fleets: FleetTables, key: str) -> dict[str, float]:
    """The values of one key, by fleet."""
    return {name: table[key] for name, table in fleets.items() if key in table}


def with_whole_tac(fleets: FleetTables, data: Data) -> Data:
    """The data, with `previous_tac` as it was before the fleets took their shares of it."""
    shares = stated(fleets, "tac_share")
    if not (sum(shares.values()) and "previous_tac_by_fleet" in data):
        return data
    whole = sum(data.previous_tac_by_fleet[..., _place(name, data)] for name in shares) / sum(shares.values())
    previous = np.where(np.isnan(whole), data.previous_tac, whole)[()]
    return from_fields({**fields_of(data), "previous_tac": previous}, data.state, data.is_batch)


def divided(fleets: FleetTables, advice: Advice, data: Data) -> Advice:
    """The advice with the fleets' own measures in it."""
    changes = {"tac": _tacs(fleets, advice.tac, data)}
    for measure in ("effort", "size_limit"):
        given, own = getattr(advice, measure), stated(fleets, measure)
        changes[measure] = _by_fleet(given, data) | own if own else given
    return replace(advice, **changes)  # type: ignore[arg-type]


def in_force(by_fleet: Mapping[str, Real]) -> dict[str, Real]:
    """Without the fleets whose value is None."""
    return {name: value for name, value in by_fleet.items() if value is not None}


def previous_tac(name: str, data: Data) -> Floats:
    """The fleet's own last TAC, or else its share of the last one for all fleets, or else its last catch."""
    place = _place(name, data)
    of_whole = data.previous_tac * catch_shares(list(data.fleet_names), data)[name]
    if "previous_tac_by_fleet" not in data:
        return of_whole
    own = data.previous_tac_by_fleet
    otherwise = np.where(np.isnan(own).all(axis=-1), of_whole, _last_catch(place, data))
    return np.where(np.isnan(own[..., place]), otherwise, own[..., place])


def previous_effort(name: str, data: Data) -> Floats:
    if "previous_effort_by_fleet" not in data:
        return data.previous_effort
    return data.previous_effort_by_fleet[..., _place(name, data)]


def catch_shares(names: list[str], data: Data) -> dict[str, Floats]:
    """Each of these fleets' share of their last reported catches; equal ones if they had none."""
    catches = {name: _last_catch(_place(name, data), data) + 1e-200 for name in names}
    return {name: catch / sum(catches.values()) for name, catch in catches.items()}


def _check_form(fleets: Any) -> None:
    if not (isinstance(fleets, Mapping) and all(isinstance(each, Mapping) for each in fleets.values())):
        raise InputError(
            "The parameter fleets must hold a table for each fleet, as in fleets.trawl.tac_share = 0.6, "
            f"not {fleets!r:.60}."
        )


def _tacs(fleets: FleetTables, tac: Any, data: Data) -> Any:
    """Without any shares, the other fleets divide what the stated TACs leave, as they did the last catch."""
    shares, fixed = stated(fleets, "tac_share"), stated(fleets, "tac")
    if shares and tac is None:
        raise InputError("A fleet has a tac_share, but the procedure advises no TAC.")
    if not (shares or fixed):
        return tac
    if tac is None or isinstance(tac, Mapping):
        own = in_force(tac or {})
        return own | {name: share * sum(own.values()) for name, share in shares.items()} | fixed
    whole = np.where(np.isfinite(tac) & (np.asarray(tac) >= 0), tac, np.nan)[()]
    parts: Mapping[str, Real] = shares
    if not shares:
        parts = catch_shares([name for name in _names(data) if name not in fixed], data)
        whole = np.maximum(whole - sum(fixed.values()), 0.0)
    return {name: part * whole for name, part in parts.items()} | fixed


def _by_fleet(value: Any, data: Data) -> dict[str, Real]:
    return dict(value or {}) if isinstance(value, Mapping | None) else dict.fromkeys(_names(data), value)


def _names(data: Data) -> tuple[str, ...]:
    if "fleet_names" not in data:
        raise InputError("This advice by fleet needs the catch of each fleet, under its name.")
    return data.fleet_names


def _place(name: str, data: Data) -> int:
    if name not in _names(data):
        raise InputError(f"There is no fleet {name!r}. {suggestion(str(name), data.fleet_names)}")
    return data.fleet_names.index(name)


def _last_catch(place: int, data: Data) -> Floats:
    """In the last year in which any fleet reported one."""
    catches = data.catch_by_fleet
    years_back = np.isfinite(catches).any(axis=-1)[..., ::-1].argmax(axis=-1)
    last = np.take_along_axis(catches[..., place], -1 - np.expand_dims(years_back, -1), axis=-1)
    return np.nan_to_num(last[..., 0])
