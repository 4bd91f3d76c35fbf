"""The keys of `kind: history`, and which of them each use of a history takes."""

import datetime
import os
from typing import Annotated, Any

from pydantic import BeforeValidator

from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.tables.formats.frames import is_frame
from pdsc_jax.records.tables.spellings import NO_DAY, ORDERS, spelling_of
from pdsc_jax.scenario.model.fields import AsList, Filled, Model, Names, Positive, Text, choice

_OF_ISSUES = ("date", "quantity", "issues", "returns", "unit", "units", "project")
_OWN_KEYS = {
    "demand": (*_OF_ISSUES, "blanks"),
    "quantity": _OF_ISSUES,
    "arrivals": _OF_ISSUES,
    "lead_time": ("ordered", "received", "order", "receipts", "days"),
}


def _file(given: Any) -> Any:
    if is_frame(given):
        return given
    if (
        isinstance(given, bool)
        or not isinstance(given, str | int | float | os.PathLike)
        or given == ""
    ):
        raise ValueError(f"{shown(given)} is not a file. Give its path, or in Python a DataFrame.")
    return str(given)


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
Files = Annotated[tuple[Annotated[Any, BeforeValidator(_file)], ...], AsList, Filled]
Filter = dict[Text, Annotated[tuple[Any, ...], AsList, Filled]]


class Receipts(Model):
    """Each key that is left out is as for the orders."""

    file: Files | None = None
    sheet: Names | None = None
    order: Names | None = None
    where: Filter | None = None
    encoding: Text | None = None


class History(Model):
    kind: Annotated[str, choice("history")] = "history"
    file: Files
    date: Text | None = None
    quantity: Text | None = None
    ordered: Text | None = None
    received: Text | None = None
    days: Text | None = None
    where: Filter = {}
    start: Day | None = None
    end: Day | None = None
    sheet: Names | None = None
    encoding: Text | None = None
    date_order: Annotated[str, choice(*ORDERS)] | None = None
    decimal: Mark | None = None
    fill_down: Names | None = None
    issues: Annotated[str, choice("negative", "positive", "net")] | None = None
    returns: Filter | None = None
    unit: Text | None = None
    units: dict[Text, Positive] | None = None
    blanks: Annotated[str, choice("zero", "missing")] | None = None
    project: Text | None = None
    order: Names | None = None
    receipts: Receipts | None = None
    accept: Names = ()


class ItemLog(History):
    item: Text | None = None


class Issues(ItemLog):
    type: Text | None = None


class ItemList(Model):
    file: Files | None = None
    item: Text | None = None
    columns: dict[Text, Text] = {}
    defaults: dict[Text, Any] = {}
    where: Filter = {}
    sheet: Names | None = None
    encoding: Text | None = None
    decimal: Mark | None = None
    accept: Names = ()


class Records(Model):
    issues: Issues | None = None
    orders: ItemLog | None = None
    items: ItemList = ItemList()


def check_keys(key: str, use: str, history: History) -> None:
    """That the history names the columns that `use` needs, and nothing that it would ignore."""
    given = [n for n in dict.fromkeys(sum(_OWN_KEYS.values(), ())) if getattr(history, n)]
    is_ranged = history.start is not None or history.end is not None
    foreign = {name: f"a history of {use}" for name in given if name not in _OWN_KEYS[use]}
    if use == "lead_time" and history.days:
        needed = ["ordered"] * is_ranged
        foreign |= dict.fromkeys(("received", "receipts"), "a history with `days`")
    elif use == "lead_time":
        needed = ["ordered", "received"] + ["order"] * bool(history.receipts)
    elif use == "demand":
        needed = ["date", "quantity"] * bool(history.date or history.quantity or history.project)
        foreign |= {"blanks": "a log with a row per movement"} if needed else {}
    elif use == "quantity":
        needed = ["quantity"] + ["date"] * is_ranged
    else:
        needed = ["date"] + ["quantity"] * bool(history.issues)
    faults = [
        f"{key}.{name}: it is missing. Name that column of the file."
        + " For a column of lead times in days, give `days` instead." * (name == "received")
        for name in needed
        if name not in given
    ]
    faults += [
        f"{key}.{name}: {kind} has no such key. Remove it."
        for name, kind in foreign.items()
        if name in given
    ]
    if history.start is not None and history.end is not None and history.start > history.end:
        faults.append(f"{key}: start is after end. Swap them.")
    if faults:
        raise InputError(*faults)
