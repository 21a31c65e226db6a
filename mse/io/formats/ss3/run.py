"""The dimensions of a run, and its tables laid out along them."""

import re
from functools import cached_property

import numpy as np

from mse.io.formats.fits.description import without_gaps
from mse.io.formats.numerals import numbers
from mse.io.formats.ss3.tables import Report, Table
from operating_models.core.errors import InputError
from operating_models.core.types import Floats, Ints

MAX_CELLS = 20_000_000
"""Years x seasons x fleets and surveys x groups x ages."""

BYCATCH, SURVEY, _PREDATOR = 2, 3, 4
_UNSUPPORTED = {
    "hermaphroditism": r"Herm",
    "time-varying movement": r"Move.*_(BLK|DEV|ENV|Trend)",
    "density-dependent parameters": r".*dens(ity)?_?dep",
}


class Run:
    """Arrays by year have one more after the history: the averages behind the run's reference points."""

    def __init__(self, report: Report) -> None:
        self.report = report
        self.notes: list[str] = []
        series = report.table("TIME_SERIES", "area", "yr", "era", "seas")
        self.series = series.having("era", "TIME")
        self.years = np.unique(self.series.whole("yr"))
        self.durations = numbers(report.after("Season_Durations"))
        if self.years.size < 2 or np.any(np.diff(self.years) != 1) or not np.all(self.durations > 0):
            raise InputError("The tables TIME_SERIES and DEFINITIONS do not give a run of years and seasons.")
        self.n_seasons, self.n_areas = len(self.durations), len(np.unique(self.series.whole("area")))
        if len(self.series) != self.years.size * self.n_seasons * self.n_areas:
            raise InputError("The table TIME_SERIES lacks rows for some years, seasons or areas.")
        at_age = report.table("NUMBERS_AT_AGE", "area", "morph", "beg/mid", "era")
        self.at_age = at_age.having("beg/mid", "B")
        self.morphs, first_rows = np.unique(self.at_age.whole("morph"), return_index=True)
        self.n_ages = int(np.isfinite(numbers(at_age.header)).sum())
        self._groups = Table(at_age.title, at_age.header, [self.at_age.rows[at] for at in first_rows])
        self._read_fleets()
        self._refuse_what_cannot_be_held()

    def of_groups(self, column: str) -> Ints:
        """(group,): its "sex", "gp", "birthseas" or "settlement". In 3.24 a season is a settlement."""
        return self._groups.whole(column if column in self._groups else "birthseas")

    @cached_property
    def parameters(self) -> dict[str, float]:
        table = self.report.table("PARAMETERS", "num", "label", "value")
        return dict(zip(table.words("label"), table["value"].tolist(), strict=True))

    @cached_property
    def spawning_season(self) -> int:
        return int(self.series.whole("seas")[np.isfinite(self.series["spawnbio"]).argmax()]) - 1

    @cached_property
    def spawning_time(self) -> float:
        """What the run multiplies Z by, for the mortality within the season before spawning."""
        words = self.report.after("Spawn_timing_in_season", "spawntiming")
        return float(np.nan_to_num(numbers(words[-1:])).sum())

    def _read_fleets(self) -> None:
        """3.30 has a row for each fleet, and 3.24 a line for each attribute, with the fisheries first."""
        report = self.report
        if report.places("Catch_units*"):
            self.names = report.after("fleet_names")
            self.areas, self.units = (numbers(report.after(key)) for key in ("fleet_area", "Survey_units*"))
            self.types = np.where(np.arange(len(self.names)) < len(report.after("Catch_units*")), 1.0, SURVEY)
        else:
            rows = _rows_of_fleets(report)
            self.names = [row[-1] for row in rows]
            self.types, self.areas, self.units = (numbers([row[at] for row in rows]) for at in (0, 2, 5))
        if not 0 < len(self.names) == len(self.areas) == len(self.units):
            raise InputError("The table DEFINITIONS does not list the fleets.")
        self.names = [
            f"{name}_{at + 1}" if self.names.count(name) > 1 else name for at, name in enumerate(self.names)
        ]
        self.fleets = np.flatnonzero(self.types <= BYCATCH)

    def _refuse_what_cannot_be_held(self) -> None:
        found = [
            feature
            for feature, pattern in _UNSUPPORTED.items()
            if any(re.match(pattern, label, re.IGNORECASE) for label in self.parameters)
        ]
        found += ["predator fleets"] * bool((self.types == _PREDATOR).any())
        found += ["a Retro_year before its End_year"] * bool(
            self.report.number("Retro_year") < self.years[-1]
        )
        if found:
            raise InputError(f"The model has {' and '.join(found)}, which cannot be imported.")
        n_cells = self.years.size * self.n_seasons * len(self.names) * self.morphs.size * self.n_ages
        if not 0 < n_cells <= MAX_CELLS:
            raise InputError(f"Its selectivity has {n_cells:,} values; the limit is {MAX_CELLS:,}.")

    def by_time(self, column: str) -> Floats:
        """(year, season, area) of a column of TIME_SERIES, for the history alone."""
        found = np.zeros((self.years.size, self.n_seasons, self.n_areas))
        year, season, area = (self.series.whole(name) for name in ("yr", "seas", "area"))
        found[year - self.years[0], season - 1, area - 1] = np.nan_to_num(self.series[column])
        return found

    def numbers(self, era: str) -> Floats:
        """(year, season, area, group, age) at the start of each season. VIRG and INIT have one year."""
        table = self.at_age.having("era", era)
        year = table.whole("yr") - (self.years[0] if era == "TIME" else table.whole("yr"))
        shape = (self.years.size if era == "TIME" else 1, self.n_seasons, self.n_areas, self.morphs.size)
        found = np.full((*shape, self.n_ages), np.nan)
        group = np.searchsorted(self.morphs, table.whole("morph"))
        found[year, table.whole("seas") - 1, table.whole("area") - 1, group] = table.block
        if np.isnan(found).all(axis=2).any():
            raise InputError("The table NUMBERS_AT_AGE lacks rows. The file was cut short, or is damaged.")
        return np.nan_to_num(found)

    def by_year(self, table: Table, *keys: str) -> Floats:
        """(year, *keys, class) of a table's block. A year without a row keeps the one before; else NaN.

        The keys are "seas", "fleet", "morph", or "sex", which is spread over the groups.
        """
        year = table.whole("yr") - self.years[0]
        is_used = (year == -3) | ((year >= 0) & (year < self.years.size))
        if "morph" in keys:
            is_used &= np.isin(table.whole("morph"), self.morphs)
        table, year = table.where(is_used), np.where(year == -3, self.years.size, year)[is_used]
        sizes = {"seas": self.n_seasons, "fleet": len(self.names), "morph": self.morphs.size, "sex": 2}
        places = [
            np.searchsorted(self.morphs, table.whole(key)) if key == "morph" else table.whole(key) - 1
            for key in keys
        ]
        found = np.full((self.years.size + 1, *(sizes[key] for key in keys), table.block.shape[1]), np.nan)
        found[(year, *places)] = table.block
        found = without_gaps(found)
        return found.take(self.of_groups("sex") - 1, 1 + keys.index("sex")) if "sex" in keys else found

    @cached_property
    def age_selex(self) -> dict[str, Table]:
        return _by_factor(self.report.table("AGE_SELEX", "factor", "fleet", "morph"))

    @cached_property
    def length_selex(self) -> dict[str, Table]:
        table = self.report.find("LEN_SELEX", "factor", "fleet", "sex")
        return {} if table is None else _by_factor(table)

    def factor(self, name: str) -> Table:
        if name not in self.age_selex:
            raise InputError(f"The table AGE_SELEX has no rows of {name}. The file was cut short.")
        return self.age_selex[name]


def _rows_of_fleets(report: Report) -> list[list[str]]:
    """Each starts with the fleet's type and ends with its name. Before 3.30.12, they have no header."""
    start = next(iter(report.places("DEFINITIONS")[-1:]), 0)
    for at in range(start, start + 1000):
        if any(word.rstrip(",") == "fleet_type" for word in report.words(at)[1:]):
            rows = report.rows(at + 1, 9)
            return rows if report.lines[at].startswith("#") else [row[1:] for row in rows]
    return []


def _by_factor(table: Table) -> dict[str, Table]:
    factors = table.words("factor")
    return {name: table.where(factors == name) for name in set(factors)}
