"""Past some length, a log's columns are read in quicker ways."""

import numpy as np
import pandas as pd
import pytest

from pdsc_jax.records.tables import Numbers, Wanted, read_tables


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_weighed_quantities_document_numbers_and_a_total(tmp_path, kind):
    rows = 60_000
    weights = np.random.default_rng(0).integers(1, 10**7, rows + 1) / 10**4
    documents = [*map(str, range(rows)), "Total"]
    log, file = pd.DataFrame({"Document": documents, "Qty": weights}), tmp_path / "log"
    getattr(log, f"to_{kind}")(file, index=False)
    table = read_tables({"": file}, Wanted(("Qty",), amounts=("Qty",)))
    cells = table.named["Qty"]
    assert Numbers(cells.distinct, "Qty").readings["."][cells.codes].tolist() == weights.tolist()
    assert np.flatnonzero(table.says_total).tolist() == [rows]
    assert table.first_column.at(rows - 1) == str(rows - 1)
