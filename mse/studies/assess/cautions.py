"""What a reader of an assessment must be told, and what to set about it."""

from collections.abc import Iterator

import numpy as np

from management_procedures.estimators.sra.arrays import NONE
from management_procedures.estimators.sra.forecast import Targets
from mse.conditioning.fitted import Fitted
from mse.conditioning.recruitment import FAR_BEYOND
from mse.studies.assess.uncertainty import intervals
from operating_models.equations.per_recruit import per_recruit
from operating_models.equations.reference_points import HIGHEST_F
from operating_models.settings.reference_points import ReferencePoints

_LOWEST_SPR = 0.15
_WIDEST_M = 10.0
"""The ratio of the ends of M's interval beyond which the data have not told it."""
_WIDEST_STEEPNESS = 0.7
_A_PROXY = 'reference_points.basis = "spr"'


def cautions(fitted: Fitted, stated: ReferencePoints, targets: Targets) -> list[str]:
    """Of a fit that converged."""
    return [*_on_the_basis(fitted, stated, targets), *_on_the_points(fitted, targets), *_on_estimates(fitted)]


def _on_the_basis(fitted: Fitted, stated: ReferencePoints, targets: Targets) -> Iterator[str]:
    basis, forecast = targets.basis, fitted.forecast()
    flat = f"Steepness is {fitted.fit.stock.steepness:.3g}, so recruitment hardly falls with the stock"
    if basis.f_target and basis.ssb_target:
        return
    if basis.basis != stated.decided(True).basis:
        reason = flat if forecast.has_flat_curve else "Yield never falls as F rises"
        recruits = "the mean recruitment" if forecast.has_flat_curve else "the recruitment of the curve"
        yield (
            f"{reason}, and this fit cannot know MSY. Status is measured against the "
            f"{basis.equilibrium_name} proxy, with {recruits}. To choose, set reference_points.basis."
        )
    elif basis.basis == "msy" and forecast.has_flat_curve:
        yield f"{flat}, and MSY is an artefact of selectivity. Set {_A_PROXY}."
    elif basis.basis == "msy" and np.isfinite(targets.apical):
        spr = per_recruit(targets.apical, forecast.schedule).ssb / per_recruit(0.0, forecast.schedule).ssb
        if spr < _LOWEST_SPR:
            yield (
                f"FMSY leaves only {spr:.0%} of the unfished SSB per recruit, and so rests on a steepness of "
                f"{fitted.fit.stock.steepness:.3g} being right. Consider {_A_PROXY}."
            )


def _on_the_points(fitted: Fitted, targets: Targets) -> Iterator[str]:
    basis, ratio = targets.basis, fitted.fit.stock.ssb0 / fitted.fit.ssb.max()
    takes_the_mean = fitted.forecast().has_flat_curve and basis.basis == "spr"
    stated = "state reference_points.f_target and ssb_target"
    if np.isnan(targets.f * targets.ssb):
        yield (
            f"{basis.equilibrium_name} is not reached at any F below {HIGHEST_F:.0f}, and is left out. "
            f"Choose another reference_points.basis, or {stated}."
        )
    elif targets.f * targets.ssb == 0:
        yield (
            f"Under the last year's biology the stock cannot sustain {basis.equilibrium_name}, so status "
            f"has no meaning. Check steepness and M, or {stated}."
        )
    elif ratio > FAR_BEYOND and not (basis.ssb_target or takes_the_mean):
        yield (
            f"SSB0 is {ratio:.0f} times the largest SSB of the history, so it and {basis.ssb_name} are "
            f"extrapolations. Set steepness = 1 with {_A_PROXY}, or {stated}."
        )


def _on_estimates(fitted: Fitted) -> Iterator[str]:
    structure, fit = fitted.structure, fitted.fit
    if (capped := (fit.f.max(axis=2) > fitted.model.max_f).any(axis=1)).any():
        years = ", ".join(map(str, fitted.data.year[capped]))
        yield f"F is held back by max_f in {years}. Check those catches, or raise max_f."
    if structure.steepness == structure.log_m == NONE:
        return
    for name, (low, high) in intervals(fitted).items():
        if high > _WIDEST_M * low if name == "m" else high - low > _WIDEST_STEEPNESS:
            yield (
                f"The data hardly determine {name}, or put it at a bound. Fix it, or give it a prior, as in "
                f"{name} = {{ median = {0.2 if name == 'm' else 0.75}, sd = 0.2 }}."
            )
