"""Results whose every number is known beforehand, for tests of figures and reports."""

import json

import numpy as np
import xarray as xr

AWKWARD_NAMES = ["=SUM(A1)", "$x_{$ and $y$", "<img src=x onerror=alert(1)>", "_pêche\x07"]


def made_up(mps=("A", "B"), nsim=101, years=4, **scenario):
    """SSB is 1000 + 100 (year - 2020) + 10 sim + 500 mp, and SSBMSY 1500. F / FMSY is sim / 50.

    The history, 2018 to 2020, follows the same lines with mp = 0.
    """
    sim = xr.DataArray(np.arange(nsim), coords={"sim": np.arange(nsim)})
    mp = xr.DataArray(np.arange(len(mps)), coords={"mp": list(mps)})
    year, past = (
        xr.DataArray(values, coords={dim: 2020 + values})
        for dim, values in (("year", np.arange(1, years + 1)), ("hist_year", np.arange(-2, 1)))
    )
    ones = xr.ones_like(sim + mp + year, dtype=float)
    ssb, catch = 10.0 * sim + 500 * mp + 100 * year + 1000, ones * (sim + 100 * (1 + mp))
    result = xr.Dataset(
        {
            "ssb": ssb.assign_attrs(units="t"),
            "ssb_ssbmsy": (ssb / 1500).assign_attrs(long_name="SSB / SSBMSY"),
            "f_fmsy": (ones * sim / 50).assign_attrs(long_name="F / FMSY"),
            "catch": catch.assign_attrs(long_name="landings", units="t"),
            "status": (0 * ones).astype(np.int8),
            "hist_ssb": 10.0 * sim + 100 * past + 1000,
            "hist_f": 0.2 * sim / 50 + 0 * past,
            "hist_catch": 100.0 + sim + 0 * past,
            "ssbmsy": 1500.0 + 0 * sim,
            "fmsy": 0.2 + 0 * sim,
            "reference_yield": 200.0 + 0 * sim,
        }
    )
    settings = {"nsim": nsim, "mps": list(mps)} | scenario
    return result.assign_attrs(format_version=1, title="made up", seed=1, scenario=json.dumps(settings))


def with_parameters(result, **values):
    return result.assign(
        {name: ("sim", each, {"long_name": name, "role": "parameter"}) for name, each in values.items()}
    )


def all_missing(result):
    return result.assign(
        {name: each.copy(data=each * np.nan) for name, each in result.items() if name != "status"}
    )


def has_line(axes, x, y):
    lines = (np.asarray(line.get_data(), dtype=float) for line in axes.lines)
    return any(line.shape == np.shape([x, y]) and np.allclose(line, [x, y], equal_nan=True) for line in lines)
