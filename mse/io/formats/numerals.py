"""Numbers as programs print them."""

from collections.abc import Sequence

import numpy as np

from operating_models.core.types import Floats


def numbers(words: Sequence[str]) -> Floats:
    """`_`, `NA`, `-1.#IND` and other words are NaN."""
    try:
        return np.array(words, dtype=float)
    except ValueError:
        return np.array([number(word) for word in words])


def number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan
