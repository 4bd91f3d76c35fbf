"""A list of orders, of receipts or of both: how long each order took, or has taken so far."""

from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, listed
from pdsc_jax.notices import small_print
from pdsc_jax.records.history import clues
from pdsc_jax.records.history.amounts import Amounts
from pdsc_jax.records.history.dates import has_date
from pdsc_jax.records.history.reading import Reading
from pdsc_jax.records.history.record import NoRows
from pdsc_jax.records.history.rows import Log, Rows, codes_in, groups, line
from pdsc_jax.records.history.units import unit_name
from pdsc_jax.records.tables import Table, is_blank, is_error
from pdsc_jax.records.tables.spellings import NO_DAY

_DAY_WORDS = {"", "d", "day", "tag", "tage", "t", "j", "jour", "día", "dia", "dag", "dagen"}
_PLACEHOLDERS = "9999", "0000", "1899", "1900", "1970", "2099", "2999"


class Waits(NamedTuple):
    """An entry for each order."""

    rows: Array
    sent: Array  # NO_DAY if the list does not say
    periods: Array  # those of an open order end with the file
    is_open: Array


class Orders:
    def __init__(self, table: Table, reading: Reading) -> None:
        names = [name for name in (reading.ordered, reading.received) if name]
        table = groups.without_dittos(table, [*names, *reading.chosen_by, *reading.order])
        if reading.days:
            self._took = Amounts(table, reading, reading.days, _is_days)
            self._lengths = np.concatenate(self._took.by_part)
            counted = ~np.isnan(self._lengths)
            self.log = Log(table, reading, counted, table.says_total & counted)
        else:
            self.log = _dated_log(table, reading, names)
        self.days = {
            n: self.log.days(n, beside) for n, beside in zip(names, names[::-1], strict=True)
        }
        self._last_day = max((days[self.log.data].max() for days in self.days.values()), default=0)
        dates = (dates for name in names for _, dates, _ in self.log.dates(name))
        self._is_monthly = any("month" in one.spans for one in dates)

    def waits(self, rows: Rows, receipts: "tuple[Orders, Rows] | None") -> Waits:
        """`receipts` is a second table, which `order` joins to this one."""
        reading, known = rows.reading, dict[Any, int]()
        clues.doubt_other_items(rows)
        if reading.days:
            return self._from_days(rows)
        orders = np.full(len(self.log.data), -1)
        orders[rows.at] = _numbered(rows, known, is_needed=bool(receipts))
        sent = -_latest(
            orders[rows.at], -self._or_never(self.days[reading.ordered][rows.at]), len(orders)
        )
        sent[sent == -NO_DAY] = NO_DAY
        rows.drop("with no order number", orders[rows.at] < 0)
        if reading.order and not receipts:
            self._drop_order_lines(rows, orders)
        rows.drop_unread(reading.ordered, sent[orders[rows.at]] == NO_DAY, "with no order date")
        rows.keep(reading.within(sent[orders[rows.at]]))
        clues.doubt_other_receipts(rows, "where")
        if receipts:
            rows.check_some_left()
            arrived = receipts[0]._arrivals(receipts[1], rows, orders, known)
        else:
            arrived = self._own_arrivals(rows, orders, sent)
        for name in clues.headed(self.log, "still open"):
            # The rest may fall with each receipt, so an order is open only if every line has one.
            is_done = ~(clues.numbers(rows[name]) > 0)
            arrived[np.setdiff1d(orders[rows.at], orders[rows.at][is_done])] = NO_DAY
        is_open = arrived == NO_DAY
        rows.drop("received before ordered", ((arrived < sent) & ~is_open)[orders[rows.at]])
        if is_open[orders[rows.at]].all():
            rows.drop("not yet received", is_open[orders[rows.at]])
        rows.check_some_left()
        own, first = np.unique(orders[rows.at], return_index=True)
        last_day = max(self._last_day, receipts[0]._last_day if receipts else NO_DAY)
        sent, ended, calendar = (
            sent[own],
            np.where(is_open, last_day, arrived)[own],
            reading.calendar,
        )
        periods = calendar.between(sent, ended)
        if self._is_monthly or (receipts and receipts[0]._is_monthly):
            periods = calendar.periods(ended) - calendar.periods(sent)
        return Waits(rows.at[first], sent, periods, is_open[own])

    @staticmethod
    def _or_never(days: Array) -> Array:
        return np.where(days == NO_DAY, -NO_DAY, days)

    def _own_arrivals(self, rows: Rows, orders: Array, sent: Array) -> Array:
        """The day of each order's last receipt, or NO_DAY if any of its lines is open."""
        reading = rows.reading
        received = self.days[reading.received]
        # Words such as "open", and placeholders such as 9999-12-31, say no more than a blank.
        unread = (received[rows.at] == NO_DAY) & rows.test(reading.received, _is_garbled)
        spoilt = orders[rows.at][unread]
        rows.drop_unread(reading.received, unread, "with no readable receipt date")
        rows.drop("of orders whose last receipt is not known", np.isin(orders[rows.at], spoilt))
        dated = rows.at[received[rows.at] != NO_DAY]
        for name in (reading.ordered, reading.received):
            _check_spellings_agree(self.log, name, dated, received[dated] - sent[orders[dated]])
        if not reading.order:
            _doubt_part_deliveries(rows, dated, sent[orders[dated]], received[dated])
        arrived = _latest(orders[rows.at], self._or_never(received[rows.at]), len(orders))
        return np.where(arrived == -NO_DAY, NO_DAY, arrived)

    def _arrivals(self, receipts: Rows, rows: Rows, orders: Array, known: dict[Any, int]) -> Array:
        """The same, from this table of receipts, for the `rows` of a table of orders."""
        reading, of_order = receipts.reading, np.full(len(self.log.data), -1)
        of_order[receipts.at] = _numbered(receipts, known, is_needed=True)
        receipts.drop("with no order number", of_order[receipts.at] < 0)
        examples = [own[own.reading.order[0]].at(0) for own in (rows, receipts) if len(own.at)]
        receipts.keep(np.isin(of_order[receipts.at], orders[rows.at]))
        if not len(receipts.at):
            raise NoRows(
                f"none of its orders has a receipt, going by numbers such as {listed(examples)}. "
                "Check `order`."
            )
        clues.doubt_other_receipts(receipts, "receipts.where")
        received = self._or_never(self.days[reading.received][receipts.at])
        arrived = _latest(of_order[receipts.at], received, len(orders))
        receipts.drop_unread(reading.received, received == -NO_DAY, "of receipts with no date")
        return np.where(arrived == -NO_DAY, NO_DAY, arrived)

    def _from_days(self, rows: Rows) -> Waits:
        reading, lengths = rows.reading, self._lengths
        sent = self.days.get(reading.ordered, np.full(len(lengths), NO_DAY))
        if reading.ordered:
            rows.drop_unread(reading.ordered, sent[rows.at] == NO_DAY, "with no order date")
            rows.keep(reading.within(sent[rows.at]))
        words = self._took.units.distinct if self._took.units else []
        if others := [word for word in words if not _is_days(word)]:
            raise InputError(
                f"{reading.days} is in {listed(others)}, but `days` needs days. Convert it."
            )
        self._took.check(rows.at)
        unread = np.isnan(lengths[rows.at])
        rows.drop_unread(reading.days, unread, "with no days", "with days that are not a number")
        rows.drop("with negative days", lengths[rows.at] < 0)
        # A spreadsheet that subtracts a blank date gives the other date's serial number.
        rows.drop("with over 20,000 days, which is a date", lengths[rows.at] > 20_000)
        rows.check_some_left()
        if reading.calendar.working_days:
            text = f"{reading.days} is taken as calendar days, 7 to every 5 periods."
            rows.record.remarks.append(small_print(text))
        rows.at = rows.at[np.argsort(-lengths[rows.at], kind="stable")]
        at = rows.at[np.unique(_numbered(rows, {}, is_needed=False), return_index=True)[1]]
        return Waits(
            at, sent[at], reading.calendar.periods_in(lengths[at]), np.zeros(len(at), bool)
        )

    def _drop_order_lines(self, rows: Rows, orders: Array) -> None:
        """Where every order has a line of its own above its receipts, that line is no open rest."""
        blank, own = rows.test(rows.reading.received, is_blank), orders[rows.at]
        delivered, is_dated = (
            np.unique(own[~blank]),
            self.days[rows.reading.ordered][rows.at] != NO_DAY,
        )
        heads = blank & is_dated & np.isin(own, delivered)
        if len(np.unique(own[heads])) > 0.9 * len(delivered):
            rows.keep(~heads)


def _is_days(word: str) -> bool:
    return unit_name(word) in _DAY_WORDS


def _is_garbled(cell: Any) -> bool:
    text = str(cell)
    is_dated = sum(map(str.isdigit, text)) >= 4 and not any(year in text for year in _PLACEHOLDERS)
    return is_dated or is_error(cell)


def _dated_log(table: Table, reading: Reading, names: list[str]) -> Log:
    """Rows without dates continue an order, or are headings if the list begins with one."""
    dated = np.any([has_date(table.named[name]) for name in names], axis=0)
    has_headings = bool(reading.chosen_by) and not dated[0]
    heads = has_headings & ~dated & np.append(dated[1:], False)
    data, totals = dated | (not has_headings), table.says_total & ~dated & ~heads
    # An open order must not take the receipt of the one above it.
    first = table.named[names[0]]
    is_new = ~first.test(is_blank) & (np.diff(first.codes, prepend=-1) != 0)
    # With `order`, an order's date need stand on only one of its rows.
    needed = reading.order[:1] or names[:1]
    return Log(table, reading, data, totals, needed, 1, dict.fromkeys(names[1:], is_new))


def _numbered(rows: Rows, known: dict[Any, int], is_needed: bool) -> Array:
    """Each row's order. A row that names none gets -1 if it needs one, and else its own."""
    if not (order := rows.reading.order):
        return np.arange(len(rows.at))
    orders = codes_in([rows[name] for name in order], known)
    lone = orders < 0
    if not clues.has_movement_types(rows.log):  # such a log has issues too, which have no order
        outcome = "be left out" if is_needed else "each count as an order of its own"
        rows.doubt_blanks("blank_order", order[0], lone & rows.log.data[rows.at], outcome)
    return orders if is_needed else np.where(lone, len(known) + np.cumsum(lone) - 1, orders)


def _latest(orders: Array, days: Array, size: int) -> Array:
    """Of each order. The entry -1 is for rows that have none."""
    latest = np.full(size + 1, NO_DAY)
    np.maximum.at(latest, orders, days)
    return latest


def _doubt_part_deliveries(rows: Rows, at: Array, sent: Array, arrived: Array) -> None:
    table, headed = rows.log.table, clues.headed(rows.log, "order")
    name = headed[0] if headed else str(table.header[table.first_place]).strip()
    cells = (rows.log.columns[name] if headed else table.first_column).take(at)
    if not headed and (name in table.named or has_date(cells).all()):
        return
    keys = np.stack([cells.codes, sent, arrived])[:, ~cells.test(is_blank)]
    keys = keys[:, np.lexsort(keys[::-1])]
    further = np.sum((np.diff(keys[:2]) == 0).all(axis=0) & (np.diff(keys[2]) != 0))
    if further > len(at) * (0.02 if headed else 0.1):
        rows.doubt(
            "part_deliveries",
            f"{further:,} row(s) have the same {name} and order date as another, and a later "
            "receipt. Each would count as an order. If they are part deliveries, add "
            f"{line('order', name)}, so that a lead time runs to the last of them.",
            order=name,
        )


def _check_spellings_agree(log: Log, column: str, at: Array, lengths: Array) -> None:
    for rows, dates, cells in log.dates(column):
        own = (at >= rows.start) & (at < rows.stop)
        is_ordered = dates.ordered[cells.codes[at[own] - rows.start]]
        groups = [lengths[own][kind] for kind in (is_ordered, ~is_ordered)]
        if all(map(len, groups)):
            short, long = sorted(float(np.median(group)) for group in groups)
            if short < 0 or long > 3 * short + 90:
                raise dates.mixed_error(
                    f"their lead times disagree (typically {short:,.0f} and {long:,.0f} days)"
                )
