"""Numbers for a page's script, small enough to travel in the page. templates/unpacking.js reads them."""

import base64
import zlib
from typing import Any

import numpy as np

from mse.presentation.plots.ensemble import Series
from operating_models.core.types import Floats

EXACT, DRAWN = 23, 11
"""Bits kept of a number's fraction: seven digits for tables, and one part in 4,000 for figures."""

_MOST_IN_PALETTE = 256
_FINEST_STEPS, _COARSEST_STEPS = 200, 20


def packed(values: Floats, bits: int = EXACT) -> dict[str, Any]:
    """Few distinct values, as probabilities have, are kept whole, so that one on a threshold stays on it.

    Others are 32-bit floats: the first bytes of all, and then the next, which deflates better.
    """
    flat = np.ravel(values).astype(float)
    palette = np.unique(flat[:: max(flat.size // 2000, 1)])
    palette = np.unique(flat) if palette.size <= _MOST_IN_PALETTE else palette
    if palette.size <= _MOST_IN_PALETTE and not np.isinf(palette).any():
        content, more = np.searchsorted(palette, flat).astype(np.uint8), {"palette": palette}
    else:
        dropped = EXACT - bits
        with np.errstate(over="ignore"):
            words = flat.astype("<f4").view("<u4")
        words = (words + (1 << dropped >> 1)) >> dropped << dropped
        content, more = words.view(np.uint8).reshape(-1, 4).T, {}
    return {
        "shape": values.shape,
        "bytes": base64.b64encode(zlib.compress(content.tobytes())).decode(),
    } | more


def sketch(series: Series, steps: int) -> Floats:
    """(model, slot, year, steps + 1): each distribution over simulations as evenly spaced quantiles.

    With a multiple of 20 steps, those of one model's bands are among them. A mixture of several is off by at
    most half a step.
    """
    ordered = np.sort(series.values.swapaxes(2, 3))
    counts = (~np.isnan(ordered)).sum(axis=-1, keepdims=True)
    ranks = counts * np.arange(steps + 1)
    ends = (np.clip(each, 0, np.maximum(counts - 1, 0)) for each in ((ranks - 1) // steps, ranks // steps))
    return sum(np.take_along_axis(ordered, each, -1) for each in ends) / 2  # type: ignore[return-value]


def steps_within(room: int, several: list[Series]) -> int:
    """The finest sketch that fits so many characters, at about 1.7 for each number; or 0 if none does."""
    distributions = sum(each.values[:, :, 0].size for each in several)
    steps = int(room / 1.7 / max(distributions, 1) - 1) // _COARSEST_STEPS * _COARSEST_STEPS
    return max(min(steps, _FINEST_STEPS), 0)
