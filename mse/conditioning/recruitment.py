"""A fitted stock's stock-recruit curve, and future recruitment from the deviations of its history."""

import warnings
from dataclasses import replace

import numpy as np

from management_procedures.estimators.sra.forecast import FLAT_STEEPNESS
from mse.conditioning.history import History, expected_classes, shortest_lag, year_classes
from mse.conditioning.stock import FittedStock
from mse.scenarios.model import Scenario
from operating_models.build.pairs import fitted_to_pairs
from operating_models.build.recruitment import covariate_effects, with_deviations
from operating_models.build.start import unfished_ssb_per_recruit
from operating_models.core.calendar import carried_on
from operating_models.core.errors import InputError, suggestion
from operating_models.core.series import autocorrelation
from operating_models.core.types import Bools, Floats
from operating_models.equations.stock_recruit import (
    KINDS,
    expected_by_year,
    raised,
    replacing_by_row,
    stock_recruit_curves,
)
from operating_models.settings.recruitment import CurveFitting, Recruitment
from operating_models.world.model import OperatingModel
from operating_models.world.parts import StockRecruit

_NO_RECRUITS = 1e-9
"""As a share of the curve's."""
FAR_BEYOND, _STILL_RISING = 10.0, 1.05
_PROXY_BEYOND = 5.0
"""Then 40% of SSB0 is twice what was ever seen."""
FLATTER_CURVE = (
    'Use a curve that is flat beyond the stock sizes seen (recruitment.fit.curves = ["hockey-stick"], or a '
    'steepness of 1), with reference_points.basis = "spr" and a stated ssb_limit. Test poorer recruitment '
    "with future.recruitment_multiplier."
)

Fit = tuple[FittedStock, History]


def knows_msy(stock: FittedStock, settings: Recruitment) -> bool:
    """A curve that we fit only because the fit has none is no ground for MSY."""
    if settings.fit is not None:
        return settings.fit.kinds != ("constant",)
    kind = stock.attrs.get("curve", "constant")
    can_be_flat = kind in ("beverton-holt", "flat-top")
    return kind != "constant" and not (can_be_flat and np.median(stock["steepness"]) >= FLAT_STEEPNESS)


def continued_recruitment(model: OperatingModel, settings: Recruitment, fit: Fit, best: Fit) -> StockRecruit:
    """The curve, with multipliers that give the history's recruits and then go on as an AR(1) series.

    `best` is the fit itself, where `fit` holds draws from its uncertainty.
    """
    sampler, (stock, history), lag = model.sampler, fit, shortest_lag(model.cycle)
    in_history = carried_on(covariate_effects(sampler, settings), stock.n_historical)
    classes = year_classes(stock, model.cycle) / in_history
    if settings.fit is not None or "curve" not in stock.attrs:
        curve = _from_pairs(model, settings, fit, classes)
    else:
        curve = _own_curve(model, settings, fit, best, in_history)
    known = classes / expected_classes(curve.curves, history.ssb, lag)
    if "recruitment_multiplier" in stock and not settings.given("sd", "autocorrelation", "fit"):
        future = stock["recruitment_multiplier"][:, stock.n_historical : model.sizes.years]
        known = np.hstack([known, future * np.ones((sampler.n_sims, 1))])
    is_empty = known < _NO_RECRUITS  # the series cannot go on from the log of such a year
    continued = with_deviations(sampler, settings, curve, np.where(is_empty, 1.0, known))
    continued.multipliers[:, : known.shape[1]][is_empty] = known[is_empty]
    return continued


def informative_years(stock: FittedStock, lag: int) -> Bools:
    """(year,): those whose recruits were estimated, and whose parents are in the history."""
    has_parents = np.arange(stock.n_historical) >= lag
    is_estimated = has_parents & (stock.past("recruits_estimated") > 0)
    return is_estimated if is_estimated.sum() > 2 else has_parents


def _unfished_ssb_per_recruit(model: OperatingModel) -> Floats:
    return unfished_ssb_per_recruit(model, model.calendar.n_historical)


def _from_pairs(model: OperatingModel, settings: Recruitment, fit: Fit, classes: Floats) -> StockRecruit:
    (stock, history), fitting, lag = fit, settings.fit or CurveFitting(), shortest_lag(model.cycle)
    is_used, years = informative_years(stock, lag), model.calendar.years[model.calendar.history]
    if fitting.years is not None:
        if not years[0] <= fitting.years[0] <= fitting.years[1] <= years[-1]:
            raise InputError(f"recruitment.fit.years must be a span within {years[0]} to {years[-1]}.")
        is_used &= (years >= fitting.years[0]) & (years <= fitting.years[1])
    used = np.flatnonzero(is_used)
    ssb = np.maximum(history.ssb[:, used - lag], 1e-12 * history.ssb.max(axis=1, keepdims=True))
    recruits = classes[:, used]
    if fitting.ssb is not None:
        ssb, recruits = np.array([fitting.ssb]), np.array([fitting.recruits])
    phi0 = _unfished_ssb_per_recruit(model)
    return fitted_to_pairs(model.sampler, fitting, ssb, recruits, phi0, settings.bias_correction)


def _stated_curve(model: OperatingModel, stock: FittedStock) -> StockRecruit:
    kind, ones = str(stock.attrs["curve"]), np.ones(model.sizes.sims)
    if kind not in KINDS[:-1]:
        raise InputError(f"There is no stock-recruit curve {kind!r}. {suggestion(kind, KINDS[:-1])}")
    r0, steepness = stock["r0"] * ones, stock.get("steepness", 1.0) * ones
    ssb0 = stock["ssb0"] * ones if "ssb0" in stock else r0 * _unfished_ssb_per_recruit(model)
    curves = stock_recruit_curves(kind, r0, ssb0, steepness, stock["shape"])
    return StockRecruit(curves, r0, ssb0, np.ones((1, 1)), {"steepness": steepness})


def _deviations(model: OperatingModel, curve: StockRecruit, fit: Fit) -> Floats:
    """(sim, year): recruits over the curve's; over R0, for those spawned before the history."""
    (stock, history), lag = fit, shortest_lag(model.cycle)
    expected = expected_classes(curve.curves, history.ssb, lag)
    expected[:, :lag] = curve.r0[:, np.newaxis]
    return year_classes(stock, model.cycle) / expected


def _own_curve(
    model: OperatingModel, settings: Recruitment, fit: Fit, best: Fit, covariates: Floats
) -> StockRecruit:
    """With the SD and autocorrelation that the fit states, or else those of its deviations.

    A penalised fit leaves its curve nearer their median than their mean. So, unless `bias_correction` is
    stated, the curve is raised to their mean, and multipliers average 1 around it. Then catch at FMSY
    averages MSY.
    """
    stock, curve = fit[0], _stated_curve(model, fit[0])
    is_used = informative_years(stock, shortest_lag(model.cycle))
    logs = np.log(_deviations(model, _stated_curve(model, best[0]), best) / covariates)
    if "recruitment_sd" in stock:
        sd = stock["recruitment_sd"] * np.ones(len(logs))
        mean = np.exp(sd**2 / 2 * stock.attrs.get("curve_is_median", 0))
    else:
        sd = np.array([each[is_used].std(ddof=1) if is_used.sum() > 1 else 0.0 for each in logs])
        mean = np.array([each[is_used].mean() for each in _deviations(model, curve, fit) / covariates])
    if (rho := stock.get("recruitment_autocorrelation", None)) is None:
        rho = np.array([autocorrelation(each[stock.past("recruits_estimated") > 0]) for each in logs])
    if "bias_correction" not in settings.model_fields_set and np.any(mean != 1):
        curve = _raised(curve, mean)
    elif "virgin_ssb" in stock:
        curve = replace(curve, ssb0=stock["virgin_ssb"] * np.ones(len(logs)))
    return replace(curve, traits=curve.traits | {"recruitment_sd": sd}, autocorrelation=rho)


def _raised(fitted: StockRecruit, factor: Floats) -> StockRecruit:
    """With the unfished stock that the raised curve gives."""
    curves, phi0 = raised(fitted.curves, factor), fitted.ssb0 / fitted.r0
    r0 = replacing_by_row(curves, np.arange(phi0.size), phi0)
    return replace(fitted, curves=curves, r0=r0, ssb0=r0 * phi0)


def warn_of_extrapolation(model: OperatingModel, history: Floats, scenario: Scenario) -> None:
    """`history` is the fitted SSB by year. On a flat curve, only the target can lie beyond what was seen."""
    curve, largest = model.recruitment, history.max()
    seen = expected_by_year(curve.curves, np.full((model.sizes.sims, 1), largest))
    ssb0 = np.median(curve.ssb0)
    if ssb0 > FAR_BEYOND * largest and curve.knows_msy and np.median(curve.r0 / seen[:, 0]) > _STILL_RISING:
        warnings.warn(
            f"{scenario.name}: SSB0 is an extrapolation, and so are MSY and any future at a low F. At "
            f"{ssb0:.3g} it is {ssb0 / largest:.0f} times the largest SSB of the history. {FLATTER_CURVE}",
            stacklevel=2,
        )
    elif ssb0 > _PROXY_BEYOND * largest and not (curve.knows_msy or scenario.reference_points.ssb_target):
        warnings.warn(
            f"{scenario.name}: SSB0 is {ssb0 / largest:.0f} times the largest SSB of the history, so the "
            "target is an extrapolation. State reference_points.ssb_target and ssb_limit if you have them.",
            stacklevel=2,
        )
