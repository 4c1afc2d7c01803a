"""Reads a user's file as text, however it was saved."""

import codecs
from pathlib import Path

from driftstop.errors import UsageError

MEBIBYTE = 1 << 20
DEFAULT_SIZE_LIMIT = 2 * MEBIBYTE

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, size_limit: int = DEFAULT_SIZE_LIMIT, errors: str = "strict") -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(size_limit + 1)
    except OSError as error:
        raise UsageError(f"{path}: cannot be read: {error.strerror}.") from error
    if len(raw) > size_limit:
        raise UsageError(f"{path}: is larger than the limit of {size_limit // MEBIBYTE} MiB.")
    try:
        text = raw.decode(_encoding_of(raw), errors)
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise UsageError(
            f"{path}:{line}: the byte 0x{raw[error.start]:02x} is not {error.encoding.upper()},"
            " and the file does not say which code page it uses. Save it as UTF-8."
        ) from error
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _encoding_of(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # These files start with an ASCII character, so a zero beside it gives UTF-16 away.
    if raw[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if raw[:1] == b"\0" else "utf-8"
