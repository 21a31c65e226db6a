"""The scenario that the slots of an openMSE operating model describe. See docs/from-openmse.md."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from pydantic import ValidationError

from mse.io.formats.openmse.fleet import fleet_settings
from mse.io.formats.openmse.slots import Range, Slots, between, ends
from operating_models.core.errors import InputError
from operating_models.parameters.distributions import log_sd
from operating_models.settings.areas import Areas
from operating_models.settings.base import Settings
from operating_models.settings.fishery import Fleet, History, Implementation
from operating_models.settings.observation import Observation
from operating_models.settings.recruitment import Recruitment
from operating_models.settings.stock import Stock

_REQUIRED = {
    **{"maxage": "stock.max_age", "M": "stock.m", "h": "recruitment.steepness", "Linf": "stock.linf"},
    **{"K": "stock.k", "L50": "stock.l50", "L50_95": "stock.l50_to_l95", "a": "stock.weight_a"},
    **{"b": "stock.weight_b", "D": "history.depletion", "nyears": "history.years"},
    **dict.fromkeys(("EffYears", "EffLower", "EffUpper"), "fleets.fleet.effort"),
}
_DEFAULT_MPS = ("AvC", "DCAC", "FMSYref", "curE", "matlenlim", "MRreal")
_CURVES = {1: "beverton-holt", 2: "ricker"}

Reader = Callable[[Slots, str], Any]


def scenario_settings(slots: Slots) -> dict[str, Any]:
    if blank := [
        slot for slot, key in _REQUIRED.items() if not (slots.has_number(slot) or slots.is_changed(key))
    ]:
        raise InputError(
            f"{slots.source} has no numbers for {', '.join(blank)}. Fill them in, or set "
            f"{', '.join(dict.fromkeys(map(_REQUIRED.__getitem__, blank)))}. If each sheet is a CSV "
            "file, name them alike: hake_Stock.csv, hake_Fleet.csv, hake_Obs.csv, hake_Imp.csv."
        )
    history = _table(slots, "history", History, _HISTORY, if_unreachable="redraw")
    calendar = History(**{key: history[key] for key in ("years", "last_year") if key in history})
    settings = {
        "mps": list(_DEFAULT_MPS),
        "history": history,
        "stock": _table(slots, "stock", Stock, _STOCK, **_in_numbers(slots)),
        "recruitment": _table(slots, "recruitment", Recruitment, _RECRUITMENT),
        "fleets": {"fleet": _table(slots, "fleets.fleet", Fleet, _FLEET, **fleet_settings(slots, calendar))},
    }
    if slots.has_number("Frac_area_1"):
        settings["areas"] = _table(slots, "areas", Areas, _AREAS)
    else:
        settings["mps"] = [mp for mp in _DEFAULT_MPS if mp != "MRreal"]
    return run_settings(slots) | settings


def run_settings(slots: Slots) -> dict[str, Any]:
    """The sheets OM, Obs and Imp. What the file leaves out of the first is as openMSE's template has it."""
    seed = slots.whole("seed", lowest=0)
    settings = {
        "nsim": slots.unless_changed("nsim", lambda: slots.whole("nsim")) or 48,
        "seed": 1 if seed is None else seed,
        "projection_years": slots.unless_changed("projection_years", lambda: slots.whole("proyears")) or 50,
        "interval": slots.unless_changed("interval", lambda: slots.whole("interval")) or 4,
        "max_f": slots.unless_changed("max_f", lambda: _max_f(slots)) or 0.8,
        "observation": _table(slots, "observation", Observation, _OBSERVATION),
        "implementation": _table(slots, "implementation", Implementation, _IMPLEMENTATION),
    }
    for table, sheet in (("observation", "Obs"), ("implementation", "Imp")):
        if not settings[table]:
            slots.note(f"There are no values for {sheet}, so {table} is without error.")
    return settings


def _table(
    slots: Slots, name: str, model: type[Settings], keys: Mapping[str, tuple[str, Reader]], **others: Any
) -> dict[str, Any]:
    """One table of the scenario. It is checked here, so that a message can name the slot and its line."""
    values = {
        key: slots.unless_changed(f"{name}.{key}", partial(read, slots, slot))
        for key, (slot, read) in keys.items()
    }
    table = {key: value for key, value in (values | others).items() if value is not None}
    try:
        model.model_validate(table)
    except ValidationError as error:
        for each in error.errors():
            path, fault = [str(part) for part in each["loc"]], each["msg"].removeprefix("Value error, ")
            if slots.is_changed(key := ".".join([name, *path[:1]])):
                continue
            if path and path[0] in keys:
                raise slots.error(
                    keys[path[0]][0], f"cannot be used: {fault}. Correct it, or set {key}."
                ) from None
            raise InputError(f"{slots.source}, {'.'.join(path) or model.__name__}: {fault}.") from None
    return table


def _in_numbers(slots: Slots) -> dict[str, Any]:
    """With b = 0, every animal weighs a."""
    if slots.is_changed("stock.weight_b") or slots.single("b") != 0:
        return {}
    return {"weight": slots.single("a"), "weight_a": None, "weight_b": None}


def _max_f(slots: Slots) -> float | None:
    max_f = slots.single("maxF")
    if max_f is not None and max_f <= 0:
        raise slots.error("maxF", "must be above zero.")
    return max_f


def _mortality(slots: Slots, slot: str) -> Any:
    """A range, or values by age between the rows M and M2."""
    if len(slots.numbers(slot)) <= 2:
        return slots.range(slot)
    rows = np.array(slots.lists(slot, "M2") if slots.numbers("M2") else slots.lists(slot))
    max_age = slots.whole("maxage") or 0
    if rows.shape[1] == max_age + 1:
        slots.note("M of age 0 is left out, because ages start at 1.")
    elif rows.shape[1] != max_age:
        raise slots.error(
            slot, f"has {rows.shape[1]} values. Give one, two, or one for each of {max_age} ages."
        )
    low, high = rows.min(axis=0)[-max_age:].tolist(), rows.max(axis=0)[-max_age:].tolist()
    return {"by": ["age"], "values": low} | ({} if low == high else {"upper": high})


def _steepness(slots: Slots, slot: str) -> Range | None:
    """A range may start at 0.2, which is never drawn."""
    value = slots.range(slot)
    if isinstance(value, list) and value[0] == 0.2:
        value = [0.200001, value[1]]
    if value is not None and ends(value)[1] > 1 and slots.whole("SRrel") != 2:
        raise slots.error(slot, "must be at most 1 for the Beverton-Holt curve.")
    return value


def _curve(slots: Slots, slot: str) -> str:
    number = slots.whole(slot) or 1
    if number not in _CURVES:
        raise slots.error(slot, f"is {number}, but must be 1 (Beverton-Holt) or 2 (Ricker).")
    return _CURVES[number]


def _calendar_year(slots: Slots, slot: str) -> int | None:
    """openMSE writes 0 for none."""
    return slots.whole(slot, lowest=0) or None


def _mapped(slots: Slots, slot: str, function: Callable[[float], float]) -> Range | None:
    value = slots.range(slot)
    return None if value is None else between(*(float(function(end)) for end in ends(value)))


def _percent(slots: Slots, slot: str) -> Range | None:
    return _mapped(slots, slot, lambda percent: percent / 100)


def _sd_from_cv(slots: Slots, slot: str) -> Range | None:
    """A negative CV keeps its sign, and is refused for it."""
    return _mapped(slots, slot, lambda cv: np.copysign(log_sd(cv), cv))


def _sd_around(ratio_slot: str) -> Reader:
    """For an SD on the natural scale, around a mean that another slot gives."""

    def read(slots: Slots, slot: str) -> Range | None:
        mean = abs(np.mean(slots.range(ratio_slot) or 1.0)) or 1.0
        return _mapped(slots, slot, lambda sd: np.copysign(log_sd(sd / mean), sd))

    return read


def _bias(slots: Slots, slot: str) -> Any:
    """Lognormal between simulations, with mean 1 and this CV."""
    cv = slots.single(slot)
    if cv is None or cv == 0:
        return None if cv is None else 1.0
    return {"distribution": "lognormal", "mean": 1.0, "cv": cv}


def _log_uniform(slots: Slots, slot: str) -> Any:
    value = slots.range(slot)
    if isinstance(value, list):
        return {"distribution": "log-uniform", "low": value[0], "high": value[1]}
    return value


def _abundance_bias(slots: Slots, slot: str) -> Any:
    """DLMtool 5 gives two bounds of the bias, and MSEtool 3 its CV."""
    if len(slots.numbers(slot, 2)) < 2:
        return _bias(slots, slot)
    low, high = ends(slots.range(slot) or 0.0)
    if high == 0:
        return 1.0
    if not low <= 1 <= high:
        slots.note(
            f"{slot} has two values, which are bounds: abundance is seen at {low:g} to {high:g} times the "
            "truth. For a CV, give one value."
        )
    return _log_uniform(slots, slot)


def _first_area(slots: Slots, slot: str) -> list[Range] | None:
    value = slots.range(slot)
    return None if value is None else [value]


def _each(read: Reader, **slot_by_key: str) -> dict[str, tuple[str, Reader]]:
    return {key: (slot, read) for key, slot in slot_by_key.items()}


# Each key of a scenario's table, with its slot and how that is read.
_HISTORY = (
    _each(Slots.whole, years="nyears")
    | _each(_calendar_year, last_year="CurrentYr")
    | _each(Slots.range, depletion="D")
)
_STOCK = (
    _each(Slots.whole, max_age="maxage")
    | _each(_mortality, m="M")
    | _each(Slots.range, m_sd="Msd", linf="Linf", linf_sd="Linfsd", k="K", k_sd="Ksd", t0="t0")
    | _each(Slots.range, length_cv="LenCV", l50="L50", l50_to_l95="L50_95")
    | _each(Slots.single, weight_a="a", weight_b="b")
)
_RECRUITMENT = (
    _each(_curve, curve="SRrel")
    | _each(_steepness, steepness="h")
    | _each(Slots.single, r0="R0")
    | _each(Slots.range, sd="Perr", autocorrelation="AC")
)
_FLEET = _each(
    Slots.range, discard_rate="DR", discard_mortality="Fdisc", noise_sd="Esd", catchability_sd="qcv"
) | _each(_percent, catchability_trend="qinc")
_AREAS = _each(_first_area, fractions="Frac_area_1", sizes="Size_area_1") | _each(
    Slots.range, staying="Prob_staying", targeting="Spat_targ"
)
_OBSERVATION = (
    _each(_sd_from_cv, catch_sd="Cobs", effort_sd="Eobs", index_sd="Iobs", abundance_sd="Btobs")
    | _each(_sd_from_cv, depletion_sd="Dobs", recruitment_sd="Recbiascv")
    | _each(_log_uniform, index_exponent="beta")
    | _each(_abundance_bias, abundance_bias="Btbiascv")
    | _each(Slots.range, age_samples="CAA_nsamp", age_ess="CAA_ESS")
    | _each(Slots.single, steepness_cv="hbiascv")
    | _each(Slots.range, length_samples="CAL_nsamp", length_ess="CAL_ESS")
    | _each(_bias, catch_bias="Cbiascv", depletion_bias="Dbiascv", m_bias="Mbiascv", l50_bias="LenMbiascv")
    | _each(_bias, linf_bias="Linfbiascv", k_bias="Kbiascv", t0_bias="t0biascv")
    | _each(_bias, length_first_capture_bias="LFCbiascv", length_full_selection_bias="LFSbiascv")
    | _each(_bias, fmsy_m_bias="FMSY_Mbiascv", bmsy_b0_bias="BMSY_B0biascv", index_ref_bias="Irefbiascv")
    | _each(_bias, recruitment_sd_bias="sigmaRbiascv")
)
_IMPLEMENTATION = (
    _each(Slots.range, tac_ratio="TACFrac", effort_ratio="TAEFrac", size_limit_ratio="SizeLimFrac")
    | _each(_sd_around("TACFrac"), tac_sd="TACSD")
    | _each(_sd_around("TAEFrac"), effort_sd="TAESD")
    | _each(_sd_around("SizeLimFrac"), size_limit_sd="SizeLimSD")
)
