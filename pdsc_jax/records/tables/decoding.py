"""Bytes to text, for every file that users write."""

import codecs

from pdsc_jax.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decoded(data: bytes, name: str, encoding: str | None = None) -> str:
    """By its byte-order mark, else as UTF-8, else as cp1252: detectors garble short files."""
    encoding = encoding or next((marked for mark, marked in _MARKS if data.startswith(mark)), None)
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if encoding is None and max(even, odd) > len(data[:200]) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    for attempt in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            return data.decode(attempt).lstrip("\ufeff").rstrip("\x1a\0")
        except UnicodeError:
            continue
        except LookupError:
            raise InputError(
                f"encoding: {attempt!r} is not known. Try utf-8, utf-16 or cp1252."
            ) from None
    raise InputError(
        f"{name} is not {encoding or 'UTF-8 or cp1252'} text. Save it as UTF-8, "
        "or give a history its `encoding`."
    )


def utf8(data: bytes, name: str, encoding: str | None = None) -> bytes:
    """The same text as `decoded` gives. Most large files need no copy."""
    if encoding is None and data.isascii() and b"\0" not in data[:200]:
        return data.rstrip(b"\x1a\0")
    return decoded(data, name, encoding).encode(errors="replace")
