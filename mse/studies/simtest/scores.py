"""How far estimates lie from the truth (Li et al. 2021; Brodziak et al.)."""

from typing import Any

import numpy as np
import xarray as xr

from mse.evaluation.pooling import Z95
from mse.evaluation.undefined import allowing_gaps
from operating_models.core.types import Floats, Real

QUANTITIES = {
    "ssb": "SSB",
    "recruitment": "Recruits",
    "f": "F",
    "ssb_ssbmsy": "SSB/SSBMSY",
    "f_fmsy": "F/FMSY",
}
PARAMETERS = {"m": "M", "steepness": "Steepness"}
_MEANINGS = {
    "mare": "median absolute relative error",
    "mre": "median relative error",
    "mad_mare": "median absolute deviation of the yearly MAREs, over MARE",
    "coverage": "share of the 95% intervals that hold the truth",
    "converged": "whether the fit converged",
    "truth": "value in the operating model",
    "estimate": "value in the assessment",
}


def scored(truth: Floats, estimate: Floats, years: Any, log_se: Real = np.nan) -> xr.Dataset:
    """The errors RE = estimate / truth - 1 of arrays (sim, quantity, year), where the truth is above zero.

    MARE is the median of |RE| and MRE that of RE, over simulations and years together. MAD is the median
    absolute deviation, between years, of each year's own MARE. An interval is normal on the log scale.
    """
    with allowing_gaps():
        error = np.where(truth > 0, estimate / truth - 1.0, np.nan)
        mare, mre = (np.nanmedian(each, axis=(0, 2)) for each in (np.abs(error), error))
        yearly = np.nanmedian(np.abs(error), axis=0)
        mad = np.nanmedian(np.abs(yearly - np.nanmedian(yearly, axis=1, keepdims=True)), axis=1)
        scores = np.abs(np.log1p(error)) / log_se
        coverage = np.nanmean(np.where(np.isnan(scores), np.nan, scores <= Z95), axis=(0, 2))
        measures = {"mare": mare, "mre": mre, "mad_mare": mad / mare, "coverage": coverage}
    every = ("sim", "quantity", "year")
    variables: dict[str, Any] = {name: ("quantity", each) for name, each in measures.items()}
    variables |= {
        "converged": ("sim", np.isfinite(estimate[:, 0, 0])),
        "truth": (every, truth),
        "estimate": (every, estimate),
    }
    return xr.Dataset(
        {name: (*each, _attrs(name)) for name, each in variables.items()},
        {"sim": np.arange(len(truth)), "quantity": list(QUANTITIES), "year": years},
    )


def scored_parameters(truth: Floats, estimates: Floats, names: list[str]) -> xr.Dataset:
    """`truth` is (sim, parameter). `estimates` has a further axis: the estimate, and its interval's ends."""
    estimate, low, high = np.moveaxis(estimates, 2, 0)
    error = estimate / truth - 1.0
    is_covered = np.where(np.isnan(low), np.nan, (low <= truth) & (truth <= high))
    with allowing_gaps():
        values = {"mare": np.nanmedian(np.abs(error), axis=0), "mre": np.nanmedian(error, axis=0)}
        values |= {"coverage": np.nanmean(is_covered, axis=0), "truth": truth, "estimate": estimate}
    return xr.Dataset(
        {
            f"parameter_{name}": (("sim", "parameter")[-each.ndim :], each, _attrs(name))
            for name, each in values.items()
        },
        {"parameter": names},
    )


def _attrs(name: str) -> dict[str, str]:
    return {
        "long_name": _MEANINGS[name],
        "units": "as the quantity" if name in ("truth", "estimate") else "1",
    }
