"""The SRA as an estimator, for use in management procedures."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from statistics import median
from typing import Any, Self

import numpy as np

from management_procedures.estimators.sra.arrays import Observed, Structure
from management_procedures.estimators.sra.curves import has_gaussian_dome
from management_procedures.estimators.sra.fit import Fit, peel_ratios
from management_procedures.estimators.sra.fitter import Fitter, in_fours
from management_procedures.estimators.sra.forecast import Forecast
from management_procedures.estimators.sra.outlook import Outlook
from management_procedures.estimators.sra.plans import Plan, carried_out, together, with_peels
from management_procedures.estimators.sra.priors import centre_of, is_estimated, is_table
from management_procedures.estimators.sra.problem import Problems
from management_procedures.estimators.sra.sequence import Sequel
from management_procedures.estimators.sra.settings import Settings
from management_procedures.framework.estimate import Estimate
from management_procedures.framework.forecast import forecast_estimate
from operating_models.core.types import Floats
from operating_models.equations.recruitment import CURVES
from operating_models.interface.data import Data
from operating_models.settings.reference_points import ReferencePoints

_ALWAYS_NEEDED = ("catch", "catch_by_fleet", "maturity", "spawning_weight", "catch_weight")
_UNLESS_STATED = {"m": "m_at_age", "steepness": "steepness", "recruitment_sd": "recruitment_sd"}
_SURVEYS = ("indices", "index_sd", "survey_weight")
_AGE_SAMPLES = ("catch_at_age", "catch_age_ess", "survey_at_age", "survey_age_ess")
_LENGTH_SAMPLES = (
    *("catch_at_length", "catch_at_length_by_fleet", "catch_length_ess"),
    *("survey_at_length", "survey_length_ess"),
)
_OUTLOOK = ("numbers", "earlier_ssb", "m", "selectivity", "landed_weight", "fecundity", "alpha", "beta")
_STATUS = ("f_reference", "f", "ssb", "depletion", "ssb_ssbmsy")
_Assessed = tuple[Structure, Observed, list[Fit]]


class _Wants:
    """The fields of `Data` that a model uses if they are there. Read from the class, it is the default's."""

    def __get__(self, model: Settings | None, kind: type[Settings]) -> tuple[str, ...]:
        model = model or kind()
        samples = _AGE_SAMPLES * model._fits_ages + _LENGTH_SAMPLES * model._fits_lengths
        return (*_UNLESS_STATED.values(), *_SURVEYS, *samples)


@dataclass(frozen=True, kw_only=True)
class SRA(Settings):
    """An age-structured assessment, fitted to catches, indices, and age or length compositions.

    It is the stock reduction analysis of Huynh et al. (2022). A field left as None takes its value from the
    data. Those marked * may be a table by fleet or survey, and those marked + a table by year. To estimate M
    or steepness, give "e", `{"start": x}`, or a lognormal prior `{"median": x, "sd": s}`.

    name: its label.
    fleet_selectivity*, survey_selectivity*: a kind such as "logistic", a table, or a list of time blocks.
    m+: natural mortality, as a number or a list by age.
    curve, steepness, r0: "beverton-holt" or "ricker"; its steepness; a value or prior for unfished recruits.
    recruitment_sd+, recruitment_weight: the SD of log recruitment, and the weight of its likelihood.
    centred_deviations, bias_correction: whether the deviations sum to zero; whether recruitment is
        multiplied by exp(-SD^2 / 2).
    phi0_years, phi0_from: unfished SSB per recruit is the mean of so many "first" or "last" years.
    start, start_sd, start_numbers: the first year's stock ("deviations", "unfished", "equilibrium" or
        "free"); the SD of its log numbers; what a free start is held near, in place of its equilibrium.
    expected_recruits_penalty, expected_start_penalty: weights on the sum of the log expected recruits, and
        on that of the log expected first numbers.
    catch_sd*+, catch_multiplier*+: the SD of log catch; true over reported catch.
    separate_discards: whether discards are fitted apart from the landings, in data that tell them apart.
    first_f*, f_change_sd*+, max_f: a value or prior for the first year's F; the SD of the yearly change in
        log F; the F above which a penalty starts.
    index_sd*+, catchability, q*, survey_time*: the SD of a log index; a "weighted" or "unweighted" mean for
        log q; a value or prior for q; the fraction of the year before a survey, or "mean".
    compositions, length_cv: whether "ages", "lengths" or "both" are fitted; the CV of length at age.
    index_weight*+, catch_age_weight*+, survey_age_weight*+, catch_length_weight*+, survey_length_weight*+:
        likelihood weights.
    peels, rho_year, rho_adjust: retrospective peels; whether Mohn's rho is of each one's "last" or
        "following" year; whether catch advice is divided by 1 + rho, which needs every peel to converge.
    reference, spr, reference_m: the reference F is that at an "spr", or "msy"; that ratio; the year whose M
        it uses, "last" or "first".
    reference_points: a table like a scenario's, which comes before `reference` and `spr`.
    tolerance: the Newton decrement at which a fit has converged.
    warm_start: whether a fit starts from the simulation's assessment before, or from nothing. By default it
        does, but with a double Gaussian, whose peak can have an optimum on each side of a whole age, it
        does not. With "rungs", it starts from a fit of fewer years that the data alone decide.
    """

    @property
    def needs(self) -> tuple[str, ...]:
        needs = [*_ALWAYS_NEEDED, *(field for key, field in _UNLESS_STATED.items() if self._lacks(key))]
        fleets = self._names_in("fleet_selectivity") or [""]
        blocks = [block for name in fleets for block in self._blocks("fleet_selectivity", name, "logistic")]
        if self._uses_growth:
            needs += ["linf", "k", "t0"] + ["length_cv"] * (self.length_cv is None)
        if self._fits_lengths:
            return (*needs, "catch_at_length")
        return (*needs, "catch_at_age" if any(block.is_estimated for block in blocks) else "indices")

    wants = _Wants()

    def _lacks(self, setting: str) -> bool:
        """Whether it leaves its value to the data. Steepness can be estimated without any."""
        value = getattr(self, setting)
        if setting == "steepness" and is_estimated(value) and not is_table(value):
            return False
        return centre_of(value) is None

    def _suited_to(self, data: Data) -> Self:
        """Unless it says which to fit, it takes lengths from data that have no ages."""
        has_ages, has_lengths = (
            any(name in data and np.nansum(getattr(data, name)) > 0 for name in names if "_at_" in name)
            for names in (_AGE_SAMPLES, _LENGTH_SAMPLES)
        )
        takes_lengths = self.compositions is None and has_lengths and not has_ages and "linf" in data
        return replace(self, compositions="lengths") if takes_lengths else self

    def __call__(self, data: Data) -> Estimate:
        problems = Problems(self, data)
        basis_if = cache(partial(self._stated_points().decided, spr=self.spr))
        rows = {sim: self._summary(*fitted, basis_if) for sim, fitted in self._fits(problems, data)}
        found = {key: np.array([rows[sim][key] for sim in range(len(rows))]) for key in rows[0]}
        divisor = 1.0 + found["mohn_rho"] if self.rho_adjust else np.ones(len(rows))
        outlook = Outlook(
            **{key: found[key] for key in _OUTLOOK},
            divisor=divisor,
            curve=CURVES[self.curve],
            spawning_time=float(problems.inputs.label("spawning_time", 0.0)),
            plus_group=bool(problems.inputs.label("plus_group", True)),
        )
        converged = found["converged"] & np.isfinite(divisor)
        reported = ["fits", "fits_converged"] + ["mohn_rho"] * (self.peels > 0)
        reported += [f"estimated_{key}" for key in ("m", "steepness") if is_estimated(getattr(self, key))]
        if self.reference == "msy":
            reported.append("used_proxy")
            self._remark_on_proxy(found["used_proxy"])
        status: dict[str, Any] = {key: np.where(found["converged"], found[key], np.nan) for key in _STATUS}
        report = {key: found[key] for key in reported}
        return forecast_estimate(outlook, data, converged=converged, report=report, **status)

    def _remark_on_proxy(self, used: Floats) -> None:
        if used.any():
            warnings.warn(
                f"{self.name} cannot know MSY where its stock-recruit curve is flat, or yield never falls "
                f"with F. There it uses F{100 * self.spr:g}% for FMSY. Set its steepness or its reference.",
                stacklevel=3,
            )

    def _fits(self, problems: Problems, data: Data) -> Iterator[tuple[int, _Assessed]]:
        """Those of each simulation. Four with one structure are assessed side by side."""
        n_historical, settings = int(data.last_historical_year - data.year[0]) + 1, repr(self)
        first_rung = max(n_historical, self.peels + problems.inputs.fewest_years)

        def plan(sim: int, has_dome: bool) -> Plan[tuple[int, _Assessed]]:
            structure, observed = problems.of(sim)
            sequel = Sequel(structure, observed, self.name, settings, data.state[sim])
            if self.warm_start == "rungs":
                fits = sequel.by_rungs(self.peels, first_rung)
            elif self.warm_start or (self.warm_start is None and not has_dome):
                fits = sequel.from_the_last(self.peels)
            else:
                fits = with_peels(structure, observed, problems.inputs.n_years, self.peels, {})
            return sim, (structure, observed, (yield from fits))

        for structure, sims in problems.by_structure():
            fitter, has_dome = Fitter(structure, self.tolerance), has_gaussian_dome(structure)
            for abreast in in_fours(sims):
                yield from carried_out(together([plan(sim, has_dome) for sim in abreast]), fitter)

    def _summary(
        self,
        structure: Structure,
        observed: Observed,
        fits: list[Fit],
        basis_if: Callable[[bool], ReferencePoints],
    ) -> dict[str, Any]:
        """An SPR's SSB is that of the median recruitment."""
        fit, forecast, seeks_msy = fits[0], Forecast(structure, observed, fits[0]), self.reference == "msy"
        recruits = median(fit.numbers[:-1, 0].tolist())
        targets = forecast.targets(basis_if, seeks_msy, self.reference_m == "first", recruits)
        f_per_apical = forecast.measured(forecast.schedule.selectivity, targets.basis)
        return {
            "converged": fit.converged,
            "fits": len(fits),
            "fits_converged": sum(each.converged for each in fits),
            "mohn_rho": peel_ratios(observed, fits, self.rho_year).mean() if self.peels else np.nan,
            "used_proxy": seeks_msy and fit.converged and targets.basis.basis != basis_if(True).basis,
            "estimated_m": forecast.schedule.m[-1],
            "estimated_steepness": fit.stock.steepness,
            "f_reference": targets.f,
            "f": forecast.f * f_per_apical,
            "ssb": fit.ssb[-1],
            "depletion": fit.ssb[-1] / fit.stock.ssb0,
            "ssb_ssbmsy": fit.ssb[-1] / targets.ssb if targets.ssb else np.nan,
            "m": forecast.schedule.m,
            "selectivity": forecast.schedule.selectivity / f_per_apical,
            "landed_weight": forecast.schedule.landed_weight / f_per_apical,
            "fecundity": forecast.schedule.fecundity,
            "numbers": fit.numbers[-1],
            "earlier_ssb": fit.ssb[fit.n_years - structure.lag :],
            "alpha": fit.stock.alpha,
            "beta": fit.stock.beta,
        }
