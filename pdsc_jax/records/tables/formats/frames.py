"""A pandas DataFrame as a sheet: its column names, and then its rows."""

import hashlib
import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from pdsc_jax.records.tables.limits import Budget
from pdsc_jax.records.tables.sheet import Sheet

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


def sheet(frame: "pd.DataFrame", budget: Budget) -> Sheet:
    budget.check(len(frame), "rows")
    budget.spend(frame.size, "cells")
    is_count = frame.index.nlevels == 1 and frame.index.dtype.kind in "iu"
    names = [name or (None if is_count else "index") for name in frame.index.names]
    index = {
        name: frame.index.get_level_values(level).to_series()
        for level, name in enumerate(names)
        if name is not None and name not in frame.columns
    }
    titles = [
        [
            *(index if level == 0 else [""] * len(index)),
            *map(_plain, frame.columns.get_level_values(level)),
        ]
        for level in range(frame.columns.nlevels)
    ]
    columns = [*index.values(), *(frame.iloc[:, place] for place in range(frame.shape[1]))]
    return Sheet(list(map(_column, columns)), titles)


def _column(series: "pd.Series[Any]") -> Any:
    import pyarrow as pa

    from pdsc_jax.records.tables.formats.parquet import plain_column

    if series.dtype.kind in "iufb":
        return plain_column(pa.table({"": series}).column(0))
    if str(series.dtype).startswith(("datetime64", "timestamp")):
        series = series.dt.tz_localize(None).dt.normalize()
    try:
        codes, distinct = series.factorize(use_na_sentinel=False)
    except TypeError:  # cells such as lists
        return tuple(map(_plain, series))
    return tuple(map(list(map(_plain, distinct)).__getitem__, codes.tolist()))


def _plain(cell: Any) -> Any:
    pandas = sys.modules["pandas"]
    if not pandas.api.types.is_scalar(cell):
        return str(cell)
    if pandas.isna(cell):
        return None
    if isinstance(cell, pandas.Period):
        return str(cell) if cell.freqstr.startswith("M") else cell.start_time
    return cell.item() if isinstance(cell, np.number | np.bool_) else cell
