"""Quantities as demand: their numbers, their signs, and the rows that reverse others."""

from bisect import bisect_right
from collections.abc import Callable, Sequence

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.history.rows import Rows
from pdsc_jax.records.history.units import is_unit, unit_name
from pdsc_jax.records.tables import Cells
from pdsc_jax.records.tables.numbers import Numbers

REVERSED_WITHIN = 35  # days in which a return is matched to an issue of the same quantity


class Amounts:
    """A column of quantities. Each file or sheet may spell them in its own way."""

    def __init__(
        self,
        rows: Rows,
        column: str,
        parts: Sequence[Cells] | None = None,
        is_unit: Callable[[str], bool] = is_unit,
    ) -> None:
        self.rows = rows
        parts = parts or [rows.table.within(part, rows[column]) for part in rows.table.parts]
        self._parts = [(Numbers(cells.distinct, column), cells) for cells in parts]
        marks = [numbers.marks() for numbers, _ in self._parts]
        self._marks = [mark for mark in ".," if all(mark in found for found in marks)]
        self.units = self._units(is_unit)

    def roughly(self) -> Array:
        return np.concatenate(self.roughly_by_part())

    def roughly_by_part(self) -> list[Array]:
        """The numbers of all rows, however unclear. NaN where there is none."""
        mark = self.rows.reading.decimal
        return [
            numbers.readings[mark or (*self._marks, *numbers.marks(), ".")[0]][cells.codes]
            for numbers, cells in self._parts
        ]

    def values(self) -> Array:
        return np.concatenate(self.by_part())

    def by_part(self) -> list[Array]:
        """The numbers, of which those in live rows must be clear."""
        rows, found = self.rows, []
        for part, (numbers, cells) in zip(rows.table.parts, self._parts, strict=True):
            used = cells.used_by(rows.live[part.rows])
            found.append(numbers.values(used, rows.reading.decimal, self._marks)[cells.codes])
        return found

    def _units(self, is_unit: Callable[[str], bool]) -> Cells | None:
        """The unit in each row's cell, if any has one. An odd word, as in "3 lost", is none."""
        given = set(map(unit_name, self.rows.reading.units))
        known: dict[str, int] = {"": 0}
        codes = []
        for numbers, cells in self._parts:
            is_rare = 2 * len(numbers.units) <= numbers.readable.sum()
            own = np.zeros(len(cells.distinct), np.int32)
            for at, word in list(numbers.units.items()):
                if is_rare and not is_unit(word) and unit_name(word) not in given:
                    numbers.forget(at)
                else:
                    own[at] = known.setdefault(word, len(known))
            codes.append(_one_per_row(own[cells.codes], list(known)))
        return Cells(list(known), np.concatenate(codes)) if len(known) > 1 else None


def _one_per_row(units: Array, names: list[str]) -> Array:
    """With a column per period, a row has many cells."""
    if units.ndim == 1:
        return units
    last = units.max(axis=1, initial=0)
    same = np.unique(list(map(unit_name, names)), return_inverse=True)[1]
    if len(mixed := np.argwhere((units > 0) & (same[units] != same[last][:, None]))):
        one, other = names[units[tuple(mixed[0])]], names[last[mixed[0][0]]]
        raise InputError(f"a row mixes the units {one} and {other}. Export it in one unit.")
    return np.asarray(last)


def sign_of_issues(rows: Rows, amounts: Array, column: str) -> str:
    """`negative`, `positive` or `net`, for the matching `amounts` that reverse nothing."""
    if rows.reading.issues:
        return rows.reading.issues
    above, below = amounts[amounts > 0], -amounts[amounts < 0]
    if len(below) and not len(above):
        return "negative"
    seen = (
        f"{column} has {len(above):,} positive entries that add up to {_rounded(above.sum())}, "
        f"and {len(below):,} negative ones that add up to -{_rounded(below.sum())}."
    )
    if len(below) and below.sum() >= above.sum() / 2:
        raise InputError(
            f"{seen} Say which are demand. Add `issues: negative` or `issues: positive` if the "
            "others are receipts, or `issues: net` if the negative ones are returns. Rows that "
            "reverse an issue need `returns: {COLUMN: VALUE}` too."
        )
    if len(below) > len(above) or below.sum() > above.sum() / 10:
        rows.record.remarks.append(
            f"{seen} The negative ones are taken for returns. If they are the issues, add "
            "`issues: negative`; `issues: net` confirms this reading."
        )
    return "net"


def after_returns(amounts: Array, days: Array, periods: Array, returned: Array) -> Array:
    """With each `returned` amount taken off the issue that it reverses.

    That is the latest of the same size, up to the end of the return's period, or else simply the
    latest. What no issue covers stays, as a negative amount.
    """
    left = amounts.copy()
    order = np.argsort(days, kind="stable")
    issues, unmatched = order[~returned[order] & (amounts[order] > 0)], []
    by_size: dict[float, list[int]] = {}
    for issue in issues[np.isin(amounts[issues], -amounts[returned])].tolist():
        by_size.setdefault(amounts[issue], []).append(issue)
    for row in order[returned[order]].tolist():
        same = by_size.get(-amounts[row], [])
        at = bisect_right(same, periods[row], key=periods.__getitem__) - 1
        if at >= 0 and days[row] - days[same[at]] <= REVERSED_WITHIN:
            left[row] = left[same.pop(at)] = 0
        else:
            unmatched.append(row)
    open_issues: list[int] = []
    known = 0
    ends = np.searchsorted(periods[issues], periods[unmatched], side="right").tolist()
    for row, end in zip(unmatched, ends, strict=True):
        open_issues += issues[known:end].tolist()
        known = end
        while open_issues and left[row] < 0:
            taken = min(left[open_issues[-1]], -left[row])
            left[row] += taken
            left[open_issues[-1]] -= taken
            if left[open_issues[-1]] <= 0:
                open_issues.pop()
    return np.asarray(np.round(left, 9))


def _rounded(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else shown(round(float(number), 3))
