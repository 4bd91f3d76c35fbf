"""Some scenarios of a finished run, as the peers read them."""

from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.dataset
import yaml
from numpy.typing import NDArray

Array = NDArray[Any]


class Workload:
    """A seeded choice of `count` rows. `column` knows the axes that `set` a full path."""

    def __init__(self, folder: Path, count: int) -> None:
        config = yaml.safe_load((folder / "config.yaml").read_text())
        results = pyarrow.dataset.dataset(folder / "results")
        self.size = results.count_rows()
        picked = np.random.default_rng(0).choice(self.size, min(count, self.size), replace=False)
        self.rows, self.scenario = results.take(np.sort(picked)), config["scenario"]
        self._columns = {
            path: self.rows[name].to_numpy()
            for name, axis in config["sweep"]["axes"].items()
            for path in axis.get("set", ())
        }

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, path: str) -> Array:
        """The number at a dotted path, in every scenario. A list of one counts as a number."""
        if path not in self._columns:
            self._columns[path] = np.full(
                len(self), reduce(getitem, path.split("."), self.scenario)
            )
        return self._columns[path]

    def difference(self, totals: Array) -> float:
        """The largest, between the run's optimal costs and a peer's, as a fraction."""
        return float((abs(self.rows["total_cost"].to_numpy() - totals) / totals.clip(1)).max())
