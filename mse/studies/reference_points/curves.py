"""The long-term catch, SSB and risk against F, and the reference points that are read from them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from mse.studies.reference_points.fishing import Run
from operating_models.core.types import Floats

RANGE_SHARE = 0.95
"""The range of FMSY gives this share of MSY."""
RISKS = {"fp05": 0.05, "fp10": 0.1, "fp50": 0.5}
_SMOOTHER = np.array([-2, 3, 6, 7, 6, 3, -2]) / 21
"""The middle of the parabola through seven values, by least squares."""


class Summary(NamedTuple):
    """Of all kept years and simulations at one F."""

    landings: float
    ssb: float
    ssb_p05: float
    risk: float
    risk_se: float


@dataclass
class Curve:
    """The runs under one trigger at F = 0, `step`, 2 `step`, ..., each in batches of simulations."""

    trigger: float
    step: float
    ssb_limit: float
    runs: list[list[Run]] = field(default_factory=list)

    @property
    def f(self) -> Floats:
        return np.round(self.step * np.arange(len(self.runs)), 10)

    def summary(self, place: int) -> Summary:
        ssb = np.concatenate([run.ssb for run in self.runs[place]])
        landings = np.concatenate([run.landings for run in self.runs[place]])
        risks = (ssb <= self.ssb_limit).mean(axis=1)
        error = risks.std(ddof=1) / np.sqrt(risks.size)
        median, low = np.quantile(ssb, [0.5, 0.05])
        return Summary(*map(float, (np.median(landings), median, low, risks.mean(), error)))

    def is_long_enough(self, summaries: list[Summary]) -> bool:
        """Whether it has passed the range and Fp.50. With a trigger, which holds that off, Fp.10."""
        if len(summaries) < _SMOOTHER.size:
            return False
        last, highest = summaries[-1], max(each.landings for each in summaries)
        return last.landings < RANGE_SHARE * highest and last.risk > RISKS["fp10" if self.trigger else "fp50"]


def points(f: Floats, curve: Summary) -> dict[str, float]:
    """`curve` holds arrays by F. A point that it does not reach is NaN."""
    found = {name: _first_crossing(f, np.asarray(curve.risk), risk) for name, risk in RISKS.items()}
    error = float(np.interp(found["fp05"], f, curve.risk_se))
    lower, upper = (
        _first_crossing(f, np.asarray(curve.risk), RISKS["fp05"] + each) for each in (-error, error)
    )
    return _of_yield(f, curve) | found | {"fp05_se": (upper - lower) / 2}


def _of_yield(f: Floats, curve: Summary) -> dict[str, float]:
    """From a cubic spline through the smoothed medians."""
    smoothed = np.array(curve.landings)
    smoothed[3:-3] = np.convolve(smoothed, _SMOOTHER, "valid")
    fine = np.linspace(0.0, f[-1], 50 * (f.size - 1) + 1)
    landings = CubicSpline(f, smoothed)(fine)
    peak = int(landings.argmax())
    if fine[peak] > f[-2] or not peak:
        return dict.fromkeys(("fmsy", "fmsy_lower", "fmsy_upper", "msy", "ssbmsy"), np.nan)
    least = RANGE_SHARE * landings[peak]
    return {
        "fmsy": fine[peak],
        "fmsy_lower": _first_crossing(fine, landings, least),
        "fmsy_upper": _first_crossing(fine[peak:], -landings[peak:], -least),
        "msy": landings[peak],
        "ssbmsy": float(np.interp(fine[peak], f, curve.ssb)),
    }


def _first_crossing(f: Floats, values: Floats, level: float) -> float:
    """Where straight lines between the values first rise above `level`; NaN if they start above, or never."""
    after = int((values > level).argmax())
    return (
        float(np.interp(level, values[after - 1 : after + 1], f[after - 1 : after + 1])) if after else np.nan
    )
