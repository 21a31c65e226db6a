"""The years, ages, lengths, fleets and surveys that plain tables span."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mse.io.formats.plain.lengths import DIGITS, class_edges
from mse.io.formats.plain.series import BIOLOGY, Series
from mse.io.tables import heading_key
from mse.io.values import MAX_AGES, MAX_SERIES, Reading, check_count, year_span
from operating_models.core.errors import InputError

Axes = dict[str, Sequence[Any]]
"""The labels along each dimension of `Data`. Those of lengths are the edges, so they are one more."""
_FOLLOWS_FROM = {"m_at_age": "m", "maturity": "l50", "stock_weight": "weight_a"}


def axes_of(series: list[Series], reading: Reading) -> Axes:
    """Blank rows for years to come do not move the year of advice."""
    years, lengths = _keys(series, "year"), np.unique(_keys(series, "length").round(DIGITS))
    if not years.size:
        others = f" Not understood: {'; '.join(reading.unused[:8])}." if reading.unused else ""
        raise InputError(
            f"{reading.source} needs a table with a column year and data, such as catch or index.{others} "
            'Rename a column, or say what it holds, as in --column "Tonnes=catch".'
        )
    return {
        "year": year_span(reading.source, years.astype(np.int64)).tolist(),
        "age": _ages(series, reading),
        "length": class_edges(lengths, reading).tolist() if lengths.size else [],
        "fleet": _names(series, "catch_by_fleet", "fleet", reading.source) or [""],
        "survey": _names(series, "indices", "survey", reading.source),
    }


def _keys(series: list[Series], name: str) -> np.ndarray:
    return np.concatenate([np.empty(0), *(each.keys[name] for each in series if name in each.keys)])


def _ages(series: list[Series], reading: Reading) -> range:
    """The oldest is as stated, or else that of the biology, or else that of the samples."""
    biology = [each for each in series if each.field in BIOLOGY]
    samples = [each for each in series if "age" in each.keys and each not in biology]
    oldest = int(reading.fields.get("max_age", _keys(biology or samples, "age").max(initial=0)))
    check_count(reading.source, oldest, "ages", MAX_AGES)
    for each in samples:
        at = each.keys["age"][0]
        if at != round(at) or (each.heading.is_plus_group and at != oldest):
            fault = f"must be a whole age, and a plus group must be the stock's oldest age, {oldest}."
            raise each.error(each.head, fault)
    first = int(reading.fields.pop("first_age", _first_age(biology, samples, reading)))
    if first > oldest > 0:
        raise InputError(f"{reading.source}: first_age, {first}, must not be above the oldest age, {oldest}.")
    return range(first, oldest + 1) if oldest else range(0)


def _first_age(biology: list[Series], samples: list[Series], reading: Reading) -> int:
    """1, unless the tables start later and nothing else gives the biology of the younger fish."""
    if all(_FOLLOWS_FROM.get(each.field) in reading.fields for each in biology):
        return 1
    return max(int(_keys(biology + samples, "age").min()), 1)


def _names(series: list[Series], field: str, axis: str, source: str) -> list[str]:
    """The fleets that have a catch, or the surveys that have an index, as first spelt."""
    names: dict[str, str] = {}
    for each in (each for each in series if each.field == field):
        names.setdefault(heading_key(each.name), each.name)
    check_count(source, len(names), f"{axis}s", MAX_SERIES)
    return list(names.values())
