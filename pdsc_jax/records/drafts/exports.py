"""An export whose columns nobody has named: where its header is, and what is under it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.records.drafts.columns import Column, is_date
from pdsc_jax.records.tables import (
    Table,
    likeliest_header,
    raw_rows,
    read_table,
)
from pdsc_jax.records.tables.spellings import ORDERS, spelling_of

Rows = Sequence[Sequence[Any]]

_HEADER_WITHIN, _FIRST_ROWS = 100, 20


class Export(NamedTuple):
    table: Table
    columns: list[Column]
    sheets: list[str]  # if the workbook has several: the one that was read, then those like it
    is_monthly: bool  # its dates are only months
    uses: Array | None = None  # if it has a column for each period: each row's that are not 0

    @property
    def by_period(self) -> bool:
        return self.uses is not None


def read_export(path: Path, may_be_by_period: bool) -> Export:
    sheets = raw_rows(path, most=_HEADER_WITHIN + _FIRST_ROWS)
    headers = {name: likeliest_header(rows) for name, rows in sheets.items() if rows}

    def rank(name: str) -> tuple[int, ...]:
        below = sheets[name][headers[name].last + 1 :][:_FIRST_ROWS]
        return any(is_date(cell) for row in below for cell in row), *headers[name].score

    ranked = sorted(headers, key=rank, reverse=True)
    found = None
    if ranked and len(names := headers[ranked[0]].names) > 1:
        columns = _columns(table := read_table(path, names, False, ranked[0] or None, None))
        dates = [cell for column in columns if column.has_dates for cell in column.sample]
        alike = [name for name in ranked if headers[name].names == names and len(sheets) > 1]
        found = Export(table, columns, alike, _are_months(dates))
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
    with suppress(InputError):
        table = read_table(path, likeliest_header(rows, wide=True).names, True, sheet or None, None)
    [part] = table.parts
    uses = part.by_period.test(lambda cell: re.search("[1-9]", str(cell)) is not None).sum(axis=1)
    return Export(table, _columns(table), [], _are_months(part.period_names), uses[_entries(table)])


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
