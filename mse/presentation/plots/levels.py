"""The target and the limit that go with a variable."""

from typing import Any

import numpy as np
import xarray as xr

from mse.presentation.plots.ensemble import Ensemble
from mse.presentation.plots.style import REFERENCE, VERMILION
from operating_models.core.types import Floats

STYLES: dict[str, Any] = {"target": REFERENCE, "limit": {"color": VERMILION, "linewidth": 1}}

_TARGETS = {"ssb": "ssbmsy", "f": "fmsy", "catch": "msy"}
_REACH = 4


def level_names(ensemble: Ensemble, name: str) -> dict[str, str]:
    """By kind: "target" or "limit"."""
    ssb, f, limit = ensemble.references
    of_ssb = {"target": _named("Target", ssb), "limit": _named("Limit", limit)}
    of_f = {"target": _named("Target", f)}
    equilibrium = ensemble.result.msy.attrs.get("reference", f) if "msy" in ensemble.result else f
    of_catch = {"target": "MSY" if equilibrium == "FMSY" else f"Equilibrium landings at {equilibrium}"}
    return {"ssb": of_ssb, "ssb_ssbmsy": of_ssb, "f": of_f, "f_fmsy": of_f, "catch": of_catch}.get(name, {})


def level(run: xr.Dataset, name: str, kind: str) -> xr.DataArray | None:
    """(sim, year). A ratio's target is 1, and not given. A limit that is not stated is half the target."""
    if name == "ssb_ssbmsy" and kind == "limit":
        limit, target = (level(run, "ssb", each) for each in ("limit", "target"))
        return None if limit is None or target is None else limit / target
    if kind == "limit" and "ssb_limit" in run:
        return run.ssb_limit
    for stored in (f"yearly_{_TARGETS.get(name)}", _TARGETS.get(name)):
        if stored in run:
            return run[stored].broadcast_like(run.year) * (0.5 if kind == "limit" else 1)
    return None


def within_reach(top: float, levels: list[Floats]) -> float:
    """The top of an axis, raised to show those levels that would not flatten all else."""
    highest = [np.nanmax(each, initial=0) for each in levels]
    return max([top, *(1.08 * each for each in highest if each < _REACH * top)])


def _named(kind: str, name: str) -> str:
    return name if kind.lower() in name.lower() else f"{kind}, {name}"
