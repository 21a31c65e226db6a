"""The scenario that an openMSE OM object gives."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mse.io.formats.fits.openmse import has_history, refuse_what_cannot_be_held
from mse.io.formats.fits.yearly import GROWTH
from mse.io.formats.openmse.om import OperatingModelFile
from mse.io.formats.openmse.settings import run_settings, scenario_settings
from mse.io.formats.openmse.slots import Slots
from mse.io.formats.r.objects import RObject
from mse.io.formats.r.sheets import om_sheet
from operating_models.core.errors import InputError

_BY_SIM = {
    **{"M": "stock.m", "Linf": "stock.linf", "K": "stock.k", "t0": "stock.t0", "LenCV": "stock.length_cv"},
    **{"L50": "stock.l50", "L50_95": "stock.l50_to_l95", "D": "history.depletion", "R0": "recruitment.r0"},
    **{"h": "recruitment.steepness", "hs": "recruitment.steepness", "Perr": "recruitment.sd"},
    **{"AC": "recruitment.autocorrelation", "Fdisc": "fleets.fleet.discard_mortality"},
    **{"L5": "fleets.fleet.selectivity.l5", "LFS": "fleets.fleet.selectivity.full"},
    **{"Vmaxlen": "fleets.fleet.selectivity.at_linf", "DR": "fleets.fleet.discard_rate"},
    **{"Cbias": "observation.catch_bias", "beta": "observation.index_exponent"},
}
_BY_YEAR = {"Find": "fleets.fleet.effort", "Perr_y": "recruitment.multipliers"}
_BY_AGE = {"M_ageArray": "stock.m"}
_OF_THE_STOCK = ("Wt_age", "Len_age", "Mat_age", "V", "qs", "retA")
"""These are read only as part of a whole history. Left out, they would make the stock another."""


def om_settings(
    om: RObject, source: str, changes: Mapping[str, Any]
) -> tuple[OperatingModelFile, dict[str, Any]]:
    """The settings from its slots, and those by dotted key that its `cpars` put on top.

    An OM that holds a history gives only what is not part of a fitted stock.
    """
    if has_history(om):
        slots = Slots([om_sheet(om, source)], source, changes)
        return OperatingModelFile(_around_a_history(om, run_settings(slots)), [], slots.notes), {}
    cpars = dict(om["cpars"].items()) if "cpars" in om else {}
    try:
        refuse_what_cannot_be_held(om)
        for name in (name for name in _OF_THE_STOCK if name in cpars):
            raise InputError(
                f"The OM has cpars${name}, which is read only along with Find, V, M_ageArray, Wt_age, "
                "Mat_age and Perr_y. In R, copy those from the SampPars of its Simulate() to its cpars."
            )
        on_top = _from_cpars(om, cpars)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    slots = Slots([om_sheet(om, source)], source, {**on_top, **changes})
    settings = scenario_settings(slots)
    unused = [f"cpars${name}" for name in cpars if name not in _BY_SIM | _BY_YEAR | _BY_AGE]
    return OperatingModelFile(settings, slots.rows.unused() + unused, slots.notes), on_top


def _around_a_history(om: RObject, settings: dict[str, Any]) -> dict[str, Any]:
    """Without the errors of what the history lacks. Those of the index serve only if it has no real one."""
    observation = settings["observation"]
    index = {
        key: observation.pop(f"index_{key}") for key in ("sd", "exponent") if f"index_{key}" in observation
    }
    lacking = [trait for trait, key in GROWTH.items() if f"cpars${key}" not in om]
    if "cpars$Len_age" not in om:
        lacking = [*GROWTH, "l50", "length", "size_limit"]
    for table in (observation, settings["implementation"]):
        for key in [key for key in table if key.startswith(tuple(f"{each}_" for each in lacking))]:
            del table[key]
    given = (om.get(f"cpars$Data${name}") for name in ("Ind", "AddInd"))
    has_indices = any(each is not None and each.is_numeric and (each.value > 0).any() for each in given)
    return settings | ({} if has_indices or not index else {"surveys": {"index": index}})


def _from_cpars(om: RObject, cpars: Mapping[str, RObject]) -> dict[str, Any]:
    """Rows are used in order, and again if there are too few. The model's ages start at 1."""
    n_sims, max_age, on_top = int(om["nsim"].number), int(om["maxage"].number), {}
    for name, key in (_BY_SIM | _BY_YEAR | _BY_AGE).items():
        if name not in cpars:
            continue
        array = cpars[name].array
        array, axes = array[np.arange(n_sims) % max(len(array), 1)] if array.size else array, ["sim"]
        if name == "Perr_y":  # the first values are those of the first year's older fish
            array = array[:, max_age - 1 :]
        if name in _BY_YEAR:
            axes = ["sim", "year"]
        elif name in _BY_AGE and array.ndim == 3:
            array, axes = array[:, -max_age:], ["sim", "age", "year"]
        on_top[key] = {"by": axes, "values": array.tolist()}
    return on_top
