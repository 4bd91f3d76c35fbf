"""`kind: history`: where a firm's records become the tables of a scenario."""

from collections.abc import Mapping, Sequence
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
    from pdsc_jax.records.sources.history_reader import HistoryReader


def reader_for(columns: Columns, beside: Path | None) -> "HistoryReader":
    from pdsc_jax.records.sources.history_reader import HistoryReader  # slow to import

    period, per_year = columns.value("period"), columns.number("periods_per_year")[0]
    period = period if str(period) in PERIODS_PER_YEAR else "week"
    return HistoryReader(Calendar(period, None if np.isnan(per_year) else float(per_year)), beside)


def with_histories_read(
    given: Mapping[str, Any], beside: Path | None, faults: Faults
) -> tuple[Any, tuple[Record, ...]]:
    """`given` with a table in place of each history. One that fails adds to `faults`."""
    if not _history_paths(columns := Columns(given)):
        return given, ()
    reader, own = reader_for(columns, beside), Faults()
    tree, records = _read(reader, columns, own)
    if not own.found and (apart := _with_jobs_apart(columns, records)):
        tree, records = _read(reader, Columns(apart), own)
    faults.found += own.found
    return tree, records


def _history_paths(columns: Columns) -> list[paths.Path]:
    return [
        p for p in derived.distribution_paths(columns) if columns.value(*p, "kind") == "history"
    ]


def _read(
    reader: "HistoryReader", columns: Columns, faults: Faults
) -> tuple[Any, tuple[Record, ...]]:
    tree, records = columns.tree, []
    for path in _history_paths(columns):
        of_type = str(path[1]) if path[0] == "projects" else ""
        table: Any = 1  # a harmless stand-in, so that the other keys can still be checked
        with faults:
            table, record = reader.distribution(
                paths.dotted(path), str(path[-1]), columns.value(*path), of_type
            )
            records.append(record)
        tree = paths.replaced(tree, path, table)
    return tree, tuple(records)


def _with_jobs_apart(columns: Columns, records: Sequence[Record]) -> Any:
    """The only material's `demand` as `arrivals` and `quantity`, if it would merge many jobs."""
    materials = columns.names("materials")
    doubts = unaccepted(open_doubts(records), accepted_in(columns.tree))
    merges = [doubt.kind for doubt in doubts] == ["same_period"]
    has_stream = any(columns.value(key) is not None for key in ("arrivals", "projects"))
    if not merges or len(materials) > 1 or has_stream:
        return None
    material = "materials", materials[0]
    history = columns.value(*material, "demand")
    tree = paths.replaced(columns.tree, ("arrivals",), history)
    tree = paths.replaced(tree, (*material, "quantity"), history)
    return paths.replaced(tree, (*material, "demand"), None)
