"""Settlement, and the stock-recruit curve."""

import re

import numpy as np

from mse.io.formats.fits.description import Arrays, ratio
from mse.io.formats.numerals import numbers
from mse.io.formats.ss3.run import Run
from mse.io.formats.ss3.tables import Table
from operating_models.core.errors import InputError
from operating_models.core.types import Floats, Ints

_CURVES = {
    2: "ricker",
    3: "beverton-holt",
    4: "constant",
    6: "flat-top",
    7: "survival",
    9: "ricker-power",
}
_DISTRIBUTION = ("settle_timing#", "gp", "area", "seas", "age")


def settlement(run: Run) -> tuple[Ints, Ints, Ints]:
    """Each group's season and age of settlement, and the years since its parents spawned."""
    season, age = run.of_groups("birthseas") - 1, np.zeros(run.morphs.size, dtype=np.int64)
    if table := run.report.find("RECRUITMENT_DIST", *_DISTRIBUTION):
        row, group = np.nonzero(table.whole("settle_timing#")[:, np.newaxis] == run.of_groups("settlement"))
        season[group], age[group] = table.whole("seas")[row] - 1, table.whole("age")[row]
    return season, age, np.maximum(age, season < run.spawning_season)


def settled(run: Run, numbers: Floats) -> Floats:
    """(year, area, group): the recruits among numbers (year, season, area, group, age)."""
    season, age, _ = settlement(run)
    return np.moveaxis(numbers[:, season, :, np.arange(age.size), age], 0, 2)


def curve(run: Run) -> tuple[str, Arrays]:
    """It passes through the unfished state of the benchmark years, as for the run's reference points."""
    report, number = run.report, _curve_number(run)
    values = [value for label, value in run.parameters.items() if label.startswith("SR_")]
    named = {label.lower(): value for label, value in run.parameters.items()}
    virgin = report.number("Recr_Virgin"), report.number("SSB_Virgin", "SPB_Virgin")
    r0, ssb0 = report.number("Recr_unfished"), report.number("SSB_unfished")
    if not (r0 > 0 and ssb0 > 0) or any(
        "timevary_bio_4SRR" in line and line.split()[0] == "1" for line in _heading(run)
    ):
        r0, ssb0 = virgin
    if len(values) < 3 or "sr_sigmar" not in named or not min(virgin) > 0:
        raise InputError("The tables PARAMETERS and DERIVED_QUANTITIES do not give the stock-recruit curve.")
    steepness = values[1]
    if number in (2, 7):  # their second parameter is not R / R0 at 0.2 SSB0
        log_gain = 0.8 if number == 2 else np.log(virgin[1] / virgin[0]) * (1 - 0.2 ** values[2])
        steepness = 0.2 * np.exp(values[1] * log_gain)
    arrays = {"r0": r0, "ssb0": ssb0, "steepness": steepness, "recruitment_sd": named["sr_sigmar"]}
    arrays["virgin_ssb"] = virgin[1]
    if number > 6:
        arrays["shape"] = values[2]
    if number == 4:
        del arrays["steepness"]
    return _CURVES[number], {name: ("", value) for name, value in arrays.items()} | _deviations(run) | {
        "recruit_share": ("area group", settled(run, run.numbers("VIRG"))[0] / virgin[0] * _to_benchmark(run))
    }


def _heading(run: Run) -> list[str]:
    start = next(iter(run.report.places("SPAWN_RECRUIT")[-1:]), len(run.report.lines))
    return run.report.lines[start : start + 30]


def _curve_number(run: Run) -> int:
    match = re.search(r"Function:\s*(\d+)|(\d+)\s*# SR_Function", " ".join(_heading(run)[:2]))
    if match is None:
        raise InputError("The table SPAWN_RECRUIT is missing. The file was cut short.")
    if (number := int(match[1] or match[2])) not in _CURVES:
        raise InputError(f"The model has the stock-recruit curve {number}, which cannot be imported.")
    return number


def _deviations(run: Run) -> Arrays:
    """The years of the main deviations, and a warning of a regime that has not ended."""
    table = run.report.table("SPAWN_RECRUIT", "yr", "exp_recr", "era")
    table = table.where(np.isin(table["yr"], run.years))
    expected, with_regime = numbers(table.rows[-1][2:4])
    if abs(with_regime - expected) > 0.01 * expected:
        run.notes.append(
            f"In the last year a regime or covariate multiplies recruitment by {with_regime / expected:.2f}. "
            "The future is without it, unless you set future.recruitment_multiplier."
        )
    main = table["yr"][table.words("era") == "Main"]
    return {"recruits_estimated": ("year", np.append(np.isin(run.years, main), False))}


def _to_benchmark(run: Run) -> Floats:
    """(area, group): the benchmark years' shares of the recruits over the first ones."""
    tables = [run.report.find(f"RECRUITMENT_DIST{end}", *_DISTRIBUTION) for end in ("", "_Bmark")]
    if not (tables[0] and tables[1]):
        return np.ones((run.n_areas, run.morphs.size))
    first, benchmark = _shares(run, tables[0]), _shares(run, tables[1])
    return ratio(benchmark, first, 1.0) if benchmark.any() else np.ones_like(first)


def _shares(run: Run, table: Table) -> Floats:
    shares = table["frac/sex"] if "frac/sex" in table else numbers([row[-1] for row in table.rows])
    if "recr_dist_f" in table:
        shares = table["recr_dist_f"]
    is_own = table.whole("gp")[:, np.newaxis] == run.of_groups("gp")
    row, group = np.nonzero(
        is_own & (table.whole("settle_timing#")[:, np.newaxis] == run.of_groups("settlement"))
    )
    found = np.zeros((run.n_areas, run.morphs.size))
    found[table.whole("area")[row] - 1, group] = np.nan_to_num(ratio(shares, shares.sum()))[row]
    return found
