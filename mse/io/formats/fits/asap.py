"""The .rdat file in which ASAP3 reports its fit."""

from typing import Any

import numpy as np
import xarray as xr

from management_procedures.framework.series import positive
from mse.io.formats.fits.description import Arrays, described, ratio, without_gaps
from mse.io.formats.fits.yearly import BY_FLEET, by_year, samples, surveys_from
from mse.io.formats.r.objects import RObject
from operating_models.core.ages import Ages
from operating_models.core.types import Bools, Floats

_CURVE = {"r0": "R0", "ssb0": "S0", "steepness": "steepness"}
_IN_BIOMASS, _PLAIN_MEAN, _ALL_YEAR = 1, 1, -1


def is_asap_fit(fit: RObject) -> bool:
    return "info$program" in fit and fit["info$program"].text.startswith("ASAP")


def read_asap_fit(fit: RObject) -> xr.Dataset:
    numbers, options, curve = fit["N.age"].array, fit["options"], fit["SR.parms"]
    years: Floats = fit["parms$styr"].number + np.arange(len(numbers), dtype=float)
    ages = Ages.up_to(numbers.shape[1]).in_years
    before_spawning = options["frac.yr.spawn"].number
    landings = np.atleast_2d(fit["catch.pred"].array).sum(axis=0)
    arrays: Arrays = {
        "year": ("year", years),
        "age": ("age", ages),
        "first_numbers": ("age", numbers[0]),
        "recruits": ("year", numbers[:, 0]),
        "m": ("year age", fit["M.age"].array),
        "stock_weight": ("year age", np.maximum(fit["WAA.mats$WAA.jan1"].array, 0.0)),
        "maturity": ("year age", fit["maturity"].array),
        "fecundity": ("year age", fit["fecundity"].array),
        "m_before_spawning": ("", before_spawning),
        "f_before_spawning": ("", before_spawning),
        **{name: ("", curve[f"SR.{key}"].number) for name, key in _CURVE.items()},
        "ssb": ("year", fit["SSB"].array),
        "landings": ("year", landings),
        "removals": ("year", landings + np.atleast_2d(fit["discard.pred"].array).sum(axis=0)),
    }
    f_ages = [options[f"Freport.age{end}"].number for end in ("min", "max")]
    return described(
        arrays | _fishery(fit, ages) | surveys_from(_surveys(fit, years, ages)),
        program="ASAP",
        curve="beverton-holt",
        f_ages=f_ages if options["Freport.wtopt"].number == _PLAIN_MEAN else None,
    )


def _fishery(fit: RObject, ages: Floats) -> Arrays:
    """Fish outside a fleet's range of ages die, but weigh nothing in its catch."""
    observed = np.atleast_2d(fit["catch.obs"].array)
    fleets = [f"fleet{number + 1}" for number in range(len(observed))]

    def by_fleet(pattern: str) -> Floats:
        return np.array([fit[pattern.format(fleet)].array for fleet in fleets])

    landed, discarded = by_fleet("fleet.FAA$FAA.directed.{}"), by_fleet("fleet.FAA$FAA.discarded.{}")
    first, last = (fit[f"fleet.sel.{end}.age"].array.reshape(-1, 1, 1) for end in ("start", "end"))
    is_counted = (ages >= first) & (ages <= last)
    shares = [
        _at_all_ages(fit[f"catch.comp.mats$catch.{fleet}.ob"], ages, counted[0])
        for fleet, counted in zip(fleets, is_counted, strict=True)
    ]
    counts, sizes = samples(np.array(shares), np.atleast_2d(fit["fleet.catch.Neff.init"].array))
    return {
        "fleet": ("fleet", fleets),
        "f_at_age": (BY_FLEET, landed + discarded),
        "kept": (BY_FLEET, without_gaps(ratio(landed, landed + discarded), 1, 1.0)),
        "catch_weight": (BY_FLEET, np.maximum(by_fleet("WAA.mats$WAA.catch.{}"), 0.0) * is_counted),
        "discard_weight": (BY_FLEET, np.maximum(by_fleet("WAA.mats$WAA.discard.{}"), 0.0) * is_counted),
        "catch_by_fleet": ("fleet year", np.maximum(observed, 0.0)),
        "catch_at_age": (BY_FLEET, counts),
        "catch_age_ess": ("fleet year", sizes),
    }


def _at_all_ages(table: RObject, ages: Floats, is_counted: Bools) -> Floats:
    """(year, age) of a table that may have only the ages that a gear counts."""
    if table.array.shape[1] == ages.size:
        return table.array
    found = np.zeros((len(table.array), ages.size))
    found[:, is_counted] = table.array
    return found


def _surveys(fit: RObject, years: Floats, ages: Floats) -> dict[str, dict[str, Any]]:
    surveys, control = {}, fit["control.parms"]
    for at, (key, observed) in enumerate(fit["index.obs"].items()):
        month, given_years = control["index.month"].array[at], fit[f"index.year${key}"].array
        first, last = (control[f"index.sel.{end}.age"].array[at] for end in ("start", "end"))
        selectivity = np.atleast_2d(fit["index.sel"].array)[at] * np.ones((len(years), 1))
        if (linked := control["index.sel.choice"].array[at]) > 0:
            selectivity = fit[f"fleet.sel.mats$sel.m.fleet{linked:g}"].array
        is_counted = (ages >= first) & (ages <= last)
        is_biomass = control["index.units.aggregate"].array[at] == _IN_BIOMASS
        surveys[f"index{at + 1}"] = survey = {
            "indices": positive(by_year(years, given_years, observed.array)),
            "fitted_indices": by_year(years, given_years, fit[f"index.pred${key}"].array),
            "index_sd": by_year(years, given_years, fit[f"index.sigma${key}"].array),
            "survey_time": 0.5 if month == _ALL_YEAR else (month - 1) / 12,
            "survey_selectivity": np.maximum(selectivity, 0.0) * is_counted,
            "survey_weight": _index_weight(fit, at) if is_biomass else np.ones_like(selectivity),
        }
        if shares := fit.get(f"index.comp.mats${key}.ob"):
            by_number = _at_all_ages(shares, ages, is_counted)
            if control["index.units.proportions"].array[at] == _IN_BIOMASS:
                by_number = ratio(by_number, _index_weight(fit, at), 0.0)
            sizes = np.atleast_2d(fit["index.Neff.init"].array)[at]
            survey["survey_at_age"], survey["survey_age_ess"] = samples(by_number, sizes)
    return surveys


def _index_weight(fit: RObject, at: int) -> Floats:
    """The file reports a weight matrix only if the stock or a fleet uses it; else 1 January's serves."""
    pointers = fit["control.parms$WAA.point.bio"].array.tolist()
    pointer = fit["control.parms$index.WAA.point"].array[at]
    matrices = [matrix for _, matrix in fit["WAA.mats"].items()]
    return np.maximum(matrices[pointers.index(pointer) if pointer in pointers else -1].array, 0.0)
