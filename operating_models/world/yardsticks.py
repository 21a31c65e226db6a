"""The true reference points of each simulation, against which procedures are judged."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize.elementwise import bracket_minimum, find_minimum

from operating_models.core.jit import kernel
from operating_models.core.types import Floats, Ints
from operating_models.equations.per_recruit import Schedule, per_recruit
from operating_models.equations.reference_points import (
    equilibrium,
    f_at_spr,
    f_at_yield_slope,
    f_crash,
    f_msy,
)
from operating_models.world.dynamics import Track, World, project
from operating_models.world.model import OperatingModel, full

_REFERENCE_YIELD_YEARS = 5


@dataclass(frozen=True)
class Yardsticks:
    """MSY is of landings, for a well-mixed stock under the scenario's own selectivity and retention."""

    by_sim: dict[str, Floats]
    """Values (sim,) under the biology of the last historical year."""
    fmsy: Floats
    """(sim, year) under each year's own biology; NaN before the last historical year."""
    ssbmsy: Floats
    msy: Floats
    yield_75: Floats
    """Equilibrium landings at 0.75 FMSY."""
    dynamic_ssb0: Floats
    """(sim, year): the SSB that the same recruitment deviations would have given without fishing."""


def measure_yardsticks(model: OperatingModel, history: Track, max_f: float, spr: float) -> Yardsticks:
    last = model.calendar.last_historical
    fmsy, ssbmsy, msy, yield_75 = _yearly_msy(model.world, last)
    f_spr, f01, fmax, fcrash = _per_recruit_points(model.world, last, spr)
    scratch = model.new_track()
    by_sim = {
        "fmsy": fmsy[:, last],
        "ssbmsy": ssbmsy[:, last],
        "msy": msy[:, last],
        "f_spr": f_spr,
        "f01": f01,
        "fmax": fmax,
        "fcrash": fcrash,
        "r0": model.recruitment.r0,
        "ssb0": model.recruitment.ssb0,
        "reference_yield": _reference_yield(model, history, scratch, fmsy[:, last], max_f),
    }
    model.start(scratch, model.unfished_numbers)
    project(model.world, model.new_controls(max_f), scratch, np.arange(model.shape[0]), 0, model.shape[1])
    return Yardsticks(by_sim, fmsy, ssbmsy, msy, yield_75, scratch.ssb)


def index_at_msy(model: OperatingModel, yardsticks: Yardsticks, counted: Floats, time: float) -> Floats:
    """(sim,): the equilibrium at FMSY of a survey that counts `counted` (sim, age) per fish at `time`."""
    year, points = model.calendar.last_historical, yardsticks.by_sim
    per_ssb = _index_per_ssb(model.world, year, points["fmsy"].copy(), full(counted, model.shape[::3]), time)
    return per_ssb * points["ssbmsy"]


def _reference_yield(
    model: OperatingModel, history: Track, track: Track, fmsy: Floats, max_f: float
) -> Floats:
    """The highest mean landings in the last five years that a constant F gives, with the true deviations."""
    calendar, controls = model.calendar, model.new_controls(max_f)
    first = calendar.n_historical
    track.numbers[:, first] = history.numbers[:, first]
    last_years = slice(max(first, calendar.n_years - _REFERENCE_YIELD_YEARS), None)
    best = np.zeros(fmsy.size)

    def loss(log_f: Floats, rows: Ints) -> Floats:
        rows = np.array(rows, dtype=np.int64)
        controls.f[rows, first:] = np.exp(log_f)[:, np.newaxis]
        project(model.world, controls, track, rows, first, calendar.n_years)
        landings = track.landings[rows, last_years].sum(axis=2).mean(axis=1)
        best[rows] = np.maximum(best[rows], landings)
        return -landings

    rows, top = np.arange(fmsy.size), np.log(max_f)
    start = np.log(np.clip(fmsy, 1e-3 * max_f, 0.5 * max_f))
    search = bracket_minimum(loss, start, xl0=start - 0.25, xr0=start + 0.25, args=(rows,), maxiter=8)
    low, middle, high = search.bracket
    # Landings are flat beyond the cap. They peak below it only if they are falling as they reach it.
    middle = np.minimum(middle, top - 1e-3)
    find_minimum(loss, (low, middle, high), args=(rows,), tolerances={"frtol": 1e-5, "xatol": 3e-3})
    return best


@kernel
def _schedule(world: World, sim: int, year: int) -> Schedule:
    n_fleets, n_ages = world.dead.shape[2:]
    selectivity, landed_weight = np.zeros(n_ages), np.zeros(n_ages)
    for fleet in range(n_fleets):
        share = world.fleet_share[sim, year, fleet]
        for age in range(n_ages):
            selectivity[age] += share * world.dead[sim, year, fleet, age]
            landed = world.landed[sim, year, fleet, age] * world.catch_weight[sim, year, fleet, age]
            landed_weight[age] += share * landed
    m, fecundity = world.m[sim, year], world.fecundity[sim, year]
    return Schedule(m, selectivity, landed_weight, fecundity, world.spawning_time, world.plus_group)


@kernel
def _differ(first: Schedule, second: Schedule) -> bool:
    """Whether two schedules differ by more than rounding."""
    for age in range(first.m.size):
        for a, b in (
            (first.m[age], second.m[age]),
            (first.selectivity[age], second.selectivity[age]),
            (first.landed_weight[age], second.landed_weight[age]),
            (first.fecundity[age], second.fecundity[age]),
        ):
            if abs(a - b) > 1e-13 * abs(a):
                return True
    return False


@kernel
def _yearly_msy(world: World, first: int) -> Floats:
    """FMSY, SSBMSY, MSY and the yield at 0.75 FMSY, from the year `first` on. Shape (4, sim, year)."""
    n_sims, n_years, _ = world.m.shape
    points = np.full((4, n_sims, n_years), np.nan)
    for sim in range(n_sims):
        curve = (world.curve, world.alpha[sim], world.beta[sim])
        solved, values = _schedule(world, sim, first), (0.0, 0.0, 0.0, 0.0)
        for year in range(first, n_years):
            schedule = _schedule(world, sim, year)
            if year == first or _differ(schedule, solved):
                f = f_msy(schedule, *curve)
                ssb, landings = equilibrium(f, schedule, *curve)
                solved, values = schedule, (f, ssb, landings, equilibrium(0.75 * f, schedule, *curve)[1])
            for which in range(4):
                points[which, sim, year] = values[which]
    return points


@kernel
def _per_recruit_points(world: World, year: int, spr: float) -> Floats:
    """F at the spawning potential ratio `spr`, F0.1, Fmax and Fcrash. Shape (4, sim)."""
    points = np.empty((4, world.alpha.size))
    for sim in range(world.alpha.size):
        schedule = _schedule(world, sim, year)
        points[0, sim] = f_at_spr(spr, schedule)
        points[1, sim] = f_at_yield_slope(0.1, schedule)
        points[2, sim] = f_at_yield_slope(0.0, schedule)
        points[3, sim] = f_crash(schedule, world.alpha[sim])
    return points


@kernel
def _index_per_ssb(world: World, year: int, f: Floats, counted: Floats, time: float) -> Floats:
    ratio = np.empty(f.size)
    for sim in range(f.size):
        stock = _schedule(world, sim, year)
        survey = Schedule(
            stock.m, stock.selectivity, stock.landed_weight, counted[sim], time, stock.plus_group
        )
        ratio[sim] = per_recruit(f[sim], survey).ssb / per_recruit(f[sim], stock).ssb
    return ratio
