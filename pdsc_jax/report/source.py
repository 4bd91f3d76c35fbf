"""A run folder as the report and the summary read it: NumPy columns, without pandas."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from pdsc_jax.arrays import Array, spans
from pdsc_jax.scenario.files.yaml_text import read_yaml
from pdsc_jax.store.manifest import CONFIG, Manifest, part_paths, read_manifest
from pdsc_jax.store.parts import read_columns
from pdsc_jax.store.summary import ranges_of, summarised, summary_of

Row = dict[str, Any]
Result = TypeVar("Result")


class Source:
    def __init__(self, folder: Path, manifest: Manifest | None = None) -> None:
        self.folder, self.manifest = folder, manifest or read_manifest(folder)
        self.stock: dict[str, list[str]] = self.manifest["stock_columns"]
        self.dimensions: list[list[str]] = self.manifest["grid"]["dimensions"]

    @cached_property
    def config(self) -> dict[str, Any]:
        return read_yaml(self.folder / CONFIG)

    @property
    def scenario(self) -> dict[str, Any]:
        return dict(self.config["scenario"])

    @property
    def period(self) -> str:
        return str(self.scenario["period"])

    @property
    def exact(self) -> bool:
        """False if the cost of any scenario is only a lower bound."""
        return bool(self.manifest["summary"].get("exact", {}).get("min", True))

    def rows(self, table: str) -> list[Row]:
        """A small table, whole. Empty if it was not written."""
        found = []
        for path in part_paths(self.folder, table):
            columns = {name: column.tolist() for name, column in read_columns(path).items()}
            found += [
                dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
            ]
        return found

    def each_part(
        self, table: str, names: Sequence[str], work: Callable[[int, dict[str, Array]], Result]
    ) -> Iterator[Result]:
        """`work` on each part's number and columns, a few parts at a time."""
        paths = part_paths(self.folder, table)

        def on(path: Path) -> Result:
            return work(int(path.stem.removeprefix("part-")), read_columns(path, names))

        with ThreadPoolExecutor(2) as pool:
            for some in spans(len(paths), 8):
                yield from pool.map(on, paths[some])

    def summarise(self) -> None:
        """Brings the manifest's summary up to date, as a killed run could not."""
        names = summarised(self.stock, self.manifest["units"])
        parts = list(
            self.each_part(
                "results", names, lambda _, part: (len(part[names[0]]), ranges_of(part, names))
            )
        )
        rows = self.manifest["rows"]["results"] = sum(size for size, _ in parts)
        self.manifest["summary"] = summary_of([ranges for _, ranges in parts], rows)

    def stocked(self) -> list[str]:
        """The stock columns that are above 0 somewhere, or else the last one."""
        summary = self.manifest["summary"]
        return [
            name for name in self.stock if name in summary and summary[name]["max"] > 0
        ] or list(self.stock)[-1:]

    def place(self, column: str) -> str:
        return " at ".join(self.stock[column])

    def axis_title(self, name: str) -> str:
        unit = self.manifest["units"][name]
        return name if unit == "choice" else f"{name} ({unit})"


def where(rows: Sequence[Row], **wanted: Any) -> list[Row]:
    return [row for row in rows if all(row[name] == value for name, value in wanted.items())]


def column(rows: Sequence[Row], name: str) -> Array:
    return np.array([row[name] for row in rows])
