"""`classify`: which operating model the real data point to."""

import warnings
from collections.abc import Iterable, Mapping
from os import PathLike

import numpy as np
import xarray as xr

from management_procedures.framework.constants import is_number
from mse.results.provenance import FORMAT_VERSION
from mse.studies.indicators.discrimination import Cases, chosen_indicators, too_few_cases
from mse.studies.indicators.lda import leave_one_out, posterior, typicality
from mse.studies.indicators.real import read_real, real_rho, real_statistics, through
from mse.studies.indicators.simulated import RHO, Results, chosen_mp, indicators_of, runs_of
from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.interface.data import Data

OUTSIDE = 0.01
"""Data of a lower typicality are outside an operating model."""


def classify(
    results: Results,
    data: Data | str | PathLike[str],
    mp: str | None = None,
    using: Iterable[str] | str | None = None,
    *,
    rho: float | Mapping[str, float] | None = None,
    window: int = 3,
) -> xr.Dataset:
    """Each operating model's `probability`, given the real `data` since `mp` came into use.

    The discriminant analysis is that of the latest assessment year that the data reach. `results`, `using`
    and `window` are as for `discriminate`. Unless `rho` is given, the MP's own assessment is fitted to the
    data to find it. Data that no operating model is likely to produce give a warning, and `outside` is true.
    """
    runs = runs_of(results)
    run, table = next(iter(runs.values())), indicators_of(runs, window)
    mp, names = chosen_mp(runs, mp), chosen_indicators(table, using)
    real = read_real(data, run)
    year = _latest_assessment(table[names].sel(mp=mp), real)
    cases = Cases.of(table.sel(year=[year]), mp, names)
    if not cases.group.size:
        raise too_few_cases(names)
    for name in (name for name in names if name not in cases.names):
        warnings.warn(f"There is no {name} to use under {mp}.", stacklevel=2)
    observed = _observed(through(real, year), run, mp, cases.names, rho, window)
    found = _as_dataset(cases, observed, list(runs)).assign_coords(mp=mp, year=year)
    if found.outside:
        warnings.warn(
            f"The data through {year} fall outside all the operating models: each gives data as unusual less "
            f"than {OUTSIDE:.0%} of the time. The probabilities only say which is nearest.",
            stacklevel=2,
        )
    return found


def _latest_assessment(table: xr.Dataset, data: Data) -> int:
    given = table.notnull().any(["scenario", "sim"]).to_dataarray()
    years, last = table.year.values[(given | ~given.any("year")).all("variable")], data.year[-1]
    if not years.size:
        raise too_few_cases([str(name) for name in table])
    if last < years[0]:
        raise InputError(f"The data end in {last}, but must reach {years[0]} for a first assessment.")
    year = int(years[years <= last][-1])
    if year < last:
        warnings.warn(f"The data after {year} are not used: no assessment ends in {last}.", stacklevel=3)
    return year


def _observed(
    data: Data,
    run: xr.Dataset,
    mp: str,
    names: list[str],
    rho: float | Mapping[str, float] | None,
    window: int,
) -> Floats:
    rhos = [name for name in names if name.startswith(RHO)]
    given = {} if rho is None else dict(rho) if isinstance(rho, Mapping) else {(rhos or [RHO])[0]: rho}
    for name, value in given.items():
        if name not in rhos:
            raise InputError(f"{name} is given, but the indicators in use are {', '.join(names)}.")
        if not (is_number(value) and value > -1):
            raise InputError(f"{name} must be a number above -1, not {value!r}.")
    values = real_statistics(data, run, window) | given
    for name in (name for name in names if name not in rhos and np.isnan(values.get(name, np.nan))):
        usable = [name for name, value in values.items() if np.isfinite(value)]
        raise InputError(
            f"The data lack what {name} needs in the {window} years to {data.year[-1]}. Add it, with surveys "
            f"named as in the results, or use other indicators. They give: {', '.join(usable) or 'none'}."
        )
    return np.array([values[name] if name in values else real_rho(data, run, mp, name) for name in names])


def _as_dataset(cases: Cases, observed: Floats, scenarios: list[str]) -> xr.Dataset:
    members = [cases.group == group for group in range(len(scenarios))]
    typical = np.array([typicality(cases.values[each], observed) for each in members])
    is_right = leave_one_out(cases.values, cases.group).argmax(axis=1) == cases.group
    variables = {
        "probability": (
            "scenario",
            posterior(cases.values, cases.group, observed[np.newaxis])[0],
            "probability of the operating model, if one of them is true",
        ),
        "typicality": ("scenario", typical, "chance that the operating model gives data as unusual"),
        "outside": ("", typical.max() < OUTSIDE, "whether the data fall outside all operating models"),
        "observed": ("indicator", observed, "the indicator in the real data"),
        "expected": (
            "scenario indicator",
            [cases.values[each].mean(axis=0) for each in members],
            "mean of the indicator in the simulations",
        ),
        "correct": (
            "",
            np.mean([is_right[each].mean() for each in members]),
            "share of the simulations that this analysis classifies correctly",
        ),
    }
    return xr.Dataset(
        {
            name: (dims.split(), values, {"long_name": meaning, "units": "1"})
            for name, (dims, values, meaning) in variables.items()
        },
        {"scenario": scenarios, "indicator": cases.names},
        {"format_version": FORMAT_VERSION, "kind": "classification"},
    )
