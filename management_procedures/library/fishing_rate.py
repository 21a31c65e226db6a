"""Procedures whose TAC is a proxy for FMSY times an estimate of abundance."""

from dataclasses import dataclass

import numpy as np

from management_procedures.estimators.demographic import (
    INTRINSIC_RATE_NEEDS,
    STATUS_WANTS,
    WEIGHT_NEEDS,
    abundance_from_catch,
    age_reaching,
    floored_f,
    intrinsic_rate,
    rate_times_abundance,
    relative_weight,
)
from management_procedures.framework.constants import Checked, Share, Years
from management_procedures.framework.estimate import Estimate
from management_procedures.framework.model_based import model_based
from management_procedures.framework.series import for_kernel, latest, log_slope, positive, total
from operating_models.core.ages import Ages
from operating_models.core.jit import kernel
from operating_models.core.types import Floats
from operating_models.equations.per_recruit import Schedule
from operating_models.equations.reference_points import f_at_yield_slope
from operating_models.interface.data import Data

_FEWEST_AGES = 4


@dataclass(frozen=True)
class Demographic:
    """Abundance times half the intrinsic rate of increase, from life history and steepness."""

    name: str = "Fdem"
    needs = ("abundance", *INTRINSIC_RATE_NEEDS)
    wants = STATUS_WANTS

    def __call__(self, data: Data) -> Estimate:
        return rate_times_abundance(data, intrinsic_rate(data) / 2.0, data.abundance)


@dataclass(frozen=True)
class DemographicCatchCurve(Checked):
    """Fdem, with abundance from the last catch and a catch curve's estimate of F."""

    years: Years = 3
    name: str = "Fdem_CC"
    needs = ("catch", "catch_at_age", *INTRINSIC_RATE_NEEDS)
    wants = STATUS_WANTS

    def __call__(self, data: Data) -> Estimate:
        f = floored_f(_catch_curve_z(data, self.years) - data.m)
        abundance = abundance_from_catch(latest(data.catch), f)
        return rate_times_abundance(data, intrinsic_rate(data) / 2.0, abundance, f)


@dataclass(frozen=True)
class MortalityRatio:
    """Abundance times FMSY/M times M.

    Gulland (1971).
    """

    name: str = "Fratio"
    needs = ("abundance", "m", "fmsy_m")
    wants = STATUS_WANTS

    def __call__(self, data: Data) -> Estimate:
        return rate_times_abundance(data, data.fmsy_m * data.m, data.abundance)


@dataclass(frozen=True)
class YieldPerRecruit(Checked):
    """Abundance times F0.1, from yield per recruit.

    F is where the yield curve has `slope` of its slope at the origin. Selection is knife-edged at the
    age nearest to full selection, or to 0.8 Linf if that is less. Beverton and Holt's model, by age.
    """

    slope: Share = 0.1
    name: str = "YPR"
    needs = ("abundance", "m", "length_full_selection", *WEIGHT_NEEDS)
    wants = STATUS_WANTS

    def __call__(self, data: Data) -> Estimate:
        length = np.minimum(data.length_full_selection, 0.8 * data.linf)
        first_age = np.minimum(np.rint(age_reaching(length, data)), data.max_age)
        selectivity = Ages.up_to(data.max_age).labels >= first_age[:, np.newaxis]
        m = np.broadcast_to(positive(data.m)[:, np.newaxis], selectivity.shape)
        arrays = map(for_kernel, (m, selectivity, selectivity * relative_weight(data)))
        f = np.empty(len(m))
        _fill_f_at_slope(f, float(self.slope), *arrays)
        return rate_times_abundance(data, f, data.abundance)


def _catch_curve_z(data: Data, years: int) -> Floats:
    """Z, minus the slope of ln(numbers) on age in the last years' pooled samples.

    The line starts at the modal age, or earlier so as to span four ages. A plus group is left out.
    """
    samples = np.fmax(data.catch_at_age[:, -years:], 0.0)
    pooled = total(samples.reshape(len(samples), -1, samples.shape[-1]).swapaxes(1, 2))
    if "plus_group" in data and data.plus_group and pooled.shape[1] > 1:
        pooled = pooled[:, :-1]
    first = np.minimum(pooled.argmax(axis=1), pooled.shape[1] - _FEWEST_AGES)
    return -log_slope(np.where(np.arange(pooled.shape[1]) >= first[:, np.newaxis], pooled, np.nan))


@kernel
def _fill_f_at_slope(f: Floats, slope: float, m: Floats, selectivity: Floats, landed: Floats) -> None:
    for sim in range(f.size):
        f[sim] = f_at_yield_slope(
            slope, Schedule(m[sim], selectivity[sim], landed[sim], landed[sim], 0.0, False)
        )


PROCEDURES = (
    model_based(Demographic()),
    model_based(DemographicCatchCurve()),
    model_based(MortalityRatio()),
    model_based(YieldPerRecruit()),
)
