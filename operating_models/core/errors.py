"""The error for a user's mistake, and help in wording it."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message says where the fault is and how to mend it."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest of `known` to a misspelt `name`, or else all of them."""
    by_folded = {option.casefold(): option for option in known}
    near = get_close_matches(name.casefold(), by_folded, n=3, cutoff=0.6)
    if near:
        return "Did you mean " + " or ".join(repr(by_folded[option]) for option in near) + "?"
    if not by_folded:
        return "There are none to choose from."
    return "Choose from: " + ", ".join(sorted(by_folded.values())) + "."
