"""Columns that no key names, but which show that the wrong rows are being counted."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import listed
from pdsc_jax.records.history.rows import Log, Rows, codes_in, line
from pdsc_jax.records.history.units import holds_units
from pdsc_jax.records.tables import Cells, Numbers, folded, text_of, vocabulary

_MOST_KINDS, _MOST_AT_FIRST = 60, 12  # of a whole column, and of its first rows
# SAP's standard types. That which reverses one has the next number.
_SAP_ISSUES = {"201", "221", "231", "241", "251", "261", "281", "291", "543", "601"}
_SAP_RECEIPTS = {"101", "103", "105", "107", "109"}
_SAP_OTHERS = (
    "122 161 301 303 305 309 311 313 315 321 343 411 501 521 531 541 551 561 641 651 701 711"
)
_SAP_TYPES = {*_SAP_ISSUES, *_SAP_RECEIPTS, *_SAP_OTHERS.split()}
_SAP_TYPES |= {str(int(kind) + 1) for kind in _SAP_TYPES}
_SAP_REVERSALS = {str(int(kind) + 1) for kind in _SAP_ISSUES}
# The letters for out and for in. In SAP, S and H are debit and credit.
_LETTERS = ("se", "oi", "ir", "hs", "cd", "ae", "az", "ue", "-+")

_means = lru_cache(2**12)(vocabulary.means)
_score = lru_cache(2**12)(vocabulary.score)


def is_telling(heading: str, cells: Sequence[Any]) -> bool:
    """Whether a column is worth reading, by its heading and its first cells."""
    roles = "item", "order", "job", "still open", "inward", "kind", "direction", "state", "store"
    has_kinds = len(set(cells)) <= _MOST_AT_FIRST and _score(heading, "free text") <= 0
    return _means(heading, *roles) or has_kinds or holds_units(heading, cells)


def headed(log: Log, role: str) -> list[str]:
    return [name for name in log.columns if _means(name, role)]


def doubt_other_items(rows: Rows) -> None:
    if any(_score(name, "item") > 0 for name in rows.where):
        return
    for name in headed(rows.log, "item"):
        items = rows.counted(rows[name])
        del items[""]
        # The `Item` of a document is the number of its line.
        if len(items) > 1 and not all(item.isdigit() and int(item) < 1000 for item in items):
            rows.doubt(
                "several_items",
                f"{name} has {len(items):,} values, whose rows would all be used. To choose one, "
                f"add {line(name, items.most_common(1)[0][0])} to `where`.",
            )
            return


def doubt_other_movements(rows: Rows, are_issues: Array, days: Array) -> None:
    """The rows that are counted as issues may be none, and others may reverse them."""
    counted = rows.at[are_issues & rows.reading.within(days[rows.at])]
    for name, cells in _columns_of_kinds(rows.log):
        kinds = rows.counted(cells.take(counted))
        if name not in rows.where:
            odd = _odd(name, kinds, "not issued", _SAP_ISSUES) or _inward(
                rows, name, kinds, counted
            )
            if _doubt_kinds(rows, name, kinds, odd, "demand", "where"):
                return
        if name not in rows.reading.returns:
            _doubt_reversals(rows, name, kinds, days)


def doubt_other_receipts(rows: Rows, key: str) -> None:
    """A return would pass for an order's last receipt, and a cancelled order for an open one."""
    for name, cells in _columns_of_kinds(rows.log):
        kinds = rows.counted(cells.take(rows.at))
        odd = [] if name in rows.where else _odd(name, kinds, "not received", _SAP_RECEIPTS)
        if _doubt_kinds(rows, name, kinds, odd, "orders or receipts", key):
            return


def has_movement_types(log: Log) -> bool:
    return any(_means(name, "kind", "sap kind", "direction") for name in log.columns)


def doubt_transfers(
    rows: Rows, are_issues: Array, everything: Array, days: Array, amounts: Array
) -> None:
    """What leaves one store and enters another on the same day is no demand."""
    log, issues = rows.log, rows.at[are_issues]
    for name in headed(log, "store"):
        stores = log.columns[name].codes
        if np.ptp(stores[everything]) == 0:
            continue
        others = np.setdiff1d(everything, issues)
        sizes = [numbers(log.columns[column].take(others)) for column in headed(log, "inward")]
        entered = {
            (day, abs(size)): store
            for own in (amounts[others], *sizes)
            for day, size, store in zip(days[others], own, stores[others], strict=True)
        }
        left = zip(days[issues], abs(amounts[issues]), stores[issues], strict=True)
        moved = are_issues.copy()
        moved[are_issues] = [entered.get((day, size), store) != store for day, size, store in left]
        if moved.sum() > 0.05 * len(issues):
            main = rows.counted(rows[name]).most_common(1)[0][0]
            rows.doubt(
                "transfers",
                f"{rows.named(moved)} a quantity that enters another {name} on the same day. "
                "Such a transfer would count as demand. Export the log without transfers, or add "
                f"{line(name, main)} to `where`, if all that leaves that store is its demand.",
            )


def doubt_unnamed_jobs(rows: Rows, are_issues: Array, periods: Array | None) -> None:
    """A job's draws would count as several projects: one for each of its `periods`, or rows."""
    apart = rows.at if periods is None else periods
    for name in headed(rows.log, "job"):
        jobs = codes_in([rows[name]], {})
        named = are_issues & (jobs >= 0)
        count = len(np.unique(jobs[named]))
        draws = len(np.unique(apart[named] * len(jobs) + jobs[named]))
        if draws > 1.1 * count and count > 1 and name not in rows.where:
            rows.doubt(
                "jobs",
                f"The {count:,} jobs in {name} draw {draws:,} times, and would count as that many "
                f"small ones. To add up each job's draws, add {line('project', name)}. If each "
                "draw is ordered by itself, add `project: null`.",
                project=name,
            )
            return


def numbers(cells: Cells) -> Array:
    """Of each row, with either decimal mark."""
    used, codes = np.unique(cells.codes, return_inverse=True)
    readings = Numbers([cells.distinct[code] for code in used.tolist()], "").readings
    return np.asarray(np.fmin(*readings.values())[codes])


def _columns_of_kinds(log: Log) -> Iterator[tuple[str, Cells]]:
    reading = log.reading
    taken = reading.date, reading.quantity, reading.project, reading.ordered, reading.received
    for name, cells in log.columns.items():
        is_other = (
            name in (*taken, reading.type)
            or _means(name, "item", "job")
            or _score(name, "free text") > 0
        )
        if len(cells.distinct) <= _MOST_KINDS and not is_other:
            yield name, cells


def _is_sap(heading: str, kinds: Collection[str]) -> bool:
    codes = set(kinds) - {""}
    if _means(heading, "sap kind"):
        return all(len(kind) == 3 and kind.isdecimal() for kind in codes)
    return codes <= _SAP_TYPES and not codes.isdisjoint(_SAP_ISSUES | _SAP_RECEIPTS)


def _odd(heading: str, kinds: Collection[str], role: str, sap_types: Collection[str]) -> list[str]:
    """The values that mark what the history is not about, or what has not happened."""
    if _is_sap(heading, kinds):
        return [kind for kind in kinds if kind and kind not in sap_types]
    if _means(heading, "cancelled flag"):
        return [kind for kind in kinds if kind and not _means(kind, "no")]
    roles = [role, "cancelled"]
    has_states = _means(heading, "state") or any(_means(kind, "done") for kind in kinds)
    if has_states and role == "not issued":
        roles.append("not done")
    return [kind for kind in kinds if _means(kind, *roles)]


def _inward(rows: Rows, heading: str, kinds: Counter[str], counted: Array) -> list[str]:
    """In a column of directions, the values that are not known to be issues."""
    if _means(heading, "to"):  # a store that issues is no customer
        sources = [rows.log.columns[name].take(counted) for name in headed(rows.log, "from")]
        return [kind for kind in kinds if any(kind in rows.counted(some) for some in sources)]
    letters = sorted(map(folded, kinds))
    if pair := next((pair for pair in _LETTERS if letters == sorted(pair)), None):
        return [kind for kind in kinds if folded(kind) != pair[0]]
    if not _means(heading, "direction", "sap kind") or _is_sap(heading, kinds):
        return []
    unknown = [kind for kind, _ in kinds.most_common() if kind and not _means(kind, "issued")]
    return unknown[1:] if len(unknown) == len(kinds) else unknown


def _doubt_kinds(
    rows: Rows, name: str, kinds: Counter[str], odd: list[str], what: str, key: str
) -> bool:
    usual = sorted(kinds.keys() - odd)
    if what == "demand" and not usual:  # other items may show what an issue is called
        usual = [kind for kind in _values(rows.log.columns[name]) if _means(kind, "issued")]
    if is_mixed := bool(odd and usual):
        rows.doubt(
            "other_movements",
            f"Rows with {name} {_with_counts(odd, kinds)} would count as {what}, beside "
            f"{_with_counts(usual, kinds)}. List the values that do count in `{key}`, as in "
            f"{line(name, usual)}.",
            **{key: {name: usual}},
        )
    return is_mixed


def _doubt_reversals(rows: Rows, name: str, kinds: Counter[str], days: Array) -> None:
    """Those that are left out, or that are counted as issues themselves."""
    log, cells = rows.log, rows.log.columns[name]
    values = _values(cells)
    reversing = {kind for kind in values if _means(kind, "returned")}
    if _is_sap(name, kinds):
        reversing = {kind for kind in _SAP_REVERSALS & set(values) if str(int(kind) - 1) in kinds}
    if not reversing or not kinds.keys() - reversing:
        return
    at, exact = log.matching({other: own for other, own in rows.where.items() if other != name})
    at = at[exact & rows.reading.within(days[at])]
    passed = rows.counted(cells.take(np.setdiff1d(at, rows.at))) + kinds
    if reversals := sorted(reversing & set(passed)):
        rows.doubt(
            "returns",
            f"Rows with {name} {_with_counts(reversals, passed)} are not taken off the issues that "
            f"they reverse. Add {line(name, reversals)} to `returns`.",
            returns={name: reversals},
        )


def _values(cells: Cells) -> list[str]:
    return sorted(set(map(text_of, cells.distinct)))


def _with_counts(kinds: list[str], counts: Counter[str]) -> str:
    return listed(f"{kind or 'blank'} ({counts[kind]:,})" for kind in sorted(kinds))
