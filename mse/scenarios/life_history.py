"""`[conditioning.life_history]`: what a fit takes as known, in place of what its data file says."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.equations.growth import length_at_age, weight_at_length
from operating_models.equations.selectivity import LOG_19, logistic
from operating_models.interface.data import Data, fields_of
from operating_models.parameters.forms import is_array, is_random, quantile
from operating_models.settings.base import Number, Positive, Settings, Steepness

TABLE = "conditioning.life_history"
OF_THE_MODEL = ("m", "steepness", "recruitment_sd", "length_cv")
"""Those that an assessment can state as well."""


class AssumedLifeHistory(Settings):
    """Each is a number, a range or a distribution. A simulation is fitted with its own draws."""

    m: Positive | None = None
    steepness: Steepness | None = None
    recruitment_sd: Positive | None = None
    linf: Positive | None = None
    k: Positive | None = None
    t0: Number | None = None
    length_cv: Positive | None = None
    l50: Positive | None = None
    l95: Positive | None = None
    weight_a: Positive | None = None
    weight_b: Positive | None = None

    @property
    def stated(self) -> dict[str, Any]:
        return {name: value for name, value in self if value is not None}

    @property
    def varies(self) -> bool:
        return any(is_random(value) or is_array(value) for value in self.stated.values())

    def medians(self) -> dict[str, float]:
        return {name: _median(value) for name, value in self.stated.items()}


def _median(parameter: Any) -> float:
    if is_array(parameter):
        return float(np.median([parameter["values"], parameter.get("upper", parameter["values"])]))
    return float(np.median(quantile(parameter, np.array([0.5])) if is_random(parameter) else parameter))


def with_life_history(data: Data, values: Mapping[str, float]) -> Data:
    """The data with these values, and with what follows from them.

    M keeps its pattern by age and year. Weights and maturity that the data lack, or that came from their
    growth, follow the new growth. Those that were measured stay.
    """
    if not values:
        return data
    if "age" not in data:
        raise InputError(f"{TABLE} needs data with ages. Give the file a maximum age, `max_age`.")
    old = fields_of(data)
    new, shape = {**old, **values}, (data.year.size, data.age.size)
    changes: dict[str, Any] = dict(values)
    if "m" in values:
        pattern = old.get("m_at_age", np.ones(shape))
        changes["m_at_age"] = values["m"] * pattern / pattern[-1, -1]
    if new.get("l95", np.inf) <= new.get("l50", 0.0):
        raise InputError(f"{TABLE}: l95 must always be above l50.")
    before, after = _from_growth(old), _from_growth(new)
    for name, by_age in after.items():
        current = old.get(name, np.full(by_age.shape, np.nan))
        follows = (np.isnan(current) | np.isclose(current, before.get(name, np.nan), atol=0)).all(
            axis=(0, -1), keepdims=True
        )
        changes[name] = np.where(follows, by_age, current)
    return data.replace(**changes)


def _from_growth(fields: Mapping[str, Any]) -> dict[str, Floats]:
    """Those fields by year and age that growth gives."""
    linf, k, t0, a, b, l50, l95 = (
        fields.get(name, np.nan) for name in ("linf", "k", "t0", "weight_a", "weight_b", "l50", "l95")
    )
    length = np.tile(length_at_age(fields["age"], linf, k, t0), (fields["year"].size, 1))
    weight = weight_at_length(length, a, b)
    found = {
        "maturity": logistic(length, l50, LOG_19 / (l95 - l50)),
        "stock_weight": weight,
        "spawning_weight": weight,
    }
    for name, series in (("catch_weight", "catch_by_fleet"), ("survey_weight", "indices")):
        if series in fields:
            found[name] = np.repeat(np.expand_dims(weight, 1), fields[series].shape[1], axis=1)
    return {name: np.asarray(each) for name, each in found.items() if np.isfinite(each).all()}
