"""A fitted SRA as a Dataset."""

import json
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from management_procedures.estimators.sra.forecast import Targets
from mse.conditioning.fitted import Fitted
from mse.results.provenance import FORMAT_VERSION, described, versions
from mse.results.variables import REFERENCES, basis_names
from mse.studies.assess.cautions import cautions
from mse.studies.assess.subject import Subject
from mse.studies.assess.uncertainty import intervals, log_errors
from operating_models.core.types import Floats
from operating_models.equations.reference_points import f_at_spr
from operating_models.settings.reference_points import ReferencePoints

_WEIGHT, _NUMBER, _RATE = "W", "N", "1/year"
_VARIABLES = {
    "converged": ("", "whether the fit converged", "1"),
    "objective": ("", "negative log-likelihood, with priors and without constants", "1"),
    "r0": ("", "unfished recruitment", _NUMBER),
    "ssb0": ("", "unfished SSB", _WEIGHT),
    "steepness": ("", "steepness of the stock-recruit curve", "1"),
    "steepness_low": ("", "lower end of the 95% interval of steepness", "1"),
    "steepness_high": ("", "upper end of the 95% interval of steepness", "1"),
    "m": ("", "natural mortality of the oldest fish in the last year", _RATE),
    "m_low": ("", "lower end of the 95% interval of M", _RATE),
    "m_high": ("", "upper end of the 95% interval of M", _RATE),
    "fmsy": ("", "{f}, as {f_meaning}", _RATE),
    "ssbmsy": ("", "{ssb}", _WEIGHT),
    "ssb_limit": ("", "limit on SSB, {limit}", _WEIGHT),
    "msy": ("", "equilibrium landings at {equilibrium}", _WEIGHT),
    "f_spr": ("", "F{percent}%, as {f_meaning}", _RATE),
    "ssb": ("year", "spawning stock biomass", _WEIGHT),
    "recruitment": ("year", "recruits at age {first_age}", _NUMBER),
    "f": ("year", "{f_meaning}", _RATE),
    "ssb_ssbmsy": ("year", "SSB / {ssb}", "1"),
    "f_fmsy": ("year", "F / {f}", "1"),
    "ssb_log_se": ("year", "standard error of log SSB", "1"),
    "recruitment_log_se": ("year", "standard error of log recruitment", "1"),
    "f_log_se": ("year", "standard error of log F", "1"),
    "recruitment_deviation": ("year", "log recruitment deviation", "1"),
    "curve_ssb": ("point", "SSB along the stock-recruit curve", _WEIGHT),
    "curve_recruitment": ("point", "recruits that the stock-recruit curve expects", _NUMBER),
    "numbers_at_age": ("year age", "numbers at age on 1 January", _NUMBER),
    "f_by_fleet": ("year fleet", "apical fishing mortality by fleet", _RATE),
    "fleet_selectivity": ("year fleet age", "selectivity", "1"),
    "survey_selectivity": ("year survey age", "selectivity", "1"),
    "catch": ("year fleet", "catch that was fitted", _WEIGHT),
    "predicted_catch": ("year fleet", "predicted catch", _WEIGHT),
    "q": ("survey", "catchability", "1"),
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
    "fleet_selectivity_at_length": ("year fleet length", "selectivity within an age", "1"),
    "survey_selectivity_at_length": ("year survey length", "selectivity within an age", "1"),
    "catch_at_length": ("year fleet length", "observed proportion at length in the catch", "1"),
    "predicted_catch_at_length": ("year fleet length", "predicted proportion at length in the catch", "1"),
    "catch_length_ess": ("year fleet", "effective sample size", "1"),
    "survey_at_length": ("year survey length", "observed proportion at length in the survey", "1"),
    "predicted_survey_at_length": ("year survey length", "predicted proportion at length in the survey", "1"),
    "survey_length_ess": ("year survey", "effective sample size", "1"),
    "mohn_rho": ("", "Mohn's rho of SSB", "1"),
    "mohn_rho_last": ("", "Mohn's rho of SSB in each peel's last year", "1"),
    "mohn_rho_following": ("", "Mohn's rho of SSB on 1 January after each peel's last year", "1"),
    "peel_converged": ("peel", "whether the peel converged", "1"),
    "peel_ssb": ("peel year", "spawning stock biomass with the last years removed", _WEIGHT),
    "peel_recruitment": ("peel year", "recruits with the last years removed", _NUMBER),
    "peel_f": ("peel year", "F with the last years removed", _RATE),
}
_CURVE_POINTS = 60


def as_dataset(fitted: Fitted, subject: Subject, standard_errors: bool) -> xr.Dataset:
    """Reference points are under the biology and selectivity of the last year.

    A flat curve lies nearer the median recruitment than the mean, so an SPR's equilibrium then takes the
    mean.
    """
    with np.errstate(all="ignore"):
        forecast = fitted.forecast()
        recruits = fitted.best.numbers[fitted.inputs.lag :, 0].mean() if forecast.has_flat_curve else None
        targets = forecast.targets(partial(subject.points.decided, spr=subject.spr), recruits=recruits)
        if not fitted.fit.converged:
            targets = Targets(targets.basis, *[np.nan] * 4)
        values = _stock(fitted, targets) | _series(fitted) | _samples(fitted)
        if len(fitted.fits) > 1:
            values |= _peels(fitted, targets.basis)
        if standard_errors and fitted.fit.converged:
            values |= _uncertainty(fitted, targets.basis)
        remarks = cautions(fitted, subject.points, targets) if fitted.fit.converged else []
    attrs = {"format_version": FORMAT_VERSION, "kind": "assessment", "title": fitted.model.name}
    attrs |= {"settings": json.dumps(described(fitted.model)), "versions": versions()}
    attrs |= {"basis": targets.basis.basis, "cautions": json.dumps(remarks)}
    return xr.Dataset(_described(values, fitted, subject, targets.basis), _labels(fitted), attrs)


def _described(
    values: dict[str, Any], fitted: Fitted, subject: Subject, basis: ReferencePoints
) -> dict[str, Any]:
    units, variables = {_WEIGHT: subject.weight_unit, _NUMBER: subject.number_unit}, {}
    names = basis_names(basis, fitted.layout.ages)
    for name, (dims, meaning, unit) in _VARIABLES.items():
        attrs = {"long_name": meaning.format(**names), "units": units.get(unit, unit)}
        if name in REFERENCES:
            attrs |= {"basis": str(basis.basis), "reference": names[REFERENCES[name]]}
        if name in values:
            variables[name] = dims.split(), values[name], attrs
    return variables


def _labels(fitted: Fitted) -> dict[str, Any]:
    layout, growth = fitted.layout, fitted.inputs.growth(0)
    labels: dict[str, Any] = {"year": fitted.data.year, "age": layout.ages.labels}
    labels |= {"fleet": np.array(layout.fleets, dtype=str), "survey": np.array(layout.surveys, dtype=str)}
    if growth is not None:
        labels["length"] = ("length", growth.middles, {"long_name": "middle of the length class"})
    return labels | ({"peel": np.arange(1, len(fitted.fits))} if len(fitted.fits) > 1 else {})


def _stock(fitted: Fitted, targets: Targets) -> dict[str, Any]:
    best, forecast, basis, model = fitted.best, fitted.forecast(), targets.basis, fitted.model
    f = forecast.measured(best.f.sum(axis=1), basis)
    curve_ssb = np.linspace(0, 1, _CURVE_POINTS) ** 2 * 1.1 * best.ssb.max()
    is_corrected = np.full(best.ssb.size, model.bias_correction)
    is_corrected[0] &= model.start == "free" or (model.start == "deviations" and not model.start_sd)
    f_spr = f_at_spr(float(basis.spr), forecast.schedule) * forecast.measured(
        forecast.schedule.selectivity, basis
    )
    return {
        "converged": fitted.fit.converged,
        "objective": fitted.fit.objective,
        "r0": best.stock.r0,
        "ssb0": best.stock.ssb0,
        "steepness": best.stock.steepness,
        "m": best.m[-1, -1],
        "fmsy": targets.f,
        "ssbmsy": targets.ssb,
        "ssb_limit": basis.ssb_limit or 0.5 * targets.ssb,
        "msy": targets.landings,
        "f_spr": f_spr if fitted.fit.converged else np.nan,
        "ssb": best.ssb,
        "recruitment": best.numbers[:, 0],
        "f": f,
        "ssb_ssbmsy": best.ssb / (targets.ssb or np.nan),
        "f_fmsy": f / (targets.f or np.nan),
        "recruitment_deviation": best.log_multipliers
        + 0.5 * fitted.inputs.recruitment_sd[0] ** 2 * is_corrected,
        "curve_ssb": curve_ssb,
        "curve_recruitment": best.stock.recruits(curve_ssb),
        "numbers_at_age": best.numbers,
        "f_by_fleet": best.f.max(axis=2),
    }


def _series(fitted: Fitted) -> dict[str, Floats]:
    best, inputs = fitted.best, fitted.inputs
    selectivity, precision = best.selectivity.copy(), inputs.index_precision[0]
    selectivity[:, inputs.surveys] *= fitted.counted[:, inputs.surveys]
    selectivity /= selectivity.max(axis=2, keepdims=True)
    return {
        "fleet_selectivity": selectivity[:, inputs.fleets],
        "survey_selectivity": selectivity[:, inputs.surveys],
        "catch": np.nan_to_num(inputs.catch[0]),
        "predicted_catch": best.total[:, inputs.fleets],
        "q": best.q,
        "index": np.exp(fitted.observed.log_total[:, inputs.surveys]),
        "predicted_index": best.total[:, inputs.surveys],
        "index_sd": np.where(precision > 0, precision**-0.5, np.nan),
        "index_residual": fitted.index_residuals(best),
    }


def _samples(fitted: Fitted) -> dict[str, Floats]:
    """Where discards are fitted apart, a fleet's are those of its landings."""
    best, inputs, observed, values = fitted.best, fitted.inputs, fitted.observed, {}
    axes = {"age": (observed.counts[:, :, inputs.hidden :], observed.sample_size, best.seen)}
    if observed.lengths is not None:
        axes["length"] = observed.lengths.counts, observed.lengths.sample_size, best.seen_at_length
        selectivity = best.selectivity_at_length / best.selectivity_at_length.max(axis=2, keepdims=True)
        values["fleet_selectivity_at_length"] = selectivity[:, inputs.fleets]
        values["survey_selectivity_at_length"] = selectivity[:, inputs.surveys]
    for axis, (counts, sizes, seen) in axes.items():
        for kind, gears in (("catch", inputs.fleets), ("survey", inputs.surveys)):
            values[f"{kind}_at_{axis}"] = counts[:, gears] / sizes[:, gears, np.newaxis]
            values[f"predicted_{kind}_at_{axis}"] = seen[:, gears] / seen[:, gears].sum(axis=2, keepdims=True)
            values[f"{kind}_{axis}_ess"] = sizes[:, gears]
    return values


def _peels(fitted: Fitted, basis: ReferencePoints) -> dict[str, Any]:
    peels, forecast = fitted.fits[1:], fitted.forecast()
    series = np.full((3, len(peels), fitted.fit.n_years), np.nan)
    for i, peel in enumerate(peels):
        series[:, i, : peel.n_years] = (
            peel.ssb,
            peel.numbers[:-1, 0],
            forecast.measured(peel.f.sum(axis=1), basis),
        )
    rho = {year: fitted.mohn_rho(year) for year in ("last", "following")}
    return dict(zip(("peel_ssb", "peel_recruitment", "peel_f"), series, strict=True)) | {
        "peel_converged": [peel.converged for peel in peels],
        "mohn_rho": rho[fitted.model.rho_year],
        **{f"mohn_rho_{year}": value for year, value in rho.items()},
    }


def _uncertainty(fitted: Fitted, basis: ReferencePoints) -> dict[str, Any]:
    values = dict(
        zip(("ssb_log_se", "recruitment_log_se", "f_log_se"), log_errors(fitted, basis), strict=True)
    )
    for name, (low, high) in intervals(fitted).items():
        values |= {f"{name}_low": low, f"{name}_high": high}
    return values
