"""The tables of one run, or of several with a column that tells them apart."""

import os
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from pdsc_jax.store.manifest import MANIFEST, part_paths, read_manifest
from pdsc_jax.store.reading import arrow_parts, check_rows, tables_in
from pdsc_jax.store.schemas import TABLES

_MOST_DEPTH = 4  # of the runs in a multirun's folder


def _field(name: str, kind: Any, description: str, unit: str = "name") -> Any:
    return pa.field(name, kind, metadata={"unit": unit, "description": description})


_RUN = _field("run", pa.string(), "The run's folder. With scenario_id, it joins the tables.")


class Joined:
    def __init__(self, given: Sequence[Path]) -> None:
        folders = list({f.resolve(): f for path in given for f in _runs_in(path)}.values())
        self.is_several = len(given) > 1 or folders != list(given)
        root = os.path.commonpath(
            [os.path.abspath(path / ".." if path in folders else path) for path in given]
        )
        self._folders = {_text(Path(os.path.relpath(f, root)).as_posix()): f for f in folders}
        self._manifests = {name: read_manifest(folder) for name, folder in self._folders.items()}
        self._tables = {n: tables_in(f, self._manifests[n]) for n, f in self._folders.items()}
        self.rows = {
            table: sum(check_rows(folder, table) for folder in having.values())
            for table in TABLES
            if (having := self._having(table))
        }
        self.rows |= {"runs": len(folders)} if self.is_several else {}

    @property
    def incomplete(self) -> list[Path]:
        return [self._folders[n] for n, run in self._manifests.items() if not run["complete"]]

    def notices(self) -> Iterator[str]:
        for name, run in self._manifests.items():
            for text in ["This run is incomplete."] * (not run["complete"]) + run["notices"]:
                yield f"{name}: {text}" if self.is_several else text

    def parts(self, table: str) -> Iterator[Any]:
        """Arrow tables of one schema. A column that a run lacks is null there."""
        if table == "runs":
            yield self._runs_table()
            return
        having = self._having(table)
        if not self.is_several:
            yield from arrow_parts(next(iter(having.values())), table)
            return
        schemas = [pq.read_schema(part_paths(f, table)[0]) for f in having.values()]
        fields = _unified(schemas)
        named = [field.with_name("run_axis") if field.name == "run" else field for field in fields]
        schema = pa.schema([_RUN, *named], _shared_labels(schemas))
        for name, folder in having.items():
            for part in arrow_parts(folder, table):
                columns = [
                    part[field.name].cast(field.type)
                    if field.name in part.column_names
                    else pa.nulls(len(part), field.type)
                    for field in fields
                ]
                yield pa.Table.from_arrays([pa.repeat(name, len(part)), *columns], schema=schema)

    def _having(self, table: str) -> dict[str, Path]:
        return {name: self._folders[name] for name, own in self._tables.items() if table in own}

    def _runs_table(self) -> Any:
        manifests = list(self._manifests.values())
        typed = [list(map(_text, manifest.get("overrides", ()))) for manifest in manifests]
        columns = {
            _RUN: list(self._folders),
            _field("date", pa.timestamp("s"), "When it was begun.", "UTC"): [
                datetime.fromisoformat(manifest["created"]) for manifest in manifests
            ],
            _field("overrides", pa.string(), "Its key=value arguments."): list(
                map(" ".join, typed)
            ),
            _field("scenarios", pa.int64(), "How many it has.", "count"): [
                manifest["scenarios"] for manifest in manifests
            ],
            _field("complete", pa.bool_(), "Whether all are solved.", "yes or no"): [
                manifest["complete"] for manifest in manifests
            ],
        }
        for key in ("title", "currency"):
            if any(labels := [manifest.get(key) for manifest in manifests]):
                columns[_field(key, pa.string(), f"Its scenario's {key}.", "text")] = labels
        for key, values in _varying(typed).items():
            name = re.sub(r"\W+", "_", key).strip("_")
            if name not in [field.name for field in columns]:
                numeric = all(re.fullmatch(r"-?\d+\.?\d*(e[-+]?\d+)?", v or "0") for v in values)
                kind = pa.float64() if numeric else pa.string()
                columns[_field(name, kind, f"What it set {key} to.", "that of the key")] = [
                    (float(value) if numeric else value) if value else None for value in values
                ]
        return pa.Table.from_arrays(list(columns.values()), schema=pa.schema(list(columns)))


def _varying(typed: list[list[str]]) -> dict[str, list[str | None]]:
    """The keys on which the runs' arguments differ, with each run's value."""
    runs = [dict(text.lstrip("+").partition("=")[::2] for text in texts) for texts in typed]
    keys = (key for run in runs for key in run if not key.startswith(("output.", "hydra", "~")))
    found = {key: [run.get(key) for run in runs] for key in keys}
    return {key: values for key, values in found.items() if len(set(values)) > 1}


def _runs_in(path: Path) -> list[Path]:
    """The folder itself if it holds none, so that reading it says what is wrong."""

    def under(folder: Path, depth: int) -> Iterator[Path]:
        if (folder / MANIFEST).exists():
            yield folder
        elif depth:
            for child in sorted(filter(Path.is_dir, folder.glob("[!.]*")), key=_counting_order):
                yield from under(child, depth - 1)

    return list(under(path, _MOST_DEPTH)) or [path]


def _counting_order(path: Path) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(20), path.name)


def _unified(schemas: Sequence[Any]) -> list[Any]:
    """Every column once, in a type that holds all of its values."""
    fields: dict[str, Any] = {}
    units: dict[str, dict[bytes, None]] = {}
    for field in (field for schema in schemas for field in schema):
        first = fields.setdefault(field.name, field.with_nullable(True))
        if first.type != field.type:
            numbers = {first.type, field.type} == {pa.int64(), pa.float64()}
            fields[field.name] = first.with_type(pa.float64() if numbers else pa.string())
        units.setdefault(field.name, {})[field.metadata[b"unit"]] = None
    return [
        field.with_metadata(field.metadata | {b"unit": b" or ".join(units[name]) + b", by run"})
        if len(units[name]) > 1
        else field
        for name, field in fields.items()
    ]


def _shared_labels(schemas: Sequence[Any]) -> dict[bytes, bytes] | None:
    first, *others = (schema.metadata or {} for schema in schemas)
    return {
        k: label for k, label in first.items() if all(o.get(k) == label for o in others)
    } or None


def _text(name: str) -> str:
    return name.encode(errors="backslashreplace").decode()
