"""Bytes to text, for files in which a stray byte in some note must not stop the reading."""

from pdsc_jax.errors import InputError
from pdsc_jax.records.tables import decoded


def text_of(data: bytes, encoding: str | None) -> str:
    try:
        return decoded(data, "it", encoding)
    except InputError:
        if encoding is None and b"\0" in data[:8]:
            raise InputError("it is not whole UTF-16 text. Export it again.") from None
        try:
            return data.decode(encoding or "cp1252", "replace")
        except (LookupError, ValueError):
            raise InputError(
                f"the encoding {encoding!r} is not known. Try utf-8, utf-16 or cp1252."
            ) from None
