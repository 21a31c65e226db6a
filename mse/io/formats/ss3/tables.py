"""The tables of Report.sso and its companions. Columns are found by name, since versions move them."""

import re
from functools import cached_property

import numpy as np

from mse.io.formats.numerals import number, numbers
from operating_models.core.errors import InputError
from operating_models.core.types import Floats, Ints

MAX_LINES = 3_000_000
MAX_COLUMNS = 5_000
_HEADER_WITHIN = 150
"""Lines after a title."""

_SYNONYMS = {
    **dict.fromkeys(("year", "yr"), "yr"),
    **dict.fromkeys(("gender", "sex"), "sex"),
    **dict.fromkeys(("gpattern", "g_pattern", "bio_pattern", "gp"), "gp"),
    **dict.fromkeys(("submorph", "platoon"), "platoon"),
    **dict.fromkeys(("yr.s", "time"), "time"),
    **dict.fromkeys(("wt_len", "wt_len_f", "wt_f"), "wt_f"),
    **dict.fromkeys(("wt_len_m", "wt_m"), "wt_m"),
    **dict.fromkeys(("n", "nsamp_adj"), "nsamp_adj"),
}
_FIRST_WORD = re.compile(r"\s*([A-Za-z][^\s:]*)")


class Table:
    """Rows under a header. Names are in lower case, and as version 3.30 has them."""

    def __init__(self, title: str, header: list[str], rows: list[list[str]]) -> None:
        self.title, self.header, self.rows = title, header, rows

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.header

    def __getitem__(self, name: str) -> Floats:
        return numbers(self._column(name))

    def _column(self, name: str) -> list[str]:
        if name not in self.header:
            raise InputError(f"The table {self.title} has no column {name}.")
        at = self.header.index(name)
        return [row[at] if at < len(row) else "" for row in self.rows]

    def words(self, name: str) -> np.ndarray:
        return np.array(self._column(name), dtype=object)

    def whole(self, name: str) -> Ints:
        values = self[name]
        if not np.all((np.abs(values) < 10**6) & (values == np.round(values))):
            raise InputError(f"The table {self.title} is damaged: its {name} must be whole numbers.")
        return values.astype(np.int64)

    def where(self, is_kept: np.ndarray) -> "Table":
        return Table(self.title, self.header, [self.rows[at] for at in np.flatnonzero(is_kept)])

    def having(self, name: str, word: str) -> "Table":
        return self.where(self.words(name) == word)

    @cached_property
    def block(self) -> Floats:
        """(row, class): the values under the ages or lengths that end the header."""
        labels = numbers(self.header)
        start, n = int(np.isnan(labels).sum()), int(np.isfinite(labels).sum())
        if any(len(row) < start + n for row in self.rows):
            raise InputError(f"The table {self.title} has a row that is cut short.")
        return numbers([word for row in self.rows for word in row[start : start + n]]).reshape(len(self), n)


class Report:
    """Only the tables that are asked for are split into words."""

    def __init__(self, content: bytes) -> None:
        if content.count(b"\n") > MAX_LINES:
            raise InputError(f"It has more than the limit of {MAX_LINES:,} lines.")
        if not content.rstrip(b" \x1a").endswith(b"\n"):
            raise InputError(
                "The run's output ends in the middle of a line. It was cut short: copy it again."
            )
        self.lines = content.decode("latin-1").split("\n")
        self._starts: dict[str, list[int]] = {}
        for at, line in enumerate(self.lines):
            if match := _FIRST_WORD.match(line):
                self._starts.setdefault(match[1].lower(), []).append(at)

    def places(self, start: str) -> list[int]:
        """The lines whose first word is `start`, or begins with it if it ends in *."""
        key = start.lower()
        if not key.endswith("*"):
            return self._starts.get(key, [])
        return sorted(at for word, found in self._starts.items() if word.startswith(key[:-1]) for at in found)

    def words(self, at: int) -> list[str]:
        words = self.lines[at].split(maxsplit=MAX_COLUMNS) if at < len(self.lines) else []
        if len(words) > MAX_COLUMNS:
            raise InputError(f"Line {at + 1} has more than the limit of {MAX_COLUMNS:,} columns.")
        return words

    def after(self, *labels: str) -> list[str]:
        """The rest of the first line that starts with one of these labels."""
        return next((self.words(at)[1:] for label in labels for at in self.places(label)), [])

    def number(self, *labels: str) -> float:
        """The first value after a label, or NaN."""
        return number(next(iter(self.after(*labels)), ""))

    def find(self, title: str, *columns: str) -> Table | None:
        """The table whose header has these columns. Its title may also stand in a list of contents."""
        for start in reversed(self.places(title)[-5:]):
            for at in range(start + 1, start + _HEADER_WITHIN):
                header = [_SYNONYMS.get(word, word) for word in map(str.lower, self.words(at))]
                if all(column in header for column in columns):
                    return Table(title.rstrip("*"), header, self.rows(at + 1, len(columns)))
                if not header and title != "SPAWN_RECRUIT":
                    break
        return None

    def table(self, title: str, *columns: str) -> Table:
        if (found := self.find(title, *columns)) is None or not len(found):
            raise InputError(
                f"The table {title.rstrip('*')} is missing. The file was cut short, or the run wrote a "
                "reduced report: set the detailed output in starter.ss to 1, and run it again."
            )
        return found

    def rows(self, start: int, fewest_words: int = 1) -> list[list[str]]:
        """The lines from `start` to the next blank line or comment."""
        rows: list[list[str]] = []
        while len(words := self.words(start + len(rows))) >= fewest_words and words[0][0] != "#":
            rows.append(words)
        return rows
