"""From a history's keys to its observations."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.records.history import clues, lead_times, observations
from pdsc_jax.records.history.periods import Calendar
from pdsc_jax.records.history.reading import Reading
from pdsc_jax.records.history.record import Record
from pdsc_jax.records.history.rows import Rows
from pdsc_jax.records.history.rows.matching import matching
from pdsc_jax.records.history.units import holds_units
from pdsc_jax.records.tables import Wanted, folded
from pdsc_jax.records.tables.limits import Budget
from pdsc_jax.scenario.model.fields import parse
from pdsc_jax.scenario.sources.history_files import HistoryFiles, digest_of, label_of
from pdsc_jax.scenario.sources.history_keys import History, Receipts, check_keys


class HistoryReader:
    """For one scenario. A file that serves several materials is read once."""

    def __init__(self, calendar: Calendar, beside: Path | None) -> None:
        self.calendar, self._files = calendar, HistoryFiles(beside)

    def observed(self, key: str, use: str, given: Any) -> tuple[Array, Record]:
        history = parse(History, given, key)
        check_keys(key, use, history)
        sources, budget = self._files.found(f"{key}.file", history.file), Budget()
        with _about(key, label_of(sources)):
            try:
                table, digests = self._files.read(sources, _wanted(use, history), budget)
            except InputError as error:
                raise _with_other_sources(error, history) from None
        record = Record(key, label_of(sources), "", remarks=self.calendar.remarks())
        record.accept = history.accept
        rows = Rows(table, self._reading(history), record)
        receipts = None
        if history.receipts:
            receipts, more = self._receipts(rows, history, history.receipts, budget)
            digests = digests | more
        with _about(key, record.file):
            values = _observed(use, history, rows, receipts)
        record.rows_used = int(rows.live.sum())
        record.observations, record.sha256 = len(values), digest_of(digests)
        record.files = digests if len(digests) > 1 else {}
        return values, record

    def _receipts(
        self, orders: Rows, history: History, own: Receipts, budget: Budget
    ) -> tuple[Rows, dict[str, str]]:
        """`where` applies to each of the two tables that has its column."""
        key, reading = orders.record.key, orders.reading
        sources = self._files.found(f"{key}.receipts.file", own.file or history.file)
        order, received = own.order or reading.order, history.received or ""
        if len(order) != len(reading.order):
            raise InputError(f"{key}.receipts.order: give as many columns as {key}.order has.")
        only_here = [name for name in history.where if name not in orders.table.named]
        wanted = Wanted(
            (*order, received, *(only_here if own.where is None else own.where)),
            optional=(*history.where, *(history.fill_down or ())),
            dates=(received,),
            telling=clues.in_orders,
            sheets=own.sheet or (),
            encoding=own.encoding or history.encoding,
        )
        with _about(f"{key}.receipts", label_of(sources)):
            try:
                table, digests = self._files.read(sources, wanted, budget)
            except InputError as error:
                hint = " If it has another name here, give `receipts` its own `order`."
                absent = () if own.order else order
                raise _with_hint(error, absent, hint) from None
        if only_here and own.where is not None:
            raise InputError(f"{key}.where: the orders have no column {only_here[0]!r}. Check it.")
        where = {name: values for name, values in history.where.items() if name in table.named}
        orders.reading = reading._replace(
            where={name: values for name, values in history.where.items() if name not in only_here}
        )
        if own.where:  # a column that has none of the values means something else here
            where = {n: v for n, v in where.items() if matching(table.named[n], v, n)[0].any()}
            own_names = set(map(folded, own.where))
            where = {n: v for n, v in where.items() if folded(n) not in own_names} | own.where
        reading = reading._replace(where={} if own.where == {} else where, order=order)
        orders.record.receipts_file = label_of(sources)
        return Rows(table, reading, orders.record, label_of(sources) * bool(own.file)), digests

    def _reading(self, history: History) -> Reading:
        given = {name: getattr(history, name) for name in Reading._fields[1:]}
        return Reading(self.calendar, **{k: v for k, v in given.items() if v is not None})


def _wanted(use: str, history: History) -> Wanted:
    dates = (history.date, history.ordered, None if history.receipts else history.received)
    needed = [*dates, history.quantity, history.days, history.unit, history.project]
    needed += [*(history.order or ()), *(history.returns or ())]
    choosing = (*history.where, *(history.fill_down or ()))
    return Wanted(
        tuple(dict.fromkeys(filter(None, needed if history.receipts else [*needed, *choosing]))),
        wide=use == "demand" and not history.date,
        optional=choosing if history.receipts else (),
        dates=tuple(filter(None, dates)),
        amounts=tuple(filter(None, [history.quantity])),
        telling=_tells_of_orders if use == "lead_time" else _tells_of_issues,
        sheets=history.sheet or (),
        encoding=history.encoding,
    )


def _tells_of_orders(heading: str, _: Sequence[Any]) -> bool:
    return lead_times.names_orders(heading) or clues.in_orders(heading)


def _tells_of_issues(heading: str, cells: Sequence[Any]) -> bool:
    return holds_units(heading, cells) or clues.in_logs(heading)


def _observed(use: str, history: History, rows: Rows, receipts: Rows | None) -> Array:
    if use == "demand":
        return observations.demand(rows, history.date, history.quantity)
    if use == "quantity":
        return observations.quantities(rows, history.date, history.quantity or "")
    if use == "arrivals":
        return observations.arrivals(rows, history.date or "", history.quantity)
    if history.days:
        return lead_times.from_days(rows, history.days, history.ordered)
    dates = history.ordered or "", history.received or ""
    if receipts:
        return lead_times.from_receipts(rows, receipts, *dates)
    return lead_times.from_dates(rows, *dates)


def _with_other_sources(error: InputError, history: History) -> InputError:
    """A list of orders without receipt dates needs another key, not another name."""
    hint = (
        " If receipts are in another table, add `order: COLUMN` and `receipts: {file: …}`. "
        "For a column of lead times in days, give `days`."
    )
    return _with_hint(error, [history.received or ""], hint)


def _with_hint(error: InputError, columns: Sequence[str], hint: str) -> InputError:
    absent = [f"it has no column {name!r}" for name in columns]
    return InputError(*(f + hint * any(text in f for text in absent) for f in error.faults))


@contextmanager
def _about(key: str, file: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{key}: {file}: {fault}" for fault in error.faults)) from None
    except OSError as error:
        raise InputError(f"{key}: {file} cannot be read ({error.strerror}).") from None
