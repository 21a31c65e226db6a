"""Conditioning: an SRA fit becomes an operating model (Huynh et al. 2022, B)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from management_procedures.estimators.sra.arrays import Predicted
from mse.conditioning.fitted import Fitted, autocorrelation
from mse.conditioning.recruitment import FLAT_STEEPNESS, continued_recruitment, warn_of_extrapolation
from mse.scenarios.model import Scenario
from operating_models.build.start import equilibrium_start
from operating_models.core.calendar import Calendar, carried_on
from operating_models.core.errors import InputError, suggestion
from operating_models.core.random import Draws
from operating_models.core.types import Floats
from operating_models.equations.stock_recruit import stock_recruit_curves
from operating_models.interface.data import fields_of
from operating_models.parameters.sampler import Sampler
from operating_models.settings.curves import Curve
from operating_models.settings.observation import Observation, Survey
from operating_models.world.axes import by_age
from operating_models.world.model import OperatingModel
from operating_models.world.parts import Biology, Fishery, LifeCycle, Space, Start, StockRecruit
from operating_models.world.setup import Setup

_REAL = ("catch", "catch_by_fleet", "index", "indices", "index_sd")
_TRAITS = (
    "linf",
    "k",
    "t0",
    "weight_a",
    "weight_b",
    "l50",
    "l95",
    "length_first_capture",
    "length_full_selection",
)
_RECENT_YEARS = 5
"""A survey without an index in so many last years has been discontinued."""
_FEWEST_RESIDUALS = 3


@dataclass(frozen=True)
class _Histories:
    """The fitted model, or draws from its uncertainty. Arrays have a first axis of that many."""

    model: Predicted
    r0: Floats
    q: Floats
    """(history, survey)"""


class Conditioned:
    """The history is the fit's. Biology, selectivity and the fleets' shares of F stay as at its end."""

    def __init__(self, scenario: Scenario, fitted: Fitted) -> None:
        assert scenario.conditioning is not None
        if not fitted.fit.converged:
            raise InputError(
                f"The assessment {fitted.model.name} did not converge, so it cannot be an operating model. "
                "Look at it with `mse assess`, and fix or simplify what the data cannot tell."
            )
        self._scenario, self._settings, self._fitted = scenario, scenario.conditioning, fitted
        self.calendar = Calendar(int(fitted.data.year[0]), fitted.fit.n_years, scenario.projection_years)
        self._root = fitted.covariance_root() if self._settings.draw_history else None
        self._best = self._histories(fitted.fit.parameters[np.newaxis].copy())
        for name in (name for name in scenario.surveys if name not in fitted.layout.surveys):
            raise InputError(f"surveys: the data have no {name!r}. {suggestion(name, fitted.layout.surveys)}")
        warn_of_extrapolation(self.build(Draws(scenario.seed, np.arange(1))).model, fitted.fit.ssb, scenario)

    def build(self, draws: Draws) -> Setup:
        fitted, histories = self._fitted, self._best
        if self._root is not None:
            normals = draws.normal("conditioning.draw_history", len(self._root))
            offsets = [np.einsum("i,ij->j", each, self._root) for each in normals]
            histories = self._histories(fitted.fit.parameters + np.array(offsets))
        sampler = Sampler(draws, self.calendar, fitted.layout.ages)
        cycle = LifeCycle(
            spawning_time=float(fitted.structure.time[-1]), plus_group=fitted.structure.plus_group
        )
        start = Start(histories.model.numbers[:, 0, np.newaxis, np.newaxis], histories.model.total[:, 0, -1])
        parts = self._biology(sampler), self._fishery(histories), self._recruitment(sampler, histories)
        model = OperatingModel(sampler, cycle, *parts, Space(), start, start)
        if fitted.structure.starts_in_equilibrium:
            model = replace(model, unfished_start=equilibrium_start(model))
        surveys = {name: self._survey(name, histories) for name in fitted.layout.surveys}
        return Setup(model, self._observation(), surveys, real=self._real())

    def _histories(self, parameters: Floats) -> _Histories:
        structure, fitter = self._fitted.structure, self._fitted.fitter()
        models = [fitter.predicted(self._fitted.observed, each) for each in parameters]
        stacked = Predicted(*(np.array(arrays) for arrays in zip(*models, strict=True)))
        r0, q = np.exp(parameters[:, structure.log_r0]), np.exp(parameters[:, : structure.n_surveys])
        return _Histories(stacked, r0, q)

    def _continued(self, array: Floats) -> Floats:
        """An array (history, year, ...), with its last year repeated through the projection."""
        return carried_on(array, self.calendar.n_years)

    def _biology(self, sampler: Sampler) -> Biology:
        data, m = self._fitted.data, self._fitted.observed.m
        stock_weight = data.stock_weight if "stock_weight" in data else data.spawning_weight
        traits = {name: getattr(data, name) for name in _TRAITS if name in data} | {"m": m[-1, -1]}
        m, maturity, stock_weight, spawning_weight = (
            by_age(self._continued(each[np.newaxis]))
            for each in (m, data.maturity, stock_weight, data.spawning_weight)
        )
        return Biology(
            m,
            maturity,
            stock_weight,
            spawning_weight,
            traits={name: np.full(sampler.n_sims, value) for name, value in traits.items()},
        )

    def _fishery(self, histories: _Histories) -> Fishery:
        structure, fleets = self._fitted.structure, self._fitted.layout.fleets
        selectivity = histories.model.selectivity[:, structure.curve_of[:, : len(fleets)]]
        return Fishery(
            names=fleets,
            f=self._continued(histories.model.f.max(axis=3))[:, :, np.newaxis],
            selectivity=self._of_fleets(selectivity / selectivity.max(axis=3, keepdims=True)),
            caught_weight=self._of_fleets(self._fitted.data.catch_weight[np.newaxis]),
        )

    def _of_fleets(self, array: Floats) -> Floats:
        """An array (history, year, fleet, age) as one of the fleets."""
        return self._continued(array)[:, :, np.newaxis, :, np.newaxis]

    def _recruitment(self, sampler: Sampler, histories: _Histories) -> StockRecruit:
        fitted, ones = self._fitted, np.ones(sampler.n_sims)
        r0 = histories.r0 * ones
        curves = stock_recruit_curves(fitted.model.curve, r0, r0 * fitted.phi0, fitted.steepness)
        stock_recruit = StockRecruit(
            curves,
            r0,
            r0 * fitted.phi0,
            np.exp(self._log_multipliers(histories)),
            {"steepness": fitted.steepness * ones},
            knows_msy=fitted.steepness < FLAT_STEEPNESS or fitted.model.curve == "ricker",
        )
        best = np.exp(self._log_multipliers(self._best)[0])
        return continued_recruitment(sampler, self._scenario.recruitment, stock_recruit, best)

    def _log_multipliers(self, histories: _Histories) -> Floats:
        """(history, year): log recruits over what the curve expects, or over R0 in the first year."""
        first = np.log(histories.model.numbers[:, 0, 0] / histories.r0)
        return np.column_stack(
            [first, histories.model.residual[:, :-1, -1] - self._fitted.observed.bias_correction]
        )

    def _survey(self, name: str, histories: _Histories) -> Survey:
        """Errors continue from the last residual. The scenario's own settings for the survey come first."""
        fitted, stated = self._fitted, self._scenario.surveys.get(name)
        survey = fitted.layout.surveys.index(name)
        gear = fitted.structure.n_fleets + survey
        residuals = -self._best.model.residual[0, :, gear]
        selectivity = self._continued(histories.model.selectivity[:, fitted.structure.curve_of[:, gear]])
        is_discontinued = stated is None and np.isnan(residuals[-_RECENT_YEARS:]).all()
        own = {} if stated is None else {key: getattr(stated, key) for key in stated.model_fields_set}
        sample_size = _last_above_zero(self._sample_sizes("survey")[:, survey])
        weight, is_refitted = (
            fitted.data.survey_weight[np.newaxis, :, survey],
            own.keys() & {"selectivity", "time"},
        )
        from_fit: dict[str, Any] = {
            "selectivity": Curve.model_construct(kind="free", values=selectivity),
            "units": "numbers" if (weight == 1).all() else "biomass",
            "weight": None if (weight == 1).all() else self._continued(weight),
            "time": float(fitted.structure.time[gear]),
            "catchability": None if is_refitted else histories.q[:, survey].reshape(-1, 1, 1),
            "exponent": 1.0,
            "sd": 0.0 if is_discontinued or "sd" in own else self._index_sd(name, residuals),
            "autocorrelation": autocorrelation(residuals),
            "errors": np.exp(-histories.model.residual[:, :, gear, np.newaxis]),
            "age_samples": None if own.keys() & {"age_samples", "age_ess"} else sample_size,
            "missing_years": tuple(self.calendar.years[self.calendar.projection]) if is_discontinued else (),
        }
        for key in sorted(own.keys() & {"units", "weight", "exponent", "catchability"}):
            raise InputError(
                f"surveys.{name}.{key} would put the future index on another scale. Remove it; "
                "future.survey_multiplier changes a survey's catchability in the years to come."
            )
        return Survey.model_construct(**(from_fit | own))

    def _index_sd(self, name: str, residuals: Floats) -> float:
        data, known = self._fitted.data, residuals[np.isfinite(residuals)]
        if self._settings.index_sd == "last" and "index_sd" in data:
            if sd := _last_above_zero(data.index_sd[:, self._fitted.layout.surveys.index(name)]):
                return sd
        elif self._settings.index_sd == "residuals" and known.size >= _FEWEST_RESIDUALS:
            return float(known.std(ddof=1))
        raise InputError(
            f"The error of the survey {name!r} cannot be taken from its {known.size} "
            f"value{'s' * (known.size != 1)}. State it as surveys.{name}.sd."
        )

    def _observation(self) -> Observation:
        """By default, catches are reported and sampled as the model assumed for its last year."""
        fitted, stated = self._fitted, self._scenario.observation.with_preset()
        fleets, last_year = fitted.layout.fleets, fitted.data.year[-1:]
        multipliers = fitted.model._by_gear("catch_multiplier", fleets, last_year)
        if np.ptp(multipliers) > 0 and stated.true_over_reported_catch is None:
            raise InputError(
                "The fleets end with different catch multipliers. State observation.true_over_reported_catch."
            )
        from_fit: dict[str, Any] = {
            "true_over_reported_catch": float(multipliers[0, 0]),
            "catch_sd": float(fitted.model._by_gear("catch_sd", fleets, last_year).mean()),
        }
        changes = {key: value for key, value in from_fit.items() if key not in stated.model_fields_set}
        if not stated.given("age_samples", "age_ess"):
            sizes = dict(zip(fleets, map(_last_above_zero, self._sample_sizes("catch").T), strict=True))
            changes["age_samples_by_fleet"] = sizes | stated.age_samples_by_fleet
        return stated.model_copy(update=changes)

    def _sample_sizes(self, kind: str) -> Floats:
        """(year, gear): the effective sizes of the "catch" or "survey" age samples."""
        fields, layout = fields_of(self._fitted.data), self._fitted.layout
        if f"{kind}_at_age" not in fields:
            return np.zeros(
                (self.calendar.n_historical, len(layout.fleets if kind == "catch" else layout.surveys))
            )
        return fields.get(f"{kind}_age_ess", np.nansum(fields[f"{kind}_at_age"], axis=2))

    def _real(self) -> dict[str, Any]:
        fields = fields_of(self._fitted.data)
        real = {name: fields[name] for name in _REAL if name in fields}
        for kind in ("catch", "survey"):
            real |= {
                f"{kind}_at_age": fields.get(f"{kind}_at_age", np.nan),
                f"{kind}_age_ess": self._sample_sizes(kind),
            }
        return real


def _last_above_zero(series: Floats) -> float:
    return float(series[series > 0][-1]) if (series > 0).any() else 0.0
