"""Reading a stores log beside pandas."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from jobs.bench.timing import header, python, row

_DEMAND = "scenario.materials.steel.demand"
_WRITERS = {"csv": "to_csv", "parquet": "to_parquet", "xlsx": "to_excel"}
_READERS = {"csv": "read_csv({!r})", "parquet": "read_parquet({!r})"}


def by_size() -> None:
    """`pdsc-jax check`, as a whole process."""
    header("file", "rows", "seconds", "peak MB", "pandas seconds")
    kinds = [(suffix, suffix, _log) for suffix in _WRITERS]
    for name, suffix, made_up in [("csv of ten columns", "csv", _weighed_log), *kinds]:
        for rows in (100_000, 1_000_000):
            with tempfile.TemporaryDirectory() as scratch:
                file = str(Path(scratch, f"log.{suffix}"))
                getattr(made_up(rows), _WRITERS[suffix])(file, index=False)
                history = (
                    f"kind:history,file:'{file}',date:Date,quantity:Quantity,where:{{Item:i7}}"
                )
                ours = python("-m", "pdsc_jax", "check", f"{_DEMAND}={{{history}}}")
                reader = _READERS.get(suffix, "read_excel({!r}, engine='calamine')").format(file)
                theirs = python("-c", f"import pandas; pandas.{reader}")
            figures = f"{ours.seconds:.1f}", f"{ours.megabytes:.0f}", f"{theirs.seconds:.1f}"
            row(name, f"{rows:,}", *figures)


def _weighed_log(rows: int) -> pd.DataFrame:
    """With a document number on each row, and quantities that nearly all differ."""
    random, log = np.random.default_rng(1), _log(rows)
    log.insert(0, "Document", 4_900_000_000 + np.arange(rows))
    return log.assign(
        Quantity=random.integers(1, 20_000_000, rows) / 1e6,
        Unit="TO",
        Text="Part " + log["Item"],
        Plant=1000,
        MvT=261,
        Value=random.integers(1, 10_000_000, rows) / 100,
        User="stores",
    )


def _log(rows: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "Date": np.datetime64("2015-01-01") + random.integers(3650, size=rows),
            "Item": np.char.add("i", random.integers(500, size=rows).astype(str)),
            "Quantity": random.integers(1, 2000, rows) / 100,
        }
    )
