"""The files of a run, in their folder or held in memory."""

from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa

from pdsc_jax.config.files import as_it_ran
from pdsc_jax.config.yaml_text import read_yaml
from pdsc_jax.store.manifest import CONFIG, Manifest, part_paths, read_manifest
from pdsc_jax.store.schemas import TABLES


class Contents:
    def __init__(self, folder: Path, manifest: Manifest | None = None) -> None:
        self.folder, self.manifest = folder, manifest or read_manifest(folder)
        self._held: dict[str, dict[int, bytes]] | None = None

    @property
    def is_held(self) -> bool:
        return self._held is not None

    @cached_property
    def config(self) -> dict[str, Any]:
        return as_it_ran(read_yaml(self.folder / CONFIG))

    def parts(self, table: str) -> dict[int, Any]:
        """By number, in order: what pyarrow can open. Empty if the table was not written."""
        if self._held is not None:
            return {n: pa.BufferReader(content) for n, content in self._held[table].items()}
        return {int(p.stem.removeprefix("part-")): p for p in part_paths(self.folder, table)}

    def hold(self, config: dict[str, Any]) -> None:
        """Reads every part, so that the folder can go."""
        self.config = config
        self._held = {
            table: {n: path.read_bytes() for n, path in self.parts(table).items()}
            for table in TABLES
        }
