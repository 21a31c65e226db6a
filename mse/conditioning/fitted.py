"""An SRA fitted to one data set."""

from dataclasses import dataclass, replace

import numpy as np

from management_procedures.estimators.sra.arrays import Observed, Structure
from management_procedures.estimators.sra.estimator import SRA
from management_procedures.estimators.sra.fit import Fit, Fitter
from management_procedures.estimators.sra.problem import Problems
from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.interface.data import Data, as_batch
from operating_models.interface.fields import FIELDS, Layout


@dataclass(frozen=True)
class Fitted:
    model: SRA
    data: Data
    layout: Layout
    structure: Structure
    observed: Observed
    steepness: float
    phi0: float
    fits: list[Fit]
    """The full model, and then its peels."""

    @property
    def fit(self) -> Fit:
        return self.fits[0]

    def fitter(self) -> Fitter:
        return Fitter(self.structure, self.model.tolerance)

    def covariance_root(self) -> Floats:
        """(direction, parameter): standard normal draws times this have the covariance of the estimates."""
        covariance = self.fitter().covariance(self.observed, self.fit)
        kept = slice(self.structure.log_r0, None)  # catchability follows from the rest
        root = np.zeros((len(covariance[kept]), len(covariance)))
        variances, directions = np.linalg.eigh(covariance[kept, kept])
        root[:, kept] = np.einsum("ik,k,jk->ij", directions, np.sqrt(np.maximum(variances, 0.0)), directions)
        return root


def fit_once(model: SRA, data: Data, peels: int) -> Fitted:
    """Fit from a cold start, after refusing data that lack what the model needs."""
    check_needs(model, data)
    model = replace(model, peels=peels, rho_adjust=False)
    problems = Problems(model, as_batch(data))
    structure, observed = problems.structure(0), problems.observed(0)
    with np.errstate(all="ignore"):
        fits = Fitter(structure, model.tolerance).with_peels(observed, peels, {})
    return Fitted(
        model, data, problems.layout, structure, observed, problems.steepness[0], problems.phi0[0], fits
    )


def check_needs(model: SRA, data: Data) -> None:
    if missing := [name for name in model.needs if name not in data]:
        lacking = ", ".join(f"{name} ({FIELDS[name].meaning})" for name in missing)
        raise InputError(f"The assessment {model.name} needs data that are missing: {lacking}.")
    if not (data.catch_by_fleet > 0).any():
        raise InputError(f"The assessment {model.name} needs a catch above zero in some year.")
