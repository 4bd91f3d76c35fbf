"""A run's tables as single files: Parquet, CSV or one Excel workbook."""

import tempfile
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from pdsc_jax.errors import InputError
from pdsc_jax.store.manifest import Manifest
from pdsc_jax.store.reading import Run, arrow_parts, check_rows

EXCEL_ROWS = 1_048_575  # below the header


def export(folder: Path, form: str, target: Path | None = None) -> list[Path]:
    """Writes into `target`, by default the run's export folder. It replaces no file."""
    run, target = Run(folder), target or folder / "export"
    rows = {table: check_rows(folder, table) for table in run}
    if form == "xlsx" and (long := [table for table in run if rows[table] > EXCEL_ROWS]):
        raise InputError(
            *(
                f"{t}: it has {rows[t]:,} rows, and Excel holds {EXCEL_ROWS:,}. "
                "Use --format parquet or csv."
                for t in long
            )
        )
    names = ["run.xlsx"] if form == "xlsx" else [f"{table}.{form}" for table in run]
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
    with tempfile.TemporaryDirectory(dir=target) as aside:
        if form == "xlsx":
            _workbook(folder, list(run), run.manifest, Path(aside) / names[0])
        else:
            for table, name in zip(run, names, strict=True):
                (_parquet if form == "parquet" else _csv)(folder, table, Path(aside) / name)
        return [(Path(aside) / name).replace(target / name) for name in names]


def _parquet(folder: Path, table: str, path: Path) -> None:
    parts = arrow_parts(folder, table)
    first = next(parts)
    with pq.ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for part in parts:
            writer.write_table(part)


def _csv(folder: Path, table: str, path: Path) -> None:
    with path.open("wb") as file:
        file.write("\ufeff".encode())  # Excel needs it to read UTF-8
        for i, part in enumerate(arrow_parts(folder, table)):
            inert = pa.table([_inert(column) for column in part.columns], names=part.column_names)
            pyarrow.csv.write_csv(inert, file, pyarrow.csv.WriteOptions(include_header=i == 0))


def _inert(column: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if not pa.types.is_string(column.type):
        return column
    return pc.replace_substring_regex(column, r"^(\s*[-=+@]|[\t\r])", r"'\1")


def _workbook(folder: Path, tables: list[str], manifest: Manifest, path: Path) -> None:
    import xlsxwriter

    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    with xlsxwriter.Workbook(path, options) as book:
        bold, glossary = (
            book.add_format({"bold": True}),
            [["table", "column", "unit", "description"]],
        )

        def write(sheet: Any, row: int, values: Any) -> None:
            for column, value in enumerate(values):
                # `write` would take some text for a formula or a link.
                (sheet.write_string if isinstance(value, str) else sheet.write)(
                    row, column, value, None if row else bold
                )

        for table in tables:
            sheet, row = book.add_worksheet(table), 0
            sheet.freeze_panes(1, 0)
            for i, part in enumerate(arrow_parts(folder, table)):
                if i == 0:
                    sheet.set_column(0, part.num_columns - 1, 20)
                    write(sheet, 0, part.column_names)
                    glossary += [
                        [
                            table,
                            f.name,
                            f.metadata[b"unit"].decode(),
                            f.metadata[b"description"].decode(),
                        ]
                        for f in part.schema
                    ]
                for values in zip(*(column.to_pylist() for column in part.columns), strict=True):
                    write(sheet, row := row + 1, values)
        notices = [
            *([] if manifest["complete"] else ["This run is incomplete."]),
            *manifest["notices"],
        ]
        for name, lines in (
            ("columns", glossary),
            ("notices", [["notice"], *([text] for text in notices)]),
        ):
            sheet = book.add_worksheet(name)
            sheet.set_column(0, 3, 28)
            for row, line in enumerate(lines):
                write(sheet, row, line)
