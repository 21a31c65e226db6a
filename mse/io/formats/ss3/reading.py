"""A run as the description of a fitted stock."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from mse.io.formats.fits.description import Arrays, described
from mse.io.formats.fits.yearly import surveys_from
from mse.io.formats.packed import read_unpacked
from mse.io.formats.ss3 import biology, observations, recruitment
from mse.io.formats.ss3.files import COMPOSITIONS, FORECAST, version_of
from mse.io.formats.ss3.fishery import Schedules, fishery, schedules
from mse.io.formats.ss3.run import Run
from mse.io.formats.ss3.tables import Report
from operating_models.core.errors import InputError
from operating_models.core.types import Floats

_SAMPLE_FIELDS = {"age": "catch_at_age", "length": "catch_at_length_by_fleet"}


def read_report(content: bytes, others: dict[str, Path]) -> xr.Dataset:
    if float(version := version_of(content)) < 3.24:
        raise InputError(f"It is from Stock Synthesis {version}. Only 3.24 and later can be read.")
    run = Run(Report(content))
    forecast, sampled = (
        Report(read_unpacked(others[name])) if name in others else None for name in (FORECAST, COMPOSITIONS)
    )
    gears, m = schedules(run), biology.natural_mortality(run)
    stock, fecundity = _stock(run, m)
    (curve, recruits), sizes = recruitment.curve(run), biology.sizes(run)
    f_ages = re.search(
        r"for_ages_unweighted_(\d+)_(\d+)", " ".join(run.report.after("F_report_basis", "F_std_report_basis"))
    )
    if abs(run.durations.sum() - 1) > 1e-4:
        run.notes.append(
            f"A year of this model, and of the results, lasts {12 * run.durations.sum():.3g} months."
        )
    return described(
        stock
        | recruits
        | fishery(run, gears, m, forecast)
        | sizes
        | biology.movement(run)
        | _observed(run, gears, fecundity, sampled),
        run.notes,
        program=f"Stock Synthesis {version}",
        last_year=int(run.years[-1]),
        reference_year=int(run.years[-1]) + 1,
        spawning_season=run.spawning_season,
        curve=curve,
        f_ages=[int(f_ages[1]), int(f_ages[2])] if f_ages else None,
        weight_unit="t",
        ssb_unit=None if _is_weight(fecundity, sizes["stock_weight"][1]) else "the run's spawning output",
        number_unit="1000 fish",
    )


def _stock(run: Run, m: Floats) -> tuple[Arrays, Floats]:
    """The numbers and rates of the stock, and the run's own results; and the fecundity among them."""
    numbers, year = run.numbers("TIME"), run.durations.sum()
    (season, age, lag), spawning = recruitment.settlement(run), run.spawning_season
    is_present = (np.arange(run.n_ages) > age[:, np.newaxis]) | ((lag > 0) & (season <= spawning))[
        :, np.newaxis
    ]
    survivors = numbers[-1, spawning].sum(axis=0) * is_present
    printed = biology.fecundity(run, survivors)
    ssb = run.by_time("spawnbio").sum(axis=(1, 2))
    unborn = (run.numbers("INIT")[0, spawning] * printed[0] * ~is_present).sum() * (spawning == 0)
    if abs((numbers[0, spawning] * printed[0] * is_present).sum() + unborn - ssb[0]) < unborn / 2:
        ssb[0] -= unborn
        if unborn > 1e-3 * ssb[0]:
            run.notes.append(
                f"The first year's SSB is {unborn / ssb[0]:.1%} below the run's, which counts unborn fish."
            )
    totals = {"ssb": ssb} | {
        name: sum(run.by_time(f"{column}(b):_{fleet + 1}").sum(axis=(1, 2)) for fleet in run.fleets)
        for name, column in (("landings", "retain"), ("removals", "dead"))
    }
    recruits = recruitment.settled(run, numbers)
    arrays: Arrays = {
        "year": ("year", np.append(run.years, run.years[-1] + 1)),
        "age": ("age", np.arange(run.n_ages)),
        "group": ("group", _group_names(run)),
        "season_duration": ("season", run.durations / year),
        "first_numbers": ("area group age", numbers[0, 0]),
        "recruits": ("year area group", np.concatenate([recruits, np.nan * recruits[:1]])),
        "settlement_season": ("group", season),
        "settlement_age": ("group", age),
        "recruit_lag": ("group", lag),
        "m": ("year season group age", m * year),
        "fecundity": ("year group age", printed * is_present),
        "m_before_spawning": ("", run.spawning_time / year),
        "f_before_spawning": ("", run.spawning_time / year),
        **{name: ("year", np.append(total, np.nan)) for name, total in totals.items()},
    }
    if 0 < (target := run.report.number("SSB_MSY")) < np.inf:
        arrays["own_ssb_target"] = "", target
    return arrays, printed * is_present


def _is_weight(fecundity: Floats, weight: Floats) -> bool:
    """Whether the oldest fish add about their weight to SSB, or half of it in a model of one sex."""
    return bool(0.3 < fecundity[..., -1].max() / weight[..., -1].max() < 1.5)


def _group_names(run: Run) -> list[str]:
    sexes = run.of_groups("sex")
    kinds = np.where(sexes == 1, "female", "male") if np.ptp(sexes) else np.full(sexes.size, "morph")
    return [
        kind if (kinds == kind).sum() == 1 else f"{kind}{morph}"
        for kind, morph in zip(kinds.tolist(), run.morphs, strict=True)
    ]


def _observed(run: Run, gears: Schedules, fecundity: Floats, report: Report | None) -> Arrays:
    sampled, edges = observations.compositions(run, report)
    arrays = observations.reported_landings(run) | surveys_from(
        observations.surveys(run, gears, fecundity, sampled)
    )
    for kind, (counts, sizes) in sampled.items():
        arrays[_SAMPLE_FIELDS[kind]] = f"fleet year {kind}", counts[run.fleets]
        arrays[f"catch_{kind}_ess"] = "fleet year", sizes[run.fleets]
    if "survey_at_length" in arrays:
        arrays["survey_at_length"] = "survey year length", arrays["survey_at_length"][1]
    return arrays if edges is None else arrays | {"length_bins": ("edge", edges)}
