"""The currency, and each material's unit, price and lot, where the exports leave no doubt."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.drafts.columns import Column
from pdsc_jax.records.drafts.logs import Log
from pdsc_jax.records.drafts.materials import Match
from pdsc_jax.records.drafts.writing import Hint, Noted
from pdsc_jax.records.history.units import holds_units, unit_name
from pdsc_jax.records.tables import folded
from pdsc_jax.records.tables.numbers import Numbers
from pdsc_jax.records.tables.vocabulary import means

_CURRENCY = re.compile(r"[A-Z]{3}|[$€£¥₹]")
# Three capitals in a heading may be any word, so only the commonest codes count there.
_IN_HEADING = re.compile(r"\b(?:AUD|CAD|CHF|CNY|EUR|GBP|INR|JPY|USD)\b|[$€£¥₹]")


class _Price(NamedTuple):
    median: float
    origin: str
    is_sure: bool


def currency_of(logs: Mapping[str, Log]) -> str | None:
    named = {name for log in logs.values() for name in _currencies(log)}
    return named.pop() if len(named) == 1 else None


def unit_and_price(logs: Mapping[str, Log], match: Match) -> dict[str, object]:
    """The unit is that of the stores log, as demand is counted in it."""
    units = {source: _unit(log, match, source) for source, log in logs.items()}
    unit = units.get("issues", units.get("orders"))
    prices = []
    for source in ("orders", "issues"):
        if source in logs and (price := _price(logs[source], match, source)):
            own = units[source]
            agrees = source == "issues" or bool(unit and own and unit_name(own) == unit_name(unit))
            prices.append(price._replace(is_sure=price.is_sure and agrees))
    return {
        "unit": unit or Hint("what it is counted in, such as t"),
        "price": _stated(max(prices, key=lambda price: price.is_sure, default=None)),
    }


def lot_of(logs: Mapping[str, Log], match: Match) -> dict[str, Noted]:
    """Without a lot, each of the log's fractions would be rounded up to a whole unit."""
    log = logs.get("issues")
    if not log or not (column := log.chosen.get("quantity")):
        return {}
    values = _values(log.of_material(column, match, "issues"))
    has_fractions = (values[~np.isnan(values)] % 1).any()
    return (
        {"lot": Noted("auto", "counts in parts of a unit, as the log does")}
        if has_fractions
        else {}
    )


def _stated(price: _Price | None) -> Noted | Hint:
    if price is None:
        return Hint("for one unit; holding_cost may then be a percentage, as 20%")
    figure = float(f"{price.median:.6g}")
    figure = int(figure) if figure.is_integer() else figure
    if price.is_sure:
        return Noted(figure, f"the median of {price.origin}")
    return Hint(f"for one unit: perhaps {figure}, the median of {price.origin}")


def _currencies(log: Log) -> Iterator[str]:
    for column in log.headed("currency"):
        yield from (name for name in column.counts if _CURRENCY.fullmatch(name))
    for column in log.headed("price"):
        yield from _IN_HEADING.findall(column.heading)


def _unit(log: Log, match: Match, source: str) -> str | None:
    """None if the material's rows have several, or cannot be told from those of other items."""
    if log.item and source not in match:
        return None
    names = [
        name
        for column in log.headed("unit")
        if holds_units(folded(column.heading), column.sample)
        for name in log.of_material(column, match, source).counts
    ]
    return names[0] if len(set(map(unit_name, names))) == 1 else None


def _price(log: Log, match: Match, source: str) -> _Price | None:
    columns = [
        c for c in log.headed("price") if c.has_numbers and not means(c.heading, "price basis")
    ]
    if not columns or (log.item and source not in match):
        return None
    of_one_unit = [column for column in columns if means(column.heading, "unit price")]
    chosen = (of_one_unit or columns)[0]
    median = _median(log.of_material(chosen, match, source))
    is_sure = (
        len(of_one_unit) == 1
        and not any(means(column.heading, "price basis") for column in log.spare)
        and len(set(_currencies(log))) <= 1
    )
    origin = f"{shown(chosen.heading)} in {log.path.name}"
    return _Price(median, origin, is_sure) if median else None


def _median(column: Column) -> float | None:
    values = _values(column)
    return float(np.median(paid)) if len(paid := values[values > 0]) else None


def _values(column: Column) -> Array:
    """Empty if its numbers can be read in two ways."""
    codes = column.cells.codes
    used = np.bincount(codes, minlength=len(column.cells.distinct)) > 0
    with suppress(InputError):
        return np.asarray(Numbers(column.cells.distinct, column.heading).values(used, None)[codes])
    return np.zeros(0)
