"""A run folder, read back."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from pdsc_jax.errors import Faults, InputError
from pdsc_jax.store.journal import read_journal
from pdsc_jax.store.manifest import Manifest, part_path, part_paths, read_manifest
from pdsc_jax.store.parts import checksum
from pdsc_jax.store.schemas import TABLES


def tables_in(folder: Path, manifest: Manifest) -> list[str]:
    """A table that has gone missing is listed, so that reading it says so."""
    written = manifest["rows"] if manifest["complete"] else {}
    return [name for name in TABLES if written.get(name) or part_paths(folder, name)]


def arrow_parts(folder: Path, table: str) -> Iterator[Any]:
    check_rows(folder, table)
    for content in _checked_parts(folder, table):
        yield pq.ParquetFile(pa.BufferReader(content)).read()


def check_parts(folder: Path) -> None:
    """Raises an InputError that names each table with a damaged or missing part."""
    faults = Faults()
    for table in tables_in(folder, read_manifest(folder)):
        with faults:
            check_rows(folder, table)
            for _ in _checked_parts(folder, table):
                pass
    faults.raise_any()


def _checked_parts(folder: Path, table: str) -> Iterator[bytes]:
    manifest = read_manifest(folder)
    expected = {
        part_path(folder, table, number): entry["files"][table]["checksum"]
        for number, entry in read_journal(folder).items()
        if table in entry["files"]
    }
    if table == "sensitivity":  # which comes from all parts; release 1 kept no checksum of it
        expected[part_path(folder, table, 0)] = manifest.get("sensitivity_checksum")
    paths = part_paths(folder, table)
    if manifest["complete"] and not expected.keys() >= set(paths):
        warnings.warn(
            f"{folder}: parts.jsonl is missing or cut short, so damage would go unseen.",
            stacklevel=4,
        )
    for path in paths:
        content = path.read_bytes()
        if expected.get(path) not in (None, checksum(content)):
            raise InputError(f"{path}: it is damaged, as its checksum differs. {_remedy(folder)}")
        yield content


def _remedy(folder: Path) -> str:
    return f"Redo it with output.dir={folder} output.resume=true."


def check_rows(folder: Path, table: str) -> int:
    """The table's rows, unless a part is damaged or has gone missing from a complete run."""
    remedy = _remedy(folder)
    rows, manifest = 0, read_manifest(folder)
    for path in part_paths(folder, table):
        if not re.fullmatch(r"part-\d+", path.stem):  # such as a sync service's second copy
            raise InputError(f"{path}: the run did not write it. Move it out of the folder.")
        try:
            rows += pq.read_metadata(path).num_rows
        except (pa.ArrowException, OSError):
            raise InputError(f"{path}: it is damaged. {remedy}") from None
    if manifest["complete"] and rows != manifest["rows"].get(table, rows):
        raise InputError(
            f"{folder / table}: it has {rows:,} of {manifest['rows'][table]:,} rows. {remedy}"
        )
    return rows
