"""`kind: history`: where a firm's records become the tables of a scenario."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pdsc_jax.errors import Faults
from pdsc_jax.notices import accepted_in, unaccepted
from pdsc_jax.records.history.periods import Calendar
from pdsc_jax.records.history.record import Record, open_doubts
from pdsc_jax.scenario.model import derived, paths
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.keys import PERIODS_PER_YEAR

if TYPE_CHECKING:
    from pdsc_jax.scenario.sources.history_reader import HistoryReader


class Histories:
    """Reads histories for one scenario. One that has none does not import the readers."""

    def __init__(self, calendar: Calendar, beside: Path | None) -> None:
        self.calendar, self.beside = calendar, beside

    def distribution(self, key: str, use: str, given: Any) -> tuple[dict[str, Any], Record]:
        """`use` is demand, quantity, arrivals or lead_time."""
        return self._reader.distribution(key, use, given)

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
    histories, own = Histories(calendar_of(Columns(given)), beside), Faults()
    tree, records = _read(histories, given, own)
    if not own.found and (apart := _with_jobs_apart(Columns(given), records)):
        tree, records = _read(histories, apart, own)
    faults.found += own.found
    return tree, records


def _read(
    histories: Histories, given: Mapping[str, Any], faults: Faults
) -> tuple[Any, tuple[Record, ...]]:
    columns, tree, records = Columns(given), given, []
    for path in derived.distribution_paths(columns):
        if columns.value(*path, "kind") == "history":
            table: Any = 1  # a harmless stand-in, so that the other keys can still be checked
            with faults:
                table, record = histories.distribution(
                    paths.dotted(path), str(path[-1]), columns.value(*path)
                )
                records.append(record)
            tree = paths.replaced(tree, path, table)
    return tree, tuple(records)


def _with_jobs_apart(columns: Columns, records: Sequence[Record]) -> Any:
    """The only material's `demand` as `arrivals` and `quantity`, if it would merge many jobs."""
    materials = columns.names("materials")
    doubts = unaccepted(open_doubts(records), accepted_in(columns.tree))
    merges = [doubt.kind for doubt in doubts] == ["same_period"]
    if not merges or len(materials) > 1 or columns.value("arrivals") is not None:
        return None
    material = "materials", materials[0]
    history = columns.value(*material, "demand")
    tree = paths.replaced(columns.tree, ("arrivals",), history)
    tree = paths.replaced(tree, (*material, "quantity"), history)
    return paths.replaced(tree, (*material, "demand"), None)
