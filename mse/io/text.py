"""The one place where a user's file is opened and decoded."""

import codecs
import hashlib
import re
from os import PathLike
from pathlib import Path

from operating_models.core.errors import InputError, suggestion

MAX_BYTES = 50_000_000

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_END_OF_FILE_PADDING = "\x1a\x00"


def read_text(path: str | PathLike[str]) -> str:
    """The file's text, with every kind of line end as "\\n" and without byte-order marks."""
    return decoded(read_bytes(path), str(path))


def read_bytes(path: str | PathLike[str], limit: int | None = None) -> bytes:
    """The file's content, if it can be read and is within `limit` bytes, by default `MAX_BYTES`."""
    file, limit = Path(path).expanduser(), limit or MAX_BYTES
    try:
        if file.is_dir():
            raise InputError(f"{path} is a folder. Give the path of a file in it.")
        with file.open("rb") as stream:
            content = stream.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. {_near_miss(file)}") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // 10**6} MB for an input file.")
    return content


def file_hash(path: str | PathLike[str], limit: int | None = None) -> str:
    return "sha256:" + hashlib.sha256(read_bytes(path, limit)).hexdigest()


def decoded(content: bytes, source: str) -> str:
    """Text from UTF-8, UTF-16 or UTF-32, or failing those from the Western Windows code page.

    A file does not say which code page it is in. They all agree on digits and unaccented letters, so
    another one can change how a name is spelt, but no number.
    """
    try:
        text = _unicode(content).rstrip(_END_OF_FILE_PADDING)
    except UnicodeDecodeError:
        text = None
    if text is None or _CONTROL_CHARACTER.search(text):
        raise InputError(f"{source} is not a text file, or is damaged. Save it as plain text in UTF-8.")
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unicode(content: bytes) -> str:
    encoding = _wide_encoding(content)
    if encoding:
        return content.decode(encoding)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32 by its mark, or UTF-16 by the zero byte beside each digit and Latin letter."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _near_miss(file: Path) -> str:
    try:
        hint = suggestion(file.name, [each.name for each in file.parent.iterdir()])
    except OSError:
        return "Check the name of its folder."
    return hint if hint.startswith("Did you mean") else "Check its name and folder."
