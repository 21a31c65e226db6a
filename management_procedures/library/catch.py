"""Procedures that rest on the history of catches."""

from dataclasses import dataclass

import numpy as np

from management_procedures.estimators.production.stock_reduction import DepletionBasedSRA
from management_procedures.framework.constants import Checked, PositiveShare, Share, Years
from management_procedures.framework.empirical import empirical, reference_catch
from management_procedures.framework.model_based import model_based
from management_procedures.framework.series import bridged, historical, mean, positive, ratio, total
from operating_models.core.types import Floats
from operating_models.interface.data import Data


@dataclass(frozen=True)
class AverageCatch:
    """The mean catch of all historical years."""

    needs = ("catch",)

    def __call__(self, data: Data) -> Floats:
        return mean(historical(data.catch, data))


@dataclass(frozen=True)
class ConstantCatch(Checked):
    """The mean catch of the last historical years.

    TAC = (1 - reduction) x that mean. Geromont and Butterworth (2015).
    """

    years: Years = 5
    reduction: Share = 0.0
    needs = ("catch",)

    def __call__(self, data: Data) -> Floats:
        return reference_catch(data, self.years, self.reduction)


@dataclass(frozen=True)
class DepletionCorrectedAverageCatch(Checked):
    """Depletion-corrected average catch: the mean catch, less the windfall from fishing the stock down.

    TAC = total catch / (years + decline / (BMSY/B0 x FMSY/M x M)), where the decline is from
    `initial_depletion` to the current depletion. MacCall (2009).
    """

    initial_depletion: PositiveShare = 1.0
    needs = ("catch", "depletion", "m", "fmsy_m", "bmsy_b0")

    def __call__(self, data: Data) -> Floats:
        catch = bridged(data.catch)
        recorded = np.isfinite(catch)
        decline = self.initial_depletion - np.clip(data.depletion, 0.0, 1.0)
        windfall_years = ratio(decline, data.bmsy_b0 * data.fmsy_m * data.m)
        years = positive(recorded.sum(axis=1))
        return ratio(total(np.where(recorded, catch, 0.0)), years + windfall_years)


PROCEDURES = (
    empirical("AvC", AverageCatch()),
    empirical("CC1", ConstantCatch()),
    empirical("DCAC", DepletionCorrectedAverageCatch()),
    model_based(DepletionBasedSRA()),
)
