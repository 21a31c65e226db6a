"""From observed series to indicators. Simulated and real data go through the same functions."""

from collections.abc import Mapping, Sequence

import numpy as np

from mse.results.variables import variable_name
from operating_models.core.types import Floats

FIELDS = ("catch", "indices", "survey_at_age", "maturity")
"""Those of `Data` that indicators come from."""

Described = dict[str, tuple[Floats, str]]
"""Arrays by name, each with its meaning."""


def series_of(fields: Mapping[str, Floats], surveys: Sequence[str], first_age: int) -> Described:
    """The series (..., year) that the fields (..., year, ...) allow. Those of a survey end in its name."""
    series = {"catch": (fields["catch"], "reported catch")} if "catch" in fields else {}
    for position, survey in enumerate(surveys):
        own = {}
        if "indices" in fields:
            own["index"] = fields["indices"][..., position], f"{survey.removesuffix('index')} index".strip()
        if "survey_at_age" in fields:
            counts = fields["survey_at_age"][..., position, :]
            ages = first_age + np.arange(float(counts.shape[-1]))
            own["age"] = _mean_by_age(counts, ages), f"{survey} mean age"
            if "maturity" in fields:
                own["mature"] = _mean_by_age(counts, fields["maturity"]), f"{survey} proportion mature"
        series |= {f"{name}_{variable_name(survey)}": each for name, each in own.items()}
    return series


def statistics_of(series: Described, ends: Sequence[int], window: int) -> Described:
    """Two indicators (..., end) for each series, over the `window` years up to each position in `ends`."""
    positions = np.array(ends)[:, np.newaxis] + np.arange(1 - window, 1)
    found = {}
    for name, (values, meaning) in series.items():
        recent = values[..., positions]
        found[f"log_mean_{name}"] = log_mean(recent), f"log of the {window}-year mean of the {meaning}"
        found[f"slope_{name}"] = log_slope(recent), f"{window}-year slope of the log of the {meaning}"
    return found


def log_mean(values: Floats) -> Floats:
    """Over the last axis, without missing values. NaN unless the mean is above zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.nansum(values, axis=-1) / np.isfinite(values).sum(axis=-1)
        return np.log(np.where(mean > 0, mean, np.nan))


def log_slope(values: Floats) -> Floats:
    """The least-squares slope of the logs, per year, over the last axis. It needs two values above zero."""
    is_known, years = values > 0, np.arange(values.shape[-1])
    with np.errstate(divide="ignore", invalid="ignore"):
        middle = (years * is_known).sum(axis=-1, keepdims=True) / is_known.sum(axis=-1, keepdims=True)
        offsets = (years - middle) * is_known
        return (offsets * np.log(np.where(is_known, values, 1.0))).sum(axis=-1) / (offsets**2).sum(axis=-1)


def _mean_by_age(counts: Floats, values: Floats) -> Floats:
    counts = np.fmax(counts, 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return (counts * values).sum(axis=-1) / counts.sum(axis=-1)
