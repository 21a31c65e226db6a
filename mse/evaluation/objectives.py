"""A study's objectives: as a user gives them, and as a result remembers them."""

import json
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr
from pydantic import ValidationError

from mse.evaluation.metrics import Metric
from mse.evaluation.objective import Objective
from mse.evaluation.windows import as_window, within
from mse.io.faults import in_words
from mse.results.cells import described_cells
from operating_models.core.errors import InputError

Objectives = Mapping[str, Objective]
Given = Mapping[str, Mapping[str, Any]] | Iterable[str] | str | None
"""Tables by name, as in a scenario, or texts as on the command line."""

_SHORT = re.compile(r"(?P<name>[^:<>=]+?)\s*(?P<sign>[<>])=\s*(?P<value>\S+)")
_SETTING = r"""\s*(\w+)\s*=\s*(\[[^\]]*\]|"[^"]*"|'[^']*'|[^,=]+?)\s*(?:,|$)"""


def as_tables(given: Given) -> dict[str, dict[str, Any]]:
    """Texts are "Risk3<=0.05" or "risk: variable=ssb, below=107000, at_most=0.05"."""
    if isinstance(given, Mapping):
        for name in (name for name, table in given.items() if not isinstance(table, Mapping)):
            raise InputError(f"objectives.{name} must be a table, such as {{'at_most': 0.05}}.")
        return {str(name): dict(table) for name, table in given.items()}
    tables: dict[str, dict[str, Any]] = {}
    for text in [] if given is None else given if isinstance(given, list | tuple) else [given]:
        name, table = _parsed(str(text).strip())
        tables.setdefault(name, {}).update(table)
    return tables


def as_overrides(given: Given) -> dict[str, Any]:
    """As changes to a scenario."""
    tables = as_tables(given)
    return {f"objectives.{name}.{key}": each for name, table in tables.items() for key, each in table.items()}


def remembered(result: xr.Dataset, changes: Given = None) -> dict[str, Objective]:
    """Those of a run's scenario or of a sweep's scenarios.

    The attribute `objectives`, and then `changes`, add others or change their keys.
    """
    described = [cell["attrs"] for cell in described_cells(result)] or [result.attrs]
    tables = agreed(json.loads(attrs.get("scenario", "{}")).get("objectives", {}) for attrs in described)
    for given in (json.loads(result.attrs.get("objectives", "{}")), as_tables(changes)):
        tables |= {name: tables.get(name, {}) | table for name, table in given.items()}
    objectives = {}
    for name, table in tables.items():
        with about(name):
            objectives[name] = Objective(**table)
            objectives[name].check(name)
    return objectives


def agreed(several: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """The objectives of several scenarios. One name must mean one thing."""
    joined: dict[str, Any] = {}
    for name, each in (item for objectives in several for item in objectives.items()):
        if joined.setdefault(name, each) != each:
            raise InputError(
                f"objectives.{name} differs between the scenarios. Define it once, for the whole sweep. "
                'With below = "ssb_limit", each scenario has its own limit.'
            )
    return joined


def check_against(objectives: Objectives, run: xr.Dataset) -> None:
    """Refuse years, variables and fleets that the result of one scenario lacks."""
    for name, objective in objectives.items():
        with about(name), np.errstate(all="ignore"):
            objective.check_years(run.year.values)
            metric = objective.as_metric(name)
            metric.function(within(run, as_window(metric.years, run.year.values)))


def metrics_of(objectives: Objectives) -> dict[str, Metric]:
    return {name: each.as_metric(name) for name, each in objectives.items()}


@contextmanager
def about(name: str) -> Iterator[None]:
    """Name the objective in any refusal."""
    try:
        yield
    except (InputError, ValidationError) as error:
        words = in_words(error) if isinstance(error, ValidationError) else error
        raise InputError(f"objectives.{name}: {words}") from None


def _parsed(text: str) -> tuple[str, dict[str, Any]]:
    if short := _SHORT.fullmatch(text):
        return short["name"], {"at_most" if short["sign"] == "<" else "at_least": parse_value(short["value"])}
    name, _, settings = (part.strip() for part in text.partition(":"))
    pairs = re.findall(_SETTING, settings)
    if not (name and pairs) or re.sub(_SETTING, "", settings) or len(dict(pairs)) < len(pairs):
        raise InputError(
            f'The objective "{text}" cannot be read. Write "Risk3<=0.05", "P100>=0.5", or a name and its '
            'keys, each once: "risk: variable=ssb, below=107000, over_years=worst, at_most=0.05".'
        )
    return name, {key: parse_value(value) for key, value in pairs}


def parse_value(text: str) -> Any:
    """TOML, a span of years, or else plain text."""
    if span := re.fullmatch(r"(\d+)[:-](\d+)", text):
        return [int(span[1]), int(span[2])]
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
