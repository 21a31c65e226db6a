"""A fitted stock's surveys, which go on as they were fitted."""

from typing import Any

import numpy as np

from mse.conditioning.stock import FittedStock, over_years
from mse.io.formats.fits.description import ratio
from mse.io.words import counted
from mse.scenarios.model import Scenario
from operating_models.core.calendar import Calendar, carried_on
from operating_models.core.errors import InputError
from operating_models.core.series import autocorrelation
from operating_models.core.types import Floats
from operating_models.observe.survey_design import SurveyDesign
from operating_models.settings.curves import Curve
from operating_models.settings.observation import Survey
from operating_models.world.projection import Projection

RECENT_YEARS = 5
"""A survey without an index in so many last years has been discontinued."""
FEWEST_RESIDUALS = 3
ASSUMED_SD = 0.2
ASSUMED_SAMPLE = 100.0


def _of_survey(array: Floats, position: int, axis: int) -> Floats:
    return array.take([position if array.shape[axis] > 1 else 0], axis)


def _design(stock: FittedStock, position: int, n_years: int) -> dict[str, Any]:
    """What the survey sees. Its axis in the description is that of the seasons in an array of the stock."""
    selectivity = _of_survey(stock["survey_selectivity"], position, 2)
    selectivity = ratio(selectivity, selectivity.max(axis=(1, 3, 4), keepdims=True), 0.0)
    weight = _of_survey(stock["survey_weight"], position, 2) if "survey_weight" in stock else None
    in_numbers = weight is not None and (weight == 1).all()
    area = stock.each("survey_area", "survey")[position]
    return {
        "selectivity": Curve.model_construct(kind="free", values=over_years(selectivity, n_years)),
        "units": "numbers" if in_numbers else "biomass",
        "weight": None if weight is None or in_numbers else over_years(weight, n_years),
        "time": float(stock.each("survey_time", "survey")[position]),
        "area": None if area < 0 else int(area) + 1,
        "exponent": 1.0,
    }


def survey_scales(stock: FittedStock, replay: Projection) -> tuple[Floats, Floats, Floats]:
    """Catchability (sim, survey), the fitted indices (sim, year, survey), and their log over our own.

    Catchability is such that we predict a survey's last index as the fit did. Without the fit's predictions,
    it is the geometric mean of the indices over what the survey sees.
    """
    model, names = replay.model, stock.labels["survey"]
    seen = np.zeros((model.sizes.sims, stock.n_historical, len(names)))
    if not names:
        return seen[:, 0], seen, seen
    for position, name in enumerate(names):
        settings = Survey.model_construct(**_design(stock, position, model.sizes.years))
        seen[..., position] = SurveyDesign(model, name, settings).size(replay, model.calendar.history)
    observed = np.where(stock.past("indices") > 0, stock.past("indices"), np.nan)
    logs = np.log(ratio(observed, seen))
    q = np.exp(ratio(np.nansum(logs, axis=1), np.isfinite(logs).sum(axis=1), 0.0))
    if "fitted_indices" not in stock:
        return q, q[:, np.newaxis] * seen, 0 * seen
    by_year = ratio(stock.past("fitted_indices"), seen)
    weights = (by_year > 0) * (1 + np.isfinite(observed))
    last = stock.n_historical - 1 - weights[:, ::-1].argmax(axis=1, keepdims=True)
    q = np.where(weights.any(axis=1), np.take_along_axis(by_year, last, 1)[:, 0], q)[:, np.newaxis]
    by_year = np.where(by_year > 0, by_year, q)
    return q[:, 0], by_year * seen, np.log(by_year / q)


def log_errors(stock: FittedStock, fitted: Floats) -> Floats:
    """(sim, year, survey): log of the observed index over the fitted one."""
    observed = stock.past("indices")
    return np.log(ratio(np.where(observed > 0, observed, np.nan), fitted))


def survey_of(
    scenario: Scenario,
    stock: FittedStock,
    name: str,
    calendar: Calendar,
    fitted: tuple[Floats, Floats, Floats],
) -> Survey:
    """Errors continue from the last residual. The scenario's own settings for the survey come first.

    `fitted` are catchability (sim, survey), log errors (sim, year, survey), and those of the best fit.
    """
    position, stated = stock.labels["survey"].index(name), scenario.surveys.get(name)
    q, errors, residuals = (each[..., position] for each in fitted)
    own = {} if stated is None else {key: getattr(stated, key) for key in stated.model_fields_set}
    for key in sorted(own.keys() & {"units", "weight", "exponent", "catchability"}):
        raise InputError(
            f"surveys.{name}.{key} would put the future index on another scale. Remove it; "
            "future.survey_multiplier changes a survey's catchability in the years to come."
        )
    is_discontinued = stated is None and np.isnan(residuals[-RECENT_YEARS:]).all()
    is_refitted = own.keys() & {"selectivity", "selectivity_by_group", "time", "area"}
    from_fit: dict[str, Any] = _design(stock, position, calendar.n_years) | {
        "catchability": None if is_refitted else q.reshape(-1, 1, 1),
        "sd": 0.0 if is_discontinued or "sd" in own else _index_sd(scenario, stock, name, residuals),
        "autocorrelation": autocorrelation(residuals),
        "errors": np.exp(errors)[..., np.newaxis],
        "missing_years": tuple(calendar.years[calendar.projection]) if is_discontinued else (),
    }
    if not own.keys() & {"age_samples", "age_ess"}:
        from_fit["age_samples"] = last_above_zero(sample_sizes(stock, "survey", "age")[:, position])
    if "mean_length" in stock and not own.keys() & {"length_samples", "length_ess"}:
        from_fit["length_samples"] = (
            last_above_zero(sample_sizes(stock, "survey", "length")[:, position]) or None
        )
    return Survey.model_construct(**(from_fit | own))


def assumed_surveys(scenario: Scenario) -> dict[str, Survey]:
    """For a fit without indices: those that the scenario states, or else one of total biomass."""
    surveys = {}
    for name, stated in (scenario.surveys or {"index": Survey()}).items():
        assumed = {} if stated.given("sd") else {"sd": ASSUMED_SD}
        assumed |= {} if stated.given("age_samples", "age_ess") else {"age_samples": ASSUMED_SAMPLE}
        surveys[name] = stated.model_copy(update=assumed)
    return surveys


def _index_sd(scenario: Scenario, stock: FittedStock, name: str, residuals: Floats) -> float:
    assert scenario.conditioning is not None
    position, known = stock.labels["survey"].index(name), residuals[np.isfinite(residuals)]
    if scenario.conditioning.index_sd == "last" and "index_sd" in stock:
        if sd := last_above_zero(_of_survey(stock.past("index_sd"), position, 1)[:, 0]):
            return sd
    elif scenario.conditioning.index_sd == "residuals" and known.size >= FEWEST_RESIDUALS:
        return max(float(known.std(ddof=1)), stock.each("survey_sd", "survey")[position])
    if (sd := stock.each("survey_sd", "survey")[position]) > 0:
        return sd
    raise InputError(
        f"The error of the survey {name!r} cannot be taken from its {counted(known.size, 'value')}. "
        f"State it as surveys.{name}.sd."
    )


def sample_field(gear: str, kind: str) -> str:
    """The variable with the samples of "age" or "length" from the "catch" or the "survey"."""
    return f"{gear}_at_{kind}" + "_by_fleet" * ((gear, kind) == ("catch", "length"))


def sample_sizes(stock: FittedStock, gear: str, kind: str) -> Floats:
    """(year, gear): the effective sizes of those samples. By default they are the numbers of fish."""
    shape = (stock.n_historical, len(stock.labels["fleet" if gear == "catch" else "survey"]))
    if sample_field(gear, kind) not in stock:
        return np.zeros(shape)
    fish = np.nansum(stock[sample_field(gear, kind)], axis=2)
    sizes = stock.get(f"{gear}_{kind}_ess", fish)
    return np.broadcast_to(np.nan_to_num(carried_on(sizes, stock.n_historical, 0)), shape)


def last_above_zero(series: Floats) -> float:
    return float(series[series > 0][-1]) if (series > 0).any() else 0.0
