"""Which columns of catch add up: not totals, other units of the same catch, or landings beside it."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np

from mse.io.choices import how_to_say
from mse.io.formats.plain.headings import described_series
from mse.io.formats.plain.series import Series
from mse.io.tables import IGNORE, heading_key
from mse.io.units import is_amount, tonnes_in, without_amount, without_brackets, words_of
from mse.io.values import Reading
from operating_models.core.errors import InputError
from operating_models.core.types import Floats

_ROUNDING, _EXACT = 0.01, 1e-6
_TOTALS = {
    *("total", "totals", "tot", "ttl", "all", "sum", "combined", "overall", "totaal", "totale", "totalt"),
    *("totales", "totaux", "gesamt", "insgesamt", "summe", "alle", "suma", "summa", "soma", "somme"),
    *("ensemble", "tous", "todos", "todas", "samlet", "samtals", "yhteensä", "razem", "ogółem", "toplam"),
    *("jumlah", "всего", "итого", "合計", "合计", "総計", "总计", "計", "합계"),
}
_BESIDE_TOTALS = {
    "grand",
    "of",
    "fleet",
    "fleets",
    "gear",
    "gears",
    "areas",
    "countries",
    "catch",
    "landings",
}
_VERSIONS = {
    *("official", "ices", "wg", "estimate", "estimated", "est", "observed", "obs", "model", "raw", "log"),
    *("revised", "corrected", "adjusted", "preliminary", "final", "smoothed", "gutted", "live", "whole"),
    *("mean", "average", "avg", "median", "subtotal", "quota", "limit", "target", "eur", "previous", "lag"),
    *("weight", "wt", "biomass", "count", "num", "volume", "quantity", "amount", "assessment", "version"),
}
"""Words that may name another version of a catch, as well as a fleet."""
_POUNDS_PER_KILOGRAM = 2.20462


def fleets_among(catches: list[Series], reading: Reading) -> list[Series]:
    """The series whose sum is the catch, in one unit. Where that is in doubt, the user is asked."""
    catches = _without_landings(_without_statistics(catches, reading), reading)
    catches = _without_repeats(_in_one_unit(catches, reading), reading)
    fleets = [each for each in catches if _key(each)]
    if not fleets:
        return [replace(each, heading=each.heading._replace(name=catches[0].name)) for each in catches]
    totals = [each for each in catches if not _key(each)]
    years = sorted({year for each in catches for year in each.by_year})
    by_fleet: dict[str, Floats] = {}
    for each in fleets:
        values = np.array([each.by_year.get(year, np.nan) for year in years])
        by_fleet[_key(each)] = np.fmax(by_fleet.get(_key(each), np.nan), values)
    table = np.array(list(by_fleet.values()))
    distinct = list({_key(each): each for each in fleets}.values())
    for total in totals:
        _check_total(total, distinct, dict(zip(years, table.sum(axis=0), strict=True)), reading)
    if not totals and len(distinct) > 1:
        _check_names(distinct)
        _check_sums(distinct, table)
        _check_ratios(distinct, table, reading)
    return fleets


def _key(series: Series) -> str:
    """The fleet, or "" for the total."""
    words = set(words_of(without_amount(without_brackets(series.name)[0])[0]))
    return "" if words & _TOTALS and words <= _TOTALS | _BESIDE_TOTALS else heading_key(series.name)


def _question(series: Series, doubt: str) -> InputError:
    word = series.word.text
    confirmed = word if series.named_by else f"catch_{series.name or 'NAME'}"
    return InputError(
        f"{series.sheet.where(series.word)}: {doubt} Remove or rename {word!r}, or say which it is: "
        f"{how_to_say(word, IGNORE)}, or for a fleet of its own {how_to_say(word, confirmed)}."
    )


def _without_statistics(catches: list[Series], reading: Reading) -> list[Series]:
    """catch_low beside catch is a bound. Beside catch_north, catch_se may as well be a fleet."""
    of = {each: None if each.is_stated or each.named_by else described_series(each.name) for each in catches}
    kept = [each for each in catches if of[each] is None]
    for each in (each for each in catches if each not in kept):
        if kept and heading_key(of[each] or "") not in map(_key, kept):
            raise _question(each, f"{each.label} could be a fleet's catch, or a bound, error or count.")
        reading.unused.append(each.label)
    return kept


def _without_landings(catches: list[Series], reading: Reading) -> list[Series]:
    landings = [each for each in catches if "landings" in words_of(each.head.heading)[:2]]
    kept = list(catches)
    for part, whole in permutations(catches, 2):
        is_part = part in landings and whole not in landings and _key(part) == _key(whole)
        if is_part and part in kept and np.isin(part.keys["year"], whole.keys["year"]).any():
            kept.remove(part)
            reading.unused.append(f"{part.label} (the catch is in {whole.label!r})")
    return kept


def _in_one_unit(catches: list[Series], reading: Reading) -> list[Series]:
    """Tonnes if any is in tonnes, or else the first unit."""
    stated = [each for each in catches if is_amount(each.heading.unit)]
    if not stated:
        if len(brackets := dict.fromkeys(each.heading.unit for each in catches if each.heading.unit)) > 1:
            reading.notes.append(
                f"The catches are added as they are: {', '.join(brackets)} are no known units."
            )
        return catches
    first = next((each for each in stated if tonnes_in(each.heading.unit) == 1), stated[0])
    unit, target = first.heading.unit, tonnes_in(first.heading.unit)
    reading.catch_unit = unit
    converted = []
    for each in catches:
        own = tonnes_in(each.heading.unit)
        if own and target and own != target:
            reading.notes.append(f"{each.label} is converted from {each.heading.unit} to {unit}.")
            each = replace(each, scale=own / target)
        elif each not in stated and (each.is_stated or len(words_of(each.heading.unit)) != 1):
            reading.notes.append(f"{each.label} states no unit, and is taken to be in {unit}.")
        elif not (own and target) and words_of(each.heading.unit) != words_of(unit):
            raise InputError(
                f"{each.sheet.where(each.word)}: {each.label} is in {each.heading.unit} and {first.label} in "
                f"{unit}, which cannot be added. Give both in one unit, or leave one out: "
                f"{how_to_say(each.word.text, IGNORE)}."
            )
        converted.append(each)
    return converted


def _without_repeats(catches: list[Series], reading: Reading) -> list[Series]:
    """Of two columns for one fleet, one is enough if they agree."""
    kept = sorted(catches, key=lambda each: each.scale != 1)
    for first, second in combinations(kept, 2):
        years = first.by_year.keys() & second.by_year.keys()
        if _key(first) != _key(second) or not years or first not in kept or second not in kept:
            continue
        pairs = np.array([(first.by_year[year], second.by_year[year]) for year in years])
        if len(years) < len(second.by_year) or not np.allclose(pairs[:, 0], pairs[:, 1], rtol=_ROUNDING):
            raise _question(second, f"{first.label} and {second.label} both give the catch, and differ.")
        kept.remove(second)
        reading.unused.append(f"{second.label} (the same as {first.label})")
    return [each for each in catches if each in kept]


def _check_total(total: Series, fleets: list[Series], sums: dict[int, float], reading: Reading) -> None:
    for cell, year, stated in zip(total.cells, total.keys["year"], total.values, strict=True):
        if not np.isclose(stated, sums[year], rtol=_ROUNDING):
            raise InputError(
                f"{total.sheet.where(cell)}: {total.label} is not the sum of the fleets "
                f"{', '.join(each.name for each in fleets)}. Give each fleet's whole catch, or remove what "
                f"is no fleet's catch, as with {how_to_say('NAME', IGNORE)}. If it is a fleet "
                "itself, give it a name."
            )
    reading.origins["catch", ""] = f"agrees with {total.label}"


def _check_names(fleets: list[Series]) -> None:
    for each in (each for each in fleets if not each.is_stated):
        others = [other for other in fleets if other is not each]
        doubt = f"{each.label} could be a fleet to add to {', '.join(other.label for other in others)}"
        if _VERSIONS.intersection(words_of(each.name)):
            raise _question(each, f"{doubt}, or another version.")
        if _may_be_total(each, others):
            raise _question(each, f"{doubt}, or a total.")


def _may_be_total(series: Series, others: list[Series]) -> bool:
    """It alone is named as one, such as total_international, and it is large enough to hold the others."""
    own, *theirs = ({*words_of(each.name)} for each in (series, *others))
    if not own & _TOTALS or own & {"other", "others"} or all(words & _TOTALS for words in theirs):
        return False
    rest = sum(other.by_year.get(year, 0.0) for other in others for year in series.by_year)
    return bool(series.values.sum() >= (1 - _ROUNDING) * rest)


def _check_sums(fleets: list[Series], table: Floats) -> None:
    """A total under another name is the sum of a run of the others. `table` is (fleet, year)."""
    for at in np.argsort(-np.nansum(table, axis=1), kind="stable"):
        each, own = fleets[at], np.nan_to_num(table[:, np.isfinite(table[at])])
        others = [other for other in range(len(fleets)) if other != at and own[other].any()]
        if each.is_stated or not own[at].any():
            continue
        runs = [
            others[start:end] for start, end in combinations(range(len(others) + 1), 2) if end > start + 1
        ]
        for run in runs:
            is_split = np.sort(own[run].sum(axis=1))[-2] > 2 * _ROUNDING * own[at].sum()
            tolerance = _ROUNDING if is_split and np.count_nonzero(own[at]) > 1 else _EXACT
            if np.allclose(own[run].sum(axis=0), own[at], rtol=tolerance):
                parts = ", ".join(fleets[other].label for other in run)
                raise _question(each, f"{each.label} is the sum of {parts} in every year, so may be a total.")


def _check_ratios(fleets: list[Series], table: Floats, reading: Reading) -> None:
    """The same catch in another unit, or its value, keeps a ratio to it."""
    for (small, a), (large, b) in permutations(zip(fleets, table, strict=True), 2):
        both = (a > 0) & (b > 0)
        if small.is_stated or large.is_stated or both.sum() < 3 or np.ptp(a[both]) == 0:
            continue
        ratios = b[both] / a[both]
        ratio, is_fixed = ratios.mean(), np.ptp(ratios) < _ROUNDING * ratios.mean()
        if is_fixed and (ratio > 99 or np.isclose(ratio, _POUNDS_PER_KILOGRAM, rtol=1e-3)):
            doubt = f"{large.label} is {ratio:.5g} times {small.label} in every year, as in another unit."
            raise _question(large, doubt)
        is_twin = ratio >= 1 and np.ptp(ratios) < 0.1 and ratios.max() < 1.2
        if len(fleets) == 2 and (is_twin or ratios.min() > 200):
            reading.notes.append(
                f"{large.label} is added to {small.label}, though it is about {ratio:.3g} times that in "
                "every year. Check that they are two fleets, in one unit."
            )
