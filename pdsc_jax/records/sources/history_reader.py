"""From a history's keys to its distribution."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pdsc_jax.errors import InputError
from pdsc_jax.records.history import clues, observations
from pdsc_jax.records.history.by_period import Pivot
from pdsc_jax.records.history.fit import Weighted
from pdsc_jax.records.history.jobs import Starts
from pdsc_jax.records.history.lead_times import lead_times
from pdsc_jax.records.history.movements import Movements
from pdsc_jax.records.history.orders import Orders
from pdsc_jax.records.history.periods import Calendar
from pdsc_jax.records.history.reading import Filter, Reading
from pdsc_jax.records.history.record import Record
from pdsc_jax.records.history.rows import Rows
from pdsc_jax.records.history.rows.codes import Codes
from pdsc_jax.records.sources.history_files import HistoryFiles, about_file
from pdsc_jax.records.sources.history_keys import History, Receipts, check_keys
from pdsc_jax.records.tables import Table, Wanted, folded
from pdsc_jax.records.tables.limits import Budget
from pdsc_jax.scenario.model.fields import parse

Layout = TypeVar("Layout", Movements, Pivot, Orders)

_OTHER_SOURCES = (
    "If receipts are in another table, add `order: COLUMN` and `receipts: {file: …}`. "
    "For a column of lead times in days, give `days`."
)


class HistoryReader:
    """For one scenario. A log that serves several materials is read once."""

    def __init__(self, calendar: Calendar, beside: Path | None) -> None:
        self.calendar, self._files = calendar, HistoryFiles(beside)
        self._layouts: dict[tuple[int, str], Any] = {}
        self._arriving: dict[tuple[str, ...], Starts] = {}  # by type, log and column of jobs

    def distribution(
        self, key: str, use: str, given: Any, of_type: str = ""
    ) -> tuple[dict[str, Any], Record]:
        """`use` is demand, quantity, arrivals or lead_time."""
        history, budget = parse(History, given, key), Budget()
        table, record = self.opened(key, use, history, budget)
        where, receipts = history.where, None
        if history.receipts:
            receipts = self._receipts(table, record, history, history.receipts, budget)
            where = {name: values for name, values in where.items() if name in table.named}
            history = history.model_copy(update={"received": None})
        with about_file(key, record.file):
            if use == "lead_time":
                orders, rows = self.rows(Orders, table, history, where, record)
                parts = [lead_times(rows, orders.waits(rows, receipts))]
            else:
                parts = self.of_issues(use, table, history, record, of_type)
        return as_distribution(parts), record

    def opened(
        self, key: str, use: str, history: History, budget: Budget | None = None
    ) -> tuple[Table, Record]:
        check_keys(key, use, history)
        record = Record(key, accept=history.accept, remarks=self.calendar.remarks())
        hints = {history.received: _OTHER_SOURCES}
        return self._files.read(record, history.file, _wanted(use, history), budget, hints), record

    def table(self, record: Record, files: Sequence[Any], wanted: Wanted) -> Table:
        return self._files.read(record, files, wanted)

    def of_issues(
        self, use: str, table: Table, history: History, record: Record, of_type: str = ""
    ) -> list[Weighted]:
        if use == "demand" and not history.date:
            return observations.demand(*self.rows(Pivot, table, history, history.where, record))
        log, rows = self.rows(Movements, table, history, history.where, record)
        if use == "demand":
            return observations.demand(log, rows)
        source = of_type, record.sha256, folded(history.project)
        if use == "quantity":
            return observations.quantities(log, rows, self._arriving.get(source))
        if history.project:
            self._arriving[source] = log.jobs.starts(rows.where)
        return observations.arrivals(log, rows)

    def layout(
        self,
        kind: Callable[[Table, Reading], Layout],
        table: Table,
        history: History,
        where: Filter,
    ) -> Layout:
        given = {name: getattr(history, name, None) for name in Reading._fields[3:]}
        given = {name: value for name, value in given.items() if value is not None}
        may_have_jobs = "project" not in history.model_fields_set
        reading = Reading(self.calendar, tuple(where), may_have_jobs, **given)
        if (which := (id(table), repr(reading))) not in self._layouts:
            self._layouts[which] = kind(table, reading)
        found: Layout = self._layouts[which]
        return found

    def rows(
        self,
        kind: Callable[[Table, Reading], Layout],
        table: Table,
        history: History,
        where: Filter,
        record: Record,
        file: str = "",
    ) -> tuple[Layout, Rows]:
        layout = self.layout(kind, table, history, where)
        return layout, Rows(layout.log, where, record, file)

    def _receipts(
        self, orders: Table, record: Record, history: History, own: Receipts, budget: Budget
    ) -> tuple[Orders, Rows]:
        """`where` applies to each of the two tables that has its column."""
        key, order, received = record.key, own.order or history.order or (), history.received or ""
        if len(order) != len(history.order or ()):
            raise InputError(f"{key}.receipts.order: give as many columns as {key}.order has.")
        only_here = [name for name in history.where if name not in orders.named]
        if only_here and own.where is not None:
            raise InputError(f"{key}.where: the orders have no column {only_here[0]!r}. Check it.")
        wanted = Wanted(
            (*order, received, *(own.where or only_here)),
            optional=(*history.where, *(history.fill_down or ())),
            dates=(received,),
            telling=clues.is_telling,
            sheets=own.sheet or (),
            encoding=own.encoding or history.encoding,
        )
        hint = "If it has another name here, give `receipts` its own `order`."
        second, hints = Record(f"{key}.receipts"), {} if own.order else dict.fromkeys(order, hint)
        table = self._files.read(second, own.file or history.file, wanted, budget, hints)
        record.files |= second.files
        with about_file(second.key, second.file):
            where = {name: values for name, values in history.where.items() if name in table.named}
            if own.where is not None:  # a column that has none of the values means something else
                where = {
                    name: values
                    for name, values in where.items()
                    if own.where
                    and folded(name) not in map(folded, own.where)
                    and Codes(table.named[name].distinct, name).meant_by(values).any()
                } | own.where
            history = history.model_copy(update={"ordered": None, "order": order})
            return self.rows(Orders, table, history, where, record, second.file * bool(own.file))


def _wanted(use: str, history: History) -> Wanted:
    dates = (history.date, history.ordered, None if history.receipts else history.received)
    needed = [*dates, history.quantity, history.days, history.unit, history.project]
    needed += [*(history.order or ()), *(history.returns or ())]
    needed.append(getattr(history, "type", None))
    item = filter(None, [getattr(history, "item", None)])
    choosing = tuple(dict.fromkeys((*item, *history.where, *(history.fill_down or ()))))
    return Wanted(
        tuple(dict.fromkeys(filter(None, needed if history.receipts else [*needed, *choosing]))),
        wide=use == "demand" and not history.date,
        optional=choosing if history.receipts else (),
        dates=tuple(filter(None, dates)),
        amounts=tuple(filter(None, [history.quantity])),
        telling=clues.is_telling,
        sheets=history.sheet or (),
        encoding=history.encoding,
    )


def as_distribution(parts: Sequence[Weighted]) -> dict[str, Any]:
    tables = [
        {
            "kind": "table",
            "values": values.tolist(),
            "weights": [float(f"{w:.7g}") for w in weights],
        }
        for values, weights in parts
    ]
    return {"kind": "seasons", "parts": tables} if tables[1:] else tables[0]
