"""`kind: history`: where a firm's records become the tables of a scenario."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import Faults
from pdsc_jax.records.history.periods import Calendar
from pdsc_jax.records.history.record import Record
from pdsc_jax.scenario.model import derived, paths
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.keys import PERIODS_PER_YEAR

if TYPE_CHECKING:
    from pdsc_jax.scenario.sources.history_reader import HistoryReader


class Histories:
    """Reads histories for one scenario. One that has none does not import the readers."""

    def __init__(self, calendar: Calendar, beside: Path | None) -> None:
        self.calendar, self.beside = calendar, beside

    def observed(self, key: str, use: str, given: Any) -> tuple[Array, Record]:
        """`use` is demand, quantity, arrivals or lead_time."""
        return self._reader.observed(key, use, given)

    @cached_property
    def _reader(self) -> "HistoryReader":
        from pdsc_jax.scenario.sources.history_reader import HistoryReader

        return HistoryReader(self.calendar, self.beside)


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
