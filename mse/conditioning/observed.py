"""A fitted stock's real data, which are the history that procedures see, and how its catch is sampled."""

from typing import Any

import numpy as np

from mse.conditioning.history import History
from mse.conditioning.stock import FittedStock, length_traits
from mse.conditioning.surveys import ASSUMED_SAMPLE, last_above_zero, sample_field, sample_sizes
from mse.io.formats.fits.description import ratio
from operating_models.core.types import Floats
from operating_models.settings.observation import Observation

_YEARS_OF_CATCH_ERROR = 20
_LENGTH_CLASSES = 50


def observation_of(stock: FittedStock, history: History, stated: Observation) -> Observation:
    """By default, catches are reported and sampled as in the fit's last years."""
    stated, from_fit = stated.with_preset(), dict[str, Any]()
    if "true_over_reported_catch" in stock:
        from_fit["true_over_reported_catch"] = float(stock["true_over_reported_catch"])
    if "catch_sd" in stock or "catch_by_fleet" in stock:
        from_fit["catch_sd"] = float(stock["catch_sd"]) if "catch_sd" in stock else _catch_sd(stock, history)
    changes = {key: value for key, value in from_fit.items() if key not in stated.model_fields_set}
    for kind in (kind for kind in ("age", "length") if not stated.given(f"{kind}_samples", f"{kind}_ess")):
        by_fleet = f"{kind}_samples_by_fleet"
        if sample_field("catch", kind) not in stock:
            changes[f"{kind}_samples"] = ASSUMED_SAMPLE
            continue
        sizes = sample_sizes(stock, "catch", kind)
        own = dict(zip(stock.labels["fleet"], map(last_above_zero, sizes.T), strict=True))
        changes[by_fleet] = own | getattr(stated, by_fleet)
        if kind == "length":
            changes["length_samples"] = last_above_zero(sizes.sum(axis=1))
    return stated.model_copy(update=changes)


def _catch_sd(stock: FittedStock, history: History) -> float:
    """That of the log of reported over fitted landings, with fleets and years weighted by their landings."""
    fitted, reported = (
        each[-_YEARS_OF_CATCH_ERROR:] for each in (median(history.landings), stock.past("catch_by_fleet"))
    )
    is_known = (fitted > 0) & (reported > 0)
    if is_known.sum() < 2:
        return 0.0
    return float(
        np.sqrt(np.cov(np.log(reported[is_known] / fitted[is_known]), aweights=fitted[is_known], ddof=0))
    )


def median(array: Floats) -> Floats:
    """Over the fit's simulations."""
    return array[0] if len(array) == 1 else np.median(array, axis=0)


def length_bins(stock: FittedStock, width: float | None) -> Floats | None:
    """Those of the real samples; or else from zero to three SDs above the longest mean."""
    if "mean_length" not in stock:
        return None
    if "length_bins" in stock:
        return stock["length_bins"]
    longest = stock["mean_length"].max() * (1 + 3 * stock["length_cv"][..., -1].max())
    width = max(width or float(f"{longest / _LENGTH_CLASSES:.1g}"), longest / 1000)
    return width * np.arange(np.ceil(longest / width) + 1)


def real_data(stock: FittedStock, history: History) -> dict[str, Any]:
    """Fields of `Data` by year. Where reported landings are missing, the fitted ones stand in."""
    real: dict[str, Any] = {}
    if "catch_by_fleet" in stock:
        reported = stock.past("catch_by_fleet")
        real["catch_by_fleet"] = np.where(np.isnan(reported), median(history.landings), reported)
        real["catch"] = real["catch_by_fleet"].sum(axis=1)
    if "indices" in stock:
        real |= {"indices": stock.past("indices"), "index": stock.past("indices")[:, 0]}
        real |= {"index_sd": stock.past("index_sd")} if "index_sd" in stock else {}
    for gear, kind in ((gear, kind) for gear in ("catch", "survey") for kind in ("age", "length")):
        name = sample_field(gear, kind)
        if name in stock or (gear == "survey" and "indices" in stock):
            real[name] = stock.past(name) if name in stock else np.nan
            real[f"{gear}_{kind}_ess"] = sample_sizes(stock, gear, kind)
    if "catch_at_length_by_fleet" in stock and "mean_length" in stock:
        real |= _lengths_of_all_fleets(stock, median(history.fish_landed))
    return real


def _lengths_of_all_fleets(stock: FittedStock, fish_landed: Floats) -> dict[str, Floats]:
    """The sampled fleets count by the fish that they landed, as they do in a simulated sample."""
    counts, edges = np.nan_to_num(stock.past("catch_at_length_by_fleet")), stock["length_bins"]
    sampled = counts.sum(axis=2, keepdims=True)
    raised = (ratio(counts, sampled, 0.0) * (fish_landed[..., np.newaxis] + 1e-100)).sum(axis=1)
    pooled = ratio(raised, raised.sum(axis=1, keepdims=True)) * sampled.sum(axis=1)
    lc = median(stock.get("length_full_selection", length_traits(stock)["length_full_selection"]))
    middles = (edges[1:] + edges[:-1]) / 2
    above = pooled * (middles > edges[np.abs(edges[:-1] - lc).argmin()])
    return {
        "catch_at_length": pooled,
        "mean_length": ratio(pooled @ middles, pooled.sum(axis=1)),
        "mean_length_above_lc": ratio(above @ middles, above.sum(axis=1)),
        "n_above_lc": np.nan_to_num(above.sum(axis=1)),
    }
