"""The names, meanings and units of a result's variables. In units, W is weight and N is numbers."""

import re
import unicodedata
from collections.abc import Collection
from typing import Any

import numpy as np

from mse.results.status import Status
from operating_models.core.ages import Ages
from operating_models.settings.reference_points import ReferencePoints

VARIABLES = {
    "ssb": ("spawning stock biomass", "S"),
    "biomass": ("total biomass on 1 January", "W"),
    "recruitment": ("recruits at age {first_age}", "N"),
    "f": ("{f_meaning}", "1/year"),
    "effort": ("fishing effort relative to the last historical year", "1"),
    "catch": ("landings", "W"),
    "removals": ("landings and dead discards", "W"),
    "observed_catch": ("reported landings", "W"),
    "tac": ("total allowable catch in force", "W"),
    "ssb_ssbmsy": ("SSB / {ssb}", "1"),
    "f_fmsy": ("F / {f}", "1"),
    "status": ("what went wrong; 0 is fine", "1"),
    "advice_rate": ("share of the times asked in which the procedure gave usable advice", "1"),
    "dynamic_ssb0": ("SSB that there would have been without fishing", "S"),
    "fmsy": ("{f}, as {f_meaning}", "1/year"),
    "ssbmsy": ("{ssb}", "S"),
    "yearly_fmsy": ("{f} in each year", "1/year"),
    "yearly_ssbmsy": ("{ssb} in each year", "S"),
    "ssb_limit": ("limit on SSB, {limit}", "S"),
    "msy": ("equilibrium landings at {equilibrium}", "W"),
    "yield_75": ("equilibrium landings at 0.75 {equilibrium}", "W"),
    "f_spr": ("F{percent}%", "1/year"),
    "f01": ("F0.1", "1/year"),
    "fmax": ("F at the highest yield per recruit", "1/year"),
    "fcrash": ("lowest F at which the stock collapses", "1/year"),
    "r0": ("unfished recruitment", "N"),
    "ssb0": ("unfished SSB", "S"),
    "last_ssb0": ("unfished SSB under the biology of the last historical year", "S"),
    "depletion": ("SSB / unfished SSB in the last historical year", "1"),
    "redraws": ("times drawn afresh because the depletion was out of reach", "1"),
    "reference_yield": ("highest mean landings of the last five years at a constant F", "W"),
    "numbers_at_age": ("numbers at age on 1 January", "N"),
    "f_at_age": ("fishing mortality at age", "1/year"),
    "catch_by_fleet": ("landings by fleet", "W"),
    "discards_by_fleet": ("dead discards by fleet", "W"),
    "f_by_fleet": ("{f_meaning} by fleet", "1/year"),
    "spr": ("spawning potential ratio at the year's fishing", "1"),
    "catch_at_age": ("numbers landed by fleet and age", "N"),
    "observed_indices": ("abundance indices", "1"),
    "observed_catch_at_age": ("fish sampled from the landings", "1"),
    "observed_survey_at_age": ("fish sampled by the surveys", "1"),
    "observed_maturity": ("proportion mature, as procedures are told it", "1"),
}

COORDINATES = {
    "sim": "simulation",
    "mp": "management procedure",
    "year": "projection year",
    "hist_year": "historical year",
    "age": "age",
    "fleet": "fleet",
    "survey": "survey",
}

REFERENCES = {
    **dict.fromkeys(("ssb_ssbmsy", "ssbmsy", "yearly_ssbmsy"), "ssb"),
    **dict.fromkeys(("f_fmsy", "fmsy", "yearly_fmsy"), "f"),
    **dict.fromkeys(("msy", "yield_75"), "equilibrium"),
    "ssb_limit": "limit",
}
"""The variables that depend on the basis of status, and the reference point that each names."""
_ONLY_IF_RECORDED = ("spr", "f_by_fleet", "discards_by_fleet")
_REPORTED = {
    "estimated_ssb_ssbmsy": ("estimated SSB / SSBMSY or its proxy", "1"),
    "estimated_f_fmsy": ("estimated F / FMSY or its proxy", "1"),
    "estimated_ssb": ("estimated SSB in the last data year", "S"),
    "estimated_fmsy": ("estimated FMSY or its proxy", "1/year"),
    "estimated_msy": ("estimated MSY", "W"),
    "estimated_depletion": ("estimated SSB / unfished SSB", "1"),
    "estimated_steepness": ("estimated steepness", "1"),
    "estimated_m": ("estimated M of the oldest fish", "1/year"),
    "used_proxy": ("whether an SPR proxy stood in for FMSY", "1"),
    "estimated_f": ("estimated F in the last data year", "1/year"),
    "surveyed_biomass": ("biomass by the survey of the year of advice", "W"),
    "below_trigger": ("1 where the procedure finds the stock below its trigger", "1"),
    "mohn_rho": ("Mohn's rho of SSB", "1"),
    "fits_converged": ("model fits that converged", "1"),
    "fits": ("model fits, peels included", "1"),
}


def basis_names(basis: ReferencePoints, ages: Ages) -> dict[str, Any]:
    """What fills the places in the meanings of variables."""
    return {
        "ssb": basis.ssb_name,
        "f": basis.f_name,
        "limit": basis.limit_name,
        "equilibrium": basis.equilibrium_name,
        "f_meaning": basis.f_meaning,
        "percent": f"{100 * basis.spr:g}",
        "first_age": ages.first,
    }


class Labels:
    """Gives each variable its attributes, in a scenario's units."""

    def __init__(
        self, weight_unit: str, number_unit: str, ssb_unit: str, basis: ReferencePoints, ages: Ages
    ) -> None:
        self._units, self._basis = {"W": weight_unit, "N": number_unit, "S": ssb_unit}, str(basis.basis)
        self._names = basis_names(basis, ages)

    def own(self, name: str) -> dict[str, Any]:
        meaning, units = VARIABLES[name.removeprefix("hist_")]
        attrs = self._attrs(
            meaning.format(**self._names) + ", in the history" * name.startswith("hist_"), units
        )
        if name in REFERENCES:
            attrs |= {"basis": self._basis, "reference": self._names[REFERENCES[name]]}
        if name == "status":
            attrs["flag_masks"] = np.array(list(Status), dtype=np.int8)
            attrs["flag_meanings"] = " ".join(flag.name.lower() for flag in Status)
        return attrs

    def reported(self, name: str) -> dict[str, Any]:
        source = {"role": "reported", "key": name}
        for known, (meaning, units) in _REPORTED.items():
            if name == known or name.startswith(f"{known}_"):
                model = name.removeprefix(known).replace("_", ", by ", 1)
                return self._attrs(meaning + model, units) | source
        return self._attrs(f"{name}, as the procedure reported it", "unknown") | source

    def sampled(self, key: str) -> dict[str, Any]:
        return self._attrs(key, "as in the scenario") | {"role": "parameter"}

    def _attrs(self, meaning: str, units: str) -> dict[str, Any]:
        return {"long_name": meaning, "units": self._units.get(units, units)}


def variable_name(text: str) -> str:
    """A name that netCDF accepts and that works as an attribute in Python."""
    return re.sub(r"\W", "_", unicodedata.normalize("NFC", text)).encode()[:200].decode(errors="ignore")


def reported_name(text: str, recorded: Collection[str] = ()) -> str:
    """The variable for a number that a procedure reports. It never takes the place of one of ours."""
    name = variable_name(text)
    settings = ("hist_", "history_", "stock_", "recruitment_", "fleets_", "surveys_", "areas_")
    is_taken = (
        (name in VARIABLES and (name in recorded or name not in _ONLY_IF_RECORDED))
        or name in COORDINATES
        or name.startswith((*settings, "observation_", "implementation_", "future_"))
    )
    return f"reported_{name}" if is_taken or not name[:1].isalpha() else name


def blank(shape: tuple[int, ...], dtype: Any) -> Any:
    """An array without values: NaN, or zero for flags."""
    return np.full(shape, np.nan if np.dtype(dtype).kind == "f" else 0, dtype)
