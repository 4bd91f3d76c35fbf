"""Lead times, from a list of orders and their receipts."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, listed
from pdsc_jax.notices import small_print
from pdsc_jax.records.history import clues
from pdsc_jax.records.history.amounts import Amounts
from pdsc_jax.records.history.dates import Dates, has_date
from pdsc_jax.records.history.misfits import note_long_lead_times
from pdsc_jax.records.history.record import OPEN_ORDER
from pdsc_jax.records.history.rows import Rows, codes_in, typed
from pdsc_jax.records.history.units import unit_name
from pdsc_jax.records.tables import folded, is_blank
from pdsc_jax.records.tables.spellings import NO_DAY

_ORDER_HEADING = re.compile(
    r"(p\.? ?o\.?|(purchase |purch\. ?)?order|purch(asing|\.) ?doc(ument|\.)?|ebeln|bestellung"
    r"|bestell|einkaufsbeleg|commande|pedido)[ _-]*(#|no\.?|nr\.?|num(ber|mer)?|id|ref(erence)?)?"
)
_DAY_WORDS = {"", "d", "day", "tag", "tage", "t", "j", "jour", "día", "dia", "dag", "dagen"}
_UNREAD_RECEIPT = "with no readable receipt date"


def names_orders(heading: str, _: Sequence[Any] = ()) -> bool:
    return bool(_ORDER_HEADING.fullmatch(heading))


def from_dates(rows: Rows, ordered: str, received: str) -> Array:
    """From a table that has both dates."""
    rows.resolve_dittos([ordered, received, *rows.reading.where, *rows.reading.order])
    table = rows.table
    dated = has_date(table.named[ordered]) | has_date(table.named[received])
    if received in (rows.reading.fill_down or ()):
        # An open order must not take the receipt of the one above it.
        cells = rows[ordered]
        rows.really_blank[received] = ~cells.test(is_blank) & (
            np.diff(cells.codes, prepend=-1) != 0
        )
    # With `order`, an order's date need stand on only one of its rows.
    needed = rows.reading.order[:1] or (ordered,)
    rows.choose(*_lines_and_totals(rows, dated), needed, leading=1, also=(ordered, received))
    sent, arrived = rows.days(ordered, rows.live, received), rows.days(received, rows.live, ordered)
    own_sent, orders = sent.copy(), _orders(rows)
    if rows.reading.order:
        sent = _earliest(orders, np.where(rows.live, sent, NO_DAY))
        _drop_order_lines(rows, orders, own_sent, received)
    rows.hint_at_fill_down(sent == NO_DAY, ordered, received)
    rows.drop_unread(ordered, sent == NO_DAY, "with no order date")
    rows.live &= rows.reading.within(sent)
    is_open = rows.live & (arrived == NO_DAY)
    rows.drop_unread(received, is_open, OPEN_ORDER, _UNREAD_RECEIPT)
    if rows.reading.order:
        rows.drop("of orders that are not yet complete", np.isin(orders, orders[is_open]))
    for name in (ordered, received):
        _check_spellings_agree(rows, name, arrived - sent)
    rows.drop("received before ordered", arrived < sent)
    rows.check_some_left()
    if not rows.reading.order:
        _note_part_deliveries(rows, sent, arrived)
    last = _latest_rows(rows, orders, arrived)
    clues.note_other_receipts(rows, "where")
    clues.note_open_rests(rows, orders)
    lengths = _between(rows, rows, (ordered, received), sent[last], arrived[last])
    note_long_lead_times(rows, lengths, last)
    return lengths


def from_receipts(rows: Rows, receipts: Rows, ordered: str, received: str) -> Array:
    """From a table of orders and one of receipts, joined by `order`."""
    known: dict[Any, int] = {}
    days, numbers = [], []
    for own, name in ((rows, ordered), (receipts, received)):
        dated = has_date(own[name])
        own.choose(*_lines_and_totals(own, dated), own.reading.order[:1], leading=1, also=[name])
        days.append(own.days(name, own.live))
        at, orders = np.flatnonzero(own.live), np.full(len(dated), -1)
        orders[at] = codes_in([own[column] for column in own.reading.order], at, known)
        own.drop("with no order number", orders < 0)
        numbers.append(orders)
    (sent, arrived), (orders, of_order) = days, numbers
    sent = _earliest(orders + 1, np.where(rows.live, sent, NO_DAY))
    rows.drop_unread(ordered, sent == NO_DAY, "with no order date")
    rows.live &= rows.reading.within(sent)
    rows.check_some_left()
    receipts.live &= np.isin(of_order, orders[rows.live])
    if not receipts.live.any():
        one, other = (r[r.reading.order[0]].at(len(r.live) // 2) for r in (rows, receipts))
        raise InputError(
            f"none of its orders, such as {one}, has a receipt, such as that for {other}. "
            "Check `order`."
        )
    unread = receipts.live & (arrived == NO_DAY)
    receipts.drop_unread(received, unread, "of receipts with no date")
    last = np.full(len(known) + 1, NO_DAY)
    np.maximum.at(last, of_order[receipts.live], arrived[receipts.live])
    last[of_order[unread]] = NO_DAY
    rows.drop(OPEN_ORDER, last[orders] == NO_DAY)
    rows.drop("received before ordered", last[orders] < sent)
    rows.check_some_left()
    each = _latest_rows(rows, orders, sent)
    clues.note_other_receipts(receipts, "receipts.where")
    clues.note_open_rests(rows, orders)
    lengths = _between(rows, receipts, (ordered, received), sent[each], last[orders[each]])
    note_long_lead_times(rows, lengths, each)
    return lengths


def from_days(rows: Rows, days: str, ordered: str | None) -> Array:
    """From a column of calendar days."""
    column = Amounts(rows, days, is_unit=lambda word: unit_name(word) in _DAY_WORDS)
    counted = ~np.isnan(column.roughly())
    rows.choose(counted, rows.table.says_total & counted)
    if ordered:
        sent = rows.days(ordered, rows.live)
        rows.drop_unread(ordered, sent == NO_DAY, "with no order date")
        rows.live &= rows.reading.within(sent)
    words = [] if column.units is None else column.units.distinct
    if others := [word for word in words if unit_name(word) not in _DAY_WORDS]:
        raise InputError(f"{days} is in {listed(others)}, but `days` needs days. Convert it.")
    lengths = column.values()
    rows.drop_unread(days, np.isnan(lengths), "with no days", "with days that are not a number")
    rows.drop("with negative days", lengths < 0)
    # A spreadsheet that subtracts a blank date gives the other date's serial number.
    rows.drop("with over 20,000 days, which is a date", lengths > 20_000)
    rows.check_some_left()
    if rows.reading.calendar.working_days:
        rows.record.remarks.append(
            small_print(f"{days} is taken as calendar days, 7 to every 5 periods.")
        )
    last = _latest_rows(rows, _orders(rows), lengths)
    periods = rows.reading.calendar.periods_in(lengths[last])
    note_long_lead_times(rows, periods, last)
    return periods


def _lines_and_totals(rows: Rows, dated: Array) -> tuple[Array, Array]:
    """Rows without dates continue an order, or are headings if the list begins with one."""
    has_headings = bool(rows.reading.where) and not dated[0]
    heads = has_headings & ~dated & np.append(dated[1:], False)
    return dated | (not has_headings), rows.table.says_total & ~dated & ~heads


def _orders(rows: Rows) -> Array:
    """A number for each row's order. A row that names none is an order of its own."""
    orders, at = np.arange(len(rows.live)), np.flatnonzero(rows.live)
    if rows.reading.order:
        named = codes_in([rows[name] for name in rows.reading.order], at, {})
        orders[at] = np.where(named < 0, at, len(orders) + named)
        if len(lone := at[named < 0]):
            rows.record.remarks.append(
                f"{len(lone):,} row(s) have no {rows.reading.order[0]}, and each counts as an "
                f"order of its own (row {rows.table.row_name(lone[0])})."
            )
    return orders


def _earliest(orders: Array, days: Array) -> Array:
    """For each row, the first of its order's days."""
    first = np.full(orders.max() + 1, -NO_DAY)
    np.minimum.at(first, orders[days != NO_DAY], days[days != NO_DAY])
    return np.where(first[orders] == -NO_DAY, NO_DAY, first[orders])


def _latest_rows(rows: Rows, orders: Array, values: Array) -> Array:
    """For each order, the live row with the largest value."""
    at = np.flatnonzero(rows.live)
    if not rows.reading.order:
        return at
    at = at[np.lexsort((-values[at], orders[at]))]
    return np.asarray(at[np.unique(orders[at], return_index=True)[1]])


def _drop_order_lines(rows: Rows, orders: Array, sent: Array, received: str) -> None:
    """Where every order has a line of its own above its receipts, that line is no open rest."""
    blank = rows[received].test(is_blank)
    delivered = np.unique(orders[rows.live & ~blank])
    heads = rows.live & blank & (sent != NO_DAY) & np.isin(orders, delivered)
    if len(np.unique(orders[heads])) > 0.9 * len(delivered):
        rows.live &= ~heads


def _between(
    orders: Rows, receipts: Rows, names: tuple[str, str], sent: Array, arrived: Array
) -> Array:
    calendar = orders.reading.calendar
    for rows, name in zip((orders, receipts), names, strict=True):
        if "month" in Dates(rows[name].distinct, name).spans:
            return np.asarray(calendar.periods(arrived) - calendar.periods(sent))
    return calendar.between(sent, arrived)


def _note_part_deliveries(rows: Rows, sent: Array, arrived: Array) -> None:
    table, at = rows.table, np.flatnonzero(rows.live)
    columns = {n: c for n, c in (table.others | table.named).items() if names_orders(folded(n))}
    first = str(table.header[table.first_place]).strip()
    name, cells = next(iter(columns.items()), (first, table.first_column))
    is_known = bool(columns) or not (first in table.named or has_date(cells)[at].all())
    keys = np.stack([cells.codes[at] * is_known, sent[at], arrived[at]])
    keys = keys[:, np.lexsort(keys[::-1])]
    further = np.sum((np.diff(keys[:2]) == 0).all(axis=0) & (np.diff(keys[2]) != 0))
    if further > (0 if columns else len(at) / 10):
        rows.record.remarks.append(
            f"{further:,} row(s) have the same {f'{name} and ' * is_known}order date as another, "
            "and a later receipt. Each counts as an order. If they are part deliveries, add "
            f"`order: {typed(name) if is_known else 'COLUMN'}`, so that a lead time runs to the "
            "last of them."
        )


def _check_spellings_agree(rows: Rows, column: str, lengths: Array) -> None:
    for part in rows.table.parts:
        cells = rows.table.within(part, rows[column])
        dates, live = Dates(cells.distinct, column), rows.live[part.rows]
        ordered = dates.ordered[cells.codes]
        groups = [lengths[part.rows][live & kind] for kind in (ordered, ~ordered)]
        if all(map(len, groups)):
            short, long = sorted(float(np.median(group)) for group in groups)
            if short < 0 or long > 3 * short + 90:
                raise dates.mixed_error(
                    f"their lead times disagree (typically {short:,.0f} and {long:,.0f} days)"
                )
