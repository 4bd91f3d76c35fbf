"""Carrying out a request: from an empty or unfinished folder to a complete one."""

import errno
import platform
import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, closing, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pdsc_jax import forks
from pdsc_jax.config.yaml_text import yaml_text
from pdsc_jax.engine import Finding, Watch
from pdsc_jax.errors import RunError, without_folders
from pdsc_jax.notices import Concern, small_print, typed
from pdsc_jax.run import space
from pdsc_jax.run.findings import notices_from
from pdsc_jax.run.job import Job, plan_job
from pdsc_jax.run.local import Solve, local_executor
from pdsc_jax.run.request import Request
from pdsc_jax.run.resuming import Earlier, digest_of
from pdsc_jax.run.worker import Part
from pdsc_jax.scenario.model import derived
from pdsc_jax.store.contents import Contents
from pdsc_jax.store.folder import RunFolder, check_unused, claimed, new_folder
from pdsc_jax.store.manifest import FORMAT_VERSION, REPORT, Manifest
from pdsc_jax.store.parts import encoded
from pdsc_jax.store.schemas import PLANS, Column
from pdsc_jax.store.summary import summary_of
from pdsc_jax.version import __version__

Progress = Callable[[Path, int, int], None]  # the folder, scenarios done, and all scenarios


def carry_out(
    request: Request,
    progress: Progress = lambda *_: None,
    watch: Watch = Watch(),  # noqa: B008 (it is immutable)
    temporary: bool = False,
) -> Path:
    """`watch` follows the work on a lone scenario. A `temporary` run is not synced."""
    started, output = time.monotonic(), request.settings.output
    path = Path(output.dir).expanduser() if output.dir else None
    if path:
        check_unused(path, output.resume)
    earlier = Earlier.found_in(path) if path and output.resume else None
    request = earlier.request_for(request) if earlier else request
    job = earlier.job_for(request) if earlier else plan_job(request)
    if earlier and earlier.is_of_release_1 and earlier.is_finished:
        return earlier.folder
    if not (earlier and earlier.manifest):  # which has had its check, and gets the gauge's
        space.check_before(job, path or Path("outputs"))
    digest, writing = digest_of(config := request.config()), list[RunFolder]()

    def keep(part: Part) -> None:
        """A simulation that is cut short then loses only its own tables."""
        for folder in writing:
            _add(folder, part, digest, provisional=True)

    with (
        _executor(job, watch._replace(solved=keep) if job.study.grid.size == 1 else None) as solve,
        claimed(path or new_folder(Path("outputs")), output.resume, not temporary) as folder,
    ):
        kept, notices = earlier.parts_to_keep(job, solve) if earlier else ({}, [])
        manifest = _new_manifest(request, job)
        manifest = earlier.continued(manifest, len(kept), job.parts) if earlier else manifest
        mishaps = [small_print(text) for text in (*folder.notices, *notices)]
        opening = [*manifest["opening_notices"], *mishaps]
        _record_concerns(manifest, [*job.notices, *mishaps], among=opening)
        manifest |= {"complete": False, "opening_notices": list(dict.fromkeys(opening))}
        try:
            folder.begin(manifest, yaml_text(config), kept, _stored_cases(request))
            writing.append(folder)
            _fill(folder, manifest, digest, job, solve, progress, started)
            folder.wait()
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            raise RunError(
                f"There is no room for more in {folder.path} ({error.strerror}). Free some space."
            ) from error
    return folder.path


def _stored_cases(request: Request) -> dict[str, Any]:
    if not (cases := request.cases):
        return {}
    columns = [
        Column(key, "string" if cells.dtype == object else "float64", "", "")
        for key, cells in cases.stored.items()
    ]
    return {cases.as_config["file"]: encoded(columns, cases.stored).content}


def _executor(job: Job, watch: Watch | None) -> AbstractContextManager[Solve]:
    if job.settings.engine.executor == "dask":
        from pdsc_jax.run.cluster import cluster_executor

        return cluster_executor(job)
    if forks.came_after_jax():
        raise RunError(
            "This process was forked after JAX had started, and JAX would hang in it. Start "
            'processes with multiprocessing.get_context("spawn"), or use one sweep for them all.'
        )
    return local_executor(job, watch)


def _fill(
    folder: RunFolder,
    manifest: Manifest,
    digest: str,
    job: Job,
    solve: Solve,
    progress: Progress,
    started: float,
) -> None:
    tables, size, before = job.part_tables, job.study.grid.size, manifest["timings"]["seconds"]
    gauge = space.Gauge(job, folder.path)
    missing = (number for number in range(job.parts) if number not in folder.parts)

    def tally() -> None:
        entries = folder.parts.values()
        findings = (Finding(*finding) for entry in entries for finding in entry["findings"])
        found = notices_from(findings, size)
        manifest["notices"] = manifest["opening_notices"] + found
        _record_concerns(manifest, found, among=manifest["notices"])
        manifest["rows"] |= folder.row_counts(tables)
        manifest["summary"] = summary_of(
            [entry["ranges"] for entry in entries], manifest["rows"]["results"]
        )
        manifest["devices"] = sorted({entry["device"] for entry in entries})
        manifest["device"] = ", ".join(
            sorted({name.rpartition(" ")[0] for name in manifest["devices"]})
        )
        manifest["timings"]["seconds"] = round(before + time.monotonic() - started, 3)

    def save(complete: bool, sync_name: bool = True) -> None:
        tally()
        manifest["complete"] = complete
        folder.write_manifest(manifest, sync_name)

    try:
        done = folder.row_counts(tables)["results"]
        progress(folder.path, done, size)
        with closing(solve(missing)) as parts:
            for part in parts:
                _add(folder, part, digest)
                done += (rows := part.tables["results"].rows)
                progress(folder.path, done, size)
                gauge.add(rows, sum(len(t.content) for t in part.tables.values()), size - done)
        manifest["timings"]["solving_seconds"] = round(before + time.monotonic() - started, 3)
        if "sensitivity" in job.columns:
            from pdsc_jax.report.many.sensitivity import sensitivity_part

            folder.wait()
            tally()
            table = sensitivity_part(folder.path, manifest, job.columns["sensitivity"])
            folder.write_table("sensitivity", table)
            manifest["sensitivity_checksum"] = table.checksum
            manifest["rows"]["sensitivity"] = table.rows
        folder.wait()
    except BaseException:
        with suppress(OSError):
            folder.wait()
        with suppress(OSError):  # a full disk keeps the last manifest, which says incomplete too
            save(complete=False)
            folder.wait()
        raise
    save(complete=True)
    # A page made while the run was incomplete would go on saying so.
    if job.settings.output.report or (folder.path / REPORT).exists():
        from pdsc_jax.report.page import write_page
        from pdsc_jax.run.advice import advised

        folder.wait()
        write_page(advised(Contents(folder.path, manifest), job), folder.path / REPORT)
        manifest["timings"]["report_seconds"] = round(
            before + time.monotonic() - started - manifest["timings"]["seconds"], 3
        )
        save(complete=True, sync_name=False)


def _add(folder: RunFolder, part: Part, digest: str, **more: bool) -> None:
    facts = {"findings": part.findings, "device": part.device, "ranges": part.ranges}
    folder.add_part(part.number, part.tables, **facts, config=digest, **more)


def _record_concerns(manifest: Manifest, notices: list[str], among: list[str]) -> None:
    """Those of an earlier part of the run are kept, as long as their notices are."""
    known = manifest.get("notice_concerns", {}) | {str(n): typed(n).concern.value for n in notices}
    manifest["notice_concerns"] = {str(text): known[text] for text in among if text in known}


def _new_manifest(request: Request, job: Job) -> Manifest:
    grid = job.study.grid
    libraries = {name: _version_of(name) for name in ("jax", "jaxlib", "numpy", "pyarrow")}
    return {
        "format_version": FORMAT_VERSION,
        "complete": False,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"pdsc_jax": __version__, "python": platform.python_version(), **libraries},
        "device": "",
        "devices": [],
        "precision": job.settings.engine.precision,
        "scenarios": grid.size,
        "part_rows": job.part_rows,
        "tables": list(job.columns),
        "plans": list(PLANS),
        "rows": {},
        "summary": {},
        "grid": {
            "dimensions": job.study.dimensions,
            "shape": grid.shape,
            "sequence": grid.fingerprint(),
        },
        "units": dict(job.study.units),
        "price_axes": list(job.study.pricing),
        **job.study.labels_given(),
        "stock_columns": {
            column: list(place)
            for place, column in derived.stock_columns(job.study.first()).items()
        },
        "inputs": request.input_hashes(),
        "overrides": list(map(without_folders, request.overrides)),
        "histories": [record.as_manifest() for record in request.records],
        "accepted_doubts": [
            {"name": notice.kind, "key": notice.key, "text": notice.text}
            for notice in map(typed, job.notices)
            if notice.concern is Concern.DOUBT
        ],
        "timings": {"seconds": 0},
        "opening_notices": list(job.notices),
        "notices": list(job.notices),
    }


def _version_of(library: str) -> str:
    """A process that leaves the solving to others has not imported JAX."""
    if library in sys.modules:
        return str(sys.modules[library].__version__)
    from importlib.metadata import version

    return version(library)
