"""What a folder has of a run, and whether it is the same run as the one that is asked for."""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pdsc_jax.arrays import Array
from pdsc_jax.config.files import as_it_ran
from pdsc_jax.config.yaml_text import read_yaml
from pdsc_jax.errors import InputError, shown
from pdsc_jax.run.job import Job, plan_job
from pdsc_jax.run.local import Solve
from pdsc_jax.run.request import Request
from pdsc_jax.run.worker import Part
from pdsc_jax.scenario.model import paths
from pdsc_jax.scenario.model.fields import M, parse
from pdsc_jax.scenario.model.keys import Scenario, tree_of
from pdsc_jax.scenario.model.labels import LABELS, changed_units, without_labels
from pdsc_jax.scenario.sweep.study import checked_study
from pdsc_jax.store.journal import Entry, is_whole, read_journal
from pdsc_jax.store.manifest import (
    CONFIG,
    MANIFEST,
    DamagedManifest,
    Manifest,
    part_path,
    read_manifest,
)
from pdsc_jax.store.parts import checksum, read_columns
from pdsc_jax.store.reading import check_parts
from pdsc_jax.version import __version__

_DECIDING = [("scenario",), ("sweep",), ("simulation",), ("engine", "precision")]
_TOLERANCES = {"float64": 1e-7, "float32": 1e-3}  # sums may be taken in another order


@dataclass(frozen=True)
class Earlier:
    """A power cut may have emptied the manifest or the config."""

    folder: Path
    manifest: Manifest | None
    config: dict[str, Any] | None

    @classmethod
    def found_in(cls, folder: Path) -> "Earlier":
        manifest = config = None
        with suppress(DamagedManifest):
            manifest = read_manifest(folder) if (folder / MANIFEST).exists() else None
        with suppress(InputError):
            config = read_yaml(folder / CONFIG)
        return cls(folder, manifest, config)

    @cached_property
    def is_of_release_1(self) -> bool:
        """It recorded neither a run's overrides nor a part's config. Its parts are not used."""
        if self.manifest:
            return "overrides" not in self.manifest
        return any("config" not in entry for entry in read_journal(self.folder).values())

    @property
    def is_finished(self) -> bool:
        try:
            check_parts(self.folder)
        except InputError:
            return False
        return bool(self.manifest and self.manifest["complete"] and self.config)

    def continued(self, new: Manifest, kept: int, parts: int) -> Manifest:
        """The manifest to go on with. It records every other release that solves parts."""
        if self.manifest is None or self.is_of_release_1 or not (kept or self.config):
            return new
        manifest = {key: value for key, value in self.manifest.items() if key not in LABELS}
        manifest |= {key: new[key] for key in (*LABELS, "units") if key in new}
        is_other = manifest["versions"]["pdsc_jax"] != __version__
        others = manifest.get("resumed_with", [])
        if is_other and kept < parts and new["versions"] not in others:
            return manifest | {"resumed_with": [*others, new["versions"]]}
        return manifest

    def request_for(self, request: Request) -> Request:
        """In a run of release 0.1 or 0.2, a key that is left out has the default of that time."""
        release = self.manifest["versions"]["pdsc_jax"] if self.manifest else None
        if release not in ("0.1.0", "0.2.0") or request.cases:
            return request
        scenario = _filled(request.scenario, shortages="independent", information="quantities")
        simulation = _filled(request.settings.simulation, periods=0, arrivals="independent")
        return replace(
            request,
            scenario=scenario,
            unwritten=("reorder",),
            study=replace(checked_study(scenario, request.sweep), pricing=()),  # no `purchases`
            settings=request.settings.model_copy(update={"simulation": simulation}),
        )

    def job_for(self, request: Request) -> Job:
        """Raises an InputError if the folder holds another run."""
        if found := list(self._differences(request)):
            raise InputError(*found[:10], self._another_run())
        if self.is_of_release_1:
            return plan_job(request)
        job = plan_job(request, self.manifest["part_rows"] if self.manifest else None)
        if self.manifest is None:
            sizes = {n: e["files"]["results"]["rows"] for n, e in read_journal(self.folder).items()}
            if not all(n < job.parts and _size(job, n) == size for n, size in sizes.items()):
                job = replace(job, part_rows=max(sizes.values()))
        return job

    def parts_to_keep(self, job: Job, solve: Solve) -> tuple[dict[int, Entry], list[str]]:
        """And notices. Where the records cannot vouch for the parts, two are solved again."""
        if self.is_of_release_1:
            return {}, ["The run was begun by release 0.1.0, and was solved again."]
        listed = {n: e for n, e in read_journal(self.folder).items() if not e.get("provisional")}
        whole = {n: entry for n, entry in listed.items() if is_whole(self.folder, entry)}
        damaged = len(listed) - len(whole)
        notices = [f"{damaged} damaged or missing part(s) were solved again."] * bool(damaged)
        release = self.manifest["versions"]["pdsc_jax"] if self.manifest else None
        is_known = self.manifest is not None and self.config is not None
        if is_known and (release == __version__ or len(whole) == job.parts):
            return whole, notices
        if difference := next(self._differences_in_parts(job, solve, whole), None):
            if not is_known:
                raise InputError(f"output.resume: {difference}", self._another_run())
            raise InputError(
                f"output.resume: {self.folder} was begun by release {release}, and release "
                f"{__version__} gives other rows: {difference} Finish it with {release}, "
                "or use a new folder."
            )
        return whole, notices

    def _differences_in_parts(
        self, job: Job, solve: Solve, whole: dict[int, Entry]
    ) -> Iterator[str]:
        if not whole:
            return
        first, last = min(whole), max(whole)
        if set(tables := list(whole[first]["files"])) != set(job.part_tables):
            yield f"its parts have the tables {tables}, not {job.part_tables}."
        elif last >= job.parts:
            yield "it has more scenarios."
        else:
            with closing(solve({first, last})) as parts:
                for part in list(parts):
                    yield from _differences_in(self.folder, part, job.settings.engine.precision)

    def _another_run(self) -> str:
        remedy = (
            "Undo these changes" if self.config else f"Its {CONFIG} is lost. Give its own arguments"
        )
        histories = bool(self.config and self.manifest and self.manifest["histories"])
        return (
            f"output.resume: {self.folder} holds a different run. {remedy}, or use a new folder."
            + " To go on with the histories as they were read then, name no scenario." * histories
        )

    def _differences_from_parts(self, request: Request) -> Iterator[str]:
        """What the parts record outweighs the config, which may be edited or cut short."""
        # Release 1 kept no digests.
        digests = {e["config"] for e in read_journal(self.folder).values() if e.get("config")}
        if digests == {asked := digest_of(request.config())}:
            return
        if self.config is None:
            if digests:
                yield (
                    "The scenario, sweep, simulation or precision is not that of the finished "
                    "parts."
                )
        elif found := list(_differences_in_config(self.config, request)):
            yield from found
        elif self.manifest and self.manifest.get("resumed_with"):
            return  # another release has written the config anew, with keys of its own
        elif digests and not digests & {asked, digest_of(self.config)}:
            yield (
                f"{self.folder / CONFIG}: it has changed since the parts were solved. "
                "Give the run's own arguments again."
            )

    def _differences(self, request: Request) -> Iterator[str]:
        yield from self._differences_from_parts(request)
        if self.config:
            yield from (_changed(*unit) for unit in changed_units(self.config, request.config()))
        if (manifest := self.manifest) is None:
            return
        hashes = {history["key"]: history["sha256"] for history in manifest["histories"]}
        for record in request.records:
            if hashes.get(record.key, record.sha256) != record.sha256:
                yield f"{record.key}: the file {record.file} has changed since the run began."
        tables, grid = list(request.tables), request.study.grid
        if tables != manifest["tables"] and not self.is_of_release_1:
            yield f"output.tables: it was {manifest['tables']}, and is now {tables}."
        if self.config is None and grid.size != manifest["scenarios"]:
            yield f"sweep: it had {manifest['scenarios']:,} scenarios, and now has {grid.size:,}."
        same_sweep = self.config and self.config.get("sweep") == request.config().get("sweep")
        if same_sweep and grid.fingerprint() != manifest["grid"]["sequence"]:
            yield "sweep.seed: this NumPy or SciPy draws other Sobol points than the run had."


def digest_of(config: dict[str, Any]) -> str:
    """Of all that decides the rows. Each part records it, in case the config is lost."""
    config = without_labels(config)
    return checksum(repr([paths.lookup(config, root) for root in _DECIDING]).encode())


def _filled(keys: M, **defaults: object) -> M:
    return keys.model_copy(update={k: v for k, v in defaults.items() if getattr(keys, k) is None})


def _size(job: Job, number: int) -> int:
    return job.study.grid.block(number, job.part_rows).size


def _differences_in_config(old: dict[str, Any], request: Request) -> Iterator[str]:
    with suppress(InputError):  # an earlier release did not write today's keys
        old = old | {"scenario": tree_of(parse(Scenario, as_it_ran(old).get("scenario")))}
    old, new = without_labels(old), without_labels(request.config())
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
            yield _changed(path, was, now)


def _changed(path: paths.Path, was: object, now: object) -> str:
    if path == ("sweep", "cases", "file"):
        return f"sweep.cases: they differ from those that the run began with, which are in {was}."
    return f"{paths.dotted(path)}: it was {shown(was)}, and is now {shown(now)}."


def _differences_in(folder: Path, part: Part, precision: str) -> Iterator[str]:
    """Between a part just solved and the folder's. A search that was cut short may end anywhere."""
    for table, encoded in part.tables.items():
        path = part_path(folder, table, part.number)
        old, new = read_columns(path), read_columns(pa.BufferReader(encoded.content))
        if not pq.read_schema(path).equals(pq.read_schema(pa.BufferReader(encoded.content))):
            yield f"the columns of {table}, or their types, differ."
            return
        if table == "results":  # which comes first
            if len(old["gap"]) != len(new["gap"]):
                yield f"part {part.number} has another number of scenarios."
                return
            unproven = old["scenario_id"][(old["gap"] > 0) | (new["gap"] > 0)]
        rows = [~np.isin(side["scenario_id"], unproven) for side in (old, new)]
        for name in old:
            if not _agree(old[name][rows[0]], new[name][rows[1]], _TOLERANCES[precision]):
                yield f"{table}.{name} differs in part {part.number}."


def _agree(old: Array, new: Array, tolerance: float) -> bool:
    if old.shape != new.shape or old.dtype.kind != "f":
        return np.array_equal(old, new)
    return np.allclose(old, new, tolerance, tolerance * np.abs(old).max(initial=1e-2) / 100)
