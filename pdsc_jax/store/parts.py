"""Columns of numbers to the bytes of a Parquet file."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import xxhash

from pdsc_jax.arrays import Array
from pdsc_jax.store.labels import LabelledColumns
from pdsc_jax.store.schemas import Column, may_be_null

_SAMPLE = 4_096  # rows


class Encoded(NamedTuple):
    content: Any  # bytes, or an Arrow buffer
    rows: int
    checksum: str


def checksum(content: Any) -> str:
    return xxhash.xxh3_64_hexdigest(content)


def encoded(columns: Sequence[Column], values: Mapping[str, Array]) -> Encoded:
    nullable = [column for column in columns if may_be_null(column)]
    fields = [
        pa.field(
            c.name,
            pa.type_for_alias(c.type),
            nullable=c in nullable,
            metadata={"unit": c.unit, "description": c.description},
        )
        for c in columns
    ]
    arrays = [_arrow(values.get(c.name, np.zeros(0)), c.type, c in nullable) for c in columns]
    labels = columns.metadata if isinstance(columns, LabelledColumns) else None
    table = pa.Table.from_arrays(arrays, schema=pa.schema(fields, labels or None))
    texts = [column.name for column in columns if column.type == "string"]
    # A buffer that grows would copy the file several times.
    content = pa.allocate_buffer(
        int(1.2 * table.nbytes) + 2**16 + 2**10 * len(columns) + 4 * len(table.schema.serialize())
    )
    sink = pa.FixedSizeBufferWriter(content)
    pq.write_table(
        table,
        sink,
        compression={c.name: _codec(values.get(c.name), c.type) for c in columns},
        use_dictionary=texts,  # for numbers it costs more time than it saves
        write_statistics=[columns[0].name],
        write_batch_size=16_384,
    )
    content = content[: sink.tell()]
    return Encoded(content, len(table), checksum(content))


def _codec(values: Array | None, kind: str) -> str:
    """Numbers that all differ would not shrink, and trying takes most of the time."""
    if values is None or kind != "float64" or len(values) < _SAMPLE:
        return "snappy"
    return "none" if len(np.unique(values[:_SAMPLE])) > _SAMPLE // 2 else "snappy"


def _arrow(values: Array, kind: str, nullable: bool) -> Any:
    """From buffers, because `pa.array` imports pandas, which costs more than a small run."""
    if kind == "string":
        data = [text.encode() for text in values]
        offsets = np.cumsum([0, *map(len, data)], dtype=np.int32)
        buffers = [pa.py_buffer(offsets), pa.py_buffer(b"".join(data))]
    elif kind == "bool":
        buffers = [pa.py_buffer(np.packbits(values.astype(bool), bitorder="little"))]
    else:
        buffers = [pa.py_buffer(np.ascontiguousarray(values, kind))]
    known = pa.py_buffer(np.packbits(~np.isnan(values), bitorder="little")) if nullable else None
    return pa.Array.from_buffers(pa.type_for_alias(kind), len(values), [known, *buffers])


def read_columns(path: Any, names: Sequence[str] | None = None) -> dict[str, Array]:
    """One part as NumPy arrays, again without pandas."""
    with pq.ParquetFile(path, memory_map=True) as file:
        table = file.read(names, use_threads=False)
    return {name: _numpy(table[name]) for name in table.column_names}


def _numpy(column: Any) -> Array:
    if column.null_count:
        return np.array(column.to_pylist(), float)
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        chunks = [np.from_dlpack(chunk) for chunk in column.chunks if len(chunk)]
        return chunks[0] if len(chunks) == 1 else np.concatenate(chunks or [np.zeros(0)])
    return np.array(column.to_pylist(), bool if pa.types.is_boolean(column.type) else object)
