"""Parquet, and large CSV files, a column at a time."""

import csv
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.records.tables.columns import Body, Cells, PackedTexts, body_of, joined
from pdsc_jax.records.tables.formats.sheet import Cut, Row, Sheet
from pdsc_jax.records.tables.limits import Budget

_SAMPLE = 20_000  # cells, which show whether a column's values repeat


class Parquet(Sheet):
    def __init__(self, path: Path, budget: Budget) -> None:
        self.path = path
        with self._opened() as file:
            meta = file.metadata
            budget.check(meta.num_rows, "rows")
            budget.spend(meta.num_rows * meta.num_columns, "cells")
            groups = map(meta.row_group, range(meta.num_row_groups))
            budget.spend(sum(group.total_byte_size for group in groups), "bytes when unpacked")

    def rows(self) -> Iterator[Row]:
        with self._opened() as file:
            yield file.schema_arrow.names
            for batch in file.iter_batches(1024):
                yield from zip(*(_plain(c).to_pylist() for c in batch.columns), strict=True)

    def body(self, cut: Cut) -> Body:
        with self._opened() as file:
            columns = [_plain(column) for column in file.read().slice(cut.skip - 1).columns]
            return _body(columns, np.arange(len(columns[0])) + cut.skip + 1, cut)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        import pyarrow.parquet as pq

        try:
            with pq.ParquetFile(self.path) as file:
                yield file
        except (pa.ArrowException, OSError, OverflowError) as error:
            raise InputError(f"it cannot be read as Parquet ({error}). Export it again.") from None


class Separated(Protocol):
    """A text whose cells are parted by `mark`, and what its row-by-row reader knows of it."""

    data: bytes
    mark: str

    @property
    def top(self) -> list[Row]: ...
    def offset_of(self, row: int) -> int | None: ...
    def most_filled(self, cut: Cut) -> int | None: ...
    def cells_of(self, line: str) -> list[str]: ...
    def swallows(self, opening: int, closing: int) -> bool: ...


def csv_body(sheet: Separated, cut: Cut) -> Body | None:
    """What reading row by row would give, or None where quotes leave any doubt of that."""
    from pyarrow import csv as arrow_csv

    skip, width, places = cut.skip, cut.width, cut.places
    start = sheet.offset_of(skip)
    if start is None:
        return None
    quoted = sheet.data.find(b'"', start) >= 0 and _opens_cells(sheet, start)
    if quoted is None:
        return None
    odd: list[tuple[int, str]] = []  # rows of another width, such as totals and page headings

    def set_aside(row: Any) -> str:
        odd.append((row.number, row.text))
        return "skip" if len(odd) < 100_000 else "error"

    # Rows may end in a separator that the header lacks, or lack its last cells.
    usual = Counter(map(len, filter(None, sheet.top[skip:]))).most_common(1)
    names = list(map(str, range(usual[0][0] if usual else width)))
    if len(names) > width and sheet.most_filled(cut):
        return None

    def read(is_regular: bool) -> Any:
        return arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(sheet.data).slice(start)),
            # Only on one thread does it know the number of a row that it sets aside.
            arrow_csv.ReadOptions(column_names=names, use_threads=is_regular, block_size=2**22),
            arrow_csv.ParseOptions(
                delimiter=sheet.mark,
                quote_char='"' if quoted else False,
                newlines_in_values=quoted,
                ignore_empty_lines=False,
                invalid_row_handler=None if is_regular else set_aside,
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )

    try:
        try:
            table = read(is_regular=True)
        except pa.ArrowInvalid:
            table = read(is_regular=False)
        others = [(skip + number, sheet.cells_of(text)) for number, text in odd]
    except (pa.ArrowException, csv.Error):
        return None
    numbers = np.delete(np.arange(len(table) + len(odd)), [n - 1 for n, _ in odd]) + skip + 1
    if any(pc.max(pc.binary_length(column)).as_py() for column in table.columns[width:]):
        return None
    body = _body(table.columns, numbers, cut)
    if not others:
        return body
    rest = body_of(others, places, width, sheet.most_filled(cut))
    numbers = np.concatenate([body.numbers, rest.numbers])
    columns = {place: _with_more(body.columns[place], rest.columns[place]) for place in places}
    whole = Body(numbers, np.concatenate([body.filled, rest.filled]), columns)
    return whole.take(np.argsort(numbers, kind="stable"))


def _with_more(cells: Cells, more: Cells) -> Cells:
    if not isinstance(cells.distinct, _Packed):
        return joined([cells, more])
    codes = np.concatenate([cells.codes, more.codes + len(cells.distinct)])
    return Cells(cells.distinct.followed_by(more.distinct), codes)


def _opens_cells(sheet: Separated, start: int) -> bool | None:
    """True if all quotes pair up around cells, False if none opens a cell, and otherwise None."""
    text, mark = np.frombuffer(sheet.data, np.uint8), ord(sheet.mark)
    quotes = np.flatnonzero(text[start:] == 34) + start
    before, after = text[quotes - 1], text[np.minimum(quotes + 1, len(text) - 1)]
    edge = np.zeros(256, bool)
    edge[[mark, 10, 13]] = True
    if not edge[before].any() and not (before == 32).any():
        return False
    edge[34] = True  # a doubled quote closes and opens again
    if len(quotes) % 2 or not (edge[before[::2]].all() and edge[after[1::2]].all()):
        return None
    # Two stray quotes can pair up too, around whole rows.
    breaks = np.flatnonzero(text[start:] == (10 if b"\n" in sheet.data else 13)) + start
    inside = np.searchsorted(quotes, breaks)
    for closing in np.unique(inside[inside % 2 == 1]).tolist():
        if sheet.data.count(mark, quotes[closing - 1], quotes[closing]) and sheet.swallows(
            int(quotes[closing - 1]), int(quotes[closing])
        ):
            return None
    return True


def _plain(column: Any) -> Any:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_nested(column.type) or pa.types.is_null(column.type):
        return pa.nulls(len(column), pa.string())
    return column.cast(pa.date32()) if pa.types.is_timestamp(column.type) else column


def _body(columns: Sequence[Any], numbers: Array, cut: Cut) -> Body:
    def read(place: int) -> tuple[Array, Cells | None]:
        column = columns[place]
        if place not in cut.places and pa.types.is_string(column.type):
            return _are_filled(column), None
        column = _whole(column)
        if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
            return _integers(column.is_valid()) > 0, _cells(column) if place in cut.places else None
        if _has_indents(column):
            column = pc.ascii_ltrim(column, " ")
        is_filled = _integers(pc.binary_length(column)) > 0
        if place in cut.amounts and (packed := _packed(column, is_filled)):
            return is_filled, packed
        if place in cut.dates and pc.any(pc.match_substring(column[:1000], ":")).as_py():
            column = _without_times(column)
        if place in cut.labels and not column.null_count:
            return is_filled, _without_serial_numbers(column)
        return is_filled, _cells(column) if place in cut.places else None

    filled, found = np.zeros(len(numbers), np.int32), {}
    with ThreadPoolExecutor(min(pa.cpu_count(), 4)) as pool:
        for place, (is_filled, cells) in enumerate(pool.map(read, range(len(columns)))):
            filled += is_filled
            if cells is not None:
                found[place] = cells
    found |= {place: Cells.blank(len(numbers)) for place in cut.places if place not in found}
    body = Body(numbers, filled, found)
    return body if filled.all() else body.take(filled > 0)


def _whole(column: Any) -> Any:
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def _has_indents(column: Any) -> bool:
    """Most columns have no space at all, which their bytes show at once."""
    letters = np.frombuffer(column.buffers()[2] or b"", np.uint8)
    return bool((letters == 32).any() and pc.any(pc.starts_with(column, " ")).as_py())


def _are_filled(column: Any) -> Array:
    chunks = column.chunks if isinstance(column, pa.ChunkedArray) else [column]
    trimmed = (pc.ascii_ltrim(one, " ") if _has_indents(one) else one for one in chunks)
    return np.concatenate(
        [np.zeros(0, bool), *(_integers(pc.binary_length(one)) > 0 for one in trimmed)]
    )


def _seldom_repeats(column: Any) -> bool:
    return not column.null_count and 2 * len(column[:_SAMPLE].unique()) > _SAMPLE


def _packed(column: Any, is_filled: Array) -> Cells | None:
    """For numbers that seldom repeat, such as weights. All blanks share one cell."""
    if column.null_count or column.type != pa.string():
        return None
    if not is_filled.all():
        column = column.filter(pc.binary_length(column).cast(pa.bool_()))
    plain = pc.match_substring_regex(column[:_SAMPLE], r"^-?[\d.,]+-? *$")
    if not _seldom_repeats(column) or _integers(plain).mean() < 0.95:
        return None
    codes = np.where(is_filled, np.cumsum(is_filled, dtype=np.int32) - 1, len(column))
    return Cells(_Packed(column).followed_by([""]), codes)


class _Packed(PackedTexts):
    def __init__(self, column: Any) -> None:
        self._column = column

    def __len__(self) -> int:
        return len(self._column)

    def __getitem__(self, at: Any) -> Any:
        return self._column[at].to_pylist() if isinstance(at, slice) else self._column[at].as_py()

    def __iter__(self) -> Iterator[str]:
        yield from self._column.to_pylist()

    def followed_by(self, texts: Sequence[str]) -> "_Packed":
        """`pa.array` would import pandas."""
        encoded = [text.encode() for text in texts]
        ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
        more = pa.StringArray.from_buffers(
            len(texts), *map(pa.py_buffer, (ends, b"".join(encoded)))
        )
        return _Packed(pa.concat_arrays([self._column, more]))

    def cut_to(self, width: int) -> Array:
        texts = pc.ascii_trim_whitespace(self._column).cast(pa.string())
        if (longest := pc.max(pc.binary_length(texts)).as_py()) > width:
            texts = pc.binary_slice(texts.view(pa.binary()), 0, width).view(pa.string())
        width = max(min(longest, width), 1)
        padded = pc.ascii_rpad(texts, width, "\0")
        return np.frombuffer(padded.buffers()[2], f"S{width}", len(texts))


def _cells(column: Any) -> Cells:
    encoded = column.dictionary_encode(null_encoding="encode")
    return Cells(encoded.dictionary.to_pylist(), _integers(encoded.indices))


def _without_serial_numbers(column: Any) -> Cells:
    """A million document numbers would each become an object, only to be searched for "Total"."""
    if pc.all(pc.ascii_is_decimal(column)).as_py() and _seldom_repeats(column):
        return Cells(["0"], np.zeros(len(column), np.int32))
    kept = pc.invert(pc.match_substring_regex(column, r"^\S*\d{4}$"))
    cells = _cells(column.filter(kept))
    codes = np.full(len(column), len(cells.distinct), np.int32)
    codes[_integers(kept) > 0] = cells.codes
    return Cells([*cells.distinct, "0"], codes)


def _without_times(column: Any) -> Any:
    """With their times, a million dates would all differ, and each be parsed."""
    return pc.replace_substring_regex(column, r"[ T]\d?\d:\d\d[\d:.]*( ?[AP]M|Z)?$", "")


def _integers(column: Any) -> Array:
    """With 0 for null. `to_numpy` and Python scalars would both import pandas."""
    values = column.cast(pa.int32())
    found = np.frombuffer(values.buffers()[1] or b"", np.int32, len(values), 4 * values.offset)
    return found * _integers(column.is_valid()) if column.null_count else found
