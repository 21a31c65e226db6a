"""Length-based SPR as an estimator for a harvest rule."""

from dataclasses import dataclass

import numpy as np

from management_procedures.estimators.demographic import floored_f, harvest_rate
from management_procedures.estimators.lbspr.fit import DEFAULT_B, DEFAULT_CV, Fit, fit_sample
from management_procedures.estimators.lbspr.model import Life
from management_procedures.estimators.mean_length.spr import SprTarget
from management_procedures.framework.constants import Checked, Years
from management_procedures.framework.estimate import Estimate
from management_procedures.framework.series import for_kernel, latest, ratio, total
from operating_models.core.types import Floats, Real
from operating_models.interface.data import Data

NEEDS = ("catch_at_length", "length_bins", "linf", "k", "m", "l50", "l95")
WANTS = ("length_cv", "weight_b")


def recent_fits(data: Data, years: int) -> list[Fit | None]:
    """Each simulation's fit to its last `years` of samples, pooled. None unless it converged."""
    pooled = total(np.fmax(data.catch_at_length[:, -years:], 0.0).swapaxes(1, 2))
    cv, b = _or_default(data, "length_cv", DEFAULT_CV), _or_default(data, "weight_b", DEFAULT_B)
    lives = np.column_stack([data.linf, cv, ratio(data.m, data.k), data.l50, data.l95, b]).tolist()
    edges = for_kernel(data.length_bins)
    fits = (fit_sample(edges, counts, Life(*life)) for counts, life in zip(pooled, lives, strict=True))
    return [fit if fit and fit.converged else None for fit in fits]


def reported(fits: list[Fit | None]) -> dict[str, Real]:
    """By simulation, with NaN where there is no fit."""
    sl50, _, f_m, spr = np.array([(*fit.estimates, fit.spr) if fit else (np.nan,) * 4 for fit in fits]).T
    counts = {"fits": np.ones(spr.size), "fits_converged": np.isfinite(spr).astype(float)}
    return {"estimated_spr": spr, "estimated_f_m": f_m, "estimated_sl50": sl50, **counts}


@dataclass(frozen=True)
class LengthBasedSPR(Checked):
    """F from the recent length samples by length-based SPR, against F40%.

    Hordyk et al. (2016). The reference F leaves `spr_target` with the fitted selectivity. The catch at
    another F is the last catch, times the ratio of the two Fs' Baranov harvest rates.
    """

    years: Years = 3
    """How many of the last years' samples are pooled."""
    spr_target: SprTarget = 0.4
    name: str = "LBSPR_F"
    needs = ("catch", *NEEDS)
    wants = WANTS

    def __call__(self, data: Data) -> Estimate:
        fits = recent_fits(data, self.years)
        report = reported(fits)
        f = floored_f(data.m * report["estimated_f_m"])
        biomass = latest(data.catch) / harvest_rate(f, data.m)
        return Estimate(
            f_reference=data.m * np.array([fit.f_m_at(self.spr_target) if fit else np.nan for fit in fits]),
            catch_at=lambda target: biomass * harvest_rate(target, data.m),
            converged=np.isfinite(f),
            f=f,
            report=report,
        )


def _or_default(data: Data, name: str, default: float) -> Floats:
    values = getattr(data, name) if name in data else np.full(len(data.linf), np.nan)
    return np.where(np.isnan(values), default, values)
