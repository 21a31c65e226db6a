"""The shortcut assessment: no model is fitted, and the stock is seen through bias and error."""

from dataclasses import dataclass, replace

import numpy as np

from management_procedures.framework.constants import Checked, Switch, Years
from management_procedures.framework.estimate import Estimate
from management_procedures.framework.forecast import forecast_estimate
from management_procedures.framework.series import mean, ratio, total
from operating_models.core.types import Floats
from operating_models.equations.baranov import mean_alive
from operating_models.interface.data import Data
from operating_models.interface.fields import ASSESSED


@dataclass(frozen=True)
class ShortcutAssessment(Checked):
    """The stock as the scenario's `observation.assessment_*` settings let it be seen, with a forecast by age.

    Recruits that it has not seen are the geometric mean of the last `recruitment_years`. With
    `sees_recruits`, it has seen those of the first year after the data.
    """

    recruitment_years: Years = 10
    sees_recruits: Switch = True
    name: str = "Shortcut"
    needs = tuple(ASSESSED)

    def __call__(self, data: Data) -> Estimate:
        recent = data.assessed_recruitment[:, -self.recruitment_years :]
        usual = np.exp(mean(np.log(np.maximum(recent, 1e-300))))
        recruits = data.assessed_recruits if self.sees_recruits else usual
        return forecast_estimate(
            _Stock(data, data.assessed_numbers, recruits, usual),
            data,
            f_reference=data.assessed_fmsy,
            f=data.assessed_f,
            ssb=data.assessed_ssb,
            depletion=ratio(data.assessed_ssb, data.assessed_ssb0),
            ssb_ssbmsy=ratio(data.assessed_ssb, data.assessed_ssbmsy),
        )


@dataclass(frozen=True)
class _Stock:
    """A year of the forecast. `numbers` (sim, group, age) are the survivors on 1 January, without `recruits`.

    In each season recruits settle, and Z = M + F x selectivity takes Baranov's catch.
    """

    data: Data
    numbers: Floats
    recruits: Floats
    later_recruits: Floats

    def catch(self, f: Floats) -> Floats:
        fishing, z = self._mortality(f)
        survival = np.exp(-z)
        killed = self._at_start(survival) * fishing * mean_alive(z, survival)
        return _whole(killed * self.data.assessed_catch_weight)

    def ssb(self, f: Floats) -> Floats:
        fishing, z = self._mortality(f)
        spawners = self._at_start(np.exp(-z)) * np.exp(-fishing * self.data.assessed_f_before[:, np.newaxis])
        return _whole(spawners * self.data.assessed_fecundity)

    def following(self, f: Floats) -> "_Stock":
        survival = np.exp(-self._mortality(f)[1])
        survivors = self._at_start(survival)[:, -1] * survival[:, -1]
        numbers = np.zeros(survivors.shape)
        numbers[..., 1:] = survivors[..., :-1]
        numbers[..., -1] += survivors[..., -1] * self.data.plus_group
        return replace(self, numbers=numbers, recruits=self.later_recruits)

    def _mortality(self, f: Floats) -> tuple[Floats, Floats]:
        """F and Z (sim, season, group, age), over the whole of each season."""
        fishing = np.reshape(f, (-1, 1, 1, 1)) * self.data.assessed_selectivity
        return fishing, np.maximum(self.data.assessed_m + fishing, 1e-9)

    def _at_start(self, survival: Floats) -> Floats:
        """Numbers (sim, season, group, age) at the start of each season."""
        numbers = self.recruits.reshape(-1, 1, 1, 1) * self.data.assessed_settlement
        numbers[:, 0] += self.numbers
        for season in range(1, numbers.shape[1]):
            numbers[:, season] += numbers[:, season - 1] * survival[:, season - 1]
        return numbers


def _whole(values: Floats) -> Floats:
    return total(values.reshape(len(values), -1))
