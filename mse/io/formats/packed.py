"""Files that may be compressed, as the output of assessment programs often is."""

import bz2
import gzip
import io
import lzma
import zlib
from os import PathLike

from mse.io.text import read_bytes
from operating_models.core.errors import InputError

MAX_PACKED_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 500_000_000

_OPENERS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\x00": lzma.open}
_ZSTD = b"\x28\xb5\x2f\xfd"


def is_packed(content: bytes) -> bool:
    return content.startswith((*_OPENERS, _ZSTD))


def read_unpacked(path: str | PathLike[str]) -> bytes:
    """A file's content, without any gzip, bzip2 or xz compression."""
    content = read_bytes(path, MAX_PACKED_BYTES)
    if content.startswith(_ZSTD):
        raise InputError(f"{path} is compressed with zstd. Save it with gzip, bzip2 or xz.")
    opener = next((each for mark, each in _OPENERS.items() if content.startswith(mark)), None)
    if opener is None:
        return content
    try:
        with opener(io.BytesIO(content)) as stream:  # type: ignore[operator]
            content = stream.read(MAX_UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError(f"{path} is damaged or cut short, and cannot be unpacked. Copy it again.") from None
    if len(content) > MAX_UNPACKED_BYTES:
        raise InputError(f"{path} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB.")
    return content
