"""The text that R's `dput` writes, as the .rdat files of ASAP and BAM hold it.

It is parsed as data. The only calls allowed are `structure`, `list`, `c` and the makers of empty vectors.
"""

import re

import numpy as np

from mse.io.formats.numerals import numbers
from mse.io.formats.r.objects import NULL, RObject, named_list, texts
from operating_models.core.errors import InputError

MAX_DEPTH = 50
MAX_TOKENS = 2_000_000
"""Names, texts and brackets. A run of numbers counts as one."""
MAX_NUMBERS = 20_000_000

_NUMBER = (
    r"[-+]?+(?:1\.\#[A-Z]++0*+(?:e\+0++)?|(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?+L?"
    r"|(?:NA_real_|NA_integer_|NA|NaN|nan(?:\(ind\))?|[Ii]nf)(?![\w.]))(?!\s*+[=:])"
)
_TOKEN = re.compile(
    rf"""(?:\s++|\#[^\n]*+)*+(?:
        (?P<sequence>-?[0-9]{{1,9}}:-?[0-9]{{1,9}})
      | (?P<numbers>{_NUMBER}(?:\s*+,\s*+{_NUMBER})*+)
      | (?P<text>"(?:[^"\\]++|\\.)*+"|'(?:[^'\\]++|\\.)*+'|`[^`]*+`)
      | (?P<word>[\w.]++)
      | (?P<mark>.)
      | (?P<end>\Z))""",
    re.VERBOSE | re.DOTALL,
)
_START = re.compile(rb"(?:\xef\xbb\xbf)?(?:\s++|#[^\n]*+)*+(?:structure\s*+\(\s*+)?list\s*+\(")
_OLD_NAMES = {".Names": "names", ".Dim": "dim", ".Dimnames": "dimnames", ".Label": "levels"}
_TRUTHS = {"TRUE": 1.0, "T": 1.0, "FALSE": 0.0, "F": 0.0}
_EMPTY_VECTORS = ("numeric", "double", "integer", "logical", "character")

Arguments = list[tuple[str, RObject]]


def is_dput(content: bytes) -> bool:
    return _START.match(content) is not None


def parsed(text: str) -> RObject:
    parser = _Parser(text)
    found = parser.value(1)
    if parser.kind != "end":
        raise parser.error("there is more after the end of the list")
    return found


class _Parser:
    """`kind` and `token` are those of the next token."""

    def __init__(self, text: str) -> None:
        self._text, self._tokens = text, _TOKEN.finditer(text)
        self._n_tokens = self._n_numbers = self._at = 0
        self.kind = self.token = ""
        self._take()

    def error(self, fault: str) -> InputError:
        if self.kind == "end":
            return InputError("The file ends in the middle of a list. It was cut short: write it again.")
        return InputError(f"Line {self._text.count(chr(10), 0, self._at) + 1}: {fault}.")

    def _take(self) -> tuple[str, str]:
        taken = self.kind, self.token
        self._count_tokens(1)
        if self.kind != "end":
            match = next(self._tokens)
            self.kind = str(match.lastgroup)
            self.token, self._at = match[self.kind], match.start(self.kind)
        return taken

    def value(self, depth: int) -> RObject:
        return self._value(*self._take(), depth)

    def _value(self, kind: str, token: str, depth: int) -> RObject:
        if kind == "numbers":
            self._count_numbers(token.count(",") + 1)
            return RObject(numbers(token.replace("L", "").split(",")))
        if kind == "sequence":
            first, last = map(int, token.split(":"))
            self._count_numbers(abs(last - first) + 1)
            return RObject(np.linspace(first, last, abs(last - first) + 1))
        if kind == "text":
            return texts([_unquoted(token)])
        if kind == "word" and self.token == "(":
            return self._call(token, depth)
        if token in _TRUTHS:
            return RObject(np.array([_TRUTHS[token]]))
        if token in ("NULL", "NA_character_"):
            return NULL if token == "NULL" else texts([None])
        raise self.error(f"{token[:40]!r} stands where a value should")

    def _count_tokens(self, n: int) -> None:
        self._n_tokens += n
        if self._n_tokens > MAX_TOKENS:
            raise self.error(f"the file is beyond the limit of {MAX_TOKENS:,} names and brackets")

    def _count_numbers(self, n: int) -> None:
        self._n_numbers += n
        if self._n_numbers > MAX_NUMBERS:
            raise self.error(f"the file is beyond the limit of {MAX_NUMBERS:,} numbers")

    def _call(self, name: str, depth: int) -> RObject:
        if name not in ("structure", "list", "c", *_EMPTY_VECTORS):
            raise self.error(f"it calls {name[:40]}(), but only data are read, and nothing is evaluated")
        if depth > MAX_DEPTH:
            raise self.error(f"the file is beyond the limit of {MAX_DEPTH} levels of nesting")
        arguments = self._arguments(depth, is_list=name == "list")
        if name == "structure":
            if not arguments:
                raise self.error("structure() holds nothing")
            (_, data), *others = arguments
            given = {_OLD_NAMES.get(key, key): each for key, each in others}
            return RObject(data.value, data.attributes | given)
        if name == "list" or any(isinstance(each.value, list) for _, each in arguments):
            return named_list([key for key, _ in arguments], [each for _, each in arguments])
        return _combined(arguments if name == "c" else [])

    def _arguments(self, depth: int, is_list: bool) -> Arguments:
        self._take()
        arguments = []
        while self.token != ")":
            name, (kind, token) = "", self._take()
            if self.token == "=" and kind in ("word", "text"):
                self._take()
                name, (kind, token) = _unquoted(token) if kind == "text" else token, self._take()
            value = self._value(kind, token, depth + 1)
            if is_list and kind == "numbers":  # each number of a run is an element
                self._count_tokens(len(value))
                arguments += [
                    ("" if at else name, RObject(value.value[at : at + 1])) for at in range(len(value))
                ]
            else:
                arguments.append((name, value))
            if self.token == ",":
                self._take()
            elif self.token != ")":
                raise self.error(f"{self.token[:40]!r} stands where a comma or a bracket should")
        self._take()
        return arguments


def _unquoted(token: str) -> str:
    return re.sub(r"\\([\\\"'])", r"\1", token[1:-1])


def _combined(arguments: Arguments) -> RObject:
    parts = [(name, each) for name, each in arguments if each.value is not None]
    if all(each.is_numeric for _, each in parts):
        vector = RObject(np.concatenate([np.zeros(0), *(each.value for _, each in parts)]))
    else:
        vector = texts([text or None for _, each in parts for text in each.texts])
    if any(name for name, _ in parts):
        names = [name if at == 0 else "" for name, each in parts for at in range(len(each))]
        vector.attributes["names"] = texts(list(names))
    return vector
