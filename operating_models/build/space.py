"""Areas and movement."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.parameters.sampler import Sampler
from operating_models.settings.areas import Areas
from operating_models.world.parts import Space


def build_space(sampler: Sampler, areas: Areas | None, group_shares: Floats, n_seasons: int) -> Space:
    """Fish move at the end of the year. `group_shares` (group,) are those of the recruits.

    By default, recruits settle in the shares that movement would keep constant, which are also the sizes.
    """
    if areas is None:
        return Space(group_shares.reshape(1, 1, 1, -1))
    if areas.movement is not None:
        movement = _stated_movement(sampler, areas.movement_by_age)
        fraction = _stationary(movement[0, ..., -1], areas)[np.newaxis]
    else:
        fraction = _shares(sampler, "areas.fractions", areas.fractions or ())
        staying = fraction[:, 0] if areas.staying is None else sampler.value("areas.staying", areas.staying)
        movement = _partial_mixing(fraction, staying)[..., np.newaxis]
    size = fraction if areas.sizes is None else _shares(sampler, "areas.sizes", areas.sizes)
    recruits = fraction if areas.recruits is None else _shares(sampler, "areas.recruits", areas.recruits)
    resting = np.broadcast_to(np.eye(areas.count)[..., np.newaxis], movement.shape)
    by_season = np.stack([resting] * (n_seasons - 1) + [movement], axis=1)[..., np.newaxis, :]
    shares = recruits[:, np.newaxis, :, np.newaxis] * group_shares
    return Space(shares, by_season, size, sampler.value("areas.targeting", areas.targeting))


def _stated_movement(sampler: Sampler, by_age: Floats) -> Floats:
    """(1, from area, to area, age or 1)"""
    if len(by_age) not in (1, sampler.n_ages):
        raise InputError(f"areas.movement has {len(by_age)} tables, but the stock has {sampler.n_ages} ages.")
    return np.moveaxis(by_age / by_age.sum(axis=-1, keepdims=True), 0, -1)[np.newaxis]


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


def _stationary(movement: Floats, areas: Areas) -> Floats:
    """The shares that the oldest age's movement keeps; equal ones if it has none but recruits are placed."""
    n_areas = len(movement)
    balance = np.vstack([movement.T - np.eye(n_areas), np.ones(n_areas)])
    shares, _, rank, _ = np.linalg.lstsq(balance, np.eye(n_areas + 1)[-1])
    if rank == n_areas and shares.min() >= 1e-9:
        return shares
    if areas.recruits is None:
        raise InputError(
            "areas.movement must let fish reach every area from every other; or say where they settle, as "
            "areas.recruits."
        )
    return np.full(n_areas, 1.0 / n_areas)
