"""An SRA fitted to one data set."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from management_procedures.estimators.sra.arrays import Observed, Structure, mapped
from management_procedures.estimators.sra.estimator import SRA
from management_procedures.estimators.sra.fit import Fit, Stock, peel_ratios
from management_procedures.estimators.sra.fitter import Fitter
from management_procedures.estimators.sra.forecast import Forecast
from management_procedures.estimators.sra.inputs import Inputs
from management_procedures.estimators.sra.kernels.line_search import bent
from management_procedures.estimators.sra.plans import carried_out, with_peels
from management_procedures.estimators.sra.problem import Problems
from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.interface.data import Data, as_batch
from operating_models.interface.fields import FIELDS, Layout

_LOOSE = 3.0
"""The standard error of a log or logit beyond which it tells only that the value is near a bound."""


@dataclass(frozen=True)
class FittedHistory:
    """The model of every year, at some parameters. Its gears are the fleets and then the surveys."""

    stock: Stock
    m: Floats  # (year, age)
    numbers: Floats  # (year, age)
    f: Floats  # (year, fleet, age)
    ssb: Floats  # (year,)
    expected_recruits: Floats  # (year,): by the curve or, before its first SSB bears fruit, by the start
    selectivity: Floats  # (year, gear, age), not scaled to a maximum of 1
    seen: Floats  # (year, gear, age): the fish that a gear counts, before q
    total: Floats  # (year, gear): predicted catches and indices
    q: Floats  # (survey,)
    selectivity_at_length: Floats  # (year, gear, class)
    seen_at_length: Floats  # (year, gear, class)

    @property
    def log_multipliers(self) -> Floats:
        """(year,): the log of the recruits over those expected."""
        return np.log(self.numbers[:, 0] / self.expected_recruits)


@dataclass(frozen=True)
class Fitted:
    model: SRA
    data: Data
    inputs: Inputs
    """Of a batch of one."""
    structure: Structure
    observed: Observed
    fits: list[Fit]
    """The full model, and then its peels."""

    @property
    def fit(self) -> Fit:
        return self.fits[0]

    @property
    def layout(self) -> Layout:
        return self.inputs.layout

    @property
    def counted(self) -> Floats:
        """(year, gear, age): 1 for the fish that are in a gear's data."""
        return self.structure.curves.counted[self._curve_of, self.inputs.hidden :]

    @property
    def catch_weight(self) -> Floats:
        """(year, fleet, age): of a fish in the catch, with any discards."""
        if not self.inputs.n_discarding:
            return self.data.catch_weight
        return self.data.catch_weight + self.data.discard_share * (
            self.data.discard_weight - self.data.catch_weight
        )

    @cached_property
    def best(self) -> FittedHistory:
        return self.history(self.fit.parameters)

    def fitter(self) -> Fitter:
        return Fitter(self.structure, self.model.tolerance)

    def forecast(self) -> Forecast:
        return Forecast(self.structure, self.observed, self.fit)

    def mohn_rho(self, year: str | None = None) -> float:
        """Of SSB, in each peel's "last" year or the "following" one; by default, as the model takes it."""
        return float(peel_ratios(self.observed, self.fits, year or self.model.rho_year).mean())

    def index_residuals(self, history: FittedHistory) -> Floats:
        """(year, survey): log observed less log predicted index."""
        surveys = self.inputs.surveys
        return self.observed.log_total[:, surveys] - np.log(history.total[:, surveys])

    def history(self, parameters: Floats) -> FittedHistory:
        """Each log q among the `parameters` is replaced by its closed form."""
        structure, inputs = self.structure, self.inputs
        parameters, _, model = mapped(np.copy, next(self.fitter().predictions(self.observed, [parameters])))
        stock, gears = Stock.of(structure, parameters, model.stock), slice(0, inputs.surveys.stop)
        real, q = slice(inputs.hidden, inputs.n_ages), np.exp(parameters[: structure.n_surveys])
        ssb, selectivity = model.total[:, -1], model.selectivity[self._curve_of]
        base = (
            stock.recruits(model.total[0, structure.first_spawning])
            if structure.start_is_fished
            else stock.r0
        )
        expected = np.append(np.full(inputs.lag, base), stock.recruits(ssb))[: ssb.size]
        expected[0] = base
        total = model.total[:, gears] * np.append(np.ones(structure.n_fleets), q)
        total[:, : inputs.n_discarding] += model.total[:, inputs.discards]
        at_length = np.zeros((*self._curve_of.shape, 0))
        if model.lengths is not None:
            at_length = np.einsum("ygla,yga->ygl", model.lengths.key[self._curve_of], model.seen[:, gears])
        return FittedHistory(
            stock=stock,
            m=stock.m_multiplier * self.observed.m[:, real],
            numbers=model.numbers[:-1, real],
            f=model.rates[:, :-1, real],
            ssb=ssb,
            expected_recruits=expected,
            selectivity=selectivity[:, :, real],
            seen=model.seen[:, gears, real],
            total=total,
            q=q,
            selectivity_at_length=selectivity[:, :, inputs.n_ages : -inputs.n_ages],
            seen_at_length=at_length,
        )

    @cached_property
    def covariance_root(self) -> Floats:
        """(direction, parameter): standard normal draws times this have the covariance of the estimates."""
        covariance = self.fitter().covariance(self.observed, self.fit)
        kept = slice(self.structure.log_r0, None)  # catchability follows from the rest
        root = np.zeros((len(covariance[kept]), len(covariance)))
        variances, directions = np.linalg.eigh(covariance[kept, kept])
        root[:, kept] = np.einsum("ik,k,jk->ij", directions, np.sqrt(np.maximum(variances, 0.0)), directions)
        return root

    def drawn(self, normals: Floats) -> FittedHistory:
        """A history from the normal approximation, given a standard normal for each direction of the root.

        A vast standard error marks a value that is next to a bound, or that no data see. Such a proportion is
        moved in a straight line, and any other such value is left where it is.
        """
        root, best = self.covariance_root, self.fit.parameters
        offsets = np.einsum("i,ij->j", normals, root)
        for i in np.flatnonzero(np.square(root).sum(axis=0) > _LOOSE**2):
            is_proportion = i < self.structure.is_proportion.size and self.structure.is_proportion[i]
            offsets[i] = bent(best[i], offsets[i]) if is_proportion else 0.0
        return self.history(best + offsets)

    @property
    def _curve_of(self) -> np.ndarray:
        return self.structure.curve_of[:, : self.inputs.surveys.stop]


def fit_once(model: SRA, data: Data, peels: int) -> Fitted:
    """Fit from a cold start, after refusing data that lack what the model needs."""
    model = replace(model._suited_to(data), peels=peels, rho_adjust=False)
    check_needs(model, data)
    problems = Problems(model, as_batch(data))
    structure, observed = problems.of(0)
    plan = with_peels(structure, observed, problems.inputs.n_years, peels, {})
    with np.errstate(all="ignore"):
        fits = carried_out(plan, Fitter(structure, model.tolerance))
    return Fitted(model, data, problems.inputs, structure, observed, fits)


def _has(data: Data, name: str) -> bool:
    return name in data or (name == "catch_at_length" and "catch_at_length_by_fleet" in data)


def check_needs(model: SRA, data: Data) -> None:
    if missing := [name for name in model.needs if not _has(data, name)]:
        lacking = ", ".join(f"{name} ({FIELDS[name].meaning})" for name in missing)
        settings = [name for name in missing if name in ("steepness", "recruitment_sd", "length_cv")]
        remedy = f" The model's own settings can give {', '.join(settings)}." if settings else ""
        if "linf" in data and "catch_weight" in missing:
            remedy += " `mse new --from FILE` writes a scenario that assumes what a file lacks."
        raise InputError(f"The assessment {model.name} needs data that are missing: {lacking}.{remedy}")
    if not (data.catch_by_fleet > 0).any():
        raise InputError(f"The assessment {model.name} needs a catch above zero in some year.")
