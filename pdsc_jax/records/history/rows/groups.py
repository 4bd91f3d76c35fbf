"""Reports in groups: values that stand on a group's first line only, and its subtotals."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.records.tables import Cells, Table, is_blank

_FEWEST_BLANKS = 3
_DITTOS = {'"', "''", "〃", "”", "″", "ditto", "Ditto", "-do-", "dito", "dto."}


def above(table: Table, gives: Array) -> Array:
    """For each row, the nearest at or above it that `gives`, in the same sheet. Otherwise -1."""
    nearest = np.maximum.accumulate(np.where(gives, np.arange(len(gives)), -1))
    for part in table.parts[1:]:
        own = nearest[part.rows]
        own[own < part.rows.start] = -1
    return np.asarray(nearest)


def filled_down(table: Table, cells: Cells, gives: Array) -> Cells:
    """With each row's cell from the nearest row that `gives`."""
    source = above(table, gives)
    return Cells(cells.distinct, np.where(source < 0, cells.codes, cells.codes[source]))


def without_dittos(table: Table, names: Iterable[str]) -> Table:
    named = dict(table.named)
    for name in named.keys() & names:
        if not _DITTOS.isdisjoint(named[name].distinct):
            named[name] = filled_down(table, named[name], ~named[name].test(_DITTOS.__contains__))
    return replace(table, named=named)


def looks_grouped(table: Table, name: str, data: Array, leading: int) -> bool:
    """Whether a column's blanks follow a layout, and are no gaps in the records.

    They do if the first column is blank on the same lines. In one of the `leading` columns, they
    also do if they are common, and no value stands twice in a row.
    """
    cells = table.named[name]
    blank = cells.test(is_blank)
    below = blank & data & (above(table, ~blank) >= 0)
    if below.sum() < _FEWEST_BLANKS:
        return False
    first = table.first_column.test(is_blank)
    if table.places[name] > table.first_place and np.mean(first[below]) >= 0.9:
        return True
    repeats = (cells.codes[1:] == cells.codes[:-1]) & ~blank[1:] & data[1:] & data[:-1]
    return bool(
        table.places[name] < table.first_place + leading
        and below.sum() >= 0.15 * data.sum()
        and repeats.sum() <= 0.02 * np.sum(~blank)
        and not (blank & data & ~below).any()
    )


def subtotals(table: Table, amounts: Array, dated: Array | None = None) -> Array:
    """The rows that add up others. A subtotal has fewer cells than a line, and seldom a date."""
    kinds = [] if dated is None else [~dated]
    for cells in np.flatnonzero(np.bincount(table.filled[~np.isnan(amounts)]))[:-1][:3]:
        sparse = table.filled == cells
        kinds.append(sparse if dated is None else sparse & ~dated)
        if dated is not None and np.sum(sparse & dated) > 2:
            kinds.append((sparse & dated) | (table.filled < cells))
    return _sums(amounts, table.says_total, kinds)


def _sums(amounts: Array, labelled: Array, kinds: list[Array]) -> Array:
    """The rows that hold the sum of those just above or below them.

    A row that is `labelled` as a total needs no more. Others count only if most rows of one of
    `kinds`, such as those without a date, are such sums: a single one may be chance.
    """
    has_amount = ~np.isnan(amounts)
    found = np.zeros(len(amounts), bool)
    for kind in [labelled, *kinds]:
        at = np.flatnonzero(kind & has_amount)
        if not len(at):
            continue
        plain = has_amount & ~kind & ~found
        group = np.cumsum(kind & has_amount)[plain]
        sums, sizes = (np.bincount(group, w, len(at) + 1) for w in (amounts[plain], None))
        is_whole = np.isclose(amounts[at], sums.sum()) & (sizes.sum() > 1)
        for side in (slice(None, -1), slice(1, None)):
            size = sizes[side]
            fits = np.isclose(amounts[at], sums[side]) & (size > 0)
            if kind is labelled:
                found[at[fits | is_whole]] = True
            elif _mostly(fits[size > 0]) and _mostly(fits[size > 1]):
                # Those that follow one another are the totals of totals.
                found[at[fits | is_whole | (size == 0)]] = True
        if is_whole[-1] and (sizes[-1] == 0) and sizes.sum() > 2:
            found[at[-1]] = True
    return found


def _mostly(flags: Array) -> bool:
    return bool(len(flags) and flags.mean() > 0.7)
