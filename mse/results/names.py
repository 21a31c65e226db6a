"""Naming a result's variables, some of which stand for texts that users chose."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from mse.results.variables import COORDINATES, reported_name, variable_name


class Source(NamedTuple):
    """What a variable stands for, whatever other variables there are. Results are joined by this."""

    text: str
    role: str = ""
    """Is "reported", "parameter", or empty for one of ours."""


def source_of(name: Any, attrs: Mapping[Any, Any]) -> Source:
    role = attrs.get("role", "")
    return Source(attrs.get("long_name" if role == "parameter" else "key", str(name)), role)


def names_for(sources: Iterable[Source]) -> dict[Source, str]:
    """Names that work as attributes in Python. Texts that would share one are named as they were written."""
    listed = list(dict.fromkeys(sources))
    own = {each.text for each in listed if not each.role}
    plain = {
        each: reported_name(each.text, own) if each.role == "reported" else variable_name(each.text)
        for each in listed
    }
    uses = Counter([*plain.values(), *COORDINATES])

    def distinct(source: Source, name: str) -> str:
        if uses[name] == 1 or source.text == name:
            return name
        return f"{source.role} {source.text}" if source.text in uses else source.text

    return {source: distinct(source, name) for source, name in plain.items()}


def named(variables: Mapping[Source, Any]) -> dict[str, Any]:
    return {name: variables[source] for source, name in names_for(variables).items()}
