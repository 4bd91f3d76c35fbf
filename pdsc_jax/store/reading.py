"""A run folder, read back."""

import os
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from pdsc_jax.errors import InputError, suggestion
from pdsc_jax.store.manifest import Manifest, part_paths, read_manifest
from pdsc_jax.store.schemas import TABLES

if TYPE_CHECKING:
    import pandas as pd


class Run(Mapping[str, "pd.DataFrame"]):
    """A run's tables by name, such as `run["results"]`, each read when it is first used."""

    def __init__(self, folder: Path) -> None:
        self.manifest: Manifest = read_manifest(folder)
        self._folder = folder
        self._names = [name for name in TABLES if part_paths(folder, name)]
        self._frames: dict[str, pd.DataFrame] = {}

    @property
    def results(self) -> "pd.DataFrame":
        return self["results"]

    @property
    def notices(self) -> list[str]:
        return list(self.manifest["notices"])

    def __getitem__(self, name: str) -> "pd.DataFrame":
        if name not in self._names:
            raise KeyError(f"This run has no table {name!r}. {suggestion(name, self._names)}")
        if name not in self._frames:
            self._frames[name] = pa.concat_tables(arrow_parts(self._folder, name)).to_pandas()
        return self._frames[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<Run of {self.manifest['scenarios']:,} scenarios: {', '.join(self._names)}>"


def read_run(path: str | os.PathLike[str]) -> Run:
    """The tables and manifest of a run folder. Warns if the run is incomplete."""
    run = Run(Path(path))
    if not run.manifest["complete"]:
        warnings.warn(f"{path} is incomplete: finish it with output.resume=true.", stacklevel=2)
    return run


def arrow_parts(folder: Path, table: str) -> Iterator[Any]:
    check_rows(folder, table)
    for path in part_paths(folder, table):
        with pq.ParquetFile(path) as file:
            yield file.read()


def check_rows(folder: Path, table: str) -> int:
    """The table's rows, unless a part is damaged or has gone missing from a complete run."""
    remedy = f"Redo it with output.dir={folder} output.resume=true."
    rows, manifest = 0, read_manifest(folder)
    for path in part_paths(folder, table):
        try:
            rows += pq.read_metadata(path).num_rows
        except (pa.ArrowException, OSError):
            raise InputError(f"{path}: it is damaged. {remedy}") from None
    if manifest["complete"] and rows != manifest["rows"].get(table, rows):
        raise InputError(
            f"{folder / table}: it has {rows:,} of {manifest['rows'][table]:,} rows. {remedy}"
        )
    return rows
