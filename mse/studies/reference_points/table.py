"""The result of `reference_points`, and what should be said about it."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from mse.loop.study import Study
from mse.studies.reference_points.curves import RANGE_SHARE, RISKS, Curve, Summary, points

_LEAST_LIMIT = 0.005
"""As a share of the unfished SSB."""
_MEANINGS = {
    "fmsy": ("the target F with the highest median landings", "F"),
    "fmsy_lower": (f"the lowest target F with {RANGE_SHARE:.0%} of those landings", "F"),
    "fmsy_upper": (f"the highest target F with {RANGE_SHARE:.0%} of those landings", "F"),
    "msy": ("median landings at FMSY", "W"),
    "ssbmsy": ("median SSB at FMSY", "S"),
    **{name: (f"the target F at which P(SSB <= Blim) is {risk:g}", "F") for name, risk in RISKS.items()},
    "fp05_se": ("the Monte Carlo standard error of fp05", "F"),
    "landings": ("median landings", "W"),
    "ssb": ("median SSB", "S"),
    "ssb_p05": ("5th percentile of SSB", "S"),
    "risk": ("P(SSB <= Blim)", "1"),
    "risk_se": ("its Monte Carlo standard error", "1"),
    "trigger": ("the SSB below which F is lowered; 0 for none", "S"),
    "f": ("target F", "F"),
}


def as_table(
    study: Study, curves: list[Curve], summaries: list[list[Summary]], kept_years: int, has_mp: bool
) -> xr.Dataset:
    scenario, parts = study.scenario, []
    for curve, rows in zip(curves, summaries, strict=True):
        by_f = Summary(*np.array(rows).T)
        variables = {name: ("f", values) for name, values in by_f._asdict().items()}
        parts.append(xr.Dataset(points(curve.f, by_f) | variables, {"f": curve.f, "trigger": curve.trigger}))
    table = xr.concat(parts, "trigger", data_vars="all", join="outer")
    units = {
        "F": "1/year",
        "W": scenario.weight_unit,
        "S": scenario.ssb_unit or scenario.weight_unit,
        "1": "1",
    }
    for name, (meaning, kind) in _MEANINGS.items():
        table[name].attrs = {"long_name": meaning, "units": units[kind]}
    return table.assign_attrs(
        study.attrs,
        kind="reference points",
        mp=study.procedures[0].name * has_mp,
        nsim=scenario.nsim,
        years=scenario.projection_years,
        kept_years=kept_years,
        ssb_limit=curves[0].ssb_limit,
        f_meaning=scenario.reference_points.f_meaning,
    )


def doubts(table: xr.Dataset, curves: list[Curve]) -> Iterator[str]:
    if table.ssb_limit < _LEAST_LIMIT * (unfished := float(table.ssb[0, 0])):
        yield f"Blim, {table.ssb_limit:g}, is tiny beside the unfished SSB, {unfished:.4g}. Check its unit."
    for curve in curves:
        found = table.sel(trigger=curve.trigger)
        case = "With the trigger" if curve.trigger else "Without a trigger"
        highest = f"an F of {curve.f[-1]:g}"
        if np.isnan(found.fmsy):
            yield f"{case}, landings have no peak up to {highest}, so there is no FMSY."
        elif np.isnan(found.fmsy_upper):
            yield f"{case}, landings stay near their peak up to {highest}, so FMSY is poorly defined."
        if found.risk[0] > RISKS["fp05"]:
            yield f"{case}, the risk is {float(found.risk[0]):.2f} without any fishing, so there is no Fp.05."
        elif np.isnan(found.fp05):
            yield f"{case}, the risk stays under 5% up to {highest}. Check Blim and its unit."
        elif found.fp05 < 3 * curve.step:
            yield f"{case}, Fp.05 lies within the first steps of F. Give a smaller --f-step."
        if failures := sum(run.failures for runs in curve.runs for run in runs):
            yield f"{case}, {table.mp} gave no usable advice {failures:,} times, and the last advice stood."
