"""Natural mortality, fecundity, size and movement."""

import numpy as np

from mse.io.formats.fits.description import Arrays, without_gaps
from mse.io.formats.ss3.run import Run
from mse.io.formats.ss3.tables import Table
from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.equations.selectivity import LOG_19

_GROWTH = {"linf": "linf", "k": "k", "t0": "a_a_l0", "weight_a": "wtlen1", "weight_b": "wtlen2"}


def natural_mortality(run: Run) -> Floats:
    """(year, season, group, age)."""
    table = run.report.table("Natural_Mortality", "gp", "sex", "seas")
    if "yr" in table:
        in_first_area = table.where(table["area"] == 1) if "area" in table else table
        m = run.by_year(in_first_area, "seas", "morph")
        kinds = np.column_stack([run.of_groups(key) for key in ("gp", "sex", "settlement")])
        is_printed = ~np.isnan(m).all(axis=(0, 1, 3))  # of several platoons, only the middle one is
        return m[:, :, ((kinds[:, np.newaxis] == kinds).all(axis=2) & is_printed).argmax(axis=1)]
    m = np.repeat([_by_group(run, table)], run.years.size + 1, axis=0)
    unfished = run.report.find("Z_AT_AGE_Annual_1", "gp", "sex", "yr")
    if unfished is not None and run.n_seasons == 1 and (yearly := _yearly_m(run, unfished)) is not None:
        m[:-1, 0], m[-1, 0] = yearly, yearly[-1]
    if benchmark := run.report.find("Natural_Mortality_Bmark", "gp", "sex", "seas"):
        m[-1] = _by_group(run, benchmark)
    return m


def _by_group(run: Run, table: Table) -> Floats:
    """(season, group, age) of a table by growth pattern, sex and settlement."""
    keys = ("gp", "sex", "settlement" if "settlement" in table else "birthseas")
    of_rows, of_groups = (np.column_stack([get(key) for key in keys]) for get in (table.whole, run.of_groups))
    row, group = np.nonzero((of_rows[:, np.newaxis] == of_groups).all(axis=2))
    found = np.full((run.n_seasons, run.morphs.size, run.n_ages), np.nan)
    found[table.whole("seas")[row] - 1, group] = table.block[row]
    return found


def _yearly_m(run: Run, table: Table) -> Floats | None:
    """(year, group, age) from Z without fishing, if it changes. It is not printed for the last age."""
    table = table.where(np.isin(table["yr"], run.years))
    z = np.column_stack([table[str(age)] for age in range(run.n_ages - 1)])
    is_own = np.all([table.whole(key)[:, np.newaxis] == run.of_groups(key) for key in ("gp", "sex")], axis=0)
    row, group = np.nonzero(is_own)
    found = np.full((run.years.size, run.morphs.size, run.n_ages), np.nan)
    found[table.whole("yr")[row] - run.years[0], group, :-1] = z[row]
    found = without_gaps(without_gaps(found, 2))
    return found if np.ptp(found[..., 1:-2], axis=0).max() > 1e-4 else None


def fecundity(run: Run, spawners: Floats) -> Floats:
    """(year, group, age). `spawners` (group, age) are those of the last year.

    Some versions print a wrong last year, so that takes whichever nearby row gives the run's own SSB.
    """
    found = np.nan_to_num(run.by_year(run.factor("Fecund"), "morph"))
    candidates = found[[-2, -1, -3]]
    gaps = np.abs((candidates * spawners).sum(axis=(1, 2)) / run.by_time("spawnbio")[-1].sum() - 1)
    if gaps[0] > 1e-4 and not run.spawning_time:
        found[-2] = candidates[gaps.argmin()]
    return found


def sizes(run: Run) -> Arrays:
    """Weight on 1 January; and length in mid-year and maturity, which are printed for the last year."""
    report, arrays = run.report, Arrays()
    last = report.find("Biology_at_age*", "seas", "morph", "wt_beg")
    if weights := report.find("MEAN_BODY_WT*", "morph", "yr", "seas"):
        arrays["stock_weight"] = "year group age", run.by_year(weights, "seas", "morph")[:, 0]
    elif last:
        arrays["stock_weight"] = "group age", _in_season(run, last, "wt_beg", 0)
    else:
        run.notes.append("The report has no weights of the stock, so the first fleet's serve for biomass.")
        weight = run.by_year(run.factor("bodywt"), "seas", "fleet", "morph")[:, 0, run.fleets[0]]
        arrays["stock_weight"] = "year group age", weight
    if not last or report.number("Empirical_wt_at_age*") == 1:
        return arrays
    middle, at = run.n_seasons // 2, "mid" if run.n_seasons % 2 else "beg"
    length, sd = (_in_season(run, last, f"{name}_{at}", middle) for name in ("len", "sd"))
    if np.all(length > 0) and np.all(sd > 0):
        arrays |= {"mean_length": ("group age", length), "length_cv": ("group age", sd / length)}
    if "len_mat" in last and "age_mat" in last:
        by_length, by_age = (
            _in_season(run, last, name, run.spawning_season) for name in ("len_mat", "age_mat")
        )
        is_female = run.of_groups("sex")[:, np.newaxis] == 1
        if np.all(((maturity := by_length * by_age * is_female) >= 0) & (maturity <= 1)):
            arrays["maturity"] = "group age", maturity
    return arrays | _traits(run)


def _in_season(run: Run, table: Table, column: str, season: int) -> Floats:
    """(group, age) of a table with a row for each age."""
    table = table.where((table["seas"] == season + 1) & np.isin(table["morph"], run.morphs))
    found = np.full((run.morphs.size, run.n_ages), np.nan)
    age = table.whole("int_age" if "int_age" in table else "age")
    found[np.searchsorted(run.morphs, table.whole("morph")), age] = table[column]
    return found


def _traits(run: Run) -> Arrays:
    """The growth of the first pattern's females."""
    table = run.report.find("Growth_Parameters", *_GROWTH.values())
    if not table:
        return {}
    traits = {name: table[column][0] for name, column in _GROWTH.items()}
    if run.report.number("Maturity") == 1 and "mat2" in table and table["mat2"][0] < 0:
        traits |= {"l50": table["mat1"][0], "l95": table["mat1"][0] - LOG_19 / table["mat2"][0]}
    return {name: ("", value) for name, value in traits.items() if value > (-np.inf if name == "t0" else 0)}


def movement(run: Run) -> Arrays:
    table = run.report.find("MOVEMENT", "seas", "gp", "source_area", "dest_area")
    if run.n_areas == 1 or not table:
        return {}
    found = np.zeros((run.n_seasons, run.n_areas, run.n_areas, run.morphs.size, run.n_ages))
    row, group = np.nonzero(table.whole("gp")[:, np.newaxis] == run.of_groups("gp"))
    season, origin, destination = (table.whole(key)[row] - 1 for key in ("seas", "source_area", "dest_area"))
    found[season, origin, destination, group] = table.block[row]
    areas = np.arange(run.n_areas)
    found[:, areas, areas] = 0.0
    if (leaving := found.sum(axis=2)).max() > 1 + 1e-4:
        raise InputError("In the table MOVEMENT, more fish leave an area than it holds.")
    found[:, areas, areas] = np.maximum(1 - leaving, 0.0)
    return {"movement": ("season area to_area group age", found / found.sum(axis=2, keepdims=True))}
