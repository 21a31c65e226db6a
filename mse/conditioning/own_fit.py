"""Conditioning on a fit of our own SRA."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from management_procedures.estimators.sra.priors import is_estimated
from mse.conditioning.conditioned import Conditioned
from mse.conditioning.fitted import Fitted
from mse.conditioning.own_description import description_of, in_last_year, of_history
from mse.conditioning.recruitment import FAR_BEYOND, FLATTER_CURVE
from mse.conditioning.refits import Refits
from mse.conditioning.surveys import ASSUMED_SD
from mse.scenarios.model import Scenario
from operating_models.core.errors import InputError
from operating_models.core.random import Draws
from operating_models.world.setup import Setup


def _remedy(fitted: Fitted) -> str:
    if fitted.fit.stock.ssb0 > FAR_BEYOND**3 * fitted.fit.ssb.max():
        return f"At this steepness SSB0 is an extrapolation, which the data do not bound. {FLATTER_CURVE}"
    return "Look at it with `mse assess`, and fix or simplify what the data cannot tell."


class OnOwnFit(Conditioned):
    """`fitted` has the median life history. Each simulation may have its own, or a draw from the fit."""

    def __init__(self, scenario: Scenario, fitted: Fitted) -> None:
        assert scenario.conditioning is not None
        if not fitted.fit.converged:
            raise InputError(
                f"The assessment {fitted.model.name} did not converge, so it cannot be an operating model. "
                + _remedy(fitted)
            )
        self._fitted = fitted
        if (
            np.ptp(in_last_year(fitted, "catch_multiplier")) > 0
            and not scenario.observation.true_over_reported_catch
        ):
            raise InputError(
                "The fleets end with different catch multipliers. State observation.true_over_reported_catch."
            )
        drawn: Callable[[Draws], xr.Dataset] | None = None
        if scenario.conditioning.life_history.varies:
            drawn = Refits(scenario, fitted)
        elif scenario.conditioning.draw_history:
            drawn = partial(_drawn, scenario, fitted, len(fitted.covariance_root))
        best = description_of(fitted, [of_history(scenario, fitted, fitted.best)])
        super().__init__(scenario, best, drawn)
        self.warn_of_extrapolation()
        if not fitted.layout.surveys and not scenario.surveys:
            warnings.warn(
                f"{scenario.name}: the data have no index. Procedures that use one get one of total "
                f"biomass, simulated for the history too, with an SD of {ASSUMED_SD}: see [surveys.index].",
                stacklevel=2,
            )

    def build(self, draws: Draws) -> Setup:
        """What the simulations drew is kept among the sampled parameters."""
        setup = super().build(draws)
        model, sampled = setup.model, setup.model.sampler.sampled
        if isinstance(self._drawn, Refits):
            sampled.update(self._drawn.sampled(draws.sims))
        for name in ("m", "steepness"):
            if self._drawn is not None and is_estimated(getattr(self._fitted.model, name)):
                sampled[f"conditioning.{name}"] = model.traits[name]
        return setup


def _drawn(scenario: Scenario, fitted: Fitted, n_directions: int, draws: Draws) -> xr.Dataset:
    """Histories from the normal approximation to the uncertainty of the estimates."""
    normals = draws.normal("conditioning.draw_history", n_directions)
    return description_of(fitted, [of_history(scenario, fitted, fitted.drawn(each)) for each in normals])
