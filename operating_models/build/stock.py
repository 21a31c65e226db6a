"""An operating model from stated parameters."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from operating_models.build.biology import Groups, build_biology, build_cycle, natural_mortality
from operating_models.build.fishery import build_fishery
from operating_models.build.recruitment import build_recruitment
from operating_models.build.space import build_space
from operating_models.build.start import NO_START, equilibrium_start, stated_start, unfished_ssb_per_recruit
from operating_models.core.errors import InputError
from operating_models.equations.stock_recruit import Curves, replacing_by_row, stock_recruit_curves
from operating_models.parameters.sampler import Sampler
from operating_models.settings.areas import Areas
from operating_models.settings.fishery import Fleet, History
from operating_models.settings.recruitment import Recruitment
from operating_models.settings.stock import Stock
from operating_models.world.model import OperatingModel
from operating_models.world.parts import Biology, Fishery, StockRecruit

_ANY_CURVE = stock_recruit_curves("beverton-holt", np.ones(1), 1.0)


def build_model(
    sampler: Sampler,
    history: History,
    stock: Stock,
    recruitment: Recruitment,
    fleets: Mapping[str, Fleet],
    areas: Areas | None,
) -> OperatingModel:
    """The curve and the first year's equilibrium are those of the stock without its yearly noise."""
    groups = stock.whole_groups()
    cycle, shares = build_cycle(stock, groups), np.array([group.share for group in groups.values()])
    space = build_space(sampler, areas, shares / shares.sum(), cycle.seasons.size)

    def stock_and_fleets(sampler: Sampler) -> tuple[Biology, Fishery]:
        biology = build_biology(sampler, stock, groups, cycle)
        return biology, build_fishery(sampler, fleets, cycle, biology, 1 if areas is None else areas.count)

    parts = stock_and_fleets(replace(sampler, noise=False))
    model = OperatingModel(sampler, cycle, *parts, _no_curve(sampler), space, NO_START, NO_START)
    model = _with_start(_with_curve(model, recruitment), history)
    if history.depletion is not None:
        model = replace(model, depletion=sampler.value("history.depletion", history.depletion))
    if not _has_noise(groups, fleets, ("m_sd", "linf_sd", "k_sd")):
        return model
    if _has_noise(groups, fleets, ("linf_sd", "k_sd")):
        biology, fishery = stock_and_fleets(sampler)
    else:
        biology, fishery = replace(model.biology, m=natural_mortality(sampler, groups)), model.fishery
    return replace(model, biology=biology, fishery=fishery, without_noise=model)


def _has_noise(groups: Groups, fleets: Mapping[str, Fleet], keys: tuple[str, ...]) -> bool:
    in_biology = any(group.changed(*keys) for group in groups.values())
    return in_biology or any(fleet.changed("catchability_sd") for fleet in fleets.values())


def _no_curve(sampler: Sampler) -> StockRecruit:
    ones = np.ones(sampler.n_sims)
    kind, parameters, table = _ANY_CURVE
    curves = Curves(kind.repeat(ones.size), parameters.repeat(ones.size, axis=0), table)
    return StockRecruit(curves, ones, ones, np.ones((1, 1)), {})


def _with_curve(model: OperatingModel, settings: Recruitment) -> OperatingModel:
    if settings.phi0_years > model.calendar.n_historical:
        raise InputError("recruitment.phi0_years is longer than the history. Lower it.")
    phi0 = (
        sum(unfished_ssb_per_recruit(model, year) for year in range(settings.phi0_years))
        / settings.phi0_years
    )
    if not np.all(phi0 > 0):
        raise InputError(
            "stock: no age is both mature and of some weight. Check maturity, growth and max_age."
        )
    recruitment = build_recruitment(model.sampler, settings, np.asarray(phi0))
    if settings.changed("table", "depensation"):
        _check_is_stable(recruitment)
    return replace(model, recruitment=recruitment)


def _check_is_stable(curve: StockRecruit) -> None:
    unfished = replacing_by_row(curve.curves, np.arange(curve.r0.size), curve.ssb0 / curve.r0)
    if not np.allclose(unfished, curve.r0, rtol=1e-5, atol=0):
        raise InputError(
            "recruitment: on this curve, an unfished stock would not settle at SSB0. R / R0 must be above "
            "SSB / SSB0 just below 1, and below it beyond. Flatten the curve there, or lower the depensation."
        )


def _with_start(model: OperatingModel, history: History) -> OperatingModel:
    start = unfished = equilibrium_start(model)
    if history.start == "equilibrium":
        start = equilibrium_start(model, model.apical_f[:, 0])
    if np.any(start.ssb_before <= 0):
        raise InputError(
            "history.start: the stock cannot persist at the first year's mortality. Lower its F."
        )
    if history.numbers is not None:
        start = stated_start(model, unfished, model.sampler.array("history.numbers", history.numbers)[:, 0])
    return replace(model, start=start, unfished_start=unfished)
