"""An FLStock of FLR. Its iterations become simulations."""

import numpy as np
import xarray as xr

from mse.io.formats.fits.description import Arrays, described, ratio, without_gaps
from mse.io.formats.fits.yearly import SAMPLE_SIZE, baranov_weight, spawning_biomass, split_catch
from mse.io.formats.r.objects import RObject
from operating_models.core.errors import InputError
from operating_models.core.types import Floats

_NEEDED = ("stock.n", "harvest", "m", "mat", "stock.wt")
_CATCH = (
    "catch.wt",
    "catch.n",
    "landings.wt",
    "landings.n",
    "discards.wt",
    "discards.n",
    "landings",
    "catch",
)


def is_flstock(stock: RObject) -> bool:
    return stock.value is None and all(slot in stock for slot in (*_NEEDED, "range", "harvest.spwn"))


def read_flstock(stock: RObject) -> xr.Dataset:
    slots = {name: _slot(stock[name]) for name in (*_NEEDED, *_CATCH, "harvest.spwn", "m.spwn")}
    ages, years = (_labels(stock["stock.n"], axis) for axis in (0, 1))
    notes: list[str] = []
    span = _complete_years(stock, slots, years, notes)
    slots, years = {name: each[:, span] for name, each in slots.items()}, years[span]
    numbers, f, m, maturity, weight = (slots[name] for name in _NEEDED)
    f_before, m_before = (without_gaps(slots[name], 1, 0.0) for name in ("harvest.spwn", "m.spwn"))
    caught = without_gaps(slots["catch.wt"], 1, weight)
    landed, discarded = (np.nan_to_num(slots[name]) for name in ("landings.n", "discards.n"))
    kept = without_gaps(ratio(landed, landed + discarded), 1)
    by_sim = {
        "numbers": numbers,
        "f_at_age": f,
        "m": m,
        "maturity": np.minimum(maturity, 1.0),  # a smoother can overshoot
        "fecundity": maturity * weight,
        "stock_weight": weight,
        "f_before_spawning": f_before,
        "m_before_spawning": m_before,
        "ssb": spawning_biomass(numbers, maturity * weight, f * f_before + m * m_before),
        "removals": baranov_weight(numbers, f, m, caught),
    }
    split = split_catch("", kept, slots["landings.wt"], slots["discards.wt"], caught)
    by_sim |= {name: array for name, (_, array) in split.items()}
    limits = dict(zip(stock["range"].names, stock["range"].array.tolist(), strict=True))
    f_ages = [limits.get(end, np.nan) for end in ("minfbar", "maxfbar")]
    return described(
        {"year": ("year", years), "age": ("age", ages)}
        | {name: _with_sims(array) for name, array in by_sim.items()}
        | _observed(slots),
        notes,
        program="FLR",
        name=stock["name"].text or None if "name" in stock else None,
        plus_group=int(_has_plus_group(limits, numbers, f + m)),
        f_ages=f_ages if np.isin(f_ages, ages).all() else None,
    )


def _slot(quant: RObject) -> Floats:
    """(iteration, year, age), from R's (age, year, unit, season, area, iteration)."""
    array = quant.array
    if array.ndim != 6:
        raise InputError(f"{quant.path} must be an FLQuant, with six dimensions.")
    for what, n in zip(("units", "seasons", "areas"), array.shape[2:5], strict=True):
        if n != 1:
            raise InputError(
                f"The FLStock has {n} {what}, which cannot be read. Combine them with simplify() in R, or "
                "describe the stock as a Dataset."
            )
    return array[:, :, 0, 0, 0].T


def _labels(quant: RObject, axis: int) -> Floats:
    labels = quant.labels(axis)
    if not labels or not all(label.isdigit() for label in labels):
        raise InputError(f"The FLStock must be by age and year, but {quant.path} has {labels[:3]}.")
    return np.array(labels, dtype=float)


def _complete_years(stock: RObject, slots: dict[str, Floats], years: Floats, notes: list[str]) -> slice:
    """The last run of years in which nothing is missing."""
    if np.isnan(slots["stock.n"]).all():
        raise InputError("The FLStock holds only inputs: stock.n is empty. Give the stock after its fit.")
    if (unit := stock["harvest"].attributes.get("units", RObject()).text) != "f":
        raise InputError(f"The FLStock's harvest is in the unit {unit!r}. Only 'f' can be read.")
    is_known = np.array([np.isfinite(slots[name]).all(axis=(0, 2)) for name in _NEEDED])
    complete = np.flatnonzero(is_known.all(axis=0))
    lacking = ", ".join(name for name, known in zip(_NEEDED, is_known, strict=True) if not known.all())
    if complete.size < 2:
        raise InputError(f"The FLStock has values missing from {lacking} in nearly every year.")
    first = complete[np.flatnonzero(np.diff(complete, prepend=-2) > 1)[-1]]
    if lacking:
        notes.append(f"Only {years[first]:g}-{years[complete[-1]]:g} is used: other years lack {lacking}.")
    return slice(first, complete[-1] + 1)


def _with_sims(array: Floats) -> tuple[str, Floats]:
    dims = "year age" if array.ndim == 3 else "year"
    return (dims, array[0]) if len(array) == 1 else (f"sim {dims}", array)


def _observed(slots: dict[str, Floats]) -> Arrays:
    """The medians over iterations of the landings that the stock states, and of their ages."""
    at_age = np.median(np.where(np.isnan(slots["landings.n"]), slots["catch.n"], slots["landings.n"]), axis=0)
    summed = (slots["landings.n"] * slots["landings.wt"]).sum(axis=2)
    total = np.median(
        np.where(np.isnan(slots["landings"][..., 0]), summed, slots["landings"][..., 0]), axis=0
    )
    at_age = np.where(at_age > 0, at_age, 0.0)
    shares = ratio(at_age, at_age.sum(axis=1, keepdims=True))
    return {
        "catch_by_fleet": ("year", total),
        "catch_at_age": ("year age", shares * SAMPLE_SIZE),
        "catch_age_ess": ("year", np.where(np.isnan(shares[:, 0]), 0.0, SAMPLE_SIZE)),
    }


def _has_plus_group(limits: dict[str, float], numbers: Floats, z: Floats) -> bool:
    """Where `range` names none, the last age may still accumulate: see which the numbers are nearer to."""
    if np.isfinite(limits.get("plusgroup", np.nan)):
        return True
    left, oldest = (numbers * np.exp(-z))[:, :-1], numbers[:, 1:, -1]
    return bool(np.abs(oldest - left[..., -2:].sum(axis=-1)).sum() <= np.abs(oldest - left[..., -2]).sum())
