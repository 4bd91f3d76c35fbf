"""Whether a folder holds the same run as the one that is asked for."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pdsc_jax.errors import InputError, shown
from pdsc_jax.run.request import Request
from pdsc_jax.scenario.files.settings import tables_for
from pdsc_jax.scenario.files.yaml_text import read_yaml
from pdsc_jax.scenario.model import paths
from pdsc_jax.store.manifest import CONFIG, Manifest

_DECIDING = [("scenario",), ("sweep",), ("simulation",), ("engine", "precision")]


def check_same_run(folder: Path, manifest: Manifest, request: Request) -> None:
    found = list(_differences(folder, manifest, request))
    if found:
        raise InputError(
            *found[:10],
            f"output.resume: {folder} holds a different run. Undo these changes, "
            "or use a new folder.",
        )


def _differences(folder: Path, manifest: Manifest, request: Request) -> Iterator[str]:
    hashes = {history["key"]: history["sha256"] for history in manifest["histories"]}
    for record in request.records:
        if hashes.get(record.key, record.sha256) != record.sha256:
            yield f"{record.key}: the file {record.file} has changed since the run began."
    if not (folder / CONFIG).exists():
        return  # it was stopped before any part was written
    old: Any = read_yaml(folder / CONFIG)
    new = request.config()
    for name, material in new["scenario"]["materials"].items():
        if (
            material["lot"] is None
            and paths.lookup(old, ("scenario", "materials", name, "lot")) == 1
        ):
            material["lot"] = 1  # the same answers; release 1 wrote the default out
    for root in _DECIDING:
        for path, was, now in paths.differences(
            paths.lookup(old, root), paths.lookup(new, root), root
        ):
            yield f"{paths.dotted(path)}: it was {shown(was)}, and is now {shown(now)}."
    tables = list(tables_for(request.settings, request.study.grid.size, request.sweep is not None))
    if tables != manifest["tables"]:
        yield f"output.tables: it was {manifest['tables']}, and is now {tables}."
    if request.study.grid.fingerprint() != manifest["grid"]["sequence"] and old.get(
        "sweep"
    ) == new.get("sweep"):
        yield "sweep.seed: this NumPy or SciPy draws other Sobol points than when the run began."
