"""Tables and JSON on standard output."""

import json
import math
from collections.abc import Iterable, Sequence
from typing import Any


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]], text_columns: int = 1) -> None:
    """Aligned columns that are never cut or wrapped: text to the left, and then numbers to the right."""
    lines = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = [
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(line, widths, strict=True))
        ]
        print("  ".join(cells).rstrip())


def print_json(value: Any) -> None:
    """Strict JSON: what is not a finite number is null."""
    print(json.dumps(_strict(value)))


def figure(value: float) -> str:
    """Two decimals for ratios and probabilities, and whole numbers for large amounts."""
    return "-" if math.isnan(value) else f"{value:.0f}" if abs(value) >= 100 else f"{value:.2f}"


def print_performance(table: Any) -> None:
    """A Dataset from `performance`: a row for each of its entries, and then what the metrics mean."""
    names = [name for name in table.data_vars if f"{name}_se" in table]
    frame = table.to_dataframe([*(dim for dim in table.dims if dim != "mp"), "mp"])
    labels = [name if name != "mp" else "MP" for name in frame.index.names]
    rows = [
        [*(index if isinstance(index, tuple) else [index]), *(figure(row[name]) for name in names)]
        for index, row in frame.iterrows()
    ]
    print_table([*labels, *names], rows, len(labels))
    print()
    for name in names:
        attrs, error = table[name].attrs, frame[f"{name}_se"].max()
        units = "" if attrs["units"] == "1" else f" ({attrs['units']})"
        digits = f"{error:.0f}" if error >= 10 else f"{error:.3f}"
        precision = "" if math.isnan(error) else f"; standard error up to {digits}"
        print(
            f"{name:<{max(map(len, names))}}  {attrs['long_name']}{units}, years {attrs['years']}{precision}"
        )


def _strict(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
