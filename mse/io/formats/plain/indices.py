"""Which columns are abundance indices, and which of them comes first."""

import numpy as np

from mse.io.formats.plain.headings import described_series
from mse.io.formats.plain.series import Series
from mse.io.tables import heading_key
from mse.io.values import Reading


def surveys_among(indices: list[Series], reading: Reading) -> list[Series]:
    """Without bounds and row numbers. A column headed just `index` comes first."""
    kept = []
    for each in indices:
        if each.is_stated or each.named_by:
            kept.append(each)
        elif described_series(each.name) is not None:
            reading.unused.append(each.label)
        elif _numbers_the_rows(each):
            reading.unused.append(f"{each.label} (it numbers the rows)")
        else:
            kept.append(each)
    return sorted(kept, key=lambda each: bool(each.name) or heading_key(each.head.heading) != "index")


def _numbers_the_rows(series: Series) -> bool:
    """As in the first column of a table that a program has written."""
    if series.head.column > 1 or series.name or len(series.cells) < 3:
        return False
    return series.values[0] in (0, 1) and bool(np.all(np.diff(series.values) == 1))
