"""Columns as their distinct cells, so that each is parsed once however many rows have it."""

from abc import abstractmethod
from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.records.tables.cells import is_blank


class PackedTexts(Sequence[Any]):
    """Texts that become objects only when asked for: a million quantities need never be."""

    @abstractmethod
    def cut_to(self, width: int) -> Array:
        """As an array of bytes, with none longer than `width` and no spaces around them."""


class Cells(NamedTuple):
    """Row i has the cell `distinct[codes[i]]`. Amounts that seldom repeat may be there twice."""

    distinct: Sequence[Any]
    codes: Array

    @staticmethod
    def blank(rows: int) -> "Cells":
        return Cells([""], np.zeros(rows, np.int32))

    def used_by(self, rows: Array) -> Array:
        return np.bincount(self.codes[rows].ravel(), minlength=len(self.distinct)) > 0

    def test(self, predicate: Callable[[Any], Any]) -> Array:
        return np.asarray(np.fromiter(map(predicate, self.distinct), bool)[self.codes])

    def test_among(self, rows: Array, predicate: Callable[[Any], Any]) -> Array:
        """False for other rows, whose cells are not looked at."""
        passes = self.used_by(rows)
        passes[passes] = [
            bool(predicate(self.distinct[c])) for c in np.flatnonzero(passes).tolist()
        ]
        return np.asarray(passes[self.codes] & rows)

    def take(self, rows: Array) -> "Cells":
        return Cells(self.distinct, self.codes[rows])

    def at(self, row: int) -> Any:
        return self.distinct[self.codes[row]]


def joined(columns: Sequence[Cells]) -> Cells:
    """One below the other."""
    if len(columns) == 1:
        return columns[0]
    known: dict[Any, int] = {}
    codes = [
        np.array([known.setdefault(cell, len(known)) for cell in one.distinct], np.int32)[one.codes]
        for one in columns
    ]
    return Cells(list(known), np.concatenate(codes))


class Body(NamedTuple):
    """Some columns of the rows under a header."""

    numbers: Array  # of the rows, as a spreadsheet shows them
    filled: Array  # how many cells of each row are not blank
    columns: dict[int, Cells]  # by their place in the row

    def take(self, rows: Array) -> "Body":
        columns = {place: cells.take(rows) for place, cells in self.columns.items()}
        return Body(self.numbers[rows], self.filled[rows], columns)


def body_of(
    rows: Iterable[tuple[int, Sequence[Any]]],
    places: Sequence[int],
    most_cells: int | None = None,
    most_filled: int | None = None,
) -> Body:
    """From rows and their numbers. Empty rows are passed over.

    A row may have blank cells beyond `most_cells`, unless it has just that many more filled ones
    than `most_filled`: a separator in a value has then pushed its cells to the right.
    """
    targets: list[tuple[int, dict[Any, int], array[int]]] = [(i, {}, array("i")) for i in places]
    numbers, filled, width = array("i"), array("i"), max(places, default=0) + 1
    for number, row in rows:
        count = len(row) - row.count("") - row.count(None)
        if not count or (count < 3 and all(map(is_blank, row))):
            continue
        extra = len(row) - most_cells if most_cells else 0
        if extra > 0 and (
            not all(map(is_blank, row[most_cells:]))
            or (most_filled and most_filled < count <= most_filled + extra)
        ):
            raise InputError(
                f"row {number} has {len(row)} cells, but the header has {most_cells}. "
                "Put quotes around values that hold the separator, such as a decimal comma."
            )
        if len(row) < width:
            row = [*row, *[""] * (width - len(row))]
        for place, known, codes in targets:
            codes.append(known.setdefault(row[place], len(known)))
        numbers.append(number)
        filled.append(count)
    columns = {place: Cells(list(known), np.asarray(codes)) for place, known, codes in targets}
    return Body(np.asarray(numbers), np.asarray(filled), columns)
