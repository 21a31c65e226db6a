"""Passing and failing, as tables on the screen and in reports show it."""

import math
import re
from collections.abc import Mapping
from typing import Any

import xarray as xr

from mse.presentation.numbers import with_units, years_in_words

KEY = "Each value has its 95% interval. A ? marks a pass or a fail that more simulations could reverse."


def mark(row: Mapping[str, Any], name: str) -> str:
    """An objective's value, interval and outcome, from a row of the table that `judge` gives."""
    value, lower, upper = (row[name + part] for part in ("", "_lower", "_upper"))
    largest = max((abs(each) for each in (value, lower, upper) if math.isfinite(each)), default=0)
    decimals = max(0, 3 - len(str(int(largest)))) if largest >= 10 else 3
    text = "-" if math.isnan(value) else f"{value:z.{decimals}f}"
    text += f" ({lower:z.{decimals}f}, {upper:z.{decimals}f})" * math.isfinite(upper - lower)
    if f"{name}_passes" not in row:
        return text
    return (
        f"{text} {'pass' if row[f'{name}_passes'] else 'FAIL'}{'?' if row[f'{name}_within_error'] else ' '}"
    )


def brief_verdict(row: Mapping[str, Any]) -> str:
    return re.sub(r" \(.*?\)", "", row["verdict"]) + "?" * row["within_error"]


def meaning(values: xr.DataArray) -> str:
    """What a metric of a table is, and what passes."""
    attrs = values.attrs
    requirement = f"; must be {attrs['passes']}" if "passes" in attrs else ""
    return f"{with_units(attrs['long_name'], attrs['units'])}, {years_in_words(attrs['years'])}{requirement}"
