"""What every format gives: cells in rows and columns.

Arrow's `to_numpy`, and Python values given to its functions, would import pandas. None is used.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.records.tables.cells import (
    TOTAL_HINT,
    Cells,
    distinct_and_codes,
    is_blank,
    says_total,
)
from pdsc_jax.records.tables.limits import Budget

Row = Sequence[Any]
TOP_ROWS = 200
_SAMPLE = 50_000  # rows
_TIME_OF_DAY = r"[ T]\d?\d:\d\d[\d:.]*( ?[AP]M|Z)?$"


class Merge(NamedTuple):
    """A cell that reaches down over several rows. All three count from 0."""

    column: int
    first: int
    last: int


@dataclass(frozen=True)
class Sheet:
    """Row i is the one that a spreadsheet numbers i + 1."""

    columns: Sequence[Any]  # each a tuple of cells, or one of Arrow's chunked arrays
    titles: Sequence[Row] = ()  # the first rows, in a format that keeps them apart from its columns
    merges: Sequence[Merge] = ()
    widths: Array | None = None  # in text with separators, how many cells each row has

    @staticmethod
    def of_rows(rows: Iterable[Row], budget: Budget, merges: Sequence[Merge] = ()) -> "Sheet":
        listed = list(rows)
        budget.check(
            len(listed) * max(map(len, listed), default=0) - sum(map(len, listed)), "cells"
        )
        return Sheet(list(zip_longest(*listed, fillvalue="")), merges=merges)

    @property
    def height(self) -> int:
        return len(self.titles) + (len(self.columns[0]) if self.columns else 0)

    @cached_property
    def top(self) -> list[Row]:
        """The rows in which a header is sought."""
        return self.rows(TOP_ROWS)

    def rows(self, most: int | None = None) -> list[Row]:
        cut = [column[:most] for column in self.columns]
        below = zip(*(c if isinstance(c, tuple) else c.to_pylist() for c in cut), strict=True)
        rows: list[Row] = [*self.titles, *below]
        if self.widths is not None:
            rows = [row[:width] for row, width in zip(rows, self.widths, strict=False)]
        return rows[:most]

    def at(self, rows: Array) -> "Sheet":
        """Only these rows, which lie below the titles."""
        places = np.asarray(rows - len(self.titles), np.int64)
        if len(places) and places[-1] - places[0] == len(places) - 1:
            return Sheet([column[places[0] : places[-1] + 1] for column in self.columns])
        return Sheet([_taken(column, places) for column in self.columns])

    def cells(self, place: int, are_dates: bool = False) -> Cells:
        column = self.columns[place]
        if isinstance(column, tuple):
            return Cells(*distinct_and_codes(column))
        if not len(column):
            return Cells.blank(0)
        import pyarrow.compute as pc

        # With their times, a million dates would all differ, and each be parsed.
        if are_dates and _is_text(column) and ":" in str(column[:1000].to_pylist()):
            column = pc.replace_substring_regex(column, _TIME_OF_DAY, "")
        encoded = column.dictionary_encode(null_encoding="encode").combine_chunks()
        return Cells(encoded.dictionary.to_pylist(), np.from_dlpack(encoded.indices).copy())

    def amounts(self, place: int) -> Cells:
        """As `cells`, but weighed quantities nearly all differ, so repeats are not sought."""
        column = self.columns[place]
        if isinstance(column, tuple) or len(column[:_SAMPLE].unique()) < 0.9 * _SAMPLE:
            return self.cells(place)
        return Cells(column.to_pylist(), np.arange(len(column), dtype=np.int32))

    def is_filled(self, place: int) -> Array:
        column = self.columns[place]
        if isinstance(column, tuple):
            return ~self.cells(place).test(is_blank)
        import pyarrow.compute as pc

        if not _is_text(column):
            return _flags(pc.invert(column.is_null(nan_is_null=True)))
        has_letters = pc.binary_length(column).cast("bool")
        return _flags(pc.and_not(has_letters, pc.ascii_is_space(column)))

    def says_total(self, place: int) -> Array:
        """A million order numbers are searched for a hint of that before any becomes an object."""
        column = self.columns[place]
        if isinstance(column, tuple):
            return self.cells(place).test(says_total)
        import pyarrow.compute as pc

        totals = np.zeros(len(column), bool)
        if _is_text(column):
            hinted = _flags(pc.match_substring_regex(column, TOTAL_HINT, ignore_case=True))
            totals[hinted] = Sheet([column]).at(np.flatnonzero(hinted)).cells(0).test(says_total)
        return totals


def _is_text(column: Any) -> bool:
    return "string" in str(column.type)


def _taken(column: Any, rows: Array) -> Any:
    if isinstance(column, tuple):
        return tuple(map(column.__getitem__, rows.tolist()))
    return column.take(as_arrow(rows))


def as_arrow(rows: Array) -> Any:
    import pyarrow as pa

    return pa.Array.from_buffers(pa.int64(), len(rows), [None, pa.py_buffer(rows)])


def _flags(column: Any) -> Array:
    """False for null."""
    import pyarrow.compute as pc

    known = pc.and_kleene(column, column.is_valid()).cast("uint8")
    return np.concatenate([np.zeros(0, np.uint8), *map(np.from_dlpack, known.chunks)]).view(bool)


@dataclass
class Grid:
    """A sheet that is being filled cell by cell, and stays within the limits."""

    budget: Budget
    rows: list[list[Any]] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    _cells: int = 0

    def put(self, row: int, column: int, cell: Any) -> None:
        if cell == "":
            return
        if row >= len(self.rows):
            self.budget.check(row, "rows")
            self.rows.extend([] for _ in range(row + 1 - len(self.rows)))
        cells = self.rows[row]
        if column < len(cells):
            cells[column] = cell
            return
        self._cells += column + 1 - len(cells)
        if column > len(cells):
            self.budget.check(self._cells, "cells")
            cells += [""] * (column - len(cells))
        cells.append(cell)

    def sheet(self) -> Sheet:
        self.budget.spend(self._cells, "cells")
        return Sheet.of_rows(self.rows, self.budget, self.merges)
