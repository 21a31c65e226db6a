"""Standard errors and 95% intervals of a converged fit, from the inverse Hessian."""

import numpy as np

from management_procedures.estimators.sra.arrays import NONE, new_predicted
from management_procedures.estimators.sra.kernels.constants import value_of
from management_procedures.estimators.sra.kernels.objective import predict
from mse.conditioning.fitted import Fitted
from mse.evaluation.pooling import Z95
from operating_models.core.types import Floats
from operating_models.settings.reference_points import ReferencePoints

_STEP = 1e-6
"""In standard errors, for the delta method's differences."""


def log_errors(fitted: Fitted, basis: ReferencePoints) -> Floats:
    """(3, year): of log SSB, recruits and F, by the delta method along the covariance's root."""
    structure, hidden, forecast = fitted.structure, fitted.inputs.hidden, fitted.forecast()
    model = new_predicted(structure)

    def series(offset: Floats) -> list[Floats]:
        predict(structure, fitted.observed, fitted.fit.parameters + offset, fitted.fit.n_years, model)
        f = forecast.measured(model.f[:, :, hidden:].sum(axis=1), basis)
        return [model.total[:, -1].copy(), model.numbers[:-1, hidden].copy(), f]

    root = fitted.covariance_root
    with np.errstate(all="ignore"):
        logs = np.log([series(offset) for offset in (0.0 * root[0], *(_STEP * root))])
        return np.sqrt(np.square((logs[1:] - logs[0]) / _STEP).sum(axis=0))


def intervals(fitted: Fitted) -> dict[str, tuple[float, float]]:
    """For steepness and for the M of the oldest fish in the last year, where they are estimated.

    They are normal on the scale of the search: the log, or the logit between the bounds.
    """
    found = {}
    for name, position, unit in (
        ("m", fitted.structure.log_m, fitted.observed.m[-1, -1]),
        ("steepness", fitted.structure.steepness, 1.0),
    ):
        if position != NONE:
            reach = Z95 * np.linalg.norm(fitted.covariance_root[:, position])
            ends = np.clip(fitted.fit.parameters[position] + np.array([-reach, reach]), -50.0, 50.0)
            low, high = (unit * value_of(fitted.observed.priors[position], end)[0] for end in ends)
            found[name] = low, high
    return found
