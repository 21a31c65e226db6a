"""`discriminate`: how often indicators tell which operating model made the data."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from mse.results.provenance import FORMAT_VERSION
from mse.studies.indicators.lda import leave_one_out
from mse.studies.indicators.simulated import RHO, Results, indicators
from operating_models.core.errors import InputError, suggestion
from operating_models.core.types import Floats, Ints

_SPARE_CASES = 2
"""Each operating model needs so many more cases in a year than there are indicators."""


def discriminate(
    results: Results, using: Iterable[str] | str | None = None, *, window: int = 3
) -> xr.Dataset:
    """Leave-one-out classification of the operating models, by a linear discriminant analysis for each MP.

    `results` and `window` are as for `indicators`, whose own Dataset, or a selection from it, serves too.
    `using` names the indicators, which interact with the year as a factor. The default is the proportion
    mature in the first survey, and Mohn's rho.

    `correct` (mp, year) is the mean over operating models of the share assigned to the right one.
    `confusion` (mp, year, scenario, assigned) has all the shares, and `cases` the numbers behind them.
    """
    is_table = isinstance(results, xr.Dataset) and results.attrs.get("kind") == "indicators"
    table = _with_all_dims(results if is_table else indicators(results, window=window))  # type: ignore[arg-type]
    names, n_groups = chosen_indicators(table, using), table.sizes["scenario"]
    counts = np.zeros((table.sizes["mp"], table.sizes["year"], n_groups, n_groups), dtype=int)
    used = np.zeros((table.sizes["mp"], len(names)), dtype=bool)
    for position, mp in enumerate(table.mp.values.tolist()):
        cases = Cases.of(table, mp, names)
        used[position] = np.isin(names, cases.names)
        if cases.group.size:
            _count(cases, counts[position])
    if not counts.any():
        raise too_few_cases(names)
    _warn_of_gaps(table, names, used, counts)
    return _rates(table, names, used, counts)


@dataclass(frozen=True)
class Cases:
    """The assessments under one MP that have all its indicators, in the years that have enough of them."""

    names: list[str]
    values: Floats
    """(case, indicator)"""
    group: Ints
    """(case,): the position of the operating model."""
    year: Ints
    """(case,): the position of the year."""

    @classmethod
    def of(cls, table: xr.Dataset, mp: str, names: Sequence[str]) -> Self:
        """Indicators that the MP never gives are left out."""
        values = table[list(names)].sel(mp=mp).to_dataarray().transpose("year", "scenario", "sim", ...).values
        is_given = np.isfinite(values).any(axis=(0, 1, 2))
        values = values[..., is_given]
        is_case = np.isfinite(values).all(axis=3) & is_given.any()
        is_case[is_case.sum(axis=2).min(axis=1) < is_given.sum() + _SPARE_CASES] = False
        year, group, _ = np.nonzero(is_case)
        return cls(np.array(names)[is_given].tolist(), values[is_case], group, year)

    def by_year(self) -> Floats:
        """(case, feature): for each year a constant and the indicators, which are zero in other years."""
        in_year = self.year[:, np.newaxis] == np.unique(self.year)
        terms = np.column_stack([np.ones(len(self.values)), self.values])
        return (in_year[:, :, np.newaxis] * terms[:, np.newaxis]).reshape(len(terms), -1)


def chosen_indicators(table: xr.Dataset, using: Iterable[str] | str | None) -> list[str]:
    if table.sizes["scenario"] < 2:
        raise InputError("Telling operating models apart needs the results of two or more.")
    known = [str(name) for name in table]
    if using is None:
        mature = [name for name in known if name.startswith("log_mean_mature_")]
        names = [*mature[:1], *([RHO] if RHO in known else [])]
    else:
        names = [using] if isinstance(using, str) else list(dict.fromkeys(using))
    if not names:
        raise InputError(f"Name the indicators, with --use or using=. Choose from: {', '.join(known)}.")
    for name in (name for name in names if name not in known):
        raise InputError(f"There is no indicator {name!r}. {suggestion(str(name), known)}")
    return names


def too_few_cases(names: Sequence[str]) -> InputError:
    return InputError(
        f"Each operating model needs {len(names) + _SPARE_CASES} simulations or more that have "
        f"{' and '.join(names)}, under the same MP and in the same year. Raise nsim, or use other indicators."
    )


def _with_all_dims(table: xr.Dataset) -> xr.Dataset:
    return table.expand_dims([dim for dim in ("scenario", "sim", "mp", "year") if dim not in table.dims])


def _count(cases: Cases, counts: Ints) -> None:
    """Fill `counts` (year, true group, assigned group). A tie goes to the first."""
    assigned = leave_one_out(cases.by_year(), cases.group).argmax(axis=1)
    np.add.at(counts, (cases.year, cases.group, assigned), 1)


def _warn_of_gaps(table: xr.Dataset, names: list[str], used: np.ndarray, counts: Ints) -> None:
    mps = table.mp.values
    for name, is_used in zip(names, used.T, strict=True):
        if not is_used.all():
            warnings.warn(f"There is no {name} to use under {', '.join(mps[~is_used])}.", stacklevel=3)
    n_cases = counts.sum(axis=(1, 2, 3))
    possible = table[names].notnull().to_dataarray().any("variable").sum(["scenario", "sim", "year"]).values
    if left_out := [
        f"{b - a} of {b} under {mp}" for mp, a, b in zip(mps, n_cases, possible, strict=True) if a < b
    ]:
        warnings.warn(
            "Some assessments are left out, as they lack an indicator or their year has too few that do not: "
            f"{', '.join(left_out)}.",
            stacklevel=3,
        )


def _rates(table: xr.Dataset, names: list[str], used: np.ndarray, counts: Ints) -> xr.Dataset:
    n_cases = counts.sum(axis=3)
    with np.errstate(invalid="ignore"):
        shares = counts / n_cases[..., np.newaxis]
    variables = {
        "correct": ("mp year", np.einsum("mykk->myk", shares).mean(axis=2), "share classified correctly"),
        "confusion": ("mp year scenario assigned", shares, "share assigned to each operating model"),
        "cases": ("mp year scenario", n_cases, "assessments that were classified"),
        "used": ("mp indicator", used, "whether the indicator was used"),
    }
    return xr.Dataset(
        {
            name: (dims.split(), values, {"long_name": meaning, "units": "1"})
            for name, (dims, values, meaning) in variables.items()
        },
        {dim: table[dim].variable for dim in ("mp", "year", "scenario")}
        | {"assigned": table.scenario.values, "indicator": names},
        {"format_version": FORMAT_VERSION, "kind": "discrimination"},
    )
