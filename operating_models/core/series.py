"""Statistics of a series by year."""

import numpy as np

from operating_models.core.types import Floats


def autocorrelation(series: Floats) -> float:
    """The lag-1 sample autocorrelation of the values that are not missing; 0 with fewer than three."""
    known = series[np.isfinite(series)]
    centred = known - known.mean() if known.size > 2 else np.zeros(1)
    return float(centred[1:] @ centred[:-1] / (centred @ centred)) if centred.any() else 0.0
