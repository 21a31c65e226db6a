"""Next year's advice from real data, by the procedures that run in the closed loop."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike

import numpy as np

from management_procedures._procedure import Procedure
from management_procedures._registry import built_in
from mse._procedures import MP, check_distinct, resolve
from mse._readers.data import read_data
from operating_models._advice import Advice
from operating_models._data import Data, fields_of, from_fields
from operating_models._data_fields import FIELDS, LABELS
from operating_models._errors import InputError

MEASURES = ("tac", "effort", "size_limit")


def advise(data: Data | str | PathLike[str], mps: MP | Iterable[MP]) -> dict[str, Advice]:
    """Each procedure's advice for `data.advice_year`, by its name. `data` may be a file for `read_data`.

    A procedure that lacks data, or gives no advice, raises an `InputError` that says why. One whose model
    did not converge gives a warning.
    """
    procedures = named_procedures(mps)
    data = data if isinstance(data, Data) else read_data(data)
    if reasons := [reason for each in procedures if (reason := _why_not(each, data))]:
        raise InputError("\n".join(reasons))
    return {each.name: _advice_of(each, data) for each in procedures}


def named_procedures(mps: MP | Iterable[MP]) -> list[Procedure]:
    procedures = [resolve(mp) for mp in ([mps] if isinstance(mps, str) or callable(mps) else mps)]
    check_distinct(procedures)
    return procedures


def possible_procedures(data: Data) -> list[str]:
    """The built-in procedures whose needs these data meet."""
    return sorted((name for name, each in built_in().items() if not _why_not(each, data)), key=str.casefold)


def _why_not(procedure: Procedure, data: Data) -> str:
    """A sentence on what the procedure lacks, or "" if it can run."""
    if procedure.is_reference:
        return f"{procedure.name} needs the true state of the stock, which only a simulation knows."
    lacking = [f"{name} ({FIELDS[name].meaning})" for name in FIELDS if _lacks(procedure, data, name)]
    return f"{procedure.name} cannot run, because the data lack {'; '.join(lacking)}." if lacking else ""


def _advice_of(procedure: Procedure, data: Data) -> Advice:
    """The advice, with plain numbers. The procedure sees the fields that it would see in a run."""
    fixed, elapsed = procedure.constraints.fixed_catches, data.advice_year - data.last_historical_year - 1
    if 0 <= elapsed < len(fixed):
        return Advice(tac=float(fixed[elapsed]))
    shown = procedure.wants | {*LABELS, "previous_tac", "previous_effort"}
    fields = {"sim": np.int64(0)} | dict(fields_of(data))
    try:
        with np.errstate(all="ignore"):
            advice = procedure(from_fields({name: fields[name] for name in shown & fields.keys()}, {}, False))
        numbers = {name: float(value) for name in MEASURES if (value := getattr(advice, name)) is not None}
    except (Exception, SystemExit) as error:
        cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{procedure.name} failed on these data. {cause}") from error
    if advice.f is not None:
        raise InputError(f"{procedure.name} sets the true F, which is possible only in a simulation.")
    for name, value in numbers.items():
        if not 0 <= value < np.inf:
            raise InputError(f"{procedure.name} gives no advice: {_cause(procedure, data, advice, name)}")
    if not advice.converged:
        warnings.warn(f"The model of {procedure.name} did not converge. Do not rely on it.", stacklevel=3)
    return replace(advice, **numbers)  # type: ignore[arg-type]


def _lacks(procedure: Procedure, data: Data, name: str) -> bool:
    if name not in procedure.needs or name == "sim":
        return False
    return name not in data or (name not in LABELS and not np.isfinite(getattr(data, name)).any())


def _cause(procedure: Procedure, data: Data, advice: Advice, measure: str) -> str:
    """Why a measure is no usable number, as far as can be seen from outside the procedure."""
    start = f"its {measure} is {float(getattr(advice, measure)):g}"
    start += "." if advice.converged else ", and its model did not converge."
    series = (name for name in sorted(procedure.needs - LABELS.keys()) if FIELDS[name].dims[:1] == ("year",))
    return " ".join([start, *filter(None, (_gaps(data, name) for name in series))])


def _gaps(data: Data, name: str) -> str:
    years = data.year[np.isfinite(getattr(data, name)).reshape(data.year.size, -1).any(axis=1)]
    if years.size == data.year.size:
        return ""
    return f"The data have {name} in {years.size} of {data.year.size} years, last in {years[-1]}."
