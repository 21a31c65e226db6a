"""What a fit implies for the next years: reference points, and the catch at a given F."""

import numpy as np

from management_procedures.estimators.sra.arrays import Observed, Structure
from management_procedures.estimators.sra.fit import Fit, apical_f
from management_procedures.estimators.sra.settings import Settings
from operating_models.core.types import Floats
from operating_models.equations.baranov import mean_alive
from operating_models.equations.per_recruit import Schedule, per_recruit
from operating_models.equations.recruitment import expected_recruits
from operating_models.equations.reference_points import equilibrium, f_at_spr, f_msy


class Forecast:
    """Biology, selectivity and the fleets' shares of F stay as in the last year that was fished."""

    def __init__(self, structure: Structure, observed: Observed, fit: Fit) -> None:
        last = fit.n_years - 1
        apical = apical_f(fit.f)
        last_fished = last - np.argmax(apical[::-1] > 0)
        by_fleet = fit.f[last_fished] / apical[last_fished]
        self._fit, self._first_m = fit, observed.m[0]
        self._curve = (structure.recruitment_curve, observed.alpha, observed.beta_r0 / fit.r0)
        self.f = apical[last]
        self.schedule = Schedule(
            m=observed.m[last],
            selectivity=by_fleet.sum(axis=0),
            landed_weight=(by_fleet * observed.weight[last, : structure.n_fleets]).sum(axis=0),
            fecundity=observed.weight[last, -1],
            spawning_time=float(structure.time[-1]),
            plus_group=structure.plus_group,
        )

    def reference_points(self, settings: Settings) -> tuple[float, float]:
        """The reference F and the SSB that goes with it: at MSY, or at an SPR with median recruitment."""
        schedule = (
            self.schedule._replace(m=self._first_m) if settings.reference_m == "first" else self.schedule
        )
        if settings.reference == "msy":
            return self.at_msy(schedule)[:2]
        f = f_at_spr(float(settings.spr), schedule)
        return f, per_recruit(f, schedule).ssb * float(np.median(self._fit.numbers[:-1, 0]))

    def at_msy(self, schedule: Schedule | None = None) -> tuple[float, float, float]:
        """FMSY, SSBMSY and MSY; by default, under the last year's schedule."""
        schedule = self.schedule if schedule is None else schedule
        f = f_msy(schedule, *self._curve)
        return f, *equilibrium(f, schedule, *self._curve)

    def numbers(self, years_between: int) -> Floats:
        """(age,) in the year of advice, after the years without data have been fished at the last F."""
        schedule, numbers = self.schedule, self._fit.numbers[-1]
        z = schedule.m + self.f * schedule.selectivity
        for _ in range(years_between):
            ssb = (numbers * schedule.fecundity * np.exp(-schedule.spawning_time * z)).sum()
            survivors = numbers * np.exp(-z)
            numbers = np.append(expected_recruits(*self._curve, ssb), survivors[:-1])
            numbers[-1] += survivors[-1] * schedule.plus_group
        return numbers


def catch_at(f: Floats, m: Floats, selectivity: Floats, exposed_biomass: Floats) -> Floats:
    """Baranov's catch (sim,) at apical F (sim,). The other arrays are (sim, age)."""
    z = m + f[:, np.newaxis] * selectivity
    return f * (exposed_biomass * mean_alive(z, np.exp(-z))).sum(axis=1)
