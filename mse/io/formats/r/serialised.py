"""R's binary serialisation, versions 2 and 3: what `save` and `saveRDS` write (R Internals, section 1.8).

No item states its length in bytes, so functions, byte code and environments are parsed and then dropped.
"""

import struct
from collections.abc import Callable

import numpy as np

from mse.io.formats.r.objects import NULL, RObject, named_list, texts
from operating_models.core.errors import InputError

MAX_DEPTH = 200
MAX_ITEMS = 30_000_000
"""Vectors, texts and cells of code, in all."""
MAX_NUMBERS = 100_000_000

_HAS_ATTRIBUTES, _HAS_TAG = 512, 1024
_PAIRLIST, _CALL, _TEXT, _REFERENCE = 2, 6, 9, 255
_CELLS = frozenset({_PAIRLIST, 3, 5, _CALL, 17})  # also closures, promises and `...`
_WITHOUT_BODY = frozenset({241, 242, 250, 251, 252, 253, 254})  # NULL, and R's own environments and markers
_SHARED_CELL, _NEW_SHARED_CELL = 243, 244
_CELLS_WITH_ATTRIBUTES = (239, 240)
_CODE_CELLS = frozenset({_PAIRLIST, _CALL, _SHARED_CELL, _NEW_SHARED_CELL, *_CELLS_WITH_ATTRIBUTES})
_LATIN_1 = 1 << 14
_INTEGER_NA = -(2**31)
_WORKSPACES = (b"RDX2\n", b"RDX3\n", b"RDB2\n", b"RDB3\n", b"RDA2\n", b"RDA3\n")
_STARTS = (b"X\n\0\0\0", b"B\n\2\0\0\0", b"B\n\3\0\0\0", b"A\n2\n", b"A\n3\n")


def is_serialised(content: bytes) -> bool:
    return content.startswith(_WORKSPACES + _STARTS)


def unserialised(content: bytes) -> RObject:
    """The object in an uncompressed file. A workspace gives a list of its objects, by name."""
    try:
        return _Stream(content, 5 if content.startswith(_WORKSPACES) else 0).item(0)
    except struct.error:
        raise _damaged("it ends too early") from None


def _damaged(how: str) -> InputError:
    return InputError(f"The file is damaged: {how}. Save it again from R.")


def _beyond(limit: str) -> InputError:
    return InputError(f"The file is beyond the limit of {limit}. Save the fit by itself, with saveRDS().")


class _Stream:
    def __init__(self, content: bytes, start: int) -> None:
        kind = content[start : start + 2]
        if kind not in (b"X\n", b"B\n"):
            raise InputError("The file was saved with ascii = TRUE. Save it again without that.")
        self._content, self._at, self._order = content, start + 2, ">" if kind == b"X\n" else "<"
        self._unpack = struct.Struct(f"{self._order}i").unpack_from
        self._references: list[RObject] = []
        self._n_items = self._n_numbers = 0
        version, _, _ = self.integer(), self.integer(), self.integer()
        if version not in (2, 3):
            raise _damaged(f"it claims version {version} of R's format, not 2 or 3")
        if version == 3:
            self._skip(self.integer())  # the name of the writer's encoding

    def integer(self) -> int:
        self._at += 4
        return self._unpack(self._content, self._at - 4)[0]

    def item(self, depth: int) -> RObject:
        return self._item(self.integer(), depth + 1)

    def _item(self, flags: int, depth: int) -> RObject:
        self._count(1, depth)
        kind = flags & 255
        if kind == _REFERENCE:
            return self._reference(flags >> 8 or self.integer())
        if kind in _WITHOUT_BODY:
            return NULL
        if kind in _CELLS:
            return self._cells(flags, depth)
        if kind in _WHOLE:
            return _WHOLE[kind](self, depth)
        if kind == _TEXT:
            return texts([self._text(flags)])
        if kind not in _VALUES:
            raise _damaged(f"byte {self._at - 4} starts no object of R")
        value = _VALUES[kind](self, depth)
        return RObject(value, self._attributes(depth) if flags & _HAS_ATTRIBUTES else {})

    def _count(self, n_items: int, depth: int) -> None:
        self._n_items += n_items
        if depth > MAX_DEPTH:
            raise _beyond(f"{MAX_DEPTH} levels of nesting")
        if self._n_items > MAX_ITEMS:
            raise _beyond(f"{MAX_ITEMS:,} objects")

    def _count_numbers(self, n: int) -> None:
        self._n_numbers += n
        if self._n_numbers > MAX_NUMBERS:
            raise _beyond(f"{MAX_NUMBERS:,} numbers")

    def _skip(self, n_bytes: int) -> int:
        """Returns where the skipped bytes start."""
        if not 0 <= n_bytes <= len(self._content) - self._at:
            raise _damaged("it ends too early")
        self._at += n_bytes
        return self._at - n_bytes

    def _length(self) -> int:
        n = self.integer()
        if n == -1:
            n = (self.integer() << 32) + self.integer() % 2**32
        if not 0 <= n <= len(self._content) - self._at:
            raise _damaged("it ends too early")
        return n

    def _reference(self, number: int) -> RObject:
        if not 1 <= number <= len(self._references):
            raise _damaged("it refers to an object that it does not hold")
        return self._references[number - 1]

    def _attributes(self, depth: int) -> dict[str, RObject]:
        cells = self.item(depth)
        return (
            dict(zip(cells.names, cells.value, strict=True))
            if isinstance(cells.value, list) and cells.names
            else {}
        )

    def _cells(self, flags: int, depth: int) -> RObject:
        """A chain of cells. Only a pairlist is kept; a last cell that points to a value ends with it."""
        names, values, is_kept = [], [], flags & 255 == _PAIRLIST
        while flags & 255 in _CELLS:
            if flags & _HAS_ATTRIBUTES:
                self.item(depth)
            tag = self.item(depth) if flags & _HAS_TAG else NULL
            names.append(tag.text if len(tag) == 1 else "")
            values.append(self.item(depth))
            flags = self.integer()
        if (last := self._item(flags, depth + 1)) is not NULL:
            names.append("")
            values.append(last)
        return named_list(names, values) if is_kept else NULL

    def _text(self, flags: int) -> str | None:
        if flags & 255 != _TEXT:
            raise _damaged(f"byte {self._at - 4} should start a text")
        if (n := self.integer()) == -1:
            return None
        start = self._skip(n)
        return self._content[start : self._at].decode("latin-1" if flags & _LATIN_1 else "utf-8", "replace")

    def _numbers(self, code: str) -> np.ndarray:
        n, dtype = self._length(), np.dtype(self._order + code)
        self._count_numbers(n)
        values = np.frombuffer(self._content, dtype, n, self._skip(n * dtype.itemsize))
        return np.where(values == _INTEGER_NA, np.nan, values) if code == "i4" else values.astype(float)

    def _opaque(self, width: int) -> None:
        self._skip(self._length() * width)

    def _texts(self, depth: int) -> np.ndarray:
        n = self._length()
        self._count(n, depth)
        return texts([self._text(self.integer()) for _ in range(n)]).value

    def _list(self, depth: int) -> list[RObject]:
        return [self.item(depth) for _ in range(self._length())]

    def _symbol(self, depth: int) -> RObject:
        self._references.append(texts([self._text(self.integer())]))
        return self._references[-1]

    def _environment(self, depth: int) -> RObject:
        self.integer()
        return self._shared(4, depth)  # its parent, frame, hash table and attributes

    def _namespace(self, depth: int) -> RObject:
        self.integer()
        self._texts(depth)
        return self._shared(0, depth)

    def _shared(self, n_parts: int, depth: int) -> RObject:
        """An object that later items, and its own parts, may refer to."""
        self._references.append(NULL)
        for _ in range(n_parts):
            self.item(depth)
        return NULL

    def _byte_code(self, depth: int) -> None:
        self.integer()
        self._code(depth)

    def _code(self, depth: int) -> None:
        """The instructions, and then their constants."""
        self.item(depth)
        for _ in range(self._length()):
            kind = self.integer()
            if kind == 21:
                self._code(depth + 1)
            else:
                self._code_cells(kind, depth + 1)

    def _code_cells(self, kind: int, depth: int) -> None:
        while kind in _CODE_CELLS:
            self._count(1, depth)
            if kind == _SHARED_CELL:
                self.integer()
                return
            if kind == _NEW_SHARED_CELL:
                _, kind = self.integer(), self.integer()
            if kind in _CELLS_WITH_ATTRIBUTES:
                self.item(depth)
            self.item(depth)
            self._code_cells(self.integer(), depth + 1)
            kind = self.integer()
        self.item(depth)

    def _compact(self, depth: int) -> RObject:
        """A vector that R holds as a recipe: a sequence, or another vector in a wrapper."""
        kind, state, attributes = self.item(depth), self.item(depth), self._attributes(depth)
        name = kind.value[0].text if isinstance(kind.value, list) and kind.value else ""
        if name in ("compact_intseq", "compact_realseq") and state.is_numeric and len(state) == 3:
            n, first, step = state.value
            if not (n >= 0 and np.isfinite(state.value).all()):
                raise _damaged("a sequence has no length")
            self._count_numbers(int(n))
            return RObject(first + step * np.arange(int(n)), attributes)
        inner = state.value[0] if isinstance(state.value, list) and state.value else NULL
        if name == "deferred_string":
            self._count(len(inner), depth)
            return RObject(texts([each or None for each in inner.texts]).value, attributes)
        return RObject(inner.value if name.startswith("wrap_") else None, attributes)


_WHOLE: dict[int, Callable[[_Stream, int], RObject]] = {
    1: _Stream._symbol,
    4: _Stream._environment,
    238: _Stream._compact,
    **dict.fromkeys((247, 248, 249), _Stream._namespace),
}
"""Readers of the items that no attributes follow, by R's number for their type."""

_VALUES: dict[int, Callable[[_Stream, int], object]] = {
    **dict.fromkeys((7, 8, 24), lambda stream, _: stream._opaque(1)),  # R's own functions, and raw bytes
    **dict.fromkeys((10, 13), lambda stream, _: stream._numbers("i4")),
    14: lambda stream, _: stream._numbers("f8"),
    15: lambda stream, _: stream._opaque(16),  # complex numbers
    16: _Stream._texts,
    **dict.fromkeys((19, 20), _Stream._list),
    21: _Stream._byte_code,
    22: lambda stream, depth: stream._shared(2, depth).value,  # an external pointer
    23: lambda stream, depth: stream._shared(0, depth).value,  # a weak reference
    25: lambda *_: None,  # an S4 object, whose slots are its attributes
}
