"""The catches, indices and samples that the run was fitted to."""

from typing import Any

import numpy as np

from management_procedures.framework.series import positive
from mse.io.formats.fits.description import Arrays, ratio
from mse.io.formats.fits.yearly import by_year, samples
from mse.io.formats.ss3.fishery import Schedules
from mse.io.formats.ss3.run import SURVEY, Run
from mse.io.formats.ss3.tables import Report, Table
from operating_models.core.types import Floats

_NUMBERS, _BIOMASS, _SPAWNERS = 0, 1, 30
_DISCARDED = 1

Samples = dict[str, tuple[Floats, Floats]]
"""Under "age" and "length": counts (gear, year, class), and effective sizes (gear, year)."""


def reported_landings(run: Run) -> Arrays:
    """Those that were given in numbers take the fit's mean weight."""
    table = run.report.find("CATCH", "fleet", "yr", "obs", "exp", "ret_bio")
    if not table:
        return {}
    table = table.where(np.isin(table["yr"], run.years))
    found = np.zeros((run.years.size + 1, len(run.names)))
    weight = np.nan_to_num(table["obs"] * ratio(table["ret_bio"], table["exp"], 0.0))
    np.add.at(found, (table.whole("yr") - run.years[0], table.whole("fleet") - 1), np.maximum(weight, 0.0))
    return {"catch_by_fleet": ("year fleet", found[:, run.fleets])}


def surveys(run: Run, gears: Schedules, fecundity: Floats, sampled: Samples) -> dict[str, dict[str, Any]]:
    """An index that is observed in several seasons becomes a survey for each."""
    table, found = run.report.find("INDEX_2", "fleet", "yr", "seas", "obs", "exp", "use"), {}
    if not table:
        return {}
    table = table.where((table["use"] > 0) & np.isin(table["yr"], run.years))
    for gear in np.unique(table.whole("fleet") - 1).tolist():
        name, own = run.names[gear], table.where(table["fleet"] == gear + 1)
        if run.units[gear] not in (_NUMBERS, _BIOMASS, _SPAWNERS):
            run.notes.append(f"The index {name} is left out: it is not one of numbers, biomass or SSB.")
            continue
        seasons = np.unique(own.whole("seas") - 1).tolist()
        for season in seasons:
            rows = own.where(own["seas"] == season + 1)
            survey = _series(run, rows) | _design(run, rows, gears, fecundity)
            for kind, (counts, sizes) in sampled.items():
                if season == seasons[0] and run.types[gear] == SURVEY:
                    survey |= {f"survey_at_{kind}": counts[gear], f"survey_{kind}_ess": sizes[gear]}
            found[name if len(seasons) == 1 else f"{name}_season{season + 1}"] = survey
    return found


def _series(run: Run, rows: Table) -> dict[str, Any]:
    years = np.append(run.years, run.years[-1] + 1)
    columns = {"indices": "obs", "fitted_indices": "exp", "index_sd": "se"}
    return {name: positive(by_year(years, rows["yr"], rows[column])) for name, column in columns.items()}


def _design(run: Run, rows: Table, gears: Schedules, fecundity: Floats) -> dict[str, Any]:
    gear, season = rows.whole("fleet")[-1] - 1, rows.whole("seas")[-1] - 1
    starts, year = np.cumsum(run.durations) - run.durations, run.durations.sum()
    if run.units[gear] == _SPAWNERS:
        time = (starts[run.spawning_season] + run.spawning_time) / year
        selectivity, weight, area = np.ones_like(fecundity), fecundity, -1
    else:
        time = (rows["month"][-1] - 1) / 12 / year if "month" in rows else np.nan
        if not starts[season] / year - 0.01 <= time <= 1:
            time = (starts[season] + run.durations[season] / 2) / year
        selectivity, area = gears.landed[:, season, gear], run.areas[gear] - 1
        weight = ratio(gears.landed_weight[:, season, gear], selectivity, 0.0)
    return {
        "survey_selectivity": selectivity,
        "survey_weight": np.ones_like(weight) if run.units[gear] == _NUMBERS else weight,
        "survey_time": time,
        "survey_area": area,
    }


def compositions(run: Run, report: Report | None) -> tuple[Samples, Floats | None]:
    """Samples by year, with sexes and seasons pooled by their sizes; and the edges of the length classes."""
    table = report.find("Composition_Database", "yr", "fleet", "kind", "bin", "obs") if report else None
    if not table:
        return {}, None
    is_skipped = np.array([row[-1] == "skip" for row in table.rows])
    is_of_a_class = np.isin(table["yr"], run.years) & np.isfinite(table["bin"])
    table = table.where(is_of_a_class & ~is_skipped & (table["part"] != _DISCARDED))
    found, edges = {}, None
    if ages := _marginal(table.having("kind", "AGE")):
        found["age"] = _pooled(run, ages, np.clip(ages["bin"], 0, run.n_ages - 1).astype(int), run.n_ages)
    lengths = table.having("kind", "LEN")
    if (starts := np.unique(lengths["bin"])).size > 1:
        edges = np.append(starts, 2 * starts[-1] - starts[-2])
        found["length"] = _pooled(run, lengths, np.searchsorted(starts, lengths["bin"]), starts.size)
    return found, edges


def _marginal(ages: Table) -> Table:
    """Without the ages of fish from a narrow range of lengths."""
    spans = ages["lbin_hi"] - ages["lbin_lo"]
    return ages.where((spans > 0) & (spans >= 0.8 * spans.max(initial=0.0)))


def _pooled(run: Run, table: Table, classes: np.ndarray, n_classes: int) -> tuple[Floats, Floats]:
    counts = np.zeros((len(run.names), run.years.size + 1, n_classes))
    fish = np.nan_to_num(table["obs"] * table["nsamp_adj"])
    np.add.at(counts, (table.whole("fleet") - 1, table.whole("yr") - run.years[0], classes), fish)
    return samples(counts, counts.sum(axis=2))
