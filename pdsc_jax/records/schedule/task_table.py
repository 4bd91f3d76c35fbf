"""Task tables in CSV or a workbook, as MS Project and P6 export them and as people type them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.schedule import p6, remarks
from pdsc_jax.records.schedule.calendars import Calendar, usual_day
from pdsc_jax.records.schedule.limits import MOST_LINKS, MOST_ROWS, check_size, refuse
from pdsc_jax.records.schedule.listing import (
    ListedLink,
    Listing,
    Project,
    Resource,
    Row,
    Span,
    chosen_project,
)
from pdsc_jax.records.schedule.table_cells import Links, Spans, text_of
from pdsc_jax.records.schedule.table_header import Header, Sheet, find_header, heading_and_unit
from pdsc_jax.records.schedule.table_words import HOURS_PER_DAY, LINK_TYPES, NO, YES, plain
from pdsc_jax.records.schedule.values import whole
from pdsc_jax.records.tables import is_blank, raw_rows

Cells = dict[str, Any]  # of one row, by what their columns hold

_CALENDAR = Calendar("", dict.fromkeys(range(5), usual_day(HOURS_PER_DAY)))
_TOTAL = re.compile(r"((grand|sub) ?)?(totals?|sum|summe|gesamt)\b.*")
_LINK_HEADINGS = ("predecessor", "successor", "relationship type")


def read_task_table(
    path: Path,
    project: str | None,
    sheet: str | None,
    encoding: str | None,
    columns: Mapping[str, str],
) -> Listing:
    sheets = raw_rows(path, sheet, encoding, MOST_LINKS + 1)
    check_size(max(map(len, sheets.values()), default=0), MOST_LINKS, "rows")
    link_sheet = next(filter(None, map(_link_rows, sheets.values())), None)
    header = find_header(sheets, columns, links_apart=link_sheet is not None)
    listing = Listing("task table", calendars={"": _CALENDAR})
    lines = _of_project(_lines(sheets[header.sheet], header), project, listing)
    check_size(len(lines), MOST_ROWS, "tasks")
    spans = Spans(header.unit("duration"), (cells["duration"] for cells in lines.values()))
    read = [
        (row, cells)
        for number, cells in lines.items()
        if (row := _row(number, cells, spans, listing))
    ]
    refuse(listing.faults)
    listing.rows = [row for row, _ in read]
    from_p6 = header.title("id") == "activity id"
    if "level" not in header.places and "wbs" in header.places and not from_p6:
        _outline_by_code(listing.rows, [text_of(cells["wbs"]) for _, cells in read])
    elif "level" not in header.places and not from_p6:
        _outline_by_indents(listing, [cells.get("name") for _, cells in read])
    links = Links((row.id for row in listing.rows), spans)
    if link_sheet and header.title("predecessors") != "predecessor details":
        _add_listed_links(listing, link_sheet, links)
    else:
        _add_links(listing, read, links)
        plain_links = all(link[2:] == ("FS", Span(0)) for link in listing.links)
        if from_p6 and plain_links and header.title("predecessors") == "predecessors":
            listing.remarks.append(
                "P6's column Predecessors has no link types or lags, so all links are taken as "
                "finish to start. Export Predecessor Details too."
            )
    _drop_headings(listing, from_p6)
    if not from_p6 and not {"level", "summary"} & set(header.places):
        _note_likely_summaries(listing)
    listing.resources = _resources(read)
    return listing


def _lines(rows: Sheet, header: Header) -> dict[int, Cells]:
    """The rows under the header, by the numbers that a spreadsheet shows."""
    lines, width = {}, len(header.cells)
    for number, row in enumerate(rows[header.row + 1 :], header.row + 2):
        if not header.sheet and not all(map(is_blank, row[width:])):
            raise InputError(
                f"row {number} has {len(row)} cells, but the header has {width}. Put quotes "
                "around cells that hold the separator, such as a list of predecessors."
            )
        cells = {column: row[at] if at < len(row) else "" for column, at in header.places.items()}
        if list(row[:width]) != list(header.cells) and not all(map(is_blank, cells.values())):
            lines[number] = cells
    return lines


def _of_project(lines: dict[int, Cells], wanted: str | None, listing: Listing) -> dict[int, Cells]:
    codes = {number: text_of(cells.get("project")) for number, cells in lines.items()}
    counts = Counter(filter(None, codes.values()))
    if not counts:
        if wanted is not None:
            listing.remarks.append("`project` is not used, as no column is headed Project ID.")
        return lines
    listing.project = chosen_project({c: Project(c, "", n) for c, n in counts.items()}, wanted)
    return {n: cells for n, cells in lines.items() if codes[n] in ("", listing.project)}


def _row(number: int, cells: Cells, spans: Spans, listing: Listing) -> Row | None:
    texts = {column: text for column, cell in cells.items() if (text := text_of(cell))}
    row = Row(texts.get("id", ""), texts.get("name", ""))
    is_placed = "name" not in cells and ("wbs" in texts or texts.get("level", "0") != "0")
    if not ({"name", "duration", "predecessors"} & set(texts) or is_placed):
        if row.id and not row.id.isdigit():  # MS Project numbers its blank rows
            listing.note(remarks.HEADINGS, f"row {number} {shown(row.id, 32)}")
        return None
    is_total = _TOTAL.fullmatch(plain(row.id or row.name)) and not (row.id and row.name)
    if "predecessors" not in texts and (is_total or not (row.id or "duration" in texts)):
        listing.note(remarks.HEADINGS, f"row {number} {shown(row.id or row.name, 32)}")
        return None
    try:
        if not row.id:
            raise InputError("it has no ID. Give it one, or remove the row.")
        row.level = whole(texts.get("level", ""), "its outline level")
        if "level" in cells and "level" not in texts:
            raise InputError("it has no outline level. Give it one.")
        row.summary = plain(texts.get("summary")) in YES
        if (active := plain(texts.get("active", "yes"))) not in YES | NO:
            raise InputError(
                f"{shown(texts['active'])} does not say if it is active. Write Yes or No."
            )
        if p6.is_type(texts.get("type", "")):  # in other tables the column may mean anything
            p6.set_type(row, texts.get("type", ""))
        if active in NO:
            row.dropped = remarks.INACTIVE
        row.duration = spans.duration(cells["duration"])
    except InputError as error:
        listing.faults.append(f"row {number}{f', task {row.label}' * bool(row.id)}: {error}")
    row.started = bool(re.search("[1-9]", texts.get("progress", ""))) or (
        plain(texts.get("status")) in ("in progress", "completed")
    )
    if plain(texts.get("constraint")) not in ("", "as soon as possible", "so fruh wie moglich"):
        row.ignored += (shown(texts["constraint"]),)
    if plain(texts.get("mode")).startswith("manual"):
        row.ignored += ("manual start",)
    return row


def _outline_by_code(rows: Sequence[Row], codes: Sequence[str]) -> None:
    """Where many rows share a code, it names their group and is not their place in an outline."""
    if len(set(codes)) < 0.8 * len(codes):
        return
    level = 0
    for row, code in zip(rows, codes, strict=True):
        if code:
            level = 0 if code == "0" else code.rstrip(".").removesuffix(".0").count(".") + 1
        row.level = level


def _outline_by_indents(listing: Listing, names: Sequence[Any]) -> None:
    """Pasted from MS Project, a name has three spaces for each level. Stray ones are uneven."""
    indents = [len(name) - len(name.lstrip()) if isinstance(name, str) else 0 for name in names]
    if sum(indent > indents[0] for indent in indents) < max(2, len(indents) / 2):
        return
    steps = {after - before for before, after in pairwise(indents) if after > before}
    if len(steps) > 1 or steps == {1}:
        listing.remarks.append(
            "Names are indented unevenly, so no row is taken for a summary. If some are, export "
            "the column Outline Level too."
        )
        return
    for row, indent in zip(listing.rows, indents, strict=True):
        row.level = indent


def _add_links(listing: Listing, read: Sequence[tuple[Row, Cells]], links: Links) -> None:
    for row, cells in read:
        try:
            for before, kind, lag in links.of(cells["predecessors"]):
                listing.links.append(ListedLink(before, row.id, kind, lag))
        except InputError as error:
            listing.faults.append(f"task {row.label}: {error}")
        check_size(len(listing.links), MOST_LINKS, "links")


def _link_rows(rows: Sheet) -> Sheet | None:
    """P6's sheet of relationships, from its header on."""
    for at, row in enumerate(rows[:5]):
        if set(_LINK_HEADINGS) <= {heading_and_unit(cell)[0] for cell in row[:100]}:
            return rows[at:]
    return None


def _add_listed_links(listing: Listing, rows: Sheet, links: Links) -> None:
    titles, units = zip(*map(heading_and_unit, rows[0]), strict=True)
    lines = [dict(zip(titles, row, strict=False)) for row in rows[1:]]
    unit = dict(zip(titles, units, strict=True)).get("lag") or "d"
    spans = Spans(unit, (line.get("lag") for line in lines))
    for line in lines:
        before, after, code = (text_of(line.get(title)) for title in _LINK_HEADINGS)
        first, second, lag = links.known(before), links.known(after), text_of(line.get("lag"))
        kind = LINK_TYPES.get(code.lower()) or p6.link_type(code)
        projects = {text_of(line.get(f"{end} project")) for end in _LINK_HEADINGS[:2]} - {""}
        if not (before or after) or (
            listing.project and projects and listing.project not in projects
        ):
            continue
        try:
            if len(projects) > 1:
                listing.note(remarks.OUTSIDE_LINKS, f"from {before[:40]} to {after[:40]}")
            elif not (first and second):
                raise InputError("one of them is not a task of the table. Export all of the tasks.")
            elif kind is None:
                raise InputError(f"its type {shown(code)} is not known. Write FS, SS, FF or SF.")
            else:
                span = spans.span(lag.removeprefix("-") or "0")
                span = span._replace(amount=-span.amount) if lag.startswith("-") else span
                listing.links.append(ListedLink(first, second, kind, span))
        except InputError as error:
            listing.faults.append(f"the link from {shown(before)} to {shown(after)}: {error}")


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


def _note_likely_summaries(listing: Listing) -> None:
    """Without an outline, a summary shows only as a row with no links that outlasts the next."""
    linked = {end for link in listing.links for end in link[:2]}
    if not any(row.level > listing.rows[0].level for row in listing.rows):
        for row, following in pairwise(listing.rows):
            is_longer = (row.duration or Span(0)).amount > (following.duration or Span(0)).amount
            if is_longer and row.id not in linked and following.id in linked:
                listing.note(remarks.MAYBE_SUMMARIES, row.label)


def _resources(read: Sequence[tuple[Row, Cells]]) -> list[Resource]:
    """MS Project writes a material as `Steel[12 t]`, and people as `Crew[50%]`."""
    found: dict[str, Resource] = {}
    for row, cells in read:
        entries = re.findall(r"([^,;\[\]]+)(?:\[([^\[\]]*)\])?", text_of(cells.get("resources")))
        for name, amount in ((name.strip(), amount) for name, amount in entries if name.strip()):
            resource = found.setdefault(name, Resource("", name, is_material=False))
            resource.is_material |= bool(amount) and "%" not in amount
            resource.tasks.append(row.id)
    return list(found.values())
