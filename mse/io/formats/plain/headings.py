"""What the headings of the plain layout mean."""

import re
from typing import NamedTuple

from mse.io.tables import heading_key
from mse.io.units import is_percent, is_rate, without_amount, without_brackets, words_of
from operating_models.interface.fields import OBSERVATIONS

COUNTS = (
    *("count", "counts", "n", "number", "numbers", "num", "no", "nos", "frequency", "freq"),
    *("n_fish", "number_of_fish", "numbers_at_length", "no_at_length", "canum"),
)
"""Headings of the number of fish in a length class."""
HEADINGS = {
    **dict.fromkeys(("catch", "catches", "total_catch", "landings", "total_landings"), "catch_by_fleet"),
    **dict.fromkeys(("index", "cpue"), "indices"),
    **dict.fromkeys(COUNTS, "lengths"),
    **{"sd": "index_sd", "time": "survey_time", "units": "in_numbers"},
    **{"m": "m_at_age", "weight": "stock_weight"},
    **{
        name: name for name in ("cv", "ess", "age_ess", "length_ess", "previous_tac", "effort", "recruitment")
    },
    **{name: name for name in ("mean_length", "mean_length_above_lc", "n_above_lc", "maturity")},
    **{name: name for name in ("stock_weight", "spawning_weight", "catch_weight", "survey_weight")},
    **{name: name for name, field in OBSERVATIONS.items() if field.dims == ("survey",)},
}
"""The field that a column fills, by its heading. The table's keys say whose samples they are."""
_TAKE_A_NAME = ("catch_weight", "survey_weight", "catch", "catches", "landings", "index", "cpue", "cv", "sd")
_BY_KEY = {heading_key(heading): field for heading, field in HEADINGS.items()}
_CLASS = re.compile(r"(age|length|len)[\s_.-]*([0-9]{1,9}(?:[.,][0-9]+)?)\s*(\+?)", re.IGNORECASE)
LENGTH_RANGE = re.compile(r"[\[(]?([0-9]+(?:[.,][0-9]+)?) ?[-\u2013] ?([0-9]+(?:[.,][0-9]+)?)[\])]?")
"""A class that is labelled by both its ends, as 10-14 or 10-15."""
_GAP = r"[\s_.:-]+"
_ERROR_OF_INDEX = re.compile(rf"(?:index|cpue)(?:{_GAP}(.*?))??{_GAP}(cv|sd)(?:{_GAP}(.*))?", re.IGNORECASE)
_PERCENT = re.compile(rf"^%({_GAP})?|({_GAP}in)?({_GAP})?(%|percent|pct)$", re.IGNORECASE)
_OTHER_QUANTITY = re.compile(  # such as catch_cv, catch_rate or landings_value, which are no fleets
    r"^(catch|rate|limit|numbers?)$|^(per|at|age|length)\b|\b(cv|sd|var|variance|stderr|stdev|stddev|pse|rse|error)$|"
    r"\b(values?|valeur|valor|wert|verdi|price|revenue|usd|euros?|gbp|dollars|advice|advised|tac|abc|acl|ofl|msy|forecast|"
    r"pred|predicted|fit|fitted|resid|residuals?|cum|cumulative|share|pct|percent|proportion|ratio|ln)\b"
)
_MONEY = re.compile(r"[$€£¥]|\b(usd|eur|euros?|gbp|nok|dkk|sek|cad|aud|nzd|dollars|value)\b", re.IGNORECASE)
_BOUND = r"(lo|low|lower|lwr|hi|high|up|upp|upper|upr|min|max|[lu]c[il]|[lu]b|ci|se)"
_STATISTIC = re.compile(
    rf"(?:^| )(?:(?:\d+ )*{_BOUND}(?: (?:{_BOUND}|\d+|bound|limit))*|"
    r"[lupq] (?:0 ?)?(?:2 5|0?25|05|10|9[057] ?5?)|2 5|97 5)$|^n$"
)


class Heading(NamedTuple):
    """What a column holds. `name` is that of a fleet or survey; `at` is an age, or a class's lower length."""

    field: str
    name: str = ""
    at: float | None = None
    is_plus_group: bool = False
    unit: str = ""


def parsed_heading(text: str) -> Heading | None:
    """The meaning of a heading such as `catch_trawl (t)`, `cv_spring` or `age_10+`, if it has one."""
    words, unit = without_brackets(text)
    if is_percent(words):
        words, unit = _PERCENT.sub("", words), "%"
    heading = _without_unit(words)
    if heading is None:
        return None
    if heading.field == "catch_by_fleet":
        rest, amount = without_amount(heading.name)
        if rest or not amount.casefold().startswith("number"):
            return heading._replace(name=heading.name if rest else "", unit=unit or amount)
    return heading._replace(unit=unit)


def is_other_quantity(heading: Heading) -> bool:
    """Whether its name or unit says that it is not the series that it starts as, such as landings_value."""
    unit = heading.unit
    if heading.field == "catch_by_fleet" and (_MONEY.search(unit) or is_percent(unit) or is_rate(unit)):
        return True
    return bool(_OTHER_QUANTITY.search(" ".join(words_of(heading.name))))


def described_series(name: str) -> str | None:
    """Where a name reads as a bound or an error, the name of its series: "spring" for spring_low."""
    words = " ".join(words_of(name))
    match = _STATISTIC.search(words)
    return words[: match.start()] if match else None


def bounded_series(name: str) -> str | None:
    """Where a name starts as a bound, the rest of it: "spring" for lower_spring."""
    first, _, rest = " ".join(words_of(name)).partition(" ")
    return rest if rest and re.fullmatch(_BOUND, first) else None


def _without_unit(words: str) -> Heading | None:
    if heading_key(words) in _BY_KEY:
        return Heading(_BY_KEY[heading_key(words)])
    if match := _CLASS.fullmatch(words):
        field = "ages" if match[1].casefold() == "age" else "lengths"
        return Heading(field, at=float(match[2].replace(",", ".")), is_plus_group=bool(match[3]))
    if match := re.fullmatch(rf"(?:length|len)[\s_.]*{LENGTH_RANGE.pattern}", words, re.IGNORECASE):
        return Heading("lengths", at=float(match[1].replace(",", ".")))
    if match := _ERROR_OF_INDEX.fullmatch(words):
        return Heading(HEADINGS[match[2].casefold()], match[1] or match[3] or "")
    for start in _TAKE_A_NAME:
        pattern = rf"{start.replace('_', _GAP)}(?:{_GAP}|(?=[0-9]))(.+)"
        if match := re.fullmatch(pattern, words, re.IGNORECASE):
            is_of_the_index = start in ("cv", "sd") and match[1].casefold() in ("index", "cpue")
            return Heading(HEADINGS[start], "" if is_of_the_index else match[1])
    return None
