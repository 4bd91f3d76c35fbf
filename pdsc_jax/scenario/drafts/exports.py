"""An export whose columns nobody has named: where its header is, and what is under it."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.records.tables import Table, folded, is_blank, raw_rows, read_table, text_of
from pdsc_jax.records.tables.spellings import ORDERS, spelling_of
from pdsc_jax.scenario.drafts import headings
from pdsc_jax.scenario.drafts.columns import Column, is_date, is_number, is_plain_date

Rows = Sequence[Sequence[Any]]

_HEADER_WITHIN, _FIRST_ROWS, _MOST_COLUMNS = 100, 20, 100


class Export(NamedTuple):
    columns: list[Column]
    sheets: list[str]  # if the workbook has several: the one that was read, then those like it
    is_monthly: bool  # its dates are only months
    uses: Array | None = None  # if it has a column for each period: each row's that are not 0

    @property
    def by_period(self) -> bool:
        return self.uses is not None


def read_export(path: Path, may_be_by_period: bool) -> Export:
    sheets = raw_rows(path, most=_HEADER_WITHIN + _FIRST_ROWS)
    headers = {name: _header(rows) for name, rows in sheets.items() if rows}
    ranked = sorted(headers, key=lambda name: headers[name].rank, reverse=True)
    found = None
    if ranked and (names := headers[ranked[0]].names):
        columns = _columns(read_table(path, names, False, ranked[0] or None, None))
        dates = [cell for column in columns if column.has_dates for cell in column.sample]
        alike = [name for name in ranked if headers[name].names == names and len(sheets) > 1]
        found = Export(columns, alike, _are_months(dates))
        if dates:
            return found
    for name in ranked if may_be_by_period else ():
        with suppress(InputError):
            return _by_period(path, name, sheets[name])._replace(sheets=[name] * (len(sheets) > 1))
    if found is None:
        raise InputError("it has no row of headings. Export it again, with them.")
    return found


def _by_period(path: Path, sheet: str, rows: Rows) -> Export:
    table = read_table(path, (), True, sheet or None, None)
    first, width = table.numbers[0] - 1, len(table.header) - len(table.parts[0].period_names)
    above = zip_longest(*(row[:width] for row in reversed(rows[max(first - 2, 0) : first])))
    names = _words([next((cell for cell in cells if not is_blank(cell)), "") for cells in above])
    with suppress(InputError):
        table = read_table(path, _unrepeated(names), True, sheet or None, None)
    [part] = table.parts
    uses = part.by_period.test(lambda cell: re.search("[1-9]", str(cell)) is not None).sum(axis=1)
    return Export(_columns(table), [], _are_months(part.period_names), uses[_entries(table)])


def _columns(table: Table) -> list[Column]:
    rows = _entries(table)
    return [Column(name, cells.take(rows)) for name, cells in table.named.items()]


def _entries(table: Table) -> Array:
    """The rows other than totals. An item may be called Total Station, but then its row is full."""
    is_full = (table.filled >= max(np.median(table.filled), 3)) & (not table.parts[0].period_names)
    return np.asarray(~table.says_total | is_full | table.says_total.all())


def _are_months(cells: Sequence[Any]) -> bool:
    """A spreadsheet keeps a month as its first day."""
    spellings = {spelling_of(cell) for cell in cells if is_date(cell)}
    return len(spellings) > 2 and any(
        all(str(np.datetime64(one.days[order], "D")).endswith("-01") for one in spellings)
        for order in range(len(ORDERS))
    )


class _Header(NamedTuple):
    rank: tuple[int, ...]
    names: list[str]


def _header(rows: Rows) -> _Header:
    """Of the rows of words with dates below them, the first that has the most headings."""
    rows = [row[:_MOST_COLUMNS] for row in rows]
    dated = [any(map(is_date, row)) for row in rows]
    found = [_Header((), [])]
    for at, row in enumerate(rows[:_HEADER_WITHIN]):
        words, filled = _words(row), sum(not is_blank(cell) for cell in row)
        if len(words) > max(1, 0.8 * filled) and not any(map(is_plain_date, row)):
            has_dates = any(dated[at + 1 : at + _FIRST_ROWS])
            rank = has_dates, sum(map(headings.is_known, words)), len(words)
            found.append(_Header(rank, _unrepeated(words)))
    return max(found, key=lambda header: header.rank)


def _words(cells: Sequence[Any]) -> list[str]:
    return [text_of(c) for c in cells if not (is_blank(c) or is_date(c) or is_number(c))]


def _unrepeated(names: Sequence[str]) -> list[str]:
    """As a history names them: `Date (1)` and `Date (2)`."""
    total, seen, found = Counter(map(folded, names)), Counter[str](), []
    for name in names:
        seen[folded(name)] += 1
        found.append(f"{name} ({seen[folded(name)]})" if total[folded(name)] > 1 else name)
    return found
