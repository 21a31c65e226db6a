"""An SRA with one number changed, anywhere in its settings."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from management_procedures.estimators.sra.estimator import SRA
from management_procedures.estimators.sra.inputs import layout_of
from management_procedures.estimators.sra.settings import FLEET_SETTINGS, SURVEY_SETTINGS
from mse.scenarios.models import sra_from
from operating_models.core.errors import InputError, suggestion
from operating_models.interface.data import Data
from operating_models.interface.fields import Layout
from operating_models.parameters.forms import is_by_year, is_year


def changed(model: SRA, key: str, value: float, data: Data) -> SRA:
    """The model with `value` under a dotted key. All that the key does not name stays as it was.

    After the setting come a gear, a year from which the value holds, or both: "catch_multiplier.trawl.2009".
    In a list, a number counts from 1: "survey_selectivity.spring.values.9" is age 9.
    """
    settings = asdict(model)
    name, (setting, *path) = settings.pop("name"), key.split(".")
    if setting not in settings:
        raise InputError(f"The SRA has no setting {setting!r}. {suggestion(setting, settings)}")
    if missing := [field for field in ("catch_by_fleet", "maturity") if field not in data]:
        raise InputError(f"The assessment {name} needs data that are missing: {', '.join(missing)}.")
    layout = layout_of(data)
    try:
        gears = _gears(setting, layout)
        if not (path and gears):
            new = _with_value(_as_table(setting, settings[setting], path, data), path, value, data)
        else:
            chosen, path = (
                (gears, path) if is_year(path[0]) and path[0] not in gears else (path[:1], path[1:])
            )
            new = {gear: old for gear in gears if (old := model._of(setting, gear)) is not None}
            new |= {gear: _with_value(new.get(gear), path, value, data) for gear in chosen}
        variant = sra_from(name, settings | {setting: new})
        variant._check_layout(layout)
    except InputError as error:
        raise InputError(f"{key} = {value:g}: {error}") from None
    return variant


def _gears(setting: str, layout: Layout) -> tuple[str, ...]:
    """Those that may each have their own value of it."""
    if setting in FLEET_SETTINGS:
        return layout.fleets
    return layout.surveys if setting in SURVEY_SETTINGS else ()


def _as_table(setting: str, old: Any, path: list[str], data: Data) -> Any:
    """After "m" comes a year, even where M is a list by age."""
    return {int(data.year[0]): old} if setting == "m" and path and isinstance(old, list | tuple) else old


def _with_value(old: Any, path: list[str], value: float, data: Data) -> Any:
    if not path:
        return value
    step, *rest = path
    if isinstance(old, list | tuple) and step.isdecimal() and 1 <= int(step) <= len(old):
        position = int(step) - 1
        return [*old[:position], _with_value(old[position], rest, value, data), *old[position + 1 :]]
    if isinstance(old, Mapping) and not is_by_year(old):
        return {**old, step: _with_value(old.get(step), rest, value, data)}
    first, last = int(data.year[0]), int(data.year[-1])
    if rest or not (is_year(step) and first <= int(step) <= last):
        in_list = f", or a position from 1 to {len(old)}" if isinstance(old, list | tuple) else ""
        raise InputError(f"{'.'.join(path)!r} must be a year from {first} to {last}{in_list}.")
    by_year = old if isinstance(old, Mapping) else {} if old is None else {first: old}
    return {int(year): each for year, each in by_year.items() if int(year) < int(step)} | {int(step): value}
