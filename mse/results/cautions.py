"""Warnings about a result's status: reference points that are degenerate, or that move."""

import json

import numpy as np
import xarray as xr

from management_procedures.framework.series import mean, positive
from operating_models.core.types import Bools, Floats
from operating_models.settings.fishery import USUAL_MAX_F

_LARGE_SHIFT, _LARGE_GAP = 0.25, 0.1
_LOW_SHARE_OF_SSB0 = 0.05
_FAR_APART = 2.0
_NEAR_COLLAPSE = 0.95
_NEGLIGIBLE_YIELD = 0.05


def cautions(result: xr.Dataset) -> list[str]:
    """Sentences on the result of one scenario."""
    of_targets = (_no_target, _proxy_out_of_reach, _doubtful_msy, _above_cap, _not_the_fits_own, _shifted)
    checks = of_targets if "yearly_ssbmsy" in result else ()
    return [sentence for check in (*checks, _no_yield, _unlike_the_import) if (sentence := check(result))]


def lacks_reference_yield(result: xr.Dataset) -> xr.DataArray:
    """By simulation: whether the stock ends so low, at any F, that a ratio to its yield means nothing.

    That is a reference yield below 5% of both the yield at the F target and the mean historical catch.
    """
    if "reference_yield" not in result:
        return xr.DataArray(False)
    return result.reference_yield.copy(deep=False, data=_is_negligible(result)).drop_attrs(deep=False)


def _is_negligible(result: xr.Dataset) -> Bools:
    best, usual = result.variables["reference_yield"], np.array(np.nan)
    for each in (result.variables[name] for name in ("msy", "hist_catch") if name in result):
        values = each.transpose(*best.dims, ...).values
        level = mean(values) if "hist_year" in each.dims else values
        usual = np.fmin(usual, positive(level))
    return best.values <= _NEGLIGIBLE_YIELD * np.fmax(usual, 0.0)


def no_yield_sentence(lacking: int, total: int) -> str:
    return (
        f"In {lacking:,} of {total:,} simulations the stock ends so low, at any F, that the reference yield "
        "is next to nothing. They score 0 on Yield, STY and LTY. Compare catches with the metric Catch."
    )


def _values(result: xr.Dataset, name: str) -> Floats:
    """Without making a DataArray, which would take longer than the check."""
    return result.variables[name].values


def _reference(result: xr.Dataset, name: str) -> str:
    return result.variables[name].attrs["reference"]


def _no_yield(result: xr.Dataset) -> str:
    is_lacking = _is_negligible(result) if "reference_yield" in result else np.False_
    return no_yield_sentence(int(is_lacking.sum()), is_lacking.size) if is_lacking.any() else ""


def _unlike_the_import(result: xr.Dataset) -> str:
    """At its first advice, an assessment in the loop has the data that the imported one was fitted to."""
    if "replay" not in result.attrs or "estimated_ssb" not in result:
        return ""
    lag = json.loads(result.attrs["scenario"]).get("data_lag", 0)
    first = result.estimated_ssb.isel(year=0) / result.hist_ssb.isel(hist_year=-1 - lag)
    by_mp = zip(result.mp.values, first.transpose("mp", ...).values, strict=True)
    medians = {mp: np.nanmedian(ratios) for mp, ratios in by_mp if np.isfinite(ratios).any()}
    far = [f"{mp} {ratio:.2g}" for mp, ratio in medians.items() if not 1 / _FAR_APART < ratio < _FAR_APART]
    if not far:
        return ""
    return (
        f"At the first advice, estimated SSB over that of the imported assessment is: {', '.join(far)}. Such "
        "scores are those of another model, not of that assessment. Give the model its selectivity and M "
        "under [assessments], or stand in for the assessment with the procedure Shortcut."
    )


def _no_target(result: xr.Dataset) -> str:
    is_lost = (_values(result, "yearly_ssbmsy") <= 0) | (_values(result, "yearly_fmsy") <= 0)
    if not is_lost.any():
        return ""
    f_name, ssb_name = _reference(result, "fmsy"), _reference(result, "ssbmsy")
    return (
        f"In {is_lost.sum():,} of {is_lost.size:,} simulated years, the stock cannot sustain itself at "
        f"{f_name}, or at any F, so {ssb_name} or that F is zero. Those years "
        'count as failures. To measure against a fixed target, set reference_points.year = "last", or state '
        "reference_points.ssb_target and f_target."
    )


def _proxy_out_of_reach(result: xr.Dataset) -> str:
    is_missing = np.isnan(_values(result, "fmsy"))
    if _reference(result, "fmsy") == "FMSY" or not is_missing.any():
        return ""
    return (
        f"In {int(is_missing.sum()):,} of {is_missing.size:,} simulations, no F reaches "
        f"{result.fmsy.reference}, so no year counts as overfishing. Choose a higher spr or depletion under "
        "[reference_points], or state f_target."
    )


def _not_the_fits_own(result: xr.Dataset) -> str:
    """An assessment may count discards in its MSY, or use another proxy or other years."""
    targets, gaps, keys = json.loads(result.attrs.get("replay", "{}")).get("targets", {}), [], []
    for key, name in (("ssb_target", "ssbmsy"), ("f_target", "fmsy")):
        if key in targets and abs((value := float(np.median(result[name]))) / targets[key] - 1) > _LARGE_GAP:
            gaps.append(f"{_reference(result, name)} is {value:.4g} where its target is {targets[key]:.4g}")
            keys.append(f"{key} = {targets[key]:.4g}")
    if not gaps:
        return ""
    return (
        f"Status will differ from the assessment's: our {', and '.join(gaps)}. To measure against its own, "
        f"state {' and '.join(keys)} under [reference_points]."
    )


def _doubtful_msy(result: xr.Dataset) -> str:
    """Only of a target that is MSY's. SSBMSY is set against the unfished stock of the same biology."""
    fmsy, ssbmsy, fcrash = (_values(result, name) for name in ("fmsy", "ssbmsy", "fcrash"))
    ssb0 = _values(result, "last_ssb0" if "last_ssb0" in result else "ssb0")
    is_high = np.isnan(fmsy) | (fmsy > _NEAR_COLLAPSE * fcrash)
    is_low = (ssbmsy > 0) & (ssbmsy < _LOW_SHARE_OF_SSB0 * ssb0)
    where = is_high & (_reference(result, "fmsy") == "FMSY")
    where |= is_low & (_reference(result, "ssbmsy") == "SSBMSY")
    if not where.any():
        return ""
    return (
        f"In {int(where.sum()):,} of {where.size:,} simulations, FMSY is no safe yardstick: yield rises "
        "with F without end, or until the stock is near collapse. Measure against a proxy, with "
        'reference_points.basis = "spr", or state f_target and ssb_target.'
    )


def _above_cap(result: xr.Dataset) -> str:
    max_f = json.loads(result.attrs.get("scenario", "{}")).get("max_f", USUAL_MAX_F)
    is_above = _values(result, "fmsy") > max_f
    if not is_above.any():
        return ""
    return (
        f"In {is_above.sum():,} of {is_above.size:,} simulations, {result.fmsy.reference} is above max_f, "
        f"{max_f:g}, so no year can count as overfishing. Raise max_f, or choose a lower target under "
        "[reference_points]."
    )


def _largest_shift(yearly: Floats, fixed: Floats) -> Floats:
    return np.fmax.reduce(abs(yearly / fixed[..., np.newaxis] - 1), axis=-1)


def _shifted(result: xr.Dataset) -> str:
    with np.errstate(divide="ignore", invalid="ignore"):
        shifts = {
            _reference(result, name): _largest_shift(_values(result, f"yearly_{name}"), _values(result, name))
            for name in ("ssbmsy", "fmsy")
        }
    moved = {name: shift for name, shift in shifts.items() if (shift > _LARGE_SHIFT).any()}
    if not moved:
        return ""
    count = int(np.any([shift > _LARGE_SHIFT for shift in moved.values()], axis=0).sum())
    sizes = " and ".join(f"{name} by up to {np.nanmax(shift):.0%}" for name, shift in moved.items())
    return (
        f"The reference points follow each year's biology, and in {count:,} of {result.sizes['sim']:,} "
        f"simulations they move by over a quarter: {sizes}. A stock can then shrink while its status "
        'improves. To hold them at the end of the history, set reference_points.year = "last".'
    )
