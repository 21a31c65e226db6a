"""Each gear's schedules by age, and the fleets' F."""

import re
from typing import NamedTuple

import numpy as np

from mse.io.formats.fits.description import Arrays, ratio, without_gaps
from mse.io.formats.numerals import numbers
from mse.io.formats.ss3.run import BYCATCH, Run
from mse.io.formats.ss3.tables import Report
from operating_models.core.errors import InputError
from operating_models.core.types import Floats

_KEY_HEADING = re.compile(r"\s*Seas:\s*(\d+)\s+(?:Sub_Seas:\s*(\d+)\s+)?Morph:\s*(\d+)")


class Schedules(NamedTuple):
    """(year, season, gear, group, age): what a unit of F takes of one fish, in numbers and in weight."""

    caught: Floats
    landed: Floats
    dead: Floats
    landed_weight: Floats
    dead_weight: Floats


def schedules(run: Run) -> Schedules:
    caught, weight = (run.by_year(run.factor(name), "seas", "fleet", "morph") for name in ("Asel2", "bodywt"))
    is_absent = np.isnan(caught).any(axis=(0, 1, 3, 4))
    for gear in np.flatnonzero(is_absent).tolist():
        if gear in run.fleets:
            raise InputError(f"The table AGE_SELEX lacks rows of {run.names[gear]}. The file was cut short.")
        caught[:, :, gear], weight[:, :, gear] = _from_lengths(run, gear)
    weight = np.nan_to_num(weight) * caught
    found = Schedules(caught, caught.copy(), caught.copy(), weight, weight.copy())
    _retain_by_length(run, found)
    if "Aret" in run.age_selex:
        kept, dying = (run.by_year(run.factor(name), "fleet", "sex") for name in ("Aret", "Amort"))
        kept = np.nan_to_num(kept, nan=1.0)[:, np.newaxis]
        dead = kept + (1 - kept) * np.nan_to_num(dying)[:, np.newaxis]
        for schedule, share in zip(found[1:], (kept, dead, kept, dead), strict=True):
            schedule *= share
    return found


def _by_length(run: Run, factor: str) -> Floats:
    """(year, gear, group, length)."""
    if factor not in run.length_selex:
        raise InputError(f"The table LEN_SELEX has no rows of {factor}.")
    return run.by_year(run.length_selex[factor], "fleet", "sex")


def _from_lengths(run: Run, gear: int) -> tuple[Floats, Floats]:
    """The selectivity and mean weight of a survey, which 3.24 does not print by age."""
    by_length, (key, weight) = _by_length(run, "Lsel")[:, gear], _key_and_weight(run)
    selected, weighed = (np.einsum("ygl,sgla->ysga", each, key) for each in (by_length, by_length * weight))
    by_age = run.by_year(run.factor("Asel"), "fleet", "sex")[:, np.newaxis, gear]
    return np.nan_to_num(selected * by_age), ratio(weighed, selected, 0.0)


def _retain_by_length(run: Run, found: Schedules) -> None:
    """Fish of one age that are kept weigh more than those thrown back, so numbers and weight differ."""
    if "Keep" not in run.length_selex:
        return
    selected, kept, dead = (_by_length(run, factor) for factor in ("Lsel", "Keep", "Dead"))
    gears = np.flatnonzero((np.abs(kept - selected) > 0).any(axis=(0, 2, 3)))
    if not gears.size:
        return
    key, weight = _key_and_weight(run)

    def share(part: Floats, weights: Floats) -> Floats:
        some, every = (
            np.einsum("yfgl,sgla->ysfga", each[:, gears] * weights, key) for each in (part, selected)
        )
        return ratio(some, every, 0.0)

    for schedule, part, weights in zip(
        found[1:], (kept, dead) * 2, (np.ones(1), np.ones(1), weight, weight), strict=True
    ):
        schedule[:, :, gears] *= share(part, weights)


def _key_and_weight(run: Run) -> tuple[Floats, Floats]:
    """The shares (season, group, length, age) in mid-season, and the weights (group, length)."""
    report, table = run.report, run.report.table("BIOLOGY", "bin", "wt_f")
    weight = np.array(
        [
            table["wt_f" if sex == 1 else "wt_m"][table["gp"] == pattern if "gp" in table else slice(None)]
            for sex, pattern in zip(run.of_groups("sex"), run.of_groups("gp"), strict=True)
        ]
    )
    key = np.full((run.n_seasons, run.morphs.size, weight.shape[1], run.n_ages), np.nan)
    headings = {at: match for at in report.places("Seas") if (match := _KEY_HEADING.match(report.lines[at]))}
    middle = max((int(match[2] or 1) for match in headings.values()), default=1) // 2 + 1
    for at, match in headings.items():
        if int(match[2] or 1) == middle and int(match[3]) in run.morphs:
            rows = [numbers(report.words(at + 2 + row)[1:]) for row in range(weight.shape[1])]
            key[int(match[1]) - 1, np.searchsorted(run.morphs, int(match[3]))] = rows[::-1]
    if np.isnan(key).any():
        raise InputError(
            "The table AGE_LENGTH_KEY is missing or cut short, and selection by length needs it."
        )
    return key, weight


def fishery(run: Run, gears: Schedules, m: Floats, forecast: Report | None) -> Arrays:
    caught, landed, dead, landed_weight, dead_weight = (each[:, :, run.fleets] for each in gears)
    is_pope = f"hrate:_{run.fleets[0] + 1}" in run.series
    columns = (f"{'hrate' if is_pope else 'f'}:_{fleet + 1}" for fleet in run.fleets)
    f = np.stack([run.by_time(column).sum(axis=2) for column in columns], axis=2)
    f = np.maximum(np.concatenate([f, [_benchmark_f(run, forecast, caught[-1], f[-1])]]), 0.0)
    scale, heavier = np.ones_like(caught), np.ones_like(caught)
    if is_pope:
        scale, heavier = _pope_as_baranov(run, f, dead, m)
        run.notes.append("Pope's harvest rates are turned into the F and weights that give the same history.")
    if (run.types == BYCATCH).any():
        run.notes.append("In the future, the F of bycatch fleets rises and falls with that of the others.")
    released = (caught - landed) * (caught - landed > 1e-9 * caught)
    dying = without_gaps(ratio(dead - landed, released), caught.ndim - 1, 1.0)  # a size limit needs all ages
    arrays = {
        "selectivity": caught * scale,
        "kept": np.minimum(ratio(landed, caught, 1.0), 1.0),
        "discard_mortality": np.clip(dying, 0.0, 1.0),
        "catch_weight": heavier * ratio(landed_weight, landed, ratio(dead_weight, dead, 0.0)),
        "discard_weight": heavier * np.maximum(ratio(dead_weight - landed_weight, dead - landed, 0.0), 0.0),
    }
    if (landed == caught).all():
        arrays = {name: arrays[name] for name in ("selectivity", "catch_weight")}
    return {name: ("year season fleet group age", array) for name, array in arrays.items()} | {
        "fleet": ("fleet", [run.names[fleet] for fleet in run.fleets]),
        "fleet_area": ("fleet", run.areas[run.fleets] - 1),
        "f": ("year season fleet", f * run.durations.sum()),
    }


def _benchmark_f(run: Run, forecast: Report | None, selectivity: Floats, last: Floats) -> Floats:
    """(season, fleet): F as the run's reference points share it out; failing that, as in the last year.

    Its level is that of MSY where the report gives it, so that Pope's form is converted exactly there.
    """
    level = last
    if "F" in run.age_selex:
        at_age = run.by_year(run.factor("F"), "seas", "fleet", "morph")[-1][:, run.fleets]
        found = ratio(at_age.sum(axis=(2, 3)), selectivity.sum(axis=(2, 3)), 0.0)
        level = found if found.sum() > 0 else last
    places = [] if forecast is None else forecast.places("Bmark_relF*")
    rows = (
        [numbers(row) for row in forecast.rows(places[-1] + 1)[: run.n_seasons]]
        if forecast and places
        else []
    )
    if len(rows) < run.n_seasons or any(len(row) <= run.fleets[-1] for row in rows):
        return level
    shares = np.array([row[run.fleets] for row in rows])
    return shares * (level.sum() or 0.1) / shares.sum() if shares.sum() > 0 else level


def _pope_as_baranov(run: Run, rates: Floats, dead: Floats, m: Floats) -> tuple[Floats, Floats]:
    """Multipliers of selectivity and of weight under which Baranov's equation gives Pope's result.

    A share U of the fish is taken in mid-season, so F d = -ln(1 - U), and the catch is U N exp(-M d / 2).
    """
    shares_area = run.areas[run.fleets, np.newaxis] == run.areas[run.fleets]
    taken = np.minimum(np.einsum("ef,ysf,ysfga->ysega", shares_area, rates, dead), 1 - 1e-9)
    duration, m = run.durations.reshape(-1, 1, 1, 1), m[:, :, np.newaxis]
    f = -np.log1p(-taken) / duration
    scale = ratio(f, taken, 1 / duration)
    exposed = ratio(-np.expm1(-(m + f) * duration), m + f, duration)
    return scale, np.exp(-m * duration / 2) / (scale * exposed)
