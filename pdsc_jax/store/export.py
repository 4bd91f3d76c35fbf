"""The tables of one run or several as single files: Parquet, CSV or one Excel workbook."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from pdsc_jax.errors import InputError, RunError
from pdsc_jax.store.joining import Joined
from pdsc_jax.store.manifest import MANIFEST
from pdsc_jax.store.replacing import replacing
from pdsc_jax.store.schemas import TABLES

EXCEL_ROWS = 1_048_575  # below the header


def export(
    folders: Sequence[Path],
    form: str,
    target: Path | None = None,
    decimal: str = ".",
    replace: bool = False,
) -> list[Path]:
    """Writes into `target`, by default `export` in the one folder or here."""
    if decimal != "." and form != "csv":
        raise InputError(f"--decimal: {form} holds numbers as numbers. Use --format csv.")
    runs = Joined(folders)
    target = target or (Path() if folders[1:] else folders[0]) / "export"
    if target.resolve().name in TABLES and (target.resolve().parent / MANIFEST).exists():
        raise InputError(
            f"--output: {target} is a table of a run, whose rows would then be read twice. "
            "Choose another folder."
        )
    if form == "xlsx" and (long := [t for t, rows in runs.rows.items() if rows > EXCEL_ROWS]):
        raise InputError(
            *(
                f"{t}: it has {runs.rows[t]:,} rows, and Excel holds {EXCEL_ROWS:,}. "
                "Use --format parquet or csv."
                for t in long
            )
        )
    names = ["run.xlsx"] if form == "xlsx" else [f"{table}.{form}" for table in runs.rows]
    try:
        with replacing(target, names, replace) as aside:
            if form == "xlsx":
                from pdsc_jax.store.workbook import write_workbook

                write_workbook(runs, aside / names[0])
            for table, name in () if form == "xlsx" else zip(runs.rows, names, strict=True):
                if form == "parquet":
                    _parquet(runs.parts(table), aside / name)
                else:
                    _csv(runs.parts(table), aside / name, decimal)
    except OSError as error:
        raise RunError(
            f"The export cannot be written to {target} ({error.strerror or error}). Free some "
            "space, close any program that has its files open, or give --output FOLDER."
        ) from None
    for folder in runs.incomplete:
        logging.getLogger("pdsc_jax").warning("%s is incomplete, and so is its export.", folder)
    return [target / name for name in names]


def _parquet(parts: Iterator[Any], path: Path) -> None:
    first = next(parts)
    with pq.ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for part in parts:
            writer.write_table(part)


def _csv(parts: Iterator[Any], path: Path, decimal: str) -> None:
    with path.open("wb") as file:
        file.write("\ufeff".encode())  # Excel needs it to read UTF-8
        for i, part in enumerate(parts):
            inert = pa.table([_inert(column) for column in part.columns], names=part.column_names)
            if decimal == ".":
                pyarrow.csv.write_csv(inert, file, pyarrow.csv.WriteOptions(include_header=i == 0))
                continue
            if i == 0:
                file.write(";".join(f'"{name}"' for name in part.column_names).encode() + b"\n")
            for batch in inert.to_batches(2**16):
                cells = map(_with_decimal_comma, batch.columns)
                lines = pc.binary_join_element_wise(*cells, ";", null_handling="replace")
                file.write("".join(f"{line}\n" for line in lines.to_pylist()).encode())


def _with_decimal_comma(column: Any) -> Any:
    """Arrow's writer would put such numbers in quotes, which some tools take for text."""
    if pa.types.is_string(column.type):
        return pc.binary_join_element_wise('"', pc.replace_substring(column, '"', '""'), '"', "")
    return pc.replace_substring(column.cast(pa.string()), ".", ",")


def _inert(column: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if not pa.types.is_string(column.type):
        return column
    return pc.replace_substring_regex(column, r"^(\s*[-=+@]|[\t\r])", r"'\1")
