"""Parquet files, and other columns that Arrow has typed."""

from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from pdsc_jax.errors import InputError
from pdsc_jax.records.tables.limits import Budget
from pdsc_jax.records.tables.sheet import Sheet


def sheet(path: Path, budget: Budget) -> Sheet:
    try:
        with pq.ParquetFile(path) as file:
            meta = file.metadata
            budget.check(meta.num_rows, "rows")
            budget.spend(meta.num_rows * meta.num_columns, "cells")
            groups = map(meta.row_group, range(meta.num_row_groups))
            budget.spend(sum(group.total_byte_size for group in groups), "bytes when unpacked")
            table = file.read()
        return Sheet(list(map(plain_column, table.columns)), [table.column_names])
    except (pa.ArrowException, OSError, OverflowError) as error:
        raise InputError(f"it cannot be read as Parquet ({error}). Export it again.") from None


def plain_column(column: Any) -> Any:
    """With days for times, and with the decimals that were typed: 0.1, not 0.10000000149."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_nested(column.type) or pa.types.is_null(column.type):
        return pa.chunked_array([pa.nulls(len(column), pa.string())])
    if pa.types.is_float16(column.type):
        return tuple(column.to_numpy().astype(str).astype(float).tolist())
    if pa.types.is_float32(column.type):
        return column.cast(pa.string()).cast(pa.float64())
    return column.cast(pa.date32()) if pa.types.is_timestamp(column.type) else column
