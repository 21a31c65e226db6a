"""Errors in reading the ages of sampled fish."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.settings.observation import Observation
from operating_models.world.model import OperatingModel


def age_reader(model: OperatingModel, settings: Observation) -> Callable[[Floats], Floats]:
    """From fish (sim, year, true age) to fish by the age that is read."""
    if settings.ageing_error is None and not settings.changed("ageing_cv"):
        return lambda fish: fish
    chances = _chances(model, settings)
    return lambda fish: sum(fish[..., [age]] * chances[:, [age]] for age in range(model.ages.size))  # type: ignore[return-value]


def _chances(model: OperatingModel, settings: Observation) -> Floats:
    """(sim, true age, read age). A reading is normal with SD = CV x age, and is rounded to an age."""
    ages = model.ages.in_years
    if settings.ageing_error is not None:
        if {len(settings.ageing_error), *map(len, settings.ageing_error)} != {ages.size}:
            raise InputError(
                f"observation.ageing_error needs {ages.size} rows of {ages.size}, one for each age."
            )
        return np.array([settings.ageing_error]) / np.sum(settings.ageing_error, axis=1, keepdims=True)
    cv = model.sampler.value("observation.ageing_cv", settings.ageing_cv).reshape(-1, 1, 1)
    true = ages[:, np.newaxis]
    return np.diff(ndtr((ages[:-1] + 0.5 - true) / np.maximum(cv * true, 1e-9)), prepend=0.0, append=1.0)
