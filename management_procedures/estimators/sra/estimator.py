"""The SRA as an estimator, for use in management procedures."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from management_procedures.estimators.sra.arrays import Observed, Structure, n_constants
from management_procedures.estimators.sra.curves import has_gaussian_dome
from management_procedures.estimators.sra.fit import Fit, Fitter, peel_ratios
from management_procedures.estimators.sra.forecast import Forecast, catch_at
from management_procedures.estimators.sra.problem import Problems
from management_procedures.estimators.sra.settings import Settings
from management_procedures.framework.estimate import Estimate
from operating_models.core.types import Floats
from operating_models.interface.data import Data

_ALWAYS_NEEDED = (
    "catch",
    "catch_by_fleet",
    "indices",
    "maturity",
    "spawning_weight",
    "catch_weight",
    "survey_weight",
)
_UNLESS_STATED = {
    "m": "m_at_age",
    "steepness": "steepness",
    "recruitment_sd": "recruitment_sd",
    "index_sd": "index_sd",
}
_AGE_SAMPLES = ("catch_at_age", "catch_age_ess", "survey_at_age", "survey_age_ess")
_STATUS = ("f_reference", "f", "ssb", "depletion", "ssb_ssbmsy")


@dataclass(frozen=True, kw_only=True)
class SRA(Settings):
    """An age-structured assessment, fitted to catches, indices and age compositions.

    It is the stock reduction analysis of Huynh et al. (2022). With `rho_adjust`, catch advice is divided by
    1 + Mohn's rho of SSB, and is given only if every peel converges. With `warm_start`, each fit starts from
    the solutions of the simulation's assessment before. That is the default unless a selectivity is a double
    Gaussian, whose peak can have an optimum on each side of a whole age.
    """

    wants = (*_UNLESS_STATED.values(), *_AGE_SAMPLES)

    @property
    def needs(self) -> tuple[str, ...]:
        fleets = self._names_in("fleet_selectivity") or [""]
        blocks = [block for name in fleets for block in self._blocks("fleet_selectivity", name, "logistic")]
        ages = ["catch_at_age"] if any(block.is_estimated for block in blocks) else []
        return (
            *_ALWAYS_NEEDED,
            *(field for key, field in _UNLESS_STATED.items() if getattr(self, key) is None),
            *ages,
        )

    def __call__(self, data: Data) -> Estimate:
        problems, years_between = Problems(self, data), int(data.advice_year - data.year[-1] - 1)
        rows = [
            self._summary(*fitted, problems.phi0[sim], years_between)
            for sim, fitted in enumerate(self._fits(problems, data.state))
        ]
        found = {key: np.array([row[key] for row in rows]) for key in rows[0]}
        divisor = 1.0 + found["mohn_rho"] if self.rho_adjust else 1.0

        def catch(f: Floats) -> Floats:
            return (
                catch_at(np.asarray(f), found["m"], found["selectivity"], found["exposed_biomass"]) / divisor
            )

        converged = found["converged"] & np.isfinite(divisor)
        reported = ("fits", "fits_converged", "mohn_rho") if self.peels else ("fits", "fits_converged")
        status: dict[str, Any] = {key: np.where(found["converged"], found[key], np.nan) for key in _STATUS}
        return Estimate(
            catch_at=catch, converged=converged, report={key: found[key] for key in reported}, **status
        )

    def _fits(
        self, problems: Problems, states: list[dict[str, Any]]
    ) -> Iterator[tuple[Structure, Observed, list[Fit]]]:
        fitter = None
        for sim, state in enumerate(states):
            structure, observed = problems.structure(sim), problems.observed(sim)
            if fitter is None or fitter.structure is not structure:
                fitter = Fitter(structure, self.tolerance)
            key = f"solutions of {self.name} with {n_constants(structure)} constants"
            fits = fitter.with_peels(observed, self.peels, state.get(key, {}))
            solutions = {fit.n_years: (fit.parameters, fit.multipliers) for fit in fits if fit.converged}
            if solutions and (
                not has_gaussian_dome(structure) if self.warm_start is None else self.warm_start
            ):
                state[key] = solutions
            yield structure, observed, fits

    def _summary(
        self, structure: Structure, observed: Observed, fits: list[Fit], phi0: float, years_between: int
    ) -> dict[str, Any]:
        fit, forecast = fits[0], Forecast(structure, observed, fits[0])
        f_reference, ssb_reference = forecast.reference_points(self) if fit.converged else (np.nan, np.nan)
        return {
            "converged": fit.converged,
            "fits": len(fits),
            "fits_converged": sum(each.converged for each in fits),
            "mohn_rho": peel_ratios(observed, fits, self.rho_year).mean() if self.peels else np.nan,
            "f_reference": f_reference,
            "f": forecast.f,
            "ssb": fit.ssb[-1],
            "depletion": fit.ssb[-1] / (fit.r0 * phi0),
            "ssb_ssbmsy": fit.ssb[-1] / ssb_reference,
            "m": forecast.schedule.m,
            "selectivity": forecast.schedule.selectivity,
            "exposed_biomass": forecast.numbers(years_between) * forecast.schedule.landed_weight,
        }
