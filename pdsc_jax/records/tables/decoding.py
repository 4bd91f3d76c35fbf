"""Bytes to text, for every file that users write."""

import re

import chardet
from chardet.registry import lookup_encoding

from pdsc_jax.errors import InputError

# Among all encodings, a short Western text is often taken for another script.
_USUAL = ["ascii", "cp1252", "latin-1", "utf-8", "utf-8-sig"]
_WIDE = ["utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_DECLARED = re.compile(rb"""<(?:\?xml|meta)[^>]*(?:encoding|charset) *= *["']?([\w-]+)""", re.I)


def decoded(data: bytes, name: str, encoding: str | None = None) -> str:
    """In the `encoding` that the user gave, or else in the one that the file is in."""
    encoding = encoding or _encoding_of(data)
    try:
        return data.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0")
    except LookupError:
        raise InputError(
            f"encoding: {encoding!r} is not known. Try utf-8, utf-16 or cp1252."
        ) from None
    except ValueError:
        raise InputError(f"{name} is not whole {encoding} text. Save it as UTF-8.") from None


def _encoding_of(data: bytes) -> str:
    declared = (lookup_encoding(name.decode()) for name in _DECLARED.findall(data[:4096]))
    found = chardet.detect(
        data,
        max_bytes=len(data.rstrip(b"\x1a\0")) + 3,  # all but padding; a wide letter ends in zeros
        include_encodings=[*_USUAL, *_WIDE, *filter(None, declared)],
        prefer_superset=True,
        compat_names=False,
    )
    return found["encoding"] or "utf-8"  # it names none where control characters are many


def utf8(data: bytes, name: str, encoding: str | None = None) -> bytes:
    """The same text as `decoded` gives. Most large files need no copy."""
    if encoding is None and (encoding := _encoding_of(data)) == "ascii":
        return data.rstrip(b"\x1a\0")
    return decoded(data, name, encoding).encode(errors="replace")
