"""`kind: history`: where a firm's records become the tables of a scenario."""

import datetime
import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from pdsc_jax.arrays import Array
from pdsc_jax.errors import Faults, InputError, shown
from pdsc_jax.records.history.observations import Observer, Reading
from pdsc_jax.records.history.periods import Calendar
from pdsc_jax.records.history.record import Dated, Record
from pdsc_jax.records.tables.spellings import NO_DAY, ORDERS, spelling_of
from pdsc_jax.records.tables.table import Table, read_table
from pdsc_jax.scenario.model import derived, paths
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.fields import AsList, Filled, Model, Text, choice, parse
from pdsc_jax.scenario.model.keys import PERIODS_PER_YEAR

# The columns that each use of a history needs, and those that it may have.
_COLUMNS = {
    "demand": ((), ("date", "quantity")),
    "quantity": (("quantity",), ("date",)),
    "arrivals": (("date",), ("quantity",)),
    "lead_time": (("ordered", "received"), ()),
}


def _day(given: Any) -> int:
    spelling = spelling_of(given if isinstance(given, datetime.date) else str(given))
    if spelling.ordered or spelling.days[0] == NO_DAY or spelling.spans != "day":
        raise ValueError(f"{shown(given)} is not a clear date. Write it like 2024-01-31.")
    return spelling.days[0]


Day = Annotated[int, BeforeValidator(_day)]
Mark = Annotated[
    str,
    choice(".", ","),
    BeforeValidator(lambda given: {"point": ".", "dot": ".", "comma": ","}.get(str(given), given)),
]


class History(Model):
    kind: Annotated[str, choice("history")] = "history"
    file: Annotated[
        Text, BeforeValidator(lambda given: str(given) if isinstance(given, Path) else given)
    ]
    date: Text | None = None
    quantity: Text | None = None
    ordered: Text | None = None
    received: Text | None = None
    where: dict[Text, Annotated[tuple[Any, ...], AsList, Filled]] = {}
    start: Day | None = None
    end: Day | None = None
    sheet: Text | None = None
    encoding: Text | None = None
    date_order: Annotated[str, choice(*ORDERS)] | None = None
    decimal: Mark | None = None


class Histories:
    """Reads histories for one scenario. A file that serves several materials is read once."""

    def __init__(self, calendar: Calendar, beside: Path | None) -> None:
        self.calendar, self.beside = calendar, beside
        self._tables: dict[tuple[Any, ...], tuple[Table, str]] = {}

    def observed(self, key: str, use: str, given: Any) -> tuple[Array, Record]:
        with self._observer(key, use, given) as (history, observer):
            if history.ordered and history.received:
                values = observer.lead_times(history.ordered, history.received)
            elif use == "quantity":
                values = observer.quantities(history.quantity or "", history.date)
            elif use == "arrivals":
                values = observer.movements(history.date or "", None).totals()
            else:
                values = self._demand(history, observer)
        observer.record.observations = len(values)
        return values, observer.record

    def _demand(self, history: History, observer: Observer) -> Array:
        """One amount for each known period, with returns netted."""
        series = (
            observer.movements(history.date, history.quantity)
            if history.date
            else observer.by_period()
        )
        totals = series.totals()
        if not (totals > 0).any():
            raise InputError(
                "no period has demand above 0. Issues must be positive, and returns negative."
            )
        if below := np.count_nonzero(totals < 0):
            observer.record.remarks.append(
                f"Returns leave {below:,} {self.calendar.period}(s) below zero. They count as 0."
            )
        totals = np.maximum(totals, 0)
        observer.record.dated = Dated(
            series.known.tolist(), series.known[totals > 0].tolist(), totals[totals > 0].tolist()
        )
        return totals

    @contextmanager
    def _observer(self, key: str, use: str, given: Any) -> Iterator[tuple[History, Observer]]:
        history = parse(History, given, key)
        columns = _checked_columns(key, use, history)
        path = self._find(key, history.file)
        wanted = (
            path,
            tuple(dict.fromkeys([*columns, *history.where])),
            not columns,
            history.sheet,
            history.encoding,
        )
        try:
            if wanted not in self._tables:
                table = read_table(*wanted)
                with path.open("rb") as file:
                    self._tables[wanted] = table, hashlib.file_digest(file, "sha256").hexdigest()
            table, digest = self._tables[wanted]
            record = Record(key, history.file, digest, remarks=self.calendar.remarks())
            reading = Reading(
                history.where,
                self.calendar,
                history.start,
                history.end,
                history.date_order,
                history.decimal,
            )
            yield history, Observer(table, reading, record)
        except InputError as error:
            raise InputError(
                *(f"{key}: {history.file}: {fault}" for fault in error.faults)
            ) from None
        except OSError as error:
            raise InputError(f"{key}: {history.file} cannot be read ({error.strerror}).") from None

    def _find(self, key: str, name: str) -> Path:
        folders = list(dict.fromkeys([(self.beside or Path()).absolute(), Path.cwd()]))
        for folder in folders:
            if (folder / Path(name).expanduser()).is_file():
                return folder / Path(name).expanduser()
        raise InputError(
            f"{key}.file: there is no {name} in {' or '.join(map(str, folders))}. Check the path."
        )


def _checked_columns(key: str, use: str, history: History) -> list[str]:
    needed, allowed = _COLUMNS[use]
    given = {
        name: getattr(history, name)
        for name in ("date", "quantity", "ordered", "received")
        if getattr(history, name)
    }
    if use == "demand" and given:
        needed = allowed
    if use == "quantity" and (history.start or history.end):
        needed += allowed
    faults = [
        f"{key}.{name}: it is missing. Name that column of {history.file}."
        for name in needed
        if name not in given
    ]
    faults += [
        f"{key}.{name}: a history of {use} has no such column. Remove it."
        for name in given
        if name not in needed + allowed
    ]
    if history.start and history.end and history.start > history.end:
        faults.append(f"{key}: start is after end. Swap them.")
    if faults:
        raise InputError(*faults)
    return list(given.values())


def calendar_of(columns: Columns) -> Calendar:
    period, per_year = columns.value("period"), columns.number("periods_per_year")[0]
    return Calendar(
        period if str(period) in PERIODS_PER_YEAR else "week",
        None if np.isnan(per_year) else float(per_year),
    )


def with_histories_read(
    given: Mapping[str, Any], beside: Path | None, faults: Faults
) -> tuple[Any, tuple[Record, ...]]:
    """`given` with a table in place of each history. One that fails adds to `faults`."""
    columns, tree, records = Columns(given), given, []
    histories = Histories(calendar_of(columns), beside)
    for path in derived.distribution_paths(columns):
        if columns.value(*path, "kind") == "history":
            table: Any = 1  # a harmless stand-in, so that the other keys can still be checked
            with faults:
                values, record = histories.observed(
                    paths.dotted(path), str(path[-1]), columns.value(*path)
                )
                distinct, counts = np.unique(values, return_counts=True)
                table = {"kind": "table", "values": distinct.tolist(), "weights": counts.tolist()}
                records.append(record)
            tree = paths.replaced(tree, path, table)
    return tree, tuple(records)
