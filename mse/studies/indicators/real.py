"""The indicators of real data, worked out as they were in a closed-loop run."""

import json
import warnings
from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from management_procedures.estimators.sra.estimator import SRA
from mse.conditioning.fitted import fit_once
from mse.io.data import read_data_file
from mse.results.variables import variable_name
from mse.scenarios.model import Conditioning
from mse.studies.indicators.simulated import RHO, first_age_of, setting, surveys_of
from mse.studies.indicators.statistics import FIELDS, Described, series_of, statistics_of
from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.interface import fields as data_fields
from operating_models.interface.data import Data, fields_of

_LARGEST_REVISION = 0.05
"""In the log of a series' historical mean."""
_GIVE_RHO = "give rho yourself, with --rho or rho=."


def read_real(source: Data | str | PathLike[str], run: xr.Dataset) -> Data:
    """An ASAP3 file is read with the options by which the run was conditioned."""
    if isinstance(source, Data):
        return source
    if not isinstance(source, str | PathLike):
        raise InputError(f"The real data must be an mse.Data or a data file, not {source!r:.60}.")
    file, conditioning = read_data_file(source), setting(run, "conditioning")
    if file.settings and conditioning:
        return read_data_file(source, Conditioning(**conditioning).reader_options).data
    if remark := file.remark(source):
        warnings.warn(remark, stacklevel=3)
    return file.data


def through(data: Data, year: int) -> Data:
    """The data without the years after `year`."""
    series = {
        name: values[data.year <= year]
        for name, values in fields_of(data).items()
        if data_fields.FIELDS[name].dims[:1] == ("year",)
    }
    return data.replace(**series, advice_year=None, last_historical_year=None)


def real_statistics(data: Data, run: xr.Dataset, window: int) -> dict[str, float]:
    """The indicators of the last data year, other than rho."""
    if data.year.size < window:
        raise InputError(
            f"The indicators need the {window} years up to {data.year[-1]}; the data start in {data.year[0]}."
        )
    found = statistics_of(real_series(data, run), [data.year.size - 1], window)
    return {name: values.item() for name, (values, _) in found.items()}


def real_series(data: Data, run: xr.Dataset) -> Described:
    """(year,), under the names that they have in the run."""
    fields = {name: getattr(data, name) for name in FIELDS if name in data}
    if "survey_at_age" in data and "age" in run.dims and data.survey_at_age.shape[-1] != run.sizes["age"]:
        raise InputError(
            f"The data have {data.survey_at_age.shape[-1]} ages, and the results {run.sizes['age']}."
        )
    if "survey_at_age" in data and "age" in data and "age" in run.dims and data.age[0] != first_age_of(run):
        raise InputError(f"The data's ages start at {data.age[0]}, and the results' at {first_age_of(run)}.")
    series = series_of(fields, _survey_names(data, run), first_age_of(run))
    _warn_of_revisions(series, data, run)
    return series


def real_rho(data: Data, run: xr.Dataset, mp: str, indicator: str) -> float:
    """Mohn's rho from the assessment behind an indicator, with the settings that the result records."""
    models = {
        f"{RHO}_{variable_name(model.name)}": model
        for model in _assessments(json.loads(run.attrs["procedures"])[mp])
        if model.peels
    }
    name = next(iter(models), None) if indicator == RHO else indicator
    if name not in models or not _is_source(run.sel(mp=mp), name, indicator):
        raise InputError(f"{indicator} of {mp} does not come from an SRA, so {_GIVE_RHO}")
    model, first = models[name], run.hist_year.values[0]
    if data.year[0] != first:
        raise InputError(
            f"{model.name} was fitted to data from {first} on, and these start in {data.year[0]}. "
            f"Supply the whole series, or {_GIVE_RHO}"
        )
    if "survey_names" not in data and surveys_of(run):
        data = data.replace(survey_names=_survey_names(data, run))
    fitted = fit_once(model, data, model.peels)
    rho = fitted.mohn_rho()
    if np.isnan(rho):
        raise InputError(
            f"{model.name} or one of its peels did not converge on these data. Check them, or {_GIVE_RHO}"
        )
    return rho


def _assessments(described: Any) -> Iterator[SRA]:
    """The SRAs in a procedure's description: its own, and then those that monitor it."""
    if isinstance(described, dict) and described.get("type") == "SRA":
        yield SRA(**{key: value for key, value in described.items() if key != "type"})
    elif isinstance(described, dict | list):
        for part in described.values() if isinstance(described, dict) else described:
            yield from _assessments(part)


def _is_source(run: xr.Dataset, name: str, indicator: str) -> bool:
    """False if a procedure reported a rho of its own beside that of a monitor."""
    return name not in run or bool(run[name].isnull().all()) or run[name].equals(run[indicator])


def _survey_names(data: Data, run: xr.Dataset) -> list[str]:
    """Surveys without names are taken to be the run's, in order. So is a lone column `index`."""
    if "survey_names" in data and (list(data.survey_names) != ["index"] or len(surveys_of(run)) != 1):
        return list(data.survey_names)
    sizes = [getattr(data, name).shape[1] for name in ("indices", "survey_at_age") if name in data]
    if not (sizes and surveys_of(run)):
        return [f"survey {number + 1}" for number in range(max(sizes, default=0))]
    if sizes[0] != len(surveys_of(run)):
        raise InputError(f"Give the data `survey_names`. The results have {', '.join(surveys_of(run))}.")
    return surveys_of(run)


def _warn_of_revisions(series: Mapping[str, tuple[Floats, str]], data: Data, run: xr.Dataset) -> None:
    """A series in other units than those of the conditioning data would shift its log mean."""
    if not setting(run, "conditioning"):
        return
    history = {
        name: run[key].isel(sim=0).values for name in FIELDS if (key := f"hist_observed_{name}") in run
    }
    _, then, now = np.intersect1d(run.hist_year, data.year, return_indices=True)
    for name, (values, meaning) in series_of(history, surveys_of(run), first_age_of(run)).items():
        old, new = values[then], series[name][0][now] if name in series else np.zeros(then.size)
        if not (both := (old > 0) & (new > 0)).any():
            continue
        ratio = new[both].mean() / old[both].mean()
        if abs(np.log(ratio)) > _LARGEST_REVISION:
            warnings.warn(
                f"In the historical years, the {meaning} of these data is {ratio:.3g} times what the "
                "operating models were fitted to. Check its units.",
                stacklevel=4,
            )
