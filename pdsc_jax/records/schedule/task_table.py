"""Task tables in CSV or a workbook, as MS Project and P6 export them and as people type them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from pdsc_jax.errors import InputError, listed, shown
from pdsc_jax.notices import small_print
from pdsc_jax.records.schedule import p6, remarks, table_links
from pdsc_jax.records.schedule.calendars import Calendar, ListedCalendar, usual_day
from pdsc_jax.records.schedule.limits import MOST_LINKS, check_size, refuse
from pdsc_jax.records.schedule.listing import TABLE, Listing, Resource, Row, Span
from pdsc_jax.records.schedule.table_cells import Links, Spans, list_of
from pdsc_jax.records.schedule.table_header import Header, Sheet, cell_at, find_header
from pdsc_jax.records.schedule.table_links import Line, LinkColumn
from pdsc_jax.records.schedule.table_outline import add_outline
from pdsc_jax.records.schedule.values import HOURS_PER_DAY, whole
from pdsc_jax.records.tables import UNSAVED_CELL, is_blank, plain, raw_rows, text_of
from pdsc_jax.records.tables.spellings import NO_DAY, UNREADABLE, spelling_of
from pdsc_jax.records.tables.vocabulary import means

Cells = dict[str, Any]  # of one row, by what their columns hold

_CALENDAR = Calendar(dict.fromkeys(range(5), usual_day(HOURS_PER_DAY)))
_TOTAL = re.compile(r"((grand|sub) ?)?(totals?|sum|summe|gesamt)\b.*")
_HARMLESS = ("start", "name", "progress", "status")  # columns that change no date
_P6_MARK = re.compile(r"( A|\*)$")  # of a date that is actual, or constrained
_RESOURCE = re.compile(r"([^,;\[\]]+)(?:\[([^\[\]]*)\])?")
_NO_QUANTITY = re.compile(r"[%$€£¥₹₽]|\b(USD|EUR|GBP|CHF)\b")


def read_task_table(
    path: Path,
    project: str | None,
    sheet: str | None,
    encoding: str | None,
    columns: Mapping[str, str],
) -> Listing:
    sheets = raw_rows(path, sheet, encoding, MOST_LINKS + 1)
    check_size(max(map(len, sheets.values()), default=0), MOST_LINKS, "rows")
    link_sheet = next(filter(None, map(table_links.link_rows, sheets.values())), None)
    header = find_header(sheets, columns, links_apart=link_sheet is not None)
    listing = Listing(TABLE, calendars={"": ListedCalendar("", "", lambda _: _CALENDAR)})
    rows = sheets[header.sheet]
    link_places = table_links.link_columns(header, rows)
    if (unit := header.unit_column(rows)) is not None:
        header.places["unit"] = unit
    lines = _of_project(_lines(rows, header), project, listing)
    spans = Spans(header.unit("duration"), (cells["duration"] for cells in lines.values()))
    read = [
        (row, rows[number - 1])
        for number, cells in lines.items()
        if (row := _row(number, cells, spans, listing))
    ]
    _refuse_unsaved(read, header, link_places)
    refuse(listing.faults)
    listing.rows = [row for row, _ in read]
    by_role = {role: [cell_at(c, at) for _, c in read] for role, at in header.places.items()}
    from_p6 = header.title("id") == "activity id"
    listing.late_keeps_others = from_p6
    links = Links({row.id: row.name for row in listing.rows}, spans)
    if link_sheet and header.title("predecessors") != "predecessor details":
        table_links.add_listed_links(listing, link_sheet, links)
    else:
        table_links.add_links(listing, read, header, link_places, links)
    if "level" not in header.places and not from_p6:
        add_outline(listing, by_role)
    _add_starts(listing, by_role.get("start", ()))
    _drop_headings(listing, from_p6)
    listing.lacks_outline = not (from_p6 or {"level", "summary"} & set(header.places))
    _add_resources(listing, read, header)
    return listing


def _refuse_unsaved(lines: Sequence[Line], header: Header, links: Sequence[LinkColumn]) -> None:
    """Taken for a blank, such a cell would lose a link, a duration or a material."""
    places = {at for role, at in header.places.items() if role not in _HARMLESS}
    places |= {at for link in links for at in (link.place, link.types, link.lags) if at is not None}
    places |= {at for at, _ in header.resource_columns()}
    for at in sorted(places):
        if found := [row.label for row, cells in lines if cell_at(cells, at) == UNSAVED_CELL]:
            raise InputError(
                f"{shown(cell_at(header.cells, at))} has a formula with no saved value, for task "
                f"{listed(found, 3)}. Open the workbook in a spreadsheet program, and save it."
            )


def _lines(rows: Sheet, header: Header) -> dict[int, Cells]:
    """The rows under the header, by the numbers that a spreadsheet shows."""
    lines, width = {}, len(header.cells)
    for number, row in enumerate(rows[header.row + 1 :], header.row + 2):
        if not header.sheet and not all(map(is_blank, row[width:])):
            raise InputError(
                f"row {number} has {len(row)} cells, but the header has {width}. Put quotes "
                "around cells that hold the separator, such as a list of predecessors."
            )
        if _opens_resources(rows[number - 2], row):
            break
        cells = {column: cell_at(row, at) for column, at in header.places.items()}
        if list(row[:width]) != list(header.cells) and not all(map(is_blank, cells.values())):
            lines[number] = cells
    return lines


def _opens_resources(above: Sequence[Any], row: Sequence[Any]) -> bool:
    """GanttProject lists its resources below the tasks, under a header of their own."""
    return all(map(is_blank, above)) and any(means(cell, "resource role") for cell in row)


def _of_project(lines: dict[int, Cells], wanted: str | None, listing: Listing) -> dict[int, Cells]:
    codes = {number: text_of(cells.get("project id")) for number, cells in lines.items()}
    counts = Counter(filter(None, codes.values()))
    if not counts:
        if wanted is not None:
            listing.remarks.append(small_print("`project` is not used: no column is Project ID."))
        return lines
    listing.project = p6.chosen_project({c: (c, "", n) for c, n in counts.items()}, wanted)
    return {n: cells for n, cells in lines.items() if codes[n] in ("", listing.project)}


def _row(number: int, cells: Cells, spans: Spans, listing: Listing) -> Row | None:
    texts = {column: text for column, cell in cells.items() if (text := text_of(cell))}
    row = Row(texts.get("id", ""), texts.get("name", ""))
    is_placed = "name" not in cells and ("wbs" in texts or texts.get("level", "0") != "0")
    if not ({"name", "duration", "predecessors", "successors"} & set(texts) or is_placed):
        if row.id and not row.id.isdigit():  # MS Project numbers its blank rows
            listing.note(remarks.HEADINGS, f"row {number} {shown(row.id, 32)}")
        return None
    is_total = _TOTAL.fullmatch(plain(row.id or row.name)) and not (row.id and row.name)
    is_timed = texts.get("duration", UNSAVED_CELL) != UNSAVED_CELL
    if "predecessors" not in texts and (is_total or not (row.id or is_timed)):
        listing.note(remarks.HEADINGS, f"row {number} {shown(row.id or row.name, 32)}")
        return None
    try:
        if not row.id:
            raise InputError("it has no ID. Give it one, or remove the row.")
        row.level = whole(texts.get("level", ""), "its outline level")
        if "level" in cells and "level" not in texts:
            raise InputError("it has no outline level. Give it one.")
        row.summary = means(texts.get("summary"), "yes")
        if not means(texts.get("active", "yes"), "yes", "no"):
            raise InputError(
                f"{shown(texts['active'])} does not say if it is active. Write Yes or No."
            )
        if p6.is_type(texts.get("type", "")):  # in other tables the column may mean anything
            p6.set_type(row, texts.get("type", ""))
        if means(texts.get("active"), "no"):
            row.dropped = remarks.INACTIVE
        row.duration = spans.duration(cells["duration"], texts.get("unit", ""))
    except InputError as error:
        listing.faults.append(f"row {number}{f', task {row.label}' * bool(row.id)}: {error}")
    row.started = bool(
        re.search("[1-9]", texts.get("progress", ""))
        or plain(texts.get("status")) in ("in progress", "completed")
        or texts.get("start", "").endswith(" A")
    )
    row.as_late_as_possible = means(texts.get("constraint"), "as late as possible")
    is_free = means(texts.get("constraint"), "as soon as possible", "nothing")
    if not ((is_free or row.as_late_as_possible) and means(texts.get("deadline"), "nothing")):
        listing.note(remarks.CONSTRAINTS, row.label)
    return row


def _drop_headings(listing: Listing, from_p6: bool) -> None:
    """A copy of P6's activity list has its WBS bands as rows, with their titles in place of IDs."""
    linked = {end for link in listing.links for end in link[:2]}
    named = any(row.name for row in listing.rows)
    flat = not any(row.level for row in listing.rows)
    for row in listing.rows:
        if from_p6 and named and not row.name and row.id not in linked:
            listing.note(remarks.HEADINGS, shown(row.id, 32))
            row.dropped = remarks.HEADINGS
        elif row.summary and flat and row.id in linked:
            listing.faults.append(
                f"task {row.label}: it is a summary with links, but nothing says which tasks are "
                "below it. Export the column Outline Level too."
            )
    listing.rows = [row for row in listing.rows if row.dropped != remarks.HEADINGS]


def _add_starts(listing: Listing, cells: Sequence[Any]) -> None:
    """Day and month come in the order that best fits the links, or else keeps the dates close."""
    bare = (_P6_MARK.sub("", cell) if isinstance(cell, str) else cell for cell in cells)
    spellings = zip(listing.rows, map(spelling_of, bare), strict=False)
    dated = {row.id: spelling.days for row, spelling in spellings if spelling != UNREADABLE}
    weeks = {row.id: (row.duration or Span(0)).amount / 5 / HOURS_PER_DAY for row in listing.rows}
    pairs = [(a, b) for a, b, kind, _ in listing.links if kind == "FS" and dated.keys() >= {a, b}]

    def misfit(days: dict[str, int]) -> tuple[float, int]:
        gaps = (days[after] - days[before] - 7 * weeks[before] for before, after in pairs)
        return sum(map(abs, gaps)), max(days.values()) - min(days.values())

    readings = [dict(zip(dated, days, strict=True)) for days in zip(*dated.values(), strict=True)]
    days = min((days for days in readings if NO_DAY not in days.values()), key=misfit, default={})
    for row in listing.rows:
        row.start = datetime(1970, 1, 1) + timedelta(days[row.id]) if row.id in days else None


def _add_resources(listing: Listing, lines: Sequence[Line], header: Header) -> None:
    """MS Project writes a material as `Steel[12 t]`, people as `Crew[50%]`, a cost as `Fee[$9]`."""
    found: dict[str, Resource] = {}
    for place, are_materials in header.resource_columns():
        for row, cells in lines:
            if (text := list_of(cell_at(cells, place))).endswith("..."):
                listing.note(remarks.CUT_RESOURCES, row.label)
            for entry, amount in _RESOURCE.findall(text):
                if not means(name := entry.strip(), "nothing"):
                    resource = found.setdefault(name, Resource("", name, is_material=False))
                    resource.is_material |= are_materials or (
                        bool(amount) and not _NO_QUANTITY.search(amount)
                    )
                    resource.tasks.append(row.id)
    listing.resources = list(found.values())
