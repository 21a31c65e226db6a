"""Procedures that step towards a target of the spawning potential ratio, as length samples show it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from management_procedures.estimators.lbspr.estimator import NEEDS, WANTS, recent_fits, reported
from management_procedures.estimators.mean_length.spr import SprTarget
from management_procedures.framework.constants import Checked, NotNegative, Share, Years
from management_procedures.framework.empirical import empirical, tac_to_adjust
from operating_models.core.types import Floats
from operating_models.interface.advice import Advice
from operating_models.interface.data import Data


@dataclass(frozen=True)
class _SprStep(Checked):
    years: Years = 3
    spr_target: SprTarget = 0.4
    gain: NotNegative = 0.05
    cubic_gain: NotNegative = 0.3
    cap: Share = 0.3
    wants = WANTS

    def _step(self, data: Data) -> tuple[Floats, dict[str, Any]]:
        """The multiplier, and the rest of the advice."""
        report = reported(recent_fits(data, self.years))
        distance = report["estimated_spr"] / self.spr_target - 1.0
        change = np.clip(self.gain * distance + self.cubic_gain * distance**3, -self.cap, self.cap)
        return 1.0 + change, {"converged": np.isfinite(distance), "report": report}


@dataclass(frozen=True)
class SprEffort(_SprStep):
    """The previous effort, stepped towards an SPR of 0.4 as length-based SPR estimates it.

    Effort = previous effort x (1 + gain z + cubic_gain z^3), within the cap, where z = SPR / target - 1.
    Hordyk et al. (2015).
    """

    needs = ("previous_effort", *NEEDS)

    def __call__(self, data: Data) -> Advice:
        multiplier, rest = self._step(data)
        return Advice(effort=data.previous_effort * multiplier, **rest)


@dataclass(frozen=True)
class SprCatch(_SprStep):
    """The previous TAC, stepped towards an SPR of 0.4 as length-based SPR estimates it.

    Unlike an effort, a TAC takes more of a stock as it shrinks, and lengths show that only years later. So
    the step is steeper than that of the procedure LBSPR, a rise is held to `rise_cap`, and the first advice
    starts from (1 - reduction) x the previous TAC.
    """

    gain: NotNegative = 1.0
    cubic_gain: NotNegative = 0.0
    rise_cap: Share = 0.05
    reduction: Share = 0.2
    needs = ("previous_tac", *NEEDS)

    def __call__(self, data: Data) -> Advice:
        multiplier, rest = self._step(data)
        start = tac_to_adjust(data, (1.0 - self.reduction) * data.previous_tac)
        return Advice(tac=start * np.minimum(multiplier, 1.0 + self.rise_cap), **rest)


PROCEDURES = (empirical("LBSPR", SprEffort()), empirical("LBSPR_TAC", SprCatch()))
