"""Tables and JSON on standard output."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mse.io.strict_json import strict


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
    print(json.dumps(strict(value)))


def print_dataset(table: Any, **more: Any) -> None:
    """As JSON."""
    print_json(more | {name: table[name].values for name in (*table.coords, *table)})


def print_replay(attrs: Mapping[Any, Any]) -> None:
    """`attrs` are those of a study or of its result."""
    if "replay" in attrs:
        print(json.loads(attrs["replay"])["summary"])


def figure(value: float, decimals: int = 2) -> str:
    """Decimals for ratios and probabilities, and whole numbers for large amounts."""
    return "-" if math.isnan(value) else f"{value:.0f}" if abs(value) >= 100 else f"{value:.{decimals}f}"


def print_performance(table: Any) -> None:
    """A Dataset from `performance`: a row for each of its entries, and then what the metrics mean."""
    from mse.evaluation.performance import metric_names

    names, (header, rows) = metric_names(table), _labelled_rows(table)
    lines = [[*labels, *(figure(row[name]) for name in names)] for labels, row in rows]
    print_table([*header, *names], lines, len(header))
    _print_meanings(table, {name: _precision(table, name) for name in names})


def print_verdicts(table: Any, has_words: bool = True) -> None:
    """A Dataset from `judge` or `search`: each objective's value with pass or fail, and what they mean."""
    from mse.evaluation.performance import metric_names
    from mse.evaluation.verdict import judged_names
    from mse.presentation.verdicts import KEY, brief_verdict, mark

    names, (header, rows) = metric_names(table), _labelled_rows(table)
    words = ["Verdict"] * (has_words and bool(judged_names(table)))
    lines = [
        [*labels, *(brief_verdict(row) for _ in words), *(mark(row, name) for name in names)]
        for labels, row in rows
    ]
    print_table([*header, *words, *names], lines, len(header) + len(words))
    _print_meanings(table, dict.fromkeys(names, ""))
    print(KEY)


def _labelled_rows(table: Any) -> tuple[list[str], list[tuple[list[Any], dict[str, Any]]]]:
    """The headings of the labels, and each row's labels and values. References that differ are a label."""
    from mse.evaluation.basis import COLUMNS

    dims = sorted(table.dims, key=lambda dim: dim == "mp")
    rows = table.to_dataframe(dims).reset_index().to_dict("records")
    header = ["MP" if dim == "mp" else dim for dim in dims]
    labelled = [([row[dim] for dim in dims], row) for row in rows]
    if COLUMNS[0] not in table.coords:
        return header, labelled
    against = [([*labels, ", ".join(row[key] for key in COLUMNS)], row) for labels, row in labelled]
    return [*header, "Status against"], against


def _print_meanings(table: Any, remarks: dict[str, str]) -> None:
    from mse.presentation.verdicts import meaning

    print()
    for name, remark in remarks.items():
        print(f"{name:<{max(map(len, remarks))}}  {meaning(table[name])}{remark}")


def _precision(table: Any, name: str) -> str:
    from mse.evaluation.intervals import unseen
    from mse.evaluation.metrics import is_probability

    error = float(table[f"{name}_se"].to_series().max())
    if math.isnan(error):
        return ""
    if error < 1e-12 and is_probability(table[name]):
        return f"; alike in all simulations, so within {unseen(table.attrs['nsim']):.2g}"
    return f"; standard error up to {error:.{0 if error >= 10 else 3}f}"
