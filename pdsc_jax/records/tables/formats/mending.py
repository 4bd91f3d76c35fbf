"""Faults in exported XML that Excel forgives, and stricter readers do not."""

import re

_CONTROLS = bytes(set(range(32)) - {9, 10, 13})
_BARE_AMPERSAND = re.compile(
    rb"(<!\[CDATA\[.*?\]\]>)|&(?!(?:amp|lt|gt|quot|apos|#\w+);)", re.DOTALL
)
_CONTROL_REFERENCE = re.compile(
    rb"&#(?:0*(?:[0-8]|1[124-9]|2\d|3[01])|x0*(?:[0-8bcef]|1[\da-f]));", re.I
)


def well_formed(xml: bytes) -> bytes:
    """With bare ampersands escaped, and without control characters."""
    xml = xml.translate(None, _CONTROLS).lstrip()
    if b"&" not in xml:
        return xml
    return _CONTROL_REFERENCE.sub(b"", _BARE_AMPERSAND.sub(lambda found: found[1] or b"&amp;", xml))


def numbered_from_one(sheet: bytes) -> bytes:
    """Some SAP exports number a row 0. Its cells may say where they really are, or be at 0 too."""
    if re.search(rb'<(?:\w+:)?c\s[^>]*?\br="[A-Z]+0"', sheet) or not re.search(
        rb'\br="[A-Z]+\d', sheet
    ):
        return re.sub(
            rb'(\br="[A-Z]*)(\d+)"', lambda found: b'%b%d"' % (found[1], int(found[2]) + 1), sheet
        )
    return re.sub(rb'(<(?:\w+:)?row\s[^>]*?\br=")0"', rb'\g<1>1"', sheet)
