"""Columns that no key names, but which show that the wrong rows are being counted."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import listed
from pdsc_jax.records.history.rows import Rows, typed
from pdsc_jax.records.tables import Cells, folded
from pdsc_jax.records.tables.cells import code_of
from pdsc_jax.records.tables.numbers import Numbers

_SAP_TYPE = re.compile(r"mvt|(movement|mvmt|mvt)\.? ?type|bwart|bwa|bewegungsart")
_TYPE = re.compile(
    rf"{_SAP_TYPE.pattern}|((trans(action|\.)?|txn|entry|doc(ument|\.)?)[ _]?)?type"
    r"|movement|transaction|direction|in/out"
)
_ITEM = re.compile(
    r"(material|item|part|product|article|artikel|sku|matnr)[ _]?(no\.?|nr\.?|number|nummer|code)?"
)
_STILL_OPEN = re.compile(
    r"(still )?to be del(ivered|\.)( \((qty|quantity)\))?|(open|outstanding) (qty|quantity)"
    r"|noch zu liefern( \(menge\))?"
)
# SAP's standard types. That which reverses one has the next number.
_SAP_ISSUES = {201, 221, 231, 241, 251, 261, 281, 291, 543, 601}
_SAP_RECEIPTS = {101, 103, 105, 107, 109}
_NO_ISSUE = re.compile(r"recei|return|revers|transfer|adjust|opening|scrap|^(in|gr|grn)$")
_NO_RECEIPT = re.compile(r"return|revers|invoice|cancel")


def in_logs(heading: str, _: Sequence[Any] = ()) -> bool:
    return bool(_TYPE.fullmatch(heading) or _ITEM.fullmatch(heading))


def in_orders(heading: str, _: Sequence[Any] = ()) -> bool:
    return bool(_TYPE.fullmatch(heading) or _STILL_OPEN.fullmatch(heading))


def note_other_items(rows: Rows) -> None:
    if rows.reading.where:
        return
    for name, cells in _headed(rows, _ITEM):
        if len(items := _counted(cells, rows.live)) > 1:
            rows.record.remarks.append(
                f"{name} has {len(items):,} values, and all are added up. To choose one, add "
                f"`where: {{{typed(name)}: {typed(items.most_common(1)[0][0])}}}`."
            )
            return


def note_other_movements(rows: Rows, counted: Array) -> None:
    """The rows that are `counted` as issues may be none, and others may reverse them."""
    for name, cells in _headed(rows, _TYPE):
        kinds, is_sap = _counted(cells, counted), bool(_SAP_TYPE.fullmatch(folded(name)))
        odd = [kind for kind in kinds if _is_not(kind, _SAP_ISSUES, _NO_ISSUE, is_sap)]
        if 0 < len(odd) < len(kinds) and name not in rows.reading.where:
            issues = [kind for kind in kinds if kind not in odd]
            rows.record.remarks.append(
                f"Rows with {name} {_with_counts(odd, kinds)} count as demand. If they are no "
                f"issues, add {_line(name, issues)} to `where`, and any reversals to `returns`."
            )
        if is_sap:
            _note_reversals(rows, name, cells, kinds)


def _note_reversals(rows: Rows, name: str, cells: Cells, kinds: Counter[str]) -> None:
    unused = ~rows.live & rows.chosen_but_for(name)
    passed, used = _counted(cells, unused), _counted(cells, rows.live)
    known = {code_of(kind) for kind in rows.reading.returns.get(name, ())} | set(used)
    reversing = {str(kind + 1) for kind in _SAP_ISSUES if str(kind) in kinds}
    if reversals := [kind for kind in passed if kind in reversing - known]:
        rows.record.remarks.append(
            f"Rows with {name} {_with_counts(reversals, passed)} are left out, so the issues "
            f"that they reverse still count. Add {_line(name, reversals)} to `returns`."
        )


def note_other_receipts(rows: Rows, key: str) -> None:
    """A reversal, or a return to the supplier, would pass for an order's last receipt."""
    for name, cells in _headed(rows, _TYPE):
        kinds, is_sap = _counted(cells, rows.live), bool(_SAP_TYPE.fullmatch(folded(name)))
        odd = [kind for kind in kinds if _is_not(kind, _SAP_RECEIPTS, _NO_RECEIPT, is_sap)]
        if 0 < len(odd) < len(kinds) and name not in rows.reading.where:
            receipts = [kind for kind in kinds if kind not in odd]
            rows.record.remarks.append(
                f"Rows with {name} {_with_counts(odd, kinds)} count as receipts, which can "
                f"lengthen lead times. If they are none, add {_line(name, receipts)} to `{key}`."
            )


def note_open_rests(rows: Rows, orders: Array) -> None:
    """An order is open if each of its lines still has a rest: that may fall with each receipt."""
    at = np.flatnonzero(rows.live)
    for name, cells in _headed(rows, _STILL_OPEN):
        rests = np.fmax(*Numbers(cells.distinct, name).readings.values())[cells.codes[at]]
        is_open = ~np.isin(orders[at], orders[at[~(rests > 0)]])
        if is_open.any() and name not in rows.reading.where:
            rows.record.remarks.append(
                f"{len(np.unique(orders[at[is_open]])):,} order(s) with {name} above 0 count as "
                f"complete (row {rows.row_name(at[is_open][0])}), which shortens lead times. "
                f"To leave them out, add `{typed(name)}: 0` to `where`."
            )


def _headed(rows: Rows, heading: re.Pattern[str]) -> Iterator[tuple[str, Cells]]:
    for name, cells in (rows.table.others | rows.table.named).items():
        if heading.fullmatch(folded(name)):
            yield name, cells


def _counted(cells: Cells, among: Array) -> Counter[str]:
    counts, sizes = Counter[str](), np.bincount(cells.codes[among])
    for code in np.flatnonzero(sizes).tolist():
        counts[code_of(cells.distinct[code])] += int(sizes[code])
    del counts[""], counts["nan"]
    return counts


def _is_not(kind: str, numbers: set[int], words: re.Pattern[str], is_sap: bool) -> bool:
    if is_sap and len(kind) == 3 and kind.isdecimal():
        return int(kind) not in numbers
    return bool(words.search(kind))


def _with_counts(kinds: list[str], counts: Counter[str]) -> str:
    return listed([f"{kind} ({counts[kind]:,})" for kind in sorted(kinds)])


def _line(name: str, kinds: list[str]) -> str:
    values = (kind if re.fullmatch(r"[1-9]\d*", kind) else typed(kind) for kind in sorted(kinds))
    return f"`{typed(name)}: [{', '.join(values)}]`"
