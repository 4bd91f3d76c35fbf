"""A pandas DataFrame as a sheet: its column names, and then its rows."""

import hashlib
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from pdsc_jax.records.tables.columns import Body, Cells
from pdsc_jax.records.tables.formats.sheet import Cut, Row, Sheet
from pdsc_jax.records.tables.limits import Budget

if TYPE_CHECKING:
    import pandas as pd


def is_frame(given: object) -> bool:
    """Without importing pandas: whoever has a DataFrame has done that."""
    return "pandas" in sys.modules and isinstance(given, sys.modules["pandas"].DataFrame)


def frame_digest(frame: "pd.DataFrame") -> str:
    import pandas as pd

    try:
        rows = pd.util.hash_pandas_object(frame)
    except TypeError:  # cells such as lists
        rows = pd.util.hash_pandas_object(frame.astype(str))
    return hashlib.sha256(
        repr(list(frame.columns)).encode() + rows.to_numpy().tobytes()
    ).hexdigest()


class Frame(Sheet):
    def __init__(self, frame: "pd.DataFrame", budget: Budget) -> None:
        budget.check(len(frame), "rows")
        budget.spend(frame.size, "cells")
        is_count = frame.index.nlevels == 1 and frame.index.dtype.kind in "iu"
        names = [name or (None if is_count else "index") for name in frame.index.names]
        index = [
            (name, frame.index.get_level_values(level))
            for level, name in enumerate(names)
            if name is not None and name not in frame.columns
        ]
        self.columns: list[Any] = [values for _, values in index]
        self.columns += [frame.iloc[:, place] for place in range(frame.shape[1])]
        self.header = [
            [name if level == 0 else "" for name, _ in index]
            + list(map(_plain, frame.columns.get_level_values(level)))
            for level in range(frame.columns.nlevels)
        ]

    def rows(self) -> Iterator[Row]:
        yield from self.header
        for cells in zip(*self.columns, strict=True):
            yield list(map(_plain, cells))

    def body(self, cut: Cut) -> Body:
        import pandas as pd

        first = max(cut.skip - len(self.header), 0)
        columns = [pd.Series(column).iloc[first:] for column in self.columns]
        filled, found = np.zeros(len(columns[0]), np.int32), {}
        for place, column in enumerate(columns):
            filled += (column.notna() & (column != "")).to_numpy(bool, na_value=False)
            if place in cut.places:
                is_time = pd.api.types.is_datetime64_any_dtype(column)
                column = column.dt.tz_localize(None).dt.normalize() if is_time else column
                try:
                    codes, distinct = pd.factorize(column, use_na_sentinel=False)
                except TypeError:
                    codes, distinct = pd.factorize(column.map(_plain), use_na_sentinel=False)
                found[place] = Cells(list(map(_plain, distinct)), codes)
        numbers = np.arange(len(filled)) + first + len(self.header) + 1
        return Body(numbers, filled, found).take(filled > 0)


def _plain(cell: Any) -> Any:
    pandas = sys.modules["pandas"]
    if not pandas.api.types.is_scalar(cell):
        return str(cell)
    if pandas.isna(cell):
        return None
    if isinstance(cell, pandas.Period):
        return str(cell) if cell.freqstr.startswith("M") else cell.start_time
    return cell.item() if isinstance(cell, np.number | np.bool_) else cell
