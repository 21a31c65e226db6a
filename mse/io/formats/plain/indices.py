"""Which columns are abundance indices, and which of them comes first."""

from itertools import permutations

import numpy as np

from mse.io.choices import how_to_say
from mse.io.formats.plain.headings import bounded_series, described_series
from mse.io.formats.plain.series import Series
from mse.io.tables import IGNORE, heading_key
from mse.io.values import Reading
from operating_models.core.errors import InputError
from operating_models.core.types import Floats

_LEAST_YEARS = 3
_OFF_CENTRE = 0.15
"""How far an estimate may lie from the middle of its interval, as a share of the width."""


def surveys_among(indices: list[Series], reading: Reading) -> list[Series]:
    """Without bounds and row numbers. A column headed just `index` comes first."""
    kept, names = [], {heading_key(each.name) for each in indices}
    for each in indices:
        if each.is_stated or each.named_by:
            kept.append(each)
        elif described_series(each.name) is not None or heading_key(
            bounded_series(each.name) or ""
        ) in names - {""}:
            reading.unused.append(each.label)
        elif _numbers_the_rows(each):
            reading.unused.append(f"{each.label} (it numbers the rows)")
        else:
            kept.append(each)
    _check_intervals([each for each in kept if not each.is_stated and "year" in each.keys])
    return sorted(kept, key=lambda each: bool(each.name) or heading_key(each.head.heading) != "index")


def _check_intervals(indices: list[Series]) -> None:
    """Bounds under any name: of three neighbours, one lies midway between the others, in every year."""
    for three in zip(indices, indices[1:], indices[2:], strict=False):
        years = [*three[0].by_year]
        if len(years) < _LEAST_YEARS or any(each.by_year.keys() != {*years} for each in three):
            continue
        for low, middle, high in permutations(three):
            if _is_interval(*(np.array([each.by_year[y] for y in years]) for each in (low, middle, high))):
                raise InputError(
                    f"{low.sheet.where(low.word)}: {low.label} and {high.label} lie on either side of "
                    f"{middle.label} in every year, so may be its bounds. Remove them, or say "
                    f"{how_to_say(low.word.text, IGNORE)} {how_to_say(high.word.text, IGNORE)}. For surveys "
                    f"of their own, say {how_to_say(low.word.text, _as_survey(low))}."
                )


def _as_survey(series: Series) -> str:
    return series.name if series.named_by else f"index_{series.name}".rstrip("_")


def _is_interval(low: Floats, middle: Floats, high: Floats) -> bool:
    """Centred as they are, or as logs. Surveys on scales far apart are no interval."""
    if not (np.all((low < middle) & (middle < high) & (high < 5 * middle)) and np.ptp(middle) > 0):
        return False
    three = np.array([low, middle, high])
    scales = [three, np.log(three)] if low.min() > 0 else [three]
    return any(np.all(np.abs((b - a) / (c - a) - 0.5) < _OFF_CENTRE) for a, b, c in scales)


def _numbers_the_rows(series: Series) -> bool:
    """As in the first column of a table that a program has written."""
    if series.head.column > 1 or series.name or len(series.cells) < 3:
        return False
    return series.values[0] in (0, 1) and bool(np.all(np.diff(series.values) == 1))
