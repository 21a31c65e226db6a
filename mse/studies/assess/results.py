"""A fitted SRA as a Dataset."""

import json
from typing import Any

import numpy as np
import xarray as xr

from management_procedures.estimators.sra.arrays import Predicted
from management_procedures.estimators.sra.fit import apical_f, peel_ratios
from management_procedures.estimators.sra.forecast import Forecast
from mse.conditioning.fitted import Fitted
from mse.results.provenance import FORMAT_VERSION, described, versions
from operating_models.core.types import Floats
from operating_models.equations.reference_points import f_at_spr

_WEIGHT, _NUMBER, _RATE = "W", "N", "1/year"
_VARIABLES = {
    "converged": ("", "whether the fit converged", "1"),
    "objective": ("", "negative log-likelihood, with priors and without constants", "1"),
    "r0": ("", "unfished recruitment", _NUMBER),
    "ssb0": ("", "unfished SSB", _WEIGHT),
    "fmsy": ("", "apical F at MSY", _RATE),
    "ssbmsy": ("", "SSB at MSY", _WEIGHT),
    "msy": ("", "maximum sustainable yield", _WEIGHT),
    "f_spr": ("", "apical F at the model's spawning potential ratio", _RATE),
    "ssb": ("year", "spawning stock biomass", _WEIGHT),
    "recruitment": ("year", "recruits at age 1", _NUMBER),
    "f": ("year", "apical fishing mortality", _RATE),
    "ssb_log_se": ("year", "standard error of log SSB", "1"),
    "recruitment_log_se": ("year", "standard error of log recruitment", "1"),
    "f_log_se": ("year", "standard error of log F", "1"),
    "recruitment_deviation": ("year", "log recruitment deviation", "1"),
    "numbers_at_age": ("year age", "numbers at age on 1 January", _NUMBER),
    "f_by_fleet": ("year fleet", "apical fishing mortality by fleet", _RATE),
    "fleet_selectivity": ("year fleet age", "selectivity", "1"),
    "survey_selectivity": ("year survey age", "selectivity", "1"),
    "catch": ("year fleet", "catch that was fitted", _WEIGHT),
    "predicted_catch": ("year fleet", "predicted catch", _WEIGHT),
    "index": ("year survey", "observed index", "1"),
    "predicted_index": ("year survey", "predicted index", "1"),
    "index_sd": ("year survey", "SD of the log index, after any likelihood weight", "1"),
    "index_residual": ("year survey", "log observed less log predicted index", "1"),
    "catch_at_age": ("year fleet age", "observed proportion at age in the catch", "1"),
    "predicted_catch_at_age": ("year fleet age", "predicted proportion at age in the catch", "1"),
    "catch_age_ess": ("year fleet", "effective sample size", "1"),
    "survey_at_age": ("year survey age", "observed proportion at age in the survey", "1"),
    "predicted_survey_at_age": ("year survey age", "predicted proportion at age in the survey", "1"),
    "survey_age_ess": ("year survey", "effective sample size", "1"),
    "mohn_rho": ("", "Mohn's rho of SSB", "1"),
    "mohn_rho_last": ("", "Mohn's rho of SSB in each peel's last year", "1"),
    "mohn_rho_following": ("", "Mohn's rho of SSB on 1 January after each peel's last year", "1"),
    "peel_converged": ("peel", "whether the peel converged", "1"),
    "peel_ssb": ("peel year", "spawning stock biomass with the last years removed", _WEIGHT),
    "peel_recruitment": ("peel year", "recruits with the last years removed", _NUMBER),
    "peel_f": ("peel year", "apical F with the last years removed", _RATE),
}
_STEP = 1e-5
"""In standard errors, for the delta method's central differences."""


def as_dataset(fitted: Fitted, standard_errors: bool, weight_unit: str, number_unit: str) -> xr.Dataset:
    model = fitted.fitter().predicted(fitted.observed, fitted.fit.parameters.copy())
    with np.errstate(all="ignore"):
        values = _stock(fitted, model) | _reference_points(fitted) | _gears(fitted, model)
        if len(fitted.fits) > 1:
            values |= _peels(fitted)
        if standard_errors and fitted.fit.converged:
            values |= _standard_errors(fitted)
    units = {_WEIGHT: weight_unit, _NUMBER: number_unit}
    variables = {
        name: (dims.split(), values[name], {"long_name": meaning, "units": units.get(unit, unit)})
        for name, (dims, meaning, unit) in _VARIABLES.items()
        if name in values
    }
    layout = fitted.layout
    labels = {
        "year": fitted.data.year,
        "age": layout.ages.labels,
        "fleet": [*layout.fleets],
        "survey": [*layout.surveys],
    }
    if len(fitted.fits) > 1:
        labels["peel"] = np.arange(1, len(fitted.fits))
    attrs = {"format_version": FORMAT_VERSION, "kind": "assessment", "title": fitted.model.name}
    return xr.Dataset(
        variables, labels, attrs | {"settings": json.dumps(described(fitted.model)), "versions": versions()}
    )


def _trajectories(model: Predicted) -> dict[str, Floats]:
    return {
        "ssb": model.total[:, -1],
        "recruitment": model.numbers[:-1, 0],
        "f": apical_f(model.f),
    }


def _stock(fitted: Fitted, model: Predicted) -> dict[str, Any]:
    fit = fitted.fit
    return _trajectories(model) | {
        "converged": fit.converged,
        "objective": fit.objective,
        "r0": fit.r0,
        "ssb0": fit.r0 * fitted.phi0,
        "recruitment_deviation": np.append(model.gap[0], model.residual[:-1, -1]),
        "numbers_at_age": model.numbers[:-1],
        "f_by_fleet": model.f.max(axis=2),
    }


def _reference_points(fitted: Fitted) -> dict[str, float]:
    """Under the biology and selectivity of the last year."""
    if not fitted.fit.converged:
        return dict.fromkeys(("fmsy", "ssbmsy", "msy", "f_spr"), np.nan)
    forecast = Forecast(fitted.structure, fitted.observed, fitted.fit)
    fmsy, ssbmsy, msy = forecast.at_msy()
    return {
        "fmsy": fmsy,
        "ssbmsy": ssbmsy,
        "msy": msy,
        "f_spr": f_at_spr(float(fitted.model.spr), forecast.schedule),
    }


def _gears(fitted: Fitted, model: Predicted) -> dict[str, Floats]:
    structure, observed = fitted.structure, fitted.observed
    fleets, surveys = slice(0, structure.n_fleets), slice(structure.n_fleets, -1)
    selectivity = (model.selectivity / model.selectivity.max(axis=1, keepdims=True))[structure.curve_of]
    sampled = observed.counts / observed.sample_size[..., np.newaxis]
    expected = model.seen / model.number[..., np.newaxis]
    q = np.exp(fitted.fit.parameters[: structure.n_surveys])
    values = {
        "fleet_selectivity": selectivity[:, fleets],
        "survey_selectivity": selectivity[:, surveys],
        "catch": np.nan_to_num(np.exp(observed.log_total[:, fleets])),
        "predicted_catch": model.total[:, fleets],
        "index": np.exp(observed.log_total[:, surveys]),
        "predicted_index": q * model.total[:, surveys],
        "index_sd": np.where(observed.precision > 0, observed.precision**-0.5, np.nan)[:, surveys],
        "index_residual": -model.residual[:, surveys],
    }
    for kind, gears in (("catch", fleets), ("survey", surveys)):
        values[f"{kind}_at_age"], values[f"predicted_{kind}_at_age"] = sampled[:, gears], expected[:, gears]
        values[f"{kind}_age_ess"] = observed.sample_size[:, gears]
    return values


def _peels(fitted: Fitted) -> dict[str, Any]:
    peels = fitted.fits[1:]
    series = np.full((3, len(peels), fitted.fit.n_years), np.nan)
    for i, peel in enumerate(peels):
        series[:, i, : peel.n_years] = peel.ssb, peel.numbers[:-1, 0], apical_f(peel.f)
    rho = {year: peel_ratios(fitted.observed, fitted.fits, year).mean() for year in ("last", "following")}
    return dict(zip(("peel_ssb", "peel_recruitment", "peel_f"), series, strict=True)) | {
        "peel_converged": [peel.converged for peel in peels],
        "mohn_rho": rho[fitted.model.rho_year],
        **{f"mohn_rho_{year}": value for year, value in rho.items()},
    }


def _standard_errors(fitted: Fitted) -> dict[str, Floats]:
    """The delta method, along each direction of the covariance's square root."""
    fitter = fitted.fitter()

    def logs(offset: Floats) -> Floats:
        return np.log(
            [*_trajectories(fitter.predicted(fitted.observed, fitted.fit.parameters + offset)).values()]
        )

    slopes = [(logs(_STEP * each) - logs(-_STEP * each)) / (2 * _STEP) for each in fitted.covariance_root()]
    errors = np.sqrt(np.square(slopes).sum(axis=0))
    return dict(zip(("ssb_log_se", "recruitment_log_se", "f_log_se"), errors, strict=True))
