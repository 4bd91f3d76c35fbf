"""What every format gives: rows of cells."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from pdsc_jax.errors import InputError
from pdsc_jax.records.tables.columns import Body, body_of
from pdsc_jax.records.tables.limits import Budget

Row = Sequence[Any]
_TOP_ROWS = 200


class Merge(NamedTuple):
    """A cell that reaches down over several rows. All three count from 0."""

    column: int
    first: int
    last: int


class Cut(NamedTuple):
    """The part of a sheet to read. The last three fields let a reader of large files save time."""

    skip: int  # rows, up to the end of the header
    width: int  # of the header
    places: Sequence[int]  # of the columns
    dates: Collection[int] = ()  # those that may lose their times of day
    labels: Collection[int] = ()  # those in which one serial number may stand for all
    amounts: Collection[int] = ()  # those that are read only as numbers


class Sheet(ABC):
    """A workbook's sheet, or one way to read a file that has none."""

    @abstractmethod
    def rows(self) -> Iterator[Row]: ...

    @property
    def merges(self) -> Sequence[Merge]:
        return ()

    @cached_property
    def top(self) -> list[Row]:
        """The rows in which a header is sought."""
        found: list[Row] = []
        try:
            found.extend(islice(self.rows(), _TOP_ROWS))
        except InputError:
            # A wrong separator may look like an open quote, so a fault counts only before any row.
            if not found:
                raise
        return found

    def body(self, cut: Cut) -> Body:
        return body_of(enumerate(islice(self.rows(), cut.skip, None), cut.skip + 1), cut.places)


class Grid:
    """A sheet in memory, which stays within the limits as it is filled."""

    def __init__(self, budget: Budget, rows: list[list[Any]] | None = None) -> None:
        self.budget = budget
        self.rows: list[list[Any]] = rows or []
        self.merges: list[Merge] = []
        self._cells = 0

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

    def finished(self) -> "Grid":
        self.budget.spend(self._cells, "cells")
        return self


class Loaded(Sheet):
    """A sheet that is read whole, at the latest when it is first asked for."""

    def __init__(self, load: Grid | Callable[[], Grid]) -> None:
        self._load = load

    @cached_property
    def _grid(self) -> Grid:
        return self._load if isinstance(self._load, Grid) else self._load()

    def rows(self) -> Iterator[Row]:
        return iter(self._grid.rows)

    @property
    def merges(self) -> Sequence[Merge]:
        return self._grid.merges
