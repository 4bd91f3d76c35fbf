"""The columns under a header, from one file or from several files and sheets together."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, listed
from pdsc_jax.notices import Notice, typed
from pdsc_jax.records.tables.body import Body, with_group_columns
from pdsc_jax.records.tables.cells import Cells, folded, is_blank, joined
from pdsc_jax.records.tables.formats import Book, book_of, frames, sheets_of
from pdsc_jax.records.tables.header import Header, likeliest_header
from pdsc_jax.records.tables.limits import Budget
from pdsc_jax.records.tables.sheet import Sheet


class Wanted(NamedTuple):
    """What to read. Columns are named as the user names them."""

    names: tuple[str, ...]
    wide: bool = False  # also the columns that are headed by periods
    optional: tuple[str, ...] = ()
    dates: tuple[str, ...] = ()  # those of `names` whose times of day do not matter
    amounts: tuple[str, ...] = ()  # those in which a merged cell counts once
    telling: Callable[[str, Sequence[Any]], bool] | None = None  # by heading and first cells
    sheets: tuple[str, ...] = ()
    encoding: str | None = None


class Part(NamedTuple):
    """One sheet or file of a table."""

    name: str
    rows: slice
    period_names: list[Any]  # of a wide table: each spells the first day of its column
    by_period: Cells  # codes are [row, period]
    has_years: bool
    skipped: list[str]  # the headings of further columns under each period


@dataclass(frozen=True)
class Table:
    header: list[Any]
    named: dict[str, Cells]
    others: dict[str, Cells]  # by heading: those that were not named, but are telling
    places: dict[str, int]  # of both, in the first part
    parts: list[Part]
    numbers: Array  # of the rows, as a spreadsheet shows them
    says_total: Array
    filled: Array  # how many cells of each row are not blank
    first_place: int  # of the first column with a heading
    read_first: Callable[[], Cells]

    @cached_property
    def first_column(self) -> Cells:
        """Seldom needed, and often a million document numbers."""
        return self.read_first()

    def row_name(self, row: int) -> int | str:
        part, number = next(p for p in self.parts if row < p.rows.stop), int(self.numbers[row])
        return f"{number} of {part.name}" if len(self.parts) > 1 else number

    def within(self, part: Part, cells: Cells) -> Cells:
        """A column's rows in one part, with only the cells that they have."""
        if len(self.parts) == 1:
            return cells
        used = cells.used_by(np.arange(part.rows.start, part.rows.stop))
        distinct = [cells.distinct[code] for code in np.flatnonzero(used).tolist()]
        return Cells(distinct, (np.cumsum(used) - 1)[cells.codes[part.rows]])

    def is_stacked(self, name: str) -> bool:
        """Whether another heading stands below this one."""
        lowest = self.header[self.places[name]] if self.places[name] < len(self.header) else ""
        return folded(lowest) not in folded(name)


def read_table(
    path: Path, names: Sequence[str], wide: bool, sheet: str | None, encoding: str | None
) -> Table:
    """The columns `names` of one file, and if `wide`, those that are headed by periods."""
    sheets = (sheet,) if sheet else ()
    return read_tables({"": path}, Wanted(tuple(names), wide, sheets=sheets, encoding=encoding))


def read_tables(sources: dict[str, Any], wanted: Wanted, budget: Budget | None = None) -> Table:
    """The rows of several files, or DataFrames, one below the other. `sources` names each."""
    budget, tables, seen = budget or Budget(), [], set()
    for name, source in sources.items():
        with _about(name if len(sources) > 1 else ""):
            book: Book = {"": partial(frames.sheet, source, budget)}
            if isinstance(source, Path):
                book = book_of(source, wanted.encoding, budget, wanted.names, wanted.wide)
            seen |= set(map(folded, wanted.sheets if "" in book else book))
            for title, (sheet, header) in _chosen(book, wanted, budget).items():
                label = ", ".join(filter(None, [name * (len(sources) > 1), title]))
                tables.append(_read(sheet, header, wanted, label, budget))
    if absent := [name for name in wanted.sheets if folded(name) not in seen]:
        raise InputError(f"it has no sheet {absent[0]!r}. It has: {listed(book)}.")
    if not any(len(table.numbers) for table in tables):
        raise InputError("it has a header but no rows. Export it again.")
    return _joined([table for table in tables if len(table.numbers)])


@contextmanager
def _about(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults = [
            Notice(f"in {name}, {f}" if name else f, f.concern, f.kind, remedy=f.remedy)
            for f in map(typed, error.faults)
        ]
        raise InputError(*faults) from None


def _chosen(book: Book, wanted: Wanted, budget: Budget) -> dict[str, tuple[Sheet, Header]]:
    """The sheets to read, by the title that a message would give them."""
    sheets, headers = sheets_of(book, wanted.sheets), {}
    for name, sheet in sheets.items():
        headers[name] = header = likeliest_header(sheet.top, wanted.names, wanted.wide)
        sheets[name] = with_group_columns(sheet, header, (*wanted.names, *wanted.optional), budget)
        if sheets[name] is not sheet:
            headers[name] = likeliest_header(sheets[name].top, wanted.names, wanted.wide)
    if not headers:
        raise InputError("it is empty. Export it again.")
    if "" not in book and len(wanted.sheets) > 1:
        for name, header in headers.items():
            if not header.complete:
                with _about(f"sheet {name}"):
                    raise InputError(*header.faults(wanted.names, ""))
        return {f"sheet {name}": (sheets[name], header) for name, header in headers.items()}
    complete = [name for name, header in headers.items() if header.complete]
    if len(complete) > 1:
        raise InputError(
            f"its sheets {listed(complete)} all have these columns. Choose one with `sheet`, "
            f"or join them with `sheet: [{listed(complete, 60)}]`."
        )
    name = max(headers, key=lambda name: headers[name].score)
    if not complete:
        others = f" Its sheets are {listed(sheets)}." if len(sheets) > 1 else ""
        raise InputError(*headers[name].faults(wanted.names, others))
    return {"": (sheets[name], headers[name])}


def _read(sheet: Sheet, header: Header, wanted: Wanted, label: str, budget: Budget) -> Table:
    periods, width = header.periods.headings, len(header.cells)
    below = [[*row, *[""] * (width + 1 - len(row))] for row in sheet.top[header.last + 1 :]]
    names = [*wanted.names, *(name for name in wanted.optional if folded(name) in header.places)]
    places = {name: _under(header, header.place_of(name), below) for name in names}
    others = {
        str(heading).strip(): place
        for place, heading in enumerate(header.cells)
        if wanted.telling
        and place not in periods
        and place not in places.values()
        and wanted.telling(folded(heading), [row[place] for row in below])
    }
    # A totals row has its label among the first few cells.
    labels = [place for place in range(width) if place not in periods][:3]
    first = next((p for p in labels if not is_blank(header.cells[p])), labels[0] if labels else 0)
    dates = {places[name] for name in wanted.dates}
    once = {*periods, *(places[name] for name in wanted.amounts)}
    body = Body(sheet, header)
    read = cache(lambda place: body.column(place, place in dates, place in once))
    leading = [first] if sheet.merges or not places else []  # it then says which rows are filled
    columns = {p: read(p) for p in {*places.values(), *others.values(), *periods, *leading}}
    probes = {place: columns[place] for place in places.values() or sorted(columns)[:3]}
    entries = body.are_entries(probes, {place: name for name, place in places.items()})
    budget.spend(rows := int(entries.sum()), "rows")
    says_total = body.says_total(labels, columns)
    columns = {place: cells.take(entries) for place, cells in columns.items()}
    by_period = joined([columns[place] for place in periods] or [Cells.blank(0)])
    part = Part(
        name=label,
        rows=slice(0, rows),
        period_names=list(periods.values()),
        by_period=by_period._replace(codes=by_period.codes.reshape(len(periods), rows).T),
        has_years=header.periods.has_years,
        skipped=_further_measures(sheet, header),
    )
    return Table(
        header=header.cells,
        named={name: columns[place] for name, place in places.items()},
        others={name: columns[place] for name, place in others.items()},
        places=others | places,
        parts=[part],
        numbers=body.rows[entries] + 1,
        says_total=says_total[entries],
        filled=body.filled[entries],
        first_place=first,
        read_first=lambda: read(first).take(entries),
    )


def _under(header: Header, place: int, below: list[list[Any]]) -> int:
    """In a printed list saved with tabs, values may stand one column off their heading."""

    def is_used(at: int) -> bool:
        return any(not is_blank(row[at]) for row in below)

    if is_used(place):
        return place
    beside = [at for at in (place + 1, place - 1) if 0 <= at < len(header.cells)]
    return next((at for at in beside if is_blank(header.cells[at]) and is_used(at)), place)


def _further_measures(sheet: Sheet, header: Header) -> list[str]:
    """Such as a value beside each quantity: headings in the gaps between a wide table's periods."""
    places = list(header.periods.headings)
    if len(places) < 2 or min(np.diff(places)) < 2:
        return []
    for row in sheet.top[header.first : header.last + 3]:
        cells = row[places[0] : places[1]]
        if len(cells) > 1 and all(isinstance(c, str) and c.strip()[:1].isalpha() for c in cells):
            return [cell.strip() for cell in cells]
    return []


def _joined(tables: list[Table]) -> Table:
    if len(tables) == 1:
        return tables[0]

    def columns(groups: list[dict[str, Cells]]) -> dict[str, Cells]:
        return {
            name: joined(
                [
                    group.get(name) or Cells.blank(len(table.numbers))
                    for group, table in zip(groups, tables, strict=True)
                ]
            )
            for name in dict.fromkeys(name for group in groups for name in group)
        }

    ends = np.cumsum([len(table.numbers) for table in tables]).tolist()
    return Table(
        tables[0].header,
        columns([table.named for table in tables]),
        columns([table.others for table in tables]),
        {name: place for table in tables[::-1] for name, place in table.places.items()},
        [
            table.parts[0]._replace(rows=slice(end - len(table.numbers), end))
            for table, end in zip(tables, ends, strict=True)
        ],
        np.concatenate([table.numbers for table in tables]),
        np.concatenate([table.says_total for table in tables]),
        np.concatenate([table.filled for table in tables]),
        tables[0].first_place,
        lambda: joined([table.first_column for table in tables]),
    )
