"""Procedures that go from data to advice without estimating the stock, and the steps that they share."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np

from management_procedures.framework.constants import A_PART
from management_procedures.framework.procedure import Procedure
from management_procedures.framework.series import historical, is_first_advice, ratio, recent_mean
from operating_models.core.types import Floats
from operating_models.interface.data import Data


def empirical(name: str, method: Callable[[Data], Any], summary: str | None = None) -> Procedure:
    """A vectorised procedure from a callable dataclass that lists its `needs`. Its fields are parameters."""
    description = summary or inspect.getdoc(method) or ""
    return Procedure(name, _advise, frozenset(), True, {"method": method}, description=description)


def reference_catch(data: Data, years: int, reduction: float) -> Floats:
    """(1 - reduction) x the mean catch of the last `years` historical years."""
    return (1.0 - reduction) * recent_mean(historical(data.catch, data), years)


def tac_to_adjust(data: Data, first: Floats) -> Floats:
    """The previous TAC, or `first` at the first advice and wherever there is no previous TAC."""
    if is_first_advice(data):
        return first
    return np.where(np.isfinite(data.previous_tac), data.previous_tac, first)


def relative_level(series: Floats, data: Data, years: int, reference_years: int) -> Floats:
    """The mean of the last `years` over the mean of the last `reference_years` historical years."""
    return ratio(recent_mean(series, years), recent_mean(historical(series, data), reference_years))


def target_multiplier(level: Floats, limit: float, target: float) -> Floats:
    """The target rule of Geromont and Butterworth (2015): 1 at `target`, and a half at `limit`.

    It is (1 + (level - limit) / (target - limit)) / 2 above the limit, and (level / limit)^2 / 2 below.
    """
    return 0.5 * np.where(level > limit, 1.0 + (level - limit) / (target - limit), (level / limit) ** 2)


def _advise(data: Data, *, method: Annotated[Callable[[Data], Any], A_PART]) -> Any:
    return method(data)
