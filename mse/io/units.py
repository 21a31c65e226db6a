"""The units that headings state."""

import re
import unicodedata

_BRACKETS = re.compile(r"(?<=.)[(\[]([^()\[\]]*)[)\]]\s*$")
_TONNES = {
    **dict.fromkeys(("t", "mt", "tonne", "tonnes", "tonnen", "tonn", "toneladas", "tonnellate", "т"), 1.0),
    **dict.fromkeys(("kg", "kgs", "kilo", "kilos", "kilogram", "kilograms", "kilogramm", "кг"), 1e-3),
    **dict.fromkeys(("lb", "lbs", "pounds", "libras"), 0.45359237e-3),
    "klb": 0.45359237,
    **dict.fromkeys(("kt", "kilotonnes"), 1e3),
}
_MULTIPLES = {"000": 1e3, "1000": 1e3, "thousand": 1e3, "thousands": 1e3, "million": 1e6, "millions": 1e6}
_OTHER_AMOUNTS = ("ton", "tons", "g", "grams", "n", "no", "nos", "number", "numbers", "fish", "individuals")
_IN_A_NAME = "|".join([*_TONNES, "tons?", "numbers?", "thousands"])
_LAST_WORDS = re.compile(rf"(?:^|[\W_]+)(?:in[\W_]+)?((?:1?000[\W_]*)?(?:{_IN_A_NAME}))$", re.IGNORECASE)
_INNER_WORD = re.compile(
    rf"(?:^|[\W_]+)((?:1?000[\W_]*)?(?:{'|'.join(_TONNES)}))[\W_]+(?=[^\W\d_]{{2}})|(?-i:(?<=[a-z])(Kg|Lbs?|T))$",
    re.IGNORECASE,
)
_PERCENT = re.compile(r"^%|%\W*$|(?<![a-z])(per ?cent(age)?|pct)\W*$", re.IGNORECASE)


def words_of(text: str) -> list[str]:
    """The runs of letters and of digits, in lower case."""
    return re.findall(r"[^\W\d_]+|\d+", text.casefold())


def without_brackets(heading: str) -> tuple[str, str]:
    """`Catch (t)` as "Catch" and "t"."""
    text = unicodedata.normalize("NFKC", heading)
    match = _BRACKETS.search(text)
    return (text[: match.start()].strip(), match[1].strip()) if match else (text.strip(), "")


def without_amount(name: str) -> tuple[str, str]:
    """`trawl_kg`, `kg_trawl` and `trawlKg` as "trawl" and "kg"."""
    if match := _LAST_WORDS.search(name):
        return name[: match.start()], match[1]
    if match := _INNER_WORD.search(name):
        return f"{name[: match.start()]} {name[match.end() :]}".strip(), match[1] or match[2]
    return name, ""


def tonnes_in(unit: str) -> float | None:
    """How many tonnes one of the unit is; None unless it is a weight beyond doubt."""
    words = words_of(re.sub(r"(?i)metric tons?", "t", unit))
    weights = [_TONNES[word] for word in words if word in _TONNES]
    multiples = [_MULTIPLES.get(word) for word in words if word in _MULTIPLES or word.isdigit()]
    if len(weights) != 1 or len(multiples) > 1 or None in multiples or "Mt" in unit.split():
        return None
    return weights[0] * (multiples[0] or 1.0) if multiples else weights[0]


def is_amount(unit: str) -> bool:
    """Whether it is a unit of weight or of numbers, as opposed to a remark."""
    return not is_rate(unit) and any(
        word in _TONNES or word in _MULTIPLES or word in _OTHER_AMOUNTS for word in words_of(unit)
    )


def is_only_amount(text: str) -> bool:
    """Whether it is a unit of weight or of numbers, and nothing else."""
    known = (*_TONNES, *_MULTIPLES, *_OTHER_AMOUNTS, "metric", "in", "of")
    return is_amount(text) and all(word in known for word in words_of(text))


def is_rate(unit: str) -> bool:
    """Whether it is per unit of effort, as in kg/hour. An amount per year is not."""
    return bool(re.search(r"(/|\bper\b)(?!\s*(y|yr|year|a|annum)\b)", unit, re.IGNORECASE))


def length_unit(unit: str) -> str:
    """The unit of length that it names, or ""."""
    return next((word for word in words_of(unit) if word in ("mm", "cm", "m", "inch", "inches")), "")[:4]


def is_percent(label: str) -> bool:
    """Whether it ends as `cv (%)` and `cv_pct` do."""
    return bool(_PERCENT.search(label))
