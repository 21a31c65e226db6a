"""Standard errors and 95% intervals of a converged fit, from the inverse Hessian."""

import numpy as np

from management_procedures.estimators.sra.arrays import NONE, Predicted
from management_procedures.estimators.sra.kernels.constants import value_of
from mse.conditioning.fitted import Fitted
from mse.evaluation.pooling import Z95
from operating_models.core.types import Floats
from operating_models.settings.reference_points import ReferencePoints

_STEP = 1e-6
"""In standard errors, for the delta method's differences."""


def log_errors(fitted: Fitted, basis: ReferencePoints) -> Floats:
    """(3, year): of log SSB, recruits and F, by the delta method along the covariance's root."""
    hidden, forecast, root = fitted.inputs.hidden, fitted.forecast(), fitted.covariance_root

    def series(model: Predicted) -> Floats:
        f = forecast.measured(model.rates[:, :-1, hidden:].sum(axis=1), basis)
        return np.log([model.total[:, -1], model.numbers[:-1, hidden], f])

    points = [fitted.fit.parameters, *(fitted.fit.parameters + _STEP * root)]
    with np.errstate(all="ignore"):
        logs = np.array([series(each.model) for each in fitted.fitter().predictions(fitted.observed, points)])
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
            low, high = (unit * value_of(fitted.observed.priors, position, end)[0] for end in ends)
            found[name] = low, high
    return found
