"""A finished run, as a Python program sees it."""

import os
import warnings
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from pdsc_jax.errors import InputError, suggestion
from pdsc_jax.report import content
from pdsc_jax.report.source import Source
from pdsc_jax.report.summary import summary_text
from pdsc_jax.run.advice import advised
from pdsc_jax.store.contents import Contents
from pdsc_jax.store.manifest import Manifest, read_manifest
from pdsc_jax.store.reading import arrow_parts, check_parts, tables_in

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure


class Run(Mapping[str, "pd.DataFrame"]):
    """A run's tables by name, such as `run["results"]`, each read when it is first used."""

    def __init__(self, folder: Path, cache: bool | str = False) -> None:
        self.manifest: Manifest = read_manifest(folder)
        self._contents, self._cache = Contents(folder), cache
        self._names = tables_in(folder, self.manifest)
        self._frames: dict[str, pd.DataFrame] = {}

    @property
    def results(self) -> "pd.DataFrame":
        return self["results"]

    @property
    def notices(self) -> list[str]:
        return list(self.manifest["notices"])

    def summary(self) -> str:
        """The answer in words, as the terminal gives it."""
        return summary_text(self._source)

    def figures(self) -> dict[str, "Figure"]:
        """The page's charts by name, as plotly figures."""
        from plotly.graph_objects import Figure

        charts = content.charts_in(content.sections_of(self._source))
        return {chart.name: Figure(content.standing_alone(chart)) for chart in charts}

    def report(self, path: str | os.PathLike[str] = "report.html") -> Path:
        """Writes the page to that file, or into that folder, and gives its path."""
        from pdsc_jax.report.page import write_page

        file = Path(path).expanduser()
        file = file / "report.html" if file.is_dir() else file
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            return write_page(self._source, file)
        except OSError as error:
            raise InputError(
                f"{file}: it cannot be written ({error.strerror}). Choose another path."
            ) from None

    def __getitem__(self, name: str) -> "pd.DataFrame":
        if name not in self._names:
            raise KeyError(f"This run has no table {name!r}. {suggestion(name, self._names)}")
        if name not in self._frames:
            parts = (
                (pq.ParquetFile(part).read() for part in self._contents.parts(name).values())
                if self._contents.is_held
                else arrow_parts(self._contents.folder, name)
            )
            self._frames[name] = pa.concat_tables(parts).to_pandas()
        return self._frames[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<Run of {self.manifest['scenarios']:,} scenarios: {', '.join(self._names)}>"

    def _repr_html_(self) -> str:
        from pdsc_jax.report.page import first_screen

        return first_screen(self._source)

    @cached_property
    def _source(self) -> Source:
        if not self._contents.is_held:
            check_parts(self._contents.folder)
        return advised(self._contents, cache=self._cache)


def held_run(folder: Path, config: dict[str, Any], cache: bool | str) -> Run:
    """One that no longer needs its folder."""
    run = Run(folder, cache)
    if cases := config.get("sweep", {}).get("cases"):
        cases["file"] = pq.read_table(folder / cases["file"]).to_pandas()
    run._contents.hold(config)
    return run


def read_run(path: str | os.PathLike[str]) -> Run:
    """The tables and manifest of a run folder. Warns if the run is incomplete."""
    run = Run(Path(path).expanduser())
    if not run.manifest["complete"]:
        warnings.warn(f"{path} is incomplete: finish it with output.resume=true.", stacklevel=2)
    return run
