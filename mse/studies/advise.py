"""Next year's advice from real data, by the procedures that run in the closed loop."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from management_procedures.estimators.sra.estimator import SRA
from management_procedures.framework.fleets import in_force
from management_procedures.framework.procedure import Procedure
from management_procedures.library.assessment import procedures_of
from management_procedures.library.registry import built_in
from mse.io.choices import Choices, Columns
from mse.io.data import Paths, name_of, read_data_set
from mse.io.formats.source import DataFile
from mse.scenarios.catalogue import MP, Catalogue
from mse.scenarios.files import ScenarioLike, load_scenario
from mse.scenarios.model import Scenario
from mse.scenarios.models import Models
from mse.studies.doubts import data_doubts, tac_doubt, zeros_of_index
from operating_models.core.errors import InputError, suggestion
from operating_models.interface.advice import MEASURES, Advice, measures_of
from operating_models.interface.data import Data, fields_of, from_fields
from operating_models.interface.fields import ASSESSED, BY_FLEET, FIELDS, LABELS


def advise(
    data: Data | Paths,
    mps: MP | Iterable[MP],
    *,
    scenario: ScenarioLike | None = None,
    data_dir: str | PathLike[str] | None = None,
    columns: Columns | None = None,
    stock: str | None = None,
    index: str | None = None,
) -> dict[str, Advice]:
    """Each procedure's advice for `data.advice_year`, by its name.

    `data` may be files for `read_data`, which takes `columns`, `stock` and `index`.

    With `scenario`, names stand for the procedures that it defines; `data_dir` is the folder of its files.
    Without one, SRA and SRA_ra fit the model that an ASAP3 file describes.

    A procedure that lacks data, or gives no advice, raises an `InputError` that says why. One whose model
    did not converge, or whose TAC is far from the catches seen, gives a warning.
    """
    file, procedures = data_and_procedures(data, mps, scenario, data_dir, Choices(columns, stock, index))
    check_needs(procedures, file.data)
    return {each.name: advice_of(each, file.data) for each in procedures}


def data_and_procedures(
    source: Data | Paths,
    mps: MP | Iterable[MP],
    scenario: ScenarioLike | None,
    data_dir: str | PathLike[str] | None,
    choices: Choices,
) -> tuple[DataFile, list[Procedure]]:
    """The arguments of `advise`, resolved, after any warnings about the data."""
    if scenario is None and data_dir is not None:
        raise InputError("A data folder is that of a scenario's files. Name the scenario too.")
    loaded = None if scenario is None else load_scenario(scenario, data_dir)
    file = _read(source, loaded, choices)
    if loaded is not None:
        catalogue = Models(loaded).catalogue
    else:
        catalogue = Catalogue({each.name: each for each in procedures_of(SRA(**file.settings))})
    procedures = catalogue.procedures(mps)
    doubts = data_doubts(file.data, procedures, choices.index is not None or isinstance(source, Data))
    for message in filter(None, [file.remark(name_of(source)), *doubts]):
        warnings.warn(message, stacklevel=3)
    return file, procedures


def _read(source: Data | Paths, scenario: Scenario | None, choices: Choices) -> DataFile:
    """A scenario replaces an ASAP3 file's model, and says how such a file is read."""
    file = read_data_set(source, choices)
    if scenario is None or not file.settings:
        return file
    if (conditioning := scenario.conditioning) is not None:
        file = read_data_set(source, choices, conditioning.reader_options)
    return replace(file, unused=[])


def check_needs(procedures: Iterable[Procedure], data: Data) -> None:
    """Refuse procedures that these data cannot supply."""
    if reasons := [reason for each in procedures if (reason := _why_not(each, data))]:
        raise InputError("\n".join(reasons))


def possible_procedures(data: Data) -> list[str]:
    """The built-in procedures whose needs these data meet."""
    return sorted((name for name, each in built_in().items() if not _why_not(each, data)), key=str.casefold)


def _why_not(procedure: Procedure, data: Data) -> str:
    """A sentence on what the procedure lacks, or "" if it can run."""
    if procedure.is_reference or procedure.needs & ASSESSED.keys():
        return f"{procedure.name} needs the true state of the stock, which only a simulation knows."
    lacking = [f"{name} ({FIELDS[name].meaning})" for name in FIELDS if _lacks(procedure, data, name)]
    return f"{procedure.name} cannot run, because the data lack {'; '.join(lacking)}." if lacking else ""


def advice_of(procedure: Procedure, data: Data) -> Advice:
    """The advice, with plain numbers. The procedure sees the fields that it would see in a run."""
    fixed, elapsed = procedure.constraints.fixed_catches, data.advice_year - data.last_historical_year - 1
    if 0 <= elapsed < len(fixed):
        return Advice(tac=float(fixed[elapsed]))
    shown = procedure.wants | {*LABELS, *BY_FLEET, "previous_tac", "previous_effort"}
    fields = {"sim": np.int64(0)} | dict(fields_of(data))
    try:
        with np.errstate(all="ignore"):
            advice = procedure(from_fields({name: fields[name] for name in shown & fields.keys()}, {}, False))
        numbers = {
            name: _plain(value, data) for name, value in measures_of(advice).items() if MEASURES[name].is_real
        }
    except (Exception, SystemExit) as error:
        cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{procedure.name} failed on these data. {cause}") from error
    if advice.f is not None:
        raise InputError(f"{procedure.name} sets the true F, which is possible only in a simulation.")
    for name, value in _each_number(numbers):
        if not 0 <= value < np.inf:
            cause = _cause(procedure, data, advice, f"its {name} is {value:g}")
            raise InputError(f"{procedure.name} gives no advice: {cause}")
    if not advice.converged:
        warnings.warn(f"The model of {procedure.name} did not converge. Do not rely on it.", stacklevel=3)
    if "tac" in numbers and (doubt := tac_doubt(procedure.name, numbers["tac"], data)):
        warnings.warn(doubt, stacklevel=3)
    return replace(advice, **numbers)


def _plain(value: Any, data: Data) -> Any:
    """A float, or floats by fleet. Data with just one catch series do not say which fleets there are."""
    if not isinstance(value, Mapping):
        return float(value)
    names = data.fleet_names if "fleet_names" in data else ()
    for fleet in (fleet for fleet in value if len(names) > 1 and fleet not in names):
        raise InputError(f"The data have no fleet {fleet!r}. {suggestion(str(fleet), names)}")
    return {fleet: float(each) for fleet, each in in_force(value).items()}  # type: ignore[arg-type]


def _each_number(measures: Mapping[str, Any]) -> Iterator[tuple[str, float]]:
    for name, value in measures.items():
        if isinstance(value, Mapping):
            yield from ((f"{name} for {fleet}", each) for fleet, each in value.items())
        else:
            yield name, value


def _lacks(procedure: Procedure, data: Data, name: str) -> bool:
    if name not in procedure.needs or name == "sim":
        return False
    return name not in data or (name not in LABELS and not np.isfinite(getattr(data, name)).any())


def _cause(procedure: Procedure, data: Data, advice: Advice, start: str) -> str:
    """Why a measure is no usable number, as far as can be seen from outside the procedure."""
    start += "." if advice.converged else ", and its model did not converge."
    series = (name for name in sorted(procedure.needs - LABELS.keys()) if FIELDS[name].dims[:1] == ("year",))
    zeros = zeros_of_index(data) if "index" in procedure.needs else ""
    return " ".join(filter(None, [start, *(_gaps(data, name) for name in series), zeros]))


def _gaps(data: Data, name: str) -> str:
    years = data.year[np.isfinite(getattr(data, name)).reshape(data.year.size, -1).any(axis=1)]
    if years.size == data.year.size:
        return ""
    return f"The data have {name} in {years.size} of {data.year.size} years, last in {years[-1]}."
