"""What figures read from a result or an assessment."""

import json
from typing import Any

import numpy as np
import xarray as xr

from mse.evaluation.metrics import HEADLINE, Metric
from mse.evaluation.performance import Metrics, as_metrics
from mse.evaluation.undefined import failing_where_undefined
from mse.presentation.numbers import with_units
from mse.presentation.words import sentence_case
from mse.results.cells import cell_errors, cell_name, cells, factors_of
from operating_models.core.errors import InputError, suggestion

_SHORT_NAMES = {
    "ssb": "SSB",
    "apical fishing mortality": "Apical F",
    "tac": "TAC",
    "effort": "Relative effort",
    "biomass": "Biomass",
    "recruitment": "Recruits",
}
_SHARED_BY_MPS = ("dynamic_ssb0", "yearly_fmsy", "yearly_ssbmsy", "ssb_limit", "yield_75")
RATIOS = ("ssb_ssbmsy", "f_fmsy")
"""The variables of status: SSB and F over their targets."""
_PAST_RATIOS = {"ssb_ssbmsy": ("hist_ssb", "ssbmsy"), "f_fmsy": ("hist_f", "fmsy")}


def as_result(result: Any) -> xr.Dataset:
    """A run or a sweep, with the dimension that picking one procedure or simulation has dropped."""
    if not (isinstance(result, xr.Dataset) and "status" in result and "year" in result.status.dims):
        raise InputError("This needs the result of a run or a sweep, from mse.run_mse or mse.load.")
    for dim in (dim for dim in ("sim", "mp") if dim not in result.dims):
        if dim not in result.coords:
            raise InputError(f"The result has lost its dimension {dim!r}. Select with sel({dim}=[...]).")
        having = [name for name, values in result.items() if dim == "sim" or _is_of_an_mp(name, values)]
        result = result.drop_vars([dim, *having]).assign(result[having].expand_dims(dim))
    for dim in (dim for dim, size in result.status.sizes.items() if not size):
        raise InputError(f"The selection from the result holds no {dim}.")
    return result


def as_run(result: Any) -> xr.Dataset:
    """The result of one scenario: a run, or a sweep narrowed to one."""
    result = as_result(result)
    if first := {dim: result[dim].values.tolist()[0] for dim in factors_of(result) if result.sizes[dim] > 1}:
        raise InputError(f"This shows one scenario. Choose it, as in result.sel({first}).")
    for labels, run in cells(result.squeeze(factors_of(result))):
        return run.assign_attrs(title=f"{result.attrs['title']}: {cell_name(labels)}") if labels else run
    raise InputError(f"This scenario has no result. {' '.join(cell_errors(result).values())}")


def is_assessment(result: Any) -> bool:
    return isinstance(result, xr.Dataset) and result.attrs.get("kind") == "assessment"


def as_assessment(assessment: Any) -> xr.Dataset:
    if not is_assessment(assessment):
        raise InputError("This needs an assessment, from mse.assess.")
    for dim in (dim for dim in ("year", "age", "fleet", "survey") if dim not in assessment.dims):
        raise InputError(f"The assessment has lost its dimension {dim!r}. Select with sel({dim}=[...]).")
    return assessment


def gears(fit: xr.Dataset, kind: str) -> list[tuple[str, xr.Dataset]]:
    """Each "fleet" or "survey" of an assessment, under a title that says which it is."""
    return [
        (name if kind in name.lower() else f"{kind.capitalize()}: {name}", fit.isel({kind: position}))
        for position, name in enumerate(map(str, fit[kind].values))
    ]


def settings(result: xr.Dataset) -> dict[str, Any]:
    """The keys that the result's scenario set."""
    return json.loads(result.attrs.get("scenario", "{}"))


def chosen_metrics(result: xr.Dataset, metrics: Metrics) -> list[Metric]:
    """Those given, or else the scenario's, or else the usual ones."""
    listed: Any = [metrics] if isinstance(metrics, str | Metric) or callable(metrics) else metrics
    listed = listed or [name for _, run in cells(result) for name in settings(run).get("metrics", ())]
    return as_metrics(result, dict.fromkeys(listed or HEADLINE))


def yearly(result: xr.Dataset, name: str) -> xr.DataArray:
    """A variable (mp, sim, year), with NaN for what is not finite. An undefined status is a failing one."""
    known = [str(key) for key, values in result.items() if {*values.dims} == {"sim", "mp", "year"}]
    if name not in known:
        raise InputError(f"The result has no yearly variable {name!r}. {suggestion(str(name), known)}")
    if name in RATIOS:
        return failing_where_undefined(result[[name, "ssb"]])[name].transpose("mp", "sim", "year").compute()
    return _finite(result[name].transpose("mp", "sim", "year"))


def history(result: xr.Dataset, name: str) -> xr.DataArray | None:
    """A variable's past (sim, year). Ratios are to the reference points of the last historical year."""
    stored, reference = _PAST_RATIOS.get(name, (f"hist_{name}", None))
    if stored not in result:
        return None
    past = result[stored] if reference is None else result[stored] / result[reference]
    return _finite(past.rename(hist_year="year").transpose("sim", "year"))


def axis_label(values: xr.DataArray) -> str:
    meaning = values.attrs.get("long_name", str(values.name))
    name = _SHORT_NAMES.get(str(values.name)) or _SHORT_NAMES.get(meaning, meaning)
    name = name.replace("fishing mortality over", "F,")
    return with_units(sentence_case(name), values.attrs.get("units", ""))


def _is_of_an_mp(name: Any, values: xr.DataArray) -> bool:
    return name == "advice_rate" or ("year" in values.dims and name not in _SHARED_BY_MPS)


def _finite(values: xr.DataArray) -> xr.DataArray:
    values = values.compute()
    return values.copy(data=np.where(np.isfinite(values.values), values.values, np.nan))
