"""The true reference points of each simulation, against which procedures are judged."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from operating_models.core.searches import find_peak
from operating_models.core.types import Bools, Floats, Ints
from operating_models.equations.reference_points import HIGHEST_F
from operating_models.settings.reference_points import ReferencePoints
from operating_models.world.arrays import Track, World, new_track, no_fishing
from operating_models.world.axes import summed
from operating_models.world.dynamics import project
from operating_models.world.equilibria import Equilibria, Quantity, States
from operating_models.world.model import OperatingModel

_REFERENCE_YIELD_YEARS = 5
_OF_AN_EQUILIBRIUM = (
    *("m", "fecundity", "m_before", "f_before", "regime", "recruit_share"),
    *("fleet_share", "dead", "landed_weight"),
)


class Targets(NamedTuple):
    """Arrays (sim, year). The years before the last historical one are as that."""

    f: Floats
    ssb: Floats
    ssb_limit: Floats
    landings: Floats
    yield_75: Floats
    """Equilibrium landings at 0.75 of the target's effort."""
    level: Floats


@dataclass(frozen=True)
class Yardsticks:
    """Yield is of landings, under the scenario's own selectivity, retention, mix of fleets and areas."""

    settings: ReferencePoints
    """With the basis decided."""
    targets: Targets
    by_sim: dict[str, Floats]
    """Values (sim,) under the biology of the last historical year."""
    at_target: States
    """The equilibrium of that year."""
    dynamic_ssb0: Floats
    """(sim, year): the SSB that the same recruitment deviations would have given without fishing."""


def measure_yardsticks(
    model: OperatingModel,
    assumed: OperatingModel,
    history: Track,
    settings: ReferencePoints,
    max_f: float,
    counts_discards: bool,
) -> Yardsticks:
    """Equilibria are those of the model `assumed`, and projections those of the true `model`."""
    last, sims = model.calendar.last_historical, np.arange(model.sizes.sims)
    targets = _targets(assumed, settings, counts_discards)
    rows = Equilibria(assumed.world, sims, np.full(sims.size, last), counts_discards)
    unfished = rows.at(0.0)
    points: dict[str, tuple[Quantity, Floats | float]] = {
        "f_spr": (Quantity.SSB_PER_RECRUIT, settings.spr * unfished.ssb_per_recruit),
        "f01": (Quantity.LANDINGS_PER_RECRUIT_SLOPE, 0.1),
        "fmax": (Quantity.LANDINGS_PER_RECRUIT_SLOPE, 0.0),
        "fcrash": (Quantity.SPARE_SSB_PER_RECRUIT, 0.0),
    }
    is_found = (targets.level[:, last] < HIGHEST_F) | (settings.f_target is not None)
    unfished_track = new_track(model.sizes, model.unfished_start, for_search=True)
    project(model.world, no_fishing(model.sizes, max_f), unfished_track, sims, slice(0, model.sizes.years))
    by_sim = {
        "fmsy": np.where(is_found, targets.f[:, last], np.nan),
        "ssbmsy": targets.ssb[:, last],
        "msy": targets.landings[:, last],
        **{name: _f_where(rows, *definition) for name, definition in points.items()},
        "r0": model.recruitment.r0,
        "ssb0": model.recruitment.ssb0,
        "last_ssb0": unfished.recruits * unfished.ssb_per_recruit,
        "reference_yield": _reference_yield(model, history, targets.level[:, last], max_f),
    }
    return Yardsticks(settings, targets, by_sim, rows.at(targets.level[:, last]), unfished_track.ssb)


def _f_where(rows: Equilibria, quantity: Quantity, target: Floats | float) -> Floats:
    level, states = rows.where(quantity, target)
    return np.where(np.isnan(level), np.nan, states.f)


def _targets(model: OperatingModel, settings: ReferencePoints, counts_discards: bool) -> Targets:
    """A year is solved only if it differs from the one before. A level out of reach is `HIGHEST_F`."""
    last, sizes = model.calendar.last_historical, model.sizes
    is_new = np.zeros((sizes.sims, sizes.years - last), dtype=bool)
    is_new[:, 0] = True
    if settings.year != "last":
        is_new[:, 1:] = _differs(model.world, last)
    sims, years = (np.array(each) for each in np.nonzero(is_new))
    rows = Equilibria(model.world, sims, last + years, counts_discards)
    if settings.basis == "spr":
        level, at_target = rows.where(Quantity.SSB_PER_RECRUIT, settings.spr * rows.at(0.0).ssb_per_recruit)
    elif settings.basis == "depletion":
        ssb0 = np.broadcast_to(model.recruitment.ssb0, sizes.sims)[sims]
        level, at_target = rows.where(Quantity.SSB, settings.depletion * ssb0)
    else:
        level, at_target = rows.where(Quantity.LANDINGS_SLOPE, 0.0)
    level = np.fmin(level, HIGHEST_F)
    lighter = rows.at(0.75 * level)
    ssb = _stated_or(settings.ssb_target, at_target.recruits * at_target.ssb_per_recruit)
    if settings.basis == "depletion" and settings.ssb_target is None:
        ssb = settings.depletion * ssb0
    by_row = Targets(
        f=_stated_or(settings.f_target, at_target.f),
        ssb=ssb,
        ssb_limit=_stated_or(settings.ssb_limit, 0.5 * ssb),
        landings=at_target.recruits * at_target.landings_per_recruit,
        yield_75=lighter.recruits * lighter.landings_per_recruit,
        level=level,
    )
    in_force = np.arange(sizes.sims)[:, np.newaxis]
    if years.any():
        since_last = np.maximum(np.arange(sizes.years) - last, 0)
        in_force = is_new.cumsum().reshape(is_new.shape)[:, since_last] - 1
    return Targets(*np.broadcast_to(np.array(by_row)[:, in_force], (len(by_row), sizes.sims, sizes.years)))


def _stated_or(stated: float | None, found: Floats) -> Floats:
    return found if stated is None else np.full(found.shape, stated)


def _differs(world: World, first: int) -> Bools:
    """(sim, year after `first`): whether it differs from the year before by more than rounding."""
    differs = np.zeros((1, 1), dtype=bool)
    for array in (getattr(world, name)[:, first:] for name in _OF_AN_EQUILIBRIUM):
        n_sims, n_years = array.shape[:2]
        if n_years > 1:
            is_changed = np.abs(array[:, 1:] - array[:, :-1]) > 1e-13 * np.abs(array[:, 1:])
            differs = differs | is_changed.reshape(n_sims, n_years - 1, -1).any(axis=-1)
    return differs


def _reference_yield(model: OperatingModel, history: Track, near: Floats, max_f: float) -> Floats:
    """The highest mean landings in the last five years at a constant level, with the true deviations."""
    calendar, track = model.calendar, history._replace(is_for_search=True)
    controls = no_fishing(model.sizes, max_f)._replace(level=np.zeros((near.size, 1)))
    last_years = slice(max(calendar.n_historical, calendar.n_years - _REFERENCE_YIELD_YEARS), None)

    def landings(log_level: Floats, rows: Ints) -> Floats:
        controls.level[rows, 0] = np.exp(log_level)
        project(model.world, controls, track, rows, calendar.projection)
        return summed(track.landings[rows, last_years], -1).mean(axis=1)

    return find_peak(landings, np.log(np.clip(near, 1e-3 * max_f, 0.5 * max_f)))
