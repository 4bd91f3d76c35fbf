"""A column as its distinct cells, so that each is parsed once however many rows have it."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.records.tables.cells import distinct_and_codes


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
    distinct, renamed = distinct_and_codes(chain.from_iterable(one.distinct for one in columns))
    starts = np.cumsum([0, *(len(one.distinct) for one in columns)])
    codes = [renamed[start + one.codes] for start, one in zip(starts, columns, strict=False)]
    return Cells(distinct, np.concatenate(codes))
