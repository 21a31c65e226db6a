"""Fitting stock-recruit curves to pairs of SSB and recruits, with lognormal errors.

Each curve is R = a h(S; b): Beverton-Holt's S / (1 + b S), Ricker's S exp(-b S), the hockey stick's
min(S, b), or 1. The best log a is the mean of log R - log h, which leaves a search over b alone.
"""

from typing import NamedTuple

import numpy as np

from operating_models.core.types import Floats, Real

_GRID, _ZOOMS = np.linspace(0.0, 1.0, 41), 5


class CurveFit(NamedTuple):
    """Arrays (row,)."""

    a: Floats
    b: Floats
    sd: Floats
    """Of the log residuals, by maximum likelihood. The smaller, the likelier the curve."""


def log_shape(kind: str, b: Real, ssb: Real) -> Floats:
    """log h(S; b)."""
    if kind == "beverton-holt":
        return np.log(ssb / (1.0 + b * ssb))
    if kind == "ricker":
        return np.log(ssb) - b * ssb
    return np.log(np.minimum(ssb, b)) if kind == "hockey-stick" else np.zeros_like(b * ssb)


def fit_curve(kind: str, ssb: Floats, recruits: Floats) -> CurveFit:
    """The fit to each row of pairs (row, pair). A hockey stick bends within the SSB that was seen."""
    least, most = ssb.min(axis=1, keepdims=True), ssb.max(axis=1, keepdims=True)
    ends = {"beverton-holt": (1e-3 / most, 1e3 / least), "ricker": (1e-3 / most, 30.0 / most)}
    low, high = map(np.log, ends.get(kind, (least, most)))
    logs, rows = np.log(recruits)[:, np.newaxis], np.arange(len(ssb))[:, np.newaxis]
    for _ in range(_ZOOMS):
        tried = low + (high - low) * _GRID
        residuals = logs - log_shape(kind, np.exp(tried)[..., np.newaxis], ssb[:, np.newaxis])
        best = residuals.var(axis=2).round(13).argmin(axis=1)[:, np.newaxis]
        low, high = (tried[rows, np.clip(best + step, 0, _GRID.size - 1)] for step in (-1, 1))
    residuals = residuals[rows, best][:, 0]
    return CurveFit(np.exp(residuals.mean(axis=1)), np.exp(tried[rows, best][:, 0]), residuals.std(axis=1))


def r0_and_steepness(kind: str, a: Real, b: Real, phi0: Real) -> tuple[Floats, Floats]:
    """For unfished SSB per recruit `phi0`. R0 is NaN if the stock cannot replace itself even then."""
    gain = np.asarray(a * phi0, dtype=float)
    if kind == "constant":
        return a * np.ones_like(gain), np.ones_like(gain)
    gain = np.where(gain > 1.0, gain, np.nan)
    if kind == "ricker":
        return np.log(gain) / (b * phi0), gain**0.8 / 5.0
    if kind == "hockey-stick":
        return gain * b / phi0, 0.2 * gain
    return (gain - 1.0) / (b * phi0), gain / (4.0 + gain)
