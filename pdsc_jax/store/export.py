"""The tables of one run or several as single files: Parquet, CSV or one Excel workbook."""

import io
import logging
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from pdsc_jax.errors import InputError, RunError
from pdsc_jax.store.joining import Joined
from pdsc_jax.store.labels import label_rows
from pdsc_jax.store.manifest import MANIFEST
from pdsc_jax.store.schemas import TABLES

EXCEL_ROWS = 1_048_575  # below the header


def export(
    folders: Sequence[Path], form: str, target: Path | None = None, decimal: str = "."
) -> list[Path]:
    """Writes into `target`, by default `export` in the one folder or here. It replaces no file."""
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
    if taken := [name for name in names if (target / name).exists()]:
        raise InputError(
            f"{target}: it already has {', '.join(taken)}. Remove that, or give --output FOLDER."
        )
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{target}: it cannot be made ({error.strerror}). Give --output FOLDER."
        ) from None
    for folder in runs.incomplete:
        logging.getLogger("pdsc_jax").warning("%s is incomplete, and so is its export.", folder)
    try:
        with tempfile.TemporaryDirectory(dir=target) as aside:
            if form == "xlsx":
                _workbook(runs, Path(aside) / names[0])
            for table, name in () if form == "xlsx" else zip(runs.rows, names, strict=True):
                if form == "parquet":
                    _parquet(runs.parts(table), Path(aside) / name)
                else:
                    _csv(runs.parts(table), Path(aside) / name, decimal)
            return [(Path(aside) / name).replace(target / name) for name in names]
    except OSError as error:
        raise RunError(
            f"The export cannot be written to {target} ({error.strerror or error}). "
            "Free some space, or give --output FOLDER."
        ) from None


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


def _workbook(runs: Joined, path: Path) -> None:
    import xlsxwriter

    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    # In memory, as an archive that fails on a full disk prints a traceback when it is collected.
    book = xlsxwriter.Workbook(archive := io.BytesIO(), options)
    try:
        _fill(book, runs)
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None
    finally:
        for sheet in book.worksheets():  # each has a file of rows open
            with suppress(OSError):
                sheet.row_data_fh.close()
    path.write_bytes(archive.getbuffer())


def _fill(book: Any, runs: Joined) -> None:
    bold = book.add_format({"bold": True})
    glossary = [["table", "column", "unit", "description"]]
    labels: list[list[str]] = []

    def write(sheet: Any, row: int, values: Any) -> None:
        for column, value in enumerate(values):
            # `write` would take some text for a formula or a link.
            (sheet.write_string if isinstance(value, str) else sheet.write)(
                row, column, value, None if row else bold
            )

    for table in runs.rows:
        sheet, row = book.add_worksheet(table), 0
        sheet.freeze_panes(1, 0)
        for i, part in enumerate(runs.parts(table)):
            if i == 0:
                sheet.set_column(0, part.num_columns - 1, 20)
                write(sheet, 0, part.column_names)
                labels = labels or list(label_rows(part.schema.metadata))
                glossary += [
                    [
                        table,
                        f.name,
                        *(f.metadata[key].decode() for key in (b"unit", b"description")),
                    ]
                    for f in part.schema
                ]
            for values in zip(*(column.to_pylist() for column in part.columns), strict=True):
                write(sheet, row := row + 1, values)
    notices = [["notice"], *([text] for text in runs.notices())]
    sheets = {"columns": glossary, "notices": notices}
    sheets |= {"labels": [["label", "text"], *labels]} if labels else {}
    for name, lines in sheets.items():
        sheet = book.add_worksheet(name)
        sheet.set_column(0, 3, 28)
        for row, line in enumerate(lines):
            write(sheet, row, line)
