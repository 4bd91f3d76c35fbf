"""Quantities as demand: their numbers, their signs, and the rows that reverse others."""

from bisect import bisect_right
from collections.abc import Callable

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.notices import Notice
from pdsc_jax.records.history.reading import Reading
from pdsc_jax.records.history.rows import Rows
from pdsc_jax.records.history.units import is_unit, unit_name
from pdsc_jax.records.tables import Cells, Numbers, Table

REVERSED_WITHIN = 35  # days in which a return is matched to an issue of the same quantity


class Amounts:
    """A column of quantities, or else the columns of periods. Each file may have its spelling."""

    def __init__(
        self, table: Table, reading: Reading, column: str, is_unit: Callable[[str], bool] = is_unit
    ) -> None:
        self._reading, self._rows = reading, [part.rows for part in table.parts]
        parts = [
            table.within(p, table.named[column]) if column else p.by_period for p in table.parts
        ]
        self._parts = [(Numbers(cells.distinct, column or "the table"), cells) for cells in parts]
        self._own_marks = [numbers.marks() for numbers, _ in self._parts]
        self._marks = [mark for mark in ".," if all(mark in own for own in self._own_marks)]
        self.units = self._units(is_unit)
        # NaN where there is no number. They are sure only once `check` has passed their rows.
        self.by_part = [
            numbers.readings[reading.decimal or (*self._marks, *own, ".")[0]][cells.codes]
            for (numbers, cells), own in zip(self._parts, self._own_marks, strict=True)
        ]

    def check(self, at: Array) -> None:
        """That the numbers of these rows can be read in only one way."""
        decimal = self._reading.decimal
        for rows, own, (numbers, cells) in zip(
            self._rows, self._own_marks, self._parts, strict=True
        ):
            if len(own) != 1 or decimal not in (None, *own):
                used = cells.used_by(at[(at >= rows.start) & (at < rows.stop)] - rows.start)
                numbers.values(used, decimal, self._marks)

    def _units(self, is_unit: Callable[[str], bool]) -> Cells | None:
        """The unit in each row's cell, if any has one. An odd word, as in "3 lost", is none."""
        given = set(map(unit_name, self._reading.units))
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


def as_demand(rows: Rows, amounts: Array, returned: Array, column: str) -> Array:
    """With issues positive, returns negative and receipts NaN. `returned` marks some returns."""
    others, issues = amounts[~returned], rows.reading.issues
    above, below = others[others > 0], -others[others < 0]
    if issues is None and len(below):
        issues = _guessed_sign(rows, above, below, column)
    if issues == "negative" or (issues == "net" and below.sum() > above.sum()):
        amounts = -amounts
    if issues in ("negative", "positive"):
        amounts = np.where(returned | (amounts >= 0), amounts, np.nan)
    return np.where(returned, -abs(amounts), amounts)


def _guessed_sign(rows: Rows, above: Array, below: Array, column: str) -> str:
    if not len(above):
        return "negative"
    text = (
        f"{column} has {len(above):,} positive entries that add up to {figure(above.sum())}, "
        f"and {len(below):,} negative ones that add up to -{figure(below.sum())}. Say which are "
        "demand. Add `issues: negative` or `issues: positive` if the others are receipts, or "
        "`issues: net` if they are returns."
    )
    if below.sum() >= above.sum() / 2:
        raise InputError(Notice(text, remedy={"issues": "negative"}))
    if len(below) > len(above) or below.sum() > above.sum() / 10:
        rows.doubt("signs", text, issues="net")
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


def figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"
