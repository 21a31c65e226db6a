"""The mean-length models as estimators for a harvest rule."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from management_procedures.estimators.demographic import (
    INTRINSIC_RATE_NEEDS,
    STATUS_WANTS,
    WEIGHT_NEEDS,
    abundance_from_catch,
    floored_f,
    harvest_rate,
    intrinsic_rate,
    rate_times_abundance,
)
from management_procedures.estimators.mean_length.fit import (
    ChangePoints,
    Effort,
    Fit,
    Index,
    Lengths,
    change_points_to_try,
    chosen_by_aic,
    fit_effort,
    fit_stanzas,
    years_needed,
)
from management_procedures.estimators.mean_length.spr import (
    SprTarget,
    knife_edge_schedule,
    spawning_potential_ratio,
)
from management_procedures.framework.constants import Allowed, Checked, Switch, Years, is_count
from management_procedures.framework.estimate import Estimate
from management_procedures.framework.series import bridged, latest, positive, ratio, recent_mean
from operating_models.core.types import Floats
from operating_models.equations.reference_points import f_at_spr
from operating_models.interface.data import Data, one_simulation

_Window = Annotated[int, Allowed("a whole number of years, 4 or more", lambda x: is_count(x) and x >= 4)]
_NEEDS = ("catch", "mean_length_above_lc", "lc", "m", "l50", *WEIGHT_NEEDS)


@dataclass(frozen=True)
class _MeanLengthEstimator(Checked, ABC):
    """F is the last Z less M. The reference F leaves `spr_target` of the unfished SSB per recruit.

    The catch at another F is the last catch, times the ratio of the two Fs' Baranov harvest rates.
    """

    years: _Window = 25
    """How many of the last years of mean length to fit."""
    spr_target: SprTarget = 0.3
    needs: ClassVar[tuple[str, ...]] = _NEEDS
    wants = ("n_above_lc",)

    def __call__(self, data: Data) -> Estimate:
        rows = [self._status(one_simulation(data, row)) for row in range(len(data.lc))]
        f, m, f_reference, spr = np.array(rows).T.copy()
        converged = np.isfinite(f)
        biomass = latest(data.catch) / harvest_rate(f, m)
        return Estimate(
            f_reference=f_reference,
            catch_at=lambda target: biomass * harvest_rate(target, m),
            converged=converged,
            f=f,
            report={"estimated_spr": spr, "fits": np.ones(f.size), "fits_converged": converged.astype(float)},
        )

    @abstractmethod
    def _fit(self, lengths: Lengths, data: Data) -> Fit | None:
        """One simulation's fit, or None if its data are too few."""

    def _status(self, data: Data) -> tuple[float, float, float, float]:
        """One simulation's F, M, reference F and SPR. NaN without a sound fit."""
        fit = self._fit(self._lengths(data), data) if _has_valid_life_history(data) else None
        if fit is None or not fit.is_sound:
            return math.nan, math.nan, math.nan, math.nan
        m = fit.m or data.m
        f = float(floored_f(fit.z[-1] - m))
        growth = {"linf": data.linf, "k": data.k, "t0": data.t0, "b": data.weight_b}
        schedule = knife_edge_schedule(lc=data.lc, l50=data.l50, m=m, max_age=data.max_age, **growth)
        f_reference = f_at_spr(float(self.spr_target), schedule) if schedule.fecundity.any() else math.nan
        return f, m, f_reference, spawning_potential_ratio(f, schedule)

    def _lengths(self, data: Data) -> Lengths:
        mean_length = data.mean_length_above_lc[-self.years :]
        sample_size = data.n_above_lc[-self.years :] if "n_above_lc" in data else np.ones(mean_length.size)
        return Lengths(mean_length, sample_size, data.linf, data.k, data.lc)


@dataclass(frozen=True)
class MeanLength(_MeanLengthEstimator):
    """F from the trend in mean length, with changes in Z chosen by AIC, against F30%.

    Gedamke and Hoenig (2006).
    """

    max_change_points: ChangePoints = 2
    name: str = "ML"

    def _fit(self, lengths: Lengths, data: Data) -> Fit | None:
        index = self._index(data)
        n_years = min(int(series.sampled.sum()) for series in (lengths, index) if series is not None)
        if n_years < years_needed(1):
            return None
        return chosen_by_aic(
            fit_stanzas(lengths, index, change_points_to_try(n_years, self.max_change_points))
        )

    def _index(self, data: Data) -> Index | None:
        return None


@dataclass(frozen=True)
class MeanLengthCatchRate(MeanLength):
    """F from the trends in mean length and an index, with changes in Z chosen by AIC, against F30%.

    Huynh et al. (2017).
    """

    index_in_weight: Switch = True
    name: str = "MLCR"
    needs = ("index", *_NEEDS)

    def _index(self, data: Data) -> Index:
        # Single precision drops the rounding error left by the index's unit, which the search magnifies.
        index = positive(data.index[np.newaxis, -self.years :])
        relative = ratio(index[0], recent_mean(index, self.years)).astype(np.float32).astype(float)
        return Index(relative, data.weight_b if self.index_in_weight else 0.0)


@dataclass(frozen=True)
class MeanLengthEffort(_MeanLengthEstimator):
    """F as catchability times effort, fitted to mean length, against F30%.

    Then et al. (2018), with recruitment all year round. The whole effort series is used, and the stock
    starts in equilibrium with its first value.
    """

    estimate_m: Switch = False
    name: str = "MLeffort"
    needs = ("effort", *_NEEDS)

    def _fit(self, lengths: Lengths, data: Data) -> Fit | None:
        effort = bridged(np.where(data.effort >= 0.0, data.effort, np.nan)[np.newaxis])[0]
        effort = effort[np.isfinite(effort)]
        mean_length, sample_size = (_last(series, effort.size) for series in lengths[:2])
        lengths = lengths._replace(mean_length=mean_length, sample_size=sample_size)
        if lengths.sampled.sum() < years_needed(1 + self.estimate_m) or not effort.any():
            return None
        m = None if self.estimate_m else data.m
        return fit_effort(lengths, Effort(effort, effort[0], m, continuous=True))


@dataclass(frozen=True)
class DemographicMeanLength(Checked):
    """Fdem, with abundance from the last catch and the F that recent mean length implies.

    Z = K (Linf - L) / (L - Lc), where L is the mean length above Lc in the last `years` (Beverton and Holt).
    """

    years: Years = 3
    name: str = "Fdem_ML"
    needs = ("catch", "mean_length_above_lc", "lc", *INTRINSIC_RATE_NEEDS)
    wants = STATUS_WANTS

    def __call__(self, data: Data) -> Estimate:
        length = recent_mean(data.mean_length_above_lc, self.years)
        z = data.k * positive(data.linf - length) / positive(length - data.lc)
        f = floored_f(z - data.m)
        abundance = abundance_from_catch(latest(data.catch), f)
        return rate_times_abundance(data, intrinsic_rate(data) / 2.0, abundance, f)


def _has_valid_life_history(data: Data) -> bool:
    return bool(0 < data.lc < data.linf and data.k > 0 and data.m > 0 and data.weight_b > 0 and data.l50 > 0)


def _last(series: Floats, n_years: int) -> Floats:
    """The last `n_years` values, with NaN before the first."""
    return np.append(np.full(n_years, np.nan), series)[series.size :]
