"""The surplus production assessment, as an estimator."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from management_procedures.estimators.production.fit import HIGHEST_F, fished_year, fit
from management_procedures.estimators.production.pella_tomlinson import peak
from management_procedures.framework.constants import Allowed, Checked, PositiveShare, is_number
from management_procedures.framework.estimate import Estimate
from management_procedures.framework.forecast import forecast_estimate
from management_procedures.framework.series import bridged, for_kernel, mean, positive, ratio, total
from operating_models.core.types import Bools, Floats
from operating_models.interface.data import Data

_FEWEST_INDEX_YEARS = 5
_Shape = Annotated[float, Allowed("a number from 0.5 to 4", lambda x: is_number(x) and 0.5 <= x <= 4)]


@dataclass(frozen=True)
class SurplusProduction(Checked):
    """A Pella-Tomlinson surplus production model, fitted to catches and an index.

    dB/dt = FMSY m / (m - 1) (1 - (B/B0)^(m-1)) B - F B, with each year's F matched to its catch. The index
    is lognormal around q times the biomass at the start of the year. FMSY and B0 are estimated; the
    `shape` m and the first year's B/B0 are fixed. The model's biomass at the end of the last data year
    stands for SSB.
    """

    shape: _Shape = 2.0
    initial_depletion: PositiveShare = 1.0
    name: str = "SP"
    needs = ("catch", "index")
    wants = ("index_sd",)

    def __call__(self, data: Data) -> Estimate:
        shape = float(self.shape)
        fmsy, b0, depletion, f = self._fit(data)
        converged = np.isfinite(fmsy)
        return forecast_estimate(
            _Biomass(depletion, b0, fmsy, shape),
            data,
            f_reference=fmsy,
            converged=converged,
            f=f,
            ssb=b0 * depletion,
            depletion=depletion,
            ssb_ssbmsy=depletion / peak(shape),
            report={
                "estimated_msy": fmsy * b0 * peak(shape),
                "fits": np.ones(len(fmsy)),
                "fits_converged": converged.astype(float),
            },
        )

    def _fit(self, data: Data) -> Floats:
        """Rows of FMSY, B0, final depletion and final F, by simulation."""
        catch = bridged(np.where(data.catch >= 0.0, data.catch, np.nan))
        mean_catch = mean(catch)
        log_index = np.log(positive(data.index))
        observed = np.isfinite(log_index) & np.isfinite(catch)
        usable = (observed.sum(axis=1) >= _FEWEST_INDEX_YEARS) & (mean_catch > 0.0)
        series = (ratio(catch, mean_catch[:, np.newaxis]), log_index, _weights(data, observed))
        catch, log_index, weight = (for_kernel(each[usable]) for each in series)
        results = np.full((4, len(usable)), np.nan)
        results[:, usable] = fit(catch, log_index, weight, float(self.shape), float(self.initial_depletion))
        results[1] *= mean_catch
        return results


@dataclass(frozen=True)
class _Biomass:
    """The forecast of a fitted model, from B/B0 at the start of a year."""

    depletion: Floats
    b0: Floats
    fmsy: Floats
    shape: float

    def catch(self, f: Floats) -> Floats:
        f = np.minimum(f, HIGHEST_F)
        return f * self.b0 * fished_year(self.depletion, f, self.fmsy, self.shape).mean

    def ssb(self, f: Floats) -> Floats:
        return self.b0 * self.depletion

    def following(self, f: Floats) -> "_Biomass":
        year = fished_year(self.depletion, np.minimum(f, HIGHEST_F), self.fmsy, self.shape)
        return replace(self, depletion=year.end)


def _weights(data: Data, observed: Bools) -> Floats:
    """Shares in proportion to 1 / SD^2; equal ones unless every observation has an SD above zero."""
    weight = observed.astype(float)
    if "index_sd" in data:
        precision = np.where(observed, ratio(1.0, data.index_sd[:, :, 0]) ** 2, 0.0)
        weight = np.where(np.isfinite(precision).all(axis=1, keepdims=True), precision, weight)
    return ratio(weight, total(weight)[:, np.newaxis])
