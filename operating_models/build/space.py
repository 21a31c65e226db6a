"""Areas and movement."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.parameters.sampler import Sampler
from operating_models.settings.stock import Areas
from operating_models.world.model import Space


def build_space(sampler: Sampler, areas: Areas | None) -> Space:
    """Recruits settle in the shares that movement would keep constant. Sizes default to those shares."""
    if areas is None:
        return Space()
    if areas.movement is not None:
        movement = np.array([areas.movement]) / np.sum(areas.movement, axis=1, keepdims=True)
        fraction = _stationary(movement[0])[np.newaxis]
    else:
        fraction = _shares(sampler, "areas.fractions", areas.fractions or ())
        staying = fraction[:, 0] if areas.staying is None else sampler.value("areas.staying", areas.staying)
        movement = _partial_mixing(fraction, staying)
    size = fraction if areas.sizes is None else _shares(sampler, "areas.sizes", areas.sizes)
    return Space(movement, fraction, size, sampler.value("areas.targeting", areas.targeting))


def _shares(sampler: Sampler, key: str, parameters: Sequence[Any]) -> Floats:
    shares = [sampler.value(f"{key}.{area}", each) for area, each in enumerate(parameters, 1)]
    return np.column_stack([*shares, np.ones(sampler.n_sims) - sum(shares)])


def _partial_mixing(fraction: Floats, staying: Floats) -> Floats:
    """P(i to j) = v [i = j] + (1 - v) fraction_j, with v set so that P(1 to 1) = `staying`."""
    mixing = np.divide(1 - staying, 1 - fraction[:, 0], out=np.ones_like(staying), where=fraction[:, 0] < 1)
    mixing = mixing.reshape(-1, 1, 1)
    movement = (1 - mixing) * np.eye(fraction.shape[1]) + mixing * fraction[:, np.newaxis]
    if movement.min() < -1e-12:
        raise InputError("areas.staying is too low: more fish would leave area 1 than can return. Raise it.")
    return np.maximum(movement, 0.0)


def _stationary(movement: Floats) -> Floats:
    n_areas = len(movement)
    balance = np.vstack([movement.T - np.eye(n_areas), np.ones(n_areas)])
    shares, _, rank, _ = np.linalg.lstsq(balance, np.eye(n_areas + 1)[-1])
    if rank < n_areas or shares.min() < 1e-9:
        raise InputError("areas.movement must let fish reach every area from every other; or give fractions.")
    return shares
