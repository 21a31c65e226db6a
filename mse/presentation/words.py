"""A scenario's keys and values in the words of the field."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

TABLES = {
    "history": "History",
    "stock": "Biology",
    "recruitment": "Recruitment",
    "fleets": "Fleet",
    "areas": "Areas",
    "surveys": "Survey",
    "observation": "Data",
    "implementation": "Implementation",
    "future": "In the projection",
}
"""The tables that describe a world, with their headings."""

_UNSAID = ("stock", "history", "fleets", "surveys", "future", "procedures", "assessments", "conditioning")
_BY_NAME = ("fleets", "surveys", "procedures", "assessments", "groups", "covariates", "allocation")
_RUN_KEYS = ("interval", "data_lag", "max_f", "projection_years", "nsim", "mps", "reference_points")
_LISTS = ("seasons", "fractions", "sizes", "recruits", "missing_years", "reveal", "curves", "values", "mps")
_MOST_LISTED = 8
_PHRASES = {
    "interval": "years between advices",
    "nsim": "simulations",
    "mps": "MPs",
    "weight_a": "length-weight a",
    "weight_b": "length-weight b",
    "l50": "length at 50% maturity",
    "l95": "length at 95% maturity",
    "l50_to_l95": "length from 50% to 95% maturity",
    "l5": "length at 5%",
    "a50": "age at 50%",
    "a95": "age at 95%",
    "full": "length at 100%",
    "if_unreachable": "if out of reach,",
    "depletion": "SSB / SSB0",
    "p_star": "P*",
    "preset": "quality",
    "kind": "",
    "distribution": "",
    "tac_basis": "the TAC counts",
    "f_ages": "ages of mean F",
}
_WORDS = {
    "m": "natural mortality",
    "k": "growth rate K",
    "max": "maximum",
    "ess": "effective sample size",
    "linf": "L∞",
    "phi0": "unfished SSB per recruit,",
} | {
    each: each.upper()
    for each in ("sd", "cv", "tac", "ssb", "f", "r0", "spr", "fmsy", "bmsy", "b0", "ofl", "abc")
}


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def key_in_words(key: str) -> str:
    """A dotted key, as "stock.m_trend" is "natural mortality trend". Any other name stays as it is."""
    parts = key.split(".")
    if parts[0] not in (*TABLES, *_UNSAID, *_RUN_KEYS) or (len(parts) == 1 and key not in _RUN_KEYS):
        return key
    said = [
        part if before in _BY_NAME else name_in_words(part)
        for before, part in zip(["", *parts], parts, strict=False)
    ]
    return " ".join(said[parts[0] in _UNSAID :])


def name_in_words(name: str) -> str:
    """Of what is known to be a key, or a procedure's parameter."""
    if "." in name:
        return key_in_words(f"procedures..{name}").strip().removeprefix("fleets ")
    return _PHRASES.get(name, " ".join(_WORDS.get(word, word) for word in name.split("_")))


def setting_in_words(key: str, value: Any) -> str:
    name, words = name_in_words(key), value_in_words(value, key)
    if isinstance(value, bool):
        return name if value else f"{name}: no"
    if key == "fleets" and isinstance(value, Mapping):
        return ", ".join(f"{fleet} {value_in_words(each)}" for fleet, each in value.items())
    return f"{name} = {words}" if re.match(r"-?\d", words) else f"{name} {words}".strip()


def value_in_words(value: Any, key: str = "") -> str:
    if isinstance(value, Mapping):
        return _table_in_words(value, key)
    if isinstance(value, list):
        if len(value) > _MOST_LISTED:
            return f"({len(value)} values)"
        is_range = len(value) == 2 and key not in _LISTS and all(type(each) in (int, float) for each in value)
        return (" to " if is_range else ", ").join(map(value_in_words, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float) and value >= 1e4:
        return f"{value:,.0f}"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def stated(scenario: Mapping[str, Any]) -> dict[tuple[str, str], str]:
    """What a scenario says of its world: each setting in words, by its table's heading and its key."""
    return {
        (heading, key): setting_in_words(key, value)
        for heading, table in _tables(scenario)
        for key, value in table.items()
    }


def _tables(scenario: Mapping[str, Any]) -> Iterator[tuple[str, Mapping[str, Any]]]:
    for key, heading in TABLES.items():
        table = scenario.get(key, {})
        if key not in _BY_NAME:
            yield heading, table
            continue
        for name, each in table.items():
            yield name if heading.lower() in name.lower() else f"{heading} {name}", each


def _table_in_words(table: Mapping[str, Any], key: str) -> str:
    if "by" in table and "values" in table:
        axes = [table["by"]] if isinstance(table["by"], str) else table["by"]
        return f"by {' and '.join(axes)}".replace("sim", "simulation")
    if "low" in table and not table.keys().isdisjoint(("at", "years")):
        return "along a stated path" + ", drawn within bounds" * ("high" in table)
    if table and all(str(year).isdigit() for year in table):
        return ", ".join(f"{value_in_words(value)} from year {year}" for year, value in table.items())
    if key in _BY_NAME:
        return f"({', '.join(f'{name} {value_in_words(value)}' for name, value in table.items())})"
    said = (setting_in_words(name, value) for name, value in table.items() if value not in (None, [], {}))
    return f"({', '.join(said)})"
