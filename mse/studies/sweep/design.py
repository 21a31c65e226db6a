"""What a sweep is to run: its file, and the scenario of each of its cells. docs/sweeps.md has the keys."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from mse.evaluation.weights import Weights, as_tests, check_weights
from mse.io.formats.ss3.files import is_named_as_report
from mse.scenarios.files import ScenarioLike, check_data_dir, load_scenario
from mse.scenarios.imports import name_of
from mse.scenarios.model import Scenario
from mse.scenarios.shipped import FOLDER, locate, read_toml, shipped
from mse.scenarios.tables import overridden
from mse.studies.sweep.factors import Levels, check_not_overruled, read_factors
from operating_models.core.errors import InputError, suggestion

SweepLike = ScenarioLike | Sequence[ScenarioLike]

FORMAT = 1
MOST_CELLS = 10_000
_OF_EVERY_SCENARIO = ("mps", "nsim", "seed", "metrics", "objectives", "search")
_ONLY_OF_SWEEPS = ("scenario", "scenarios", "factors", "set", "weights", "robustness")
_KEYS = ("format", "name", "description", *_ONLY_OF_SWEEPS, *_OF_EVERY_SCENARIO)


@dataclass(frozen=True)
class Design:
    """Scenarios, crossed with factors."""

    name: str
    bases: dict[str | None, Scenario | InputError]
    """Each scenario before its changes, or why it cannot be read. A lone one has no label."""
    changes: list[dict[str, Any]]
    """Settings for every cell, in the order in which they apply. The factors' come after them."""
    levels: dict[str, Levels]
    weights: Weights
    definition: dict[str, Any]
    """The sweep as plain data that refers to no other scenario file."""

    @property
    def tests(self) -> dict[str, list[Any]]:
        """The levels that are robustness tests, by factor."""
        return self.definition.get("robustness", {})

    @property
    def factors(self) -> dict[str, list[Any]]:
        """The labels along each dimension."""
        listed = {} if None in self.bases else {"scenario": list(self.bases)}
        return listed | {name: list(levels) for name, levels in self.levels.items()}

    def cells(self) -> Iterator[dict[str, Any]]:
        """The labels of each cell."""
        factors = self.factors
        return (dict(zip(factors, each, strict=True)) for each in itertools.product(*factors.values()))

    def scenario(self, labels: Mapping[str, Any]) -> Scenario:
        base = self.bases[None if None in self.bases else labels["scenario"]]
        if isinstance(base, InputError):
            raise base
        settings = base.to_dict()
        for changes in (*self.changes, *(levels[labels[name]] for name, levels in self.levels.items())):
            settings = overridden(settings, changes)
        scenario = load_scenario(settings, base._data_dir)
        scenario._remarks = base._remarks
        return scenario


def is_sweep(source: str | PathLike[str]) -> bool:
    """Whether a file or a shipped name is that of a sweep, and not of a scenario."""
    path = _locate(source)
    return path.suffix.lower() == ".toml" and _is_definition(read_toml(path))


def load_design(
    source: SweepLike,
    data_dir: str | PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    factors: Mapping[str, Any] | None = None,
    robustness: Any = None,
) -> Design:
    """From a sweep's name, file, dict or result, or a scenario or a list.

    `factors` adds to its own, and `robustness` replaces its own.
    """
    check_data_dir(data_dir)
    table, folder = _definition(source)
    table |= {} if robustness is None else {"robustness": robustness}
    try:
        return _design(table, folder, data_dir, _plain(overrides or {}), factors or {})
    except InputError as error:
        label = f"{source}: " if isinstance(source, str | PathLike) else ""
        raise InputError(f"{label}{error}") from None


def _locate(source: str | PathLike[str]) -> Path:
    try:
        return locate(source, "sweep")
    except InputError:
        pass
    try:
        return locate(source)
    except InputError:
        near = suggestion(str(source), [*shipped("sweeps"), *shipped()])
        raise InputError(f"There is no sweep or scenario {str(source)!r}. {near}") from None


def _is_definition(table: Mapping[str, Any]) -> bool:
    return not table.keys().isdisjoint(_ONLY_OF_SWEEPS)


def _definition(source: Any) -> tuple[dict[str, Any], Path | None]:
    """The keys of a sweep, and the folder of its file if that is the user's."""
    if isinstance(source, str | PathLike):
        path = _locate(source)
        if path.suffix.lower() == ".nc" and path.is_file():
            from mse.results.netcdf import read_result

            return _definition(read_result(path))
        if not is_sweep(source):
            return {"scenario": source}, None
        return {"name": path.stem} | read_toml(path), None if FOLDER in path.parents else path.parent
    if "sweep" in getattr(source, "attrs", ()):
        return json.loads(source.attrs["sweep"]), None
    if isinstance(source, list | tuple):
        return {"scenarios": source}, None
    is_sweep_table = isinstance(source, dict) and _is_definition(source)
    return dict(source) if is_sweep_table else {"scenario": source}, None


def _design(
    table: dict[str, Any],
    folder: Path | None,
    data_dir: Any,
    overrides: dict[str, Any],
    more: Mapping[str, Any],
) -> Design:
    _check_keys(table)
    own = _plain({key: table[key] for key in _OF_EVERY_SCENARIO if key in table} | table.get("set", {}))
    factors = _plain({name: _as_list(each) for name, each in {**table.get("factors", {}), **more}.items()})
    levels = read_factors(factors)
    check_not_overruled(own | overrides, levels)
    bases = _bases(table, folder, data_dir)
    if "scenario" in levels and None not in bases:
        raise InputError("The list of scenarios is the factor `scenario`. Rename the other.")
    if (size := len(bases) * math.prod(map(len, levels.values()))) > MOST_CELLS:
        raise InputError(f"This sweep has {size:,} scenarios, and the limit is {MOST_CELLS:,}. Divide it.")
    name = str(table.get("name") or getattr(bases.get(None), "name", "sweep"))
    kept = {key: value for key, value in own.items() if key not in overrides}
    definition = {"format": FORMAT, "name": name, "description": str(table.get("description", ""))}
    definition |= _in_full(bases) | {"set": kept | overrides, "factors": factors}
    weights = table.get("weights", "equal" if table.get("robustness") else None)
    design = Design(name, bases, [kept, overrides], levels, weights, definition)
    if table.get("robustness"):
        definition["robustness"] = as_tests(table["robustness"], design.factors)
    check_weights(design.weights, design.factors, design.tests)
    if isinstance(design.weights, str | dict | list):
        definition["weights"] = _plain(design.weights)
    return design


def _check_keys(table: Mapping[str, Any]) -> None:
    for key in (key for key in table if key not in _KEYS):
        remedy = "Put it under [set]." if key in Scenario.model_fields else suggestion(str(key), _KEYS)
        raise InputError(f"A sweep has no key {key!r}. {remedy}")
    if table.get("format", FORMAT) != FORMAT:
        remedy = "Upgrade fishery-mse." if isinstance(table["format"], int) else "Write it as a number."
        raise InputError(f"This version reads format {FORMAT}, not {table['format']!r}. {remedy}")
    if ("scenario" in table) == ("scenarios" in table):
        raise InputError("Give either `scenario`, the one to vary, or `scenarios`, a list of them.")
    for key in (key for key in ("set", "factors") if not isinstance(table.get(key, {}), dict)):
        raise InputError(f"`{key}` must be a table.")
    if "scenarios" in table and not (
        isinstance(table["scenarios"], list | tuple | dict) and table["scenarios"]
    ):
        raise InputError("`scenarios` must be a list of scenarios, or a table of them by label.")


def _bases(table: Mapping[str, Any], folder: Path | None, data_dir: Any) -> dict[Any, Scenario | InputError]:
    if "scenario" in table:
        return {None: _base(table["scenario"], folder, data_dir)}
    listed = table["scenarios"]
    if isinstance(listed, dict):
        return {str(label): _base(source, folder, data_dir) for label, source in listed.items()}
    labels = [_label(source, folder or Path()) for source in listed]
    for label in (label for label in labels if labels.count(label) > 1):
        raise InputError(
            f"Two scenarios are named {label!r}. Give `scenarios` as a table, with a label for each."
        )
    return {label: _base(source, folder, data_dir) for label, source in zip(labels, listed, strict=True)}


def _label(source: Any, folder: Path) -> str:
    if isinstance(source, str | PathLike):
        path = folder / Path(source).expanduser()
        return name_of(path) if path.is_dir() or is_named_as_report(path) else path.stem
    if isinstance(source, dict):
        return str(source.get("name") or _label(source.get("extends"), folder))
    return getattr(source, "name", "scenario")


def _base(source: Any, folder: Path | None, data_dir: Any) -> Scenario | InputError:
    """Paths start at the sweep's file. So do the data files of a scenario that has no folder of its own."""
    try:
        if isinstance(source, str) and folder:
            source = locate(source, beside=folder)
        elif isinstance(source, dict) and isinstance(source.get("extends"), str) and folder:
            source = source | {"extends": str(locate(source["extends"], beside=folder))}
        scenario = load_scenario(source, data_dir)
        return scenario if scenario._data_dir else load_scenario(scenario, folder)
    except InputError as error:
        return error


def _in_full(bases: Mapping[Any, Scenario | InputError]) -> dict[str, Any]:
    tables = {label: base.to_dict() if isinstance(base, Scenario) else {} for label, base in bases.items()}
    return {"scenario": tables[None]} if None in tables else {"scenarios": tables}


def _as_list(levels: Any) -> Any:
    return list(levels) if isinstance(levels, range) or getattr(levels, "shape", ()) != () else levels


def _plain(value: Any) -> Any:
    """As JSON holds it. An array is by simulation unless it names its axes, as in a scenario."""

    def converted(each: Any) -> Any:
        if getattr(each, "ndim", None) is None:
            raise InputError(f"{each!r:.60} cannot be a setting. Give functions as procedures with mps=.")
        if each.ndim == 0:
            return each.item()
        return {"by": getattr(each, "dims", ["sim"]), "values": getattr(each, "values", each).tolist()}

    return json.loads(json.dumps(value, default=converted))
