"""Bytes to text, for every file that users write."""

import math

from charset_normalizer import from_bytes
from charset_normalizer.utils import any_specified_encoding

from pdsc_jax.errors import InputError

_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]


def decoded(data: bytes, name: str, encoding: str | None = None) -> str:
    """In the `encoding` that the user gave, or else in the one that the file is in."""
    try:
        text = data.decode(encoding) if encoding else _recognised(data)
    except LookupError:
        raise InputError(
            f"encoding: {encoding!r} is not known. Try utf-8, utf-16 or cp1252."
        ) from None
    except ValueError:
        raise InputError(
            f"{name} is not whole {encoding or 'UTF-16'} text. Save it as UTF-8."
        ) from None
    return text.lstrip("\ufeff").rstrip("\x1a\0")


def _recognised(data: bytes) -> str:
    """Of the encodings that fit, the most usual. `best()` takes UTF-8's "×3,°C" for cp1252."""
    usual = ["utf_16", "utf_8", any_specified_encoding(data) or "cp1252", "cp1252"]
    allowed = _WIDE if b"\0" in data[:8] else [*usual, "latin_1"]
    fitting = from_bytes(data, cp_isolation=allowed, threshold=math.inf)
    ranked = [match for name in usual for match in fitting if name in match.could_be_from_charset]
    if not fitting:
        raise UnicodeError
    return str((ranked or fitting)[0])


def utf8(data: bytes, name: str, encoding: str | None = None) -> bytes:
    """The same text as `decoded` gives. Most large files need no copy."""
    if encoding is None and data.isascii() and b"\0" not in data[:8]:
        return data.rstrip(b"\x1a\0")
    return decoded(data, name, encoding).encode(errors="replace")
