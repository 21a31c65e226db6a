"""What a fit implies for the next years: their biology and fishing pattern, and reference points."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from management_procedures.estimators.sra.arrays import Observed, Structure, n_hidden
from management_procedures.estimators.sra.fit import Fit
from operating_models.core.types import Floats
from operating_models.equations.per_recruit import Schedule, per_recruit
from operating_models.equations.recruitment import BEVERTON_HOLT, equilibrium_recruits
from operating_models.equations.reference_points import HIGHEST_F, f_at_spr, f_msy
from operating_models.settings.reference_points import ReferencePoints

FLAT_STEEPNESS = 0.99
"""From here on, a Beverton-Holt curve is too flat to tell where MSY lies."""


class Targets(NamedTuple):
    """What status is measured against. A point that no F can reach is NaN."""

    basis: ReferencePoints
    f: float
    """In the basis's measure of F."""
    ssb: float
    landings: float
    apical: float
    """The apical F of the equilibrium."""


class Forecast:
    """Biology, selectivity and the fleets' shares of F stay as in the last year that was fished."""

    def __init__(self, structure: Structure, observed: Observed, fit: Fit) -> None:
        last, real = fit.n_years - 1, slice(n_hidden(structure.lag), None)
        last_fished = next((year for year in range(last, -1, -1) if fit.f[year].any()), last)
        apical = fit.f[last_fished].sum(axis=0).max()
        by_fleet = fit.f[last_fished] / apical
        counted = structure.curves.counted[structure.curve_of[last, : structure.n_fleets], real]
        self._fit, self._lag, self._m = fit, structure.lag, observed.m[:, real]
        self._curve = (fit.stock.curve, fit.stock.alpha, fit.stock.beta)
        self.f = apical if last_fished == last else 0.0
        self.schedule = Schedule(
            m=fit.stock.m_multiplier * self._m[last],
            selectivity=by_fleet.sum(axis=0),
            landed_weight=(by_fleet * counted * observed.weight[last, : structure.n_fleets, real]).sum(
                axis=0
            ),
            fecundity=observed.weight[last, -1, real].copy(),
            spawning_time=float(structure.time[-1]),
            plus_group=structure.plus_group,
        )

    @property
    def has_flat_curve(self) -> bool:
        return self._fit.stock.curve == BEVERTON_HOLT and self._fit.stock.steepness >= FLAT_STEEPNESS

    def targets(
        self,
        basis_if: Callable[[bool], ReferencePoints],
        seeks_msy: bool = True,
        first_m: bool = False,
        recruits: float | None = None,
    ) -> Targets:
        """The equilibrium on a basis, which may depend on whether MSY is sought and can be known.

        An SPR's equilibrium has so many `recruits`, or by default those of the curve.
        """
        schedule, stock = self.schedule, self._fit.stock
        if first_m:
            schedule = schedule._replace(m=stock.m_multiplier * self._m[0])
        fmsy = f_msy(schedule, *self._curve) if seeks_msy or basis_if(False).basis == "msy" else HIGHEST_F
        basis = basis_if(bool(fmsy < HIGHEST_F and not self.has_flat_curve))
        if basis.basis == "depletion":
            ssb = basis.depletion * stock.ssb0
            recruits = stock.recruits(ssb)
            apical = f_at_spr(ssb / recruits / per_recruit(0.0, schedule).ssb, schedule)
        elif basis.basis == "spr":
            apical = f_at_spr(float(basis.spr), schedule)
        else:
            apical, recruits = fmsy if fmsy < HIGHEST_F else np.nan, None
        each = per_recruit(apical, schedule)
        recruits = recruits or max(equilibrium_recruits(*self._curve, each.ssb), 0.0)
        if basis.basis != "depletion":
            ssb = recruits * each.ssb
        f = basis.f_target or apical * float(self.measured(schedule.selectivity, basis))
        return Targets(basis, f, basis.ssb_target or ssb, recruits * each.landings, apical)

    def measured(self, f: Floats, basis: ReferencePoints) -> Floats:
        """F by (..., age) as one number: the highest, or the mean over the basis's ages."""
        if basis.f_ages is None:
            return f.max(axis=-1)
        return f[..., basis.f_ages[0] - self._lag : basis.f_ages[1] - self._lag + 1].mean(axis=-1)
