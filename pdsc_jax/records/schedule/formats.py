"""Which format a schedule is in. A file is known by its content, not its name."""

import re
from collections.abc import Mapping
from pathlib import Path

from pdsc_jax.errors import InputError, shown
from pdsc_jax.notices import small_print
from pdsc_jax.records.schedule import p6_xml
from pdsc_jax.records.schedule.elements import ENTITIES
from pdsc_jax.records.schedule.limits import MOST_BYTES, check_size
from pdsc_jax.records.schedule.mpp import read_mpp
from pdsc_jax.records.schedule.ms_project import read_ms_project
from pdsc_jax.records.schedule.network import Schedule, schedule_of
from pdsc_jax.records.schedule.task_table import read_task_table
from pdsc_jax.records.schedule.xer import read_xer

_OPENING = 2**20
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_EXCEL_STREAMS = [
    f"{name}\0".encode("utf-16-le") for name in ("Workbook", "Book", "EncryptedPackage")
]
_TABLE_ROOTS = ("workbook", "html", "!doctype", "document")
_PROLOG = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->)*+", re.DOTALL)
_TAG = re.compile(r"<(?:[\w.-]+:)?(!?[\w.-]+)\s*(\w*)")


def read_schedule(
    path: Path,
    project: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Schedule:
    """Raises an InputError whose faults call the file "it"."""
    check_size(path.stat().st_size, MOST_BYTES, "bytes")
    kind = _format_of(path)
    unused = {"sheet": sheet, "columns": columns}
    if kind == "table":
        return schedule_of(read_task_table(path, project, sheet, encoding, columns or {}))
    if kind == "xer":
        listing = read_xer(path.read_bytes(), project, encoding)
    elif kind == "p6 xml":
        listing = p6_xml.read_p6_xml(path.read_bytes(), project, encoding)
    else:
        listing = read_mpp(path) if kind == "mpp" else read_ms_project(path.read_bytes(), encoding)
        unused["project"] = project
    listing.remarks += (
        small_print(f"`{key}` is not used, as the format is {listing.format}.")
        for key, value in unused.items()
        if value
    )
    return schedule_of(listing)


def is_planners_file(path: Path) -> bool:
    """Whether it is in a format of P6 or MS Project."""
    try:
        return _format_of(path) != "table"
    except InputError:
        return False


def _format_of(path: Path) -> str:
    with path.open("rb") as file:
        opening = file.read(_OPENING)
    if opening.startswith(_COMPOUND_FILE):  # as old Excel workbooks are too
        data = path.read_bytes()
        is_excel = b"MSProject.MP" not in data and any(name in data for name in _EXCEL_STREAMS)
        return "table" if is_excel else "mpp"
    # The marks that tell formats apart are ASCII, in whatever encoding.
    text = opening.replace(b"\0", b"").decode("latin-1").lstrip("\xef\xbb\xbf\xff\xfe \t\r\n")
    if text.startswith(("ERMHDR", "%T\t")):
        return "xer"
    if re.match("MPX[,;]", text):
        return "mpp"  # its forerunner, which MPXJ reads too
    prolog = _PROLOG.match(text)
    tag = _TAG.match(text, prolog.end() if prolog else 0)
    if re.match(r'(\[\s*)?\{\s*"', text):
        raise InputError("it is JSON. Export it as MS Project XML, P6 XML, XER or a task table.")
    if tag is None:
        return "table"
    if "<!ENTITY" in text or (tag[1] == "!DOCTYPE" and tag[2].lower() != "html"):
        raise InputError(ENTITIES)
    if tag[1] in p6_xml.ROOTS:
        return "p6 xml"
    if tag[1] == "Project":
        return "ms project xml"
    is_xml = text.startswith("<?xml") or tag[1].lower() == "project"
    if is_xml and tag[1].lower() not in _TABLE_ROOTS:
        raise InputError(
            f"it is XML of another kind, whose root is {shown(tag[1])}. Export it as MS Project "
            "XML, P6 XML or XER."
        )
    return "table"
