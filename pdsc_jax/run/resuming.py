"""Whether a folder holds the same run as the one that is asked for."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pdsc_jax.errors import InputError, shown
from pdsc_jax.run.job import Job
from pdsc_jax.run.request import Request
from pdsc_jax.scenario.files.yaml_text import read_yaml
from pdsc_jax.scenario.model import paths
from pdsc_jax.store.manifest import CONFIG, Manifest, part_paths
from pdsc_jax.store.parts import read_columns

_DECIDING = [("scenario",), ("sweep",), ("simulation",), ("engine", "precision")]


def check_same_run(folder: Path, manifest: Manifest, request: Request) -> None:
    found = list(_differences(folder, manifest, request))
    if found:
        raise InputError(
            *found[:10],
            f"output.resume: {folder} holds a different run. Undo these changes, "
            "or use a new folder."
            + " To go on with the histories as they were read then, name no scenario."
            * bool(manifest["histories"]),
        )


def as_begun(job: Job, folder: Path, manifest: Manifest) -> Job:
    """All parts of a table have the same columns, and release 1 wrote less of a replay."""
    columns = {table: own for table, own in job.columns.items() if table in manifest["tables"]}
    for path in part_paths(folder, "replay"):
        with suppress(OSError, ValueError):  # a damaged part is solved again
            written = read_columns(path)
            columns["replay"] = [column for column in columns["replay"] if column.name in written]
            break
    return replace(job, columns=columns)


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
    tables = list(request.tables)
    if "replay_levels" not in manifest["tables"]:  # release 1 had no such table
        tables = [table for table in tables if table != "replay_levels"]
    if tables != manifest["tables"]:
        yield f"output.tables: it was {manifest['tables']}, and is now {tables}."
    if request.study.grid.fingerprint() != manifest["grid"]["sequence"] and old.get(
        "sweep"
    ) == new.get("sweep"):
        yield "sweep.seed: this NumPy or SciPy draws other Sobol points than when the run began."
