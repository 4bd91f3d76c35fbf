"""A table's cells, from whatever format it was saved in.

`read_table` finds a header and gives the named columns under it. `raw_rows` gives a file's rows as
they are, for a reader that finds its own way about them.
"""

from pdsc_jax.records.tables import vocabulary
from pdsc_jax.records.tables.cells import (
    UNSAVED_CELL,
    Cells,
    bare,
    folded,
    is_blank,
    is_error,
    plain,
    text_of,
)
from pdsc_jax.records.tables.decoding import decoded
from pdsc_jax.records.tables.formats import raw_rows
from pdsc_jax.records.tables.header import likeliest_header
from pdsc_jax.records.tables.numbers import Numbers, is_number, number_in
from pdsc_jax.records.tables.table import Table, Wanted, read_table, read_tables

__all__ = [
    "UNSAVED_CELL",
    "Cells",
    "Numbers",
    "Table",
    "Wanted",
    "bare",
    "decoded",
    "folded",
    "is_blank",
    "is_error",
    "is_number",
    "likeliest_header",
    "number_in",
    "plain",
    "raw_rows",
    "read_table",
    "read_tables",
    "text_of",
    "vocabulary",
]
