"""Carrying out a request: from an empty or unfinished folder to a complete one."""

import errno
import platform
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, closing, suppress
from datetime import UTC, datetime
from pathlib import Path

from pdsc_jax.engine import Finding, Watch
from pdsc_jax.errors import InputError, RunError
from pdsc_jax.run.findings import notices_from
from pdsc_jax.run.job import Job, plan_job
from pdsc_jax.run.local import Solve, local_executor
from pdsc_jax.run.request import Request
from pdsc_jax.run.resuming import as_begun, check_same_run
from pdsc_jax.scenario.files.yaml_text import yaml_text
from pdsc_jax.scenario.model import derived
from pdsc_jax.store.folder import RunFolder, check_unused, claimed, new_folder
from pdsc_jax.store.manifest import FORMAT_VERSION, MANIFEST, REPORT, Manifest, read_manifest
from pdsc_jax.store.summary import summary_of
from pdsc_jax.version import __version__

Progress = Callable[[Path, int, int], None]  # the folder, scenarios done, and all scenarios


def carry_out(
    request: Request, progress: Progress = lambda *_: None, watch: Watch | None = None
) -> Path:
    """`watch` follows the search of a run that has one scenario."""
    started, output = time.monotonic(), request.settings.output
    path = Path(output.dir).expanduser() if output.dir else None
    earlier = read_manifest(path) if path and output.resume and (path / MANIFEST).exists() else None
    if path and earlier:
        check_same_run(path, earlier, request)
    job = plan_job(request, earlier["part_rows"] if earlier else None)
    if path and earlier:
        job = as_begun(job, path, earlier)
    if path and not (path / MANIFEST).exists():
        check_unused(path, output.resume)
    _check_disk(job, path or Path("outputs"), earlier is not None)
    with (
        _executor(job, watch if job.study.grid.size == 1 else None) as solve,
        claimed(path or new_folder(Path("outputs")), output.resume) as folder,
    ):
        manifest = earlier or _new_manifest(request, job)
        try:
            _fill(folder, manifest, request, job, solve, progress, started)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            raise RunError(
                f"There is no room for more in {folder.path} ({error.strerror}). Free some space."
            ) from error
    return folder.path


def _executor(job: Job, watch: Watch | None) -> AbstractContextManager[Solve]:
    if job.settings.engine.executor == "dask":
        from pdsc_jax.run.cluster import cluster_executor

        return cluster_executor(job)
    return local_executor(job, watch)


def _fill(
    folder: RunFolder,
    manifest: Manifest,
    request: Request,
    job: Job,
    solve: Solve,
    progress: Progress,
    started: float,
) -> None:
    tables, size, before = job.part_tables, job.study.grid.size, manifest["timings"]["seconds"]
    manifest["complete"] = False
    folder.write_manifest(manifest)
    folder.write_config(yaml_text(request.config()))
    if damaged := folder.recover(tables):
        manifest["opening_notices"].append(
            f"{damaged} damaged or missing part(s) were solved again."
        )

    def save(complete: bool) -> None:
        entries = folder.parts.values()
        findings = (Finding(*finding) for entry in entries for finding in entry["findings"])
        manifest["notices"] = manifest["opening_notices"] + notices_from(findings, size)
        manifest["rows"] |= folder.row_counts(tables)
        manifest["summary"] = summary_of(
            [entry["ranges"] for entry in entries], manifest["rows"]["results"]
        )
        manifest["devices"] = sorted({entry["device"] for entry in entries})
        manifest["device"] = ", ".join(
            sorted({name.rpartition(" ")[0] for name in manifest["devices"]})
        )
        manifest["timings"]["seconds"] = round(before + time.monotonic() - started, 3)
        manifest["complete"] = complete
        folder.write_manifest(manifest)

    try:
        done = folder.row_counts(tables)["results"]
        progress(folder.path, done, size)
        with closing(
            solve(number for number in range(job.parts) if number not in folder.parts)
        ) as parts:
            for part in parts:
                folder.add_part(
                    part.number,
                    part.tables,
                    findings=part.findings,
                    device=part.device,
                    ranges=part.ranges,
                )
                progress(folder.path, done := done + part.tables["results"].rows, size)
        manifest["timings"]["solving_seconds"] = round(before + time.monotonic() - started, 3)
        if "sensitivity" in job.columns:
            from pdsc_jax.report.sensitivity import sensitivity_part

            save(complete=False)
            table = sensitivity_part(folder.path, manifest, job.columns["sensitivity"])
            folder.write_table("sensitivity", 0, table)
            manifest["rows"]["sensitivity"] = table.rows
    except BaseException:
        with suppress(OSError):  # a full disk keeps the last manifest, which says incomplete too
            save(complete=False)
        raise
    save(complete=True)
    # A page made while the run was incomplete would go on saying so.
    if request.settings.output.report or (folder.path / REPORT).exists():
        from pdsc_jax.report.page import write_report

        write_report(folder.path)
        manifest["timings"]["report_seconds"] = round(
            before + time.monotonic() - started - manifest["timings"]["seconds"], 3
        )
        save(complete=True)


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
        "rows": {},
        "summary": {},
        "grid": {
            "dimensions": grid.dimensions,
            "shape": grid.shape,
            "sequence": grid.fingerprint(),
        },
        "units": dict(job.study.units),
        "stock_columns": {
            column: list(place)
            for place, column in derived.stock_columns(job.study.first()).items()
        },
        "inputs": request.input_hashes(),
        "overrides": list(request.overrides),
        "histories": [record.as_manifest() for record in request.records],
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


def _check_disk(job: Job, path: Path, resumed: bool) -> None:
    written = sum(part.stat().st_size for part in path.glob("*/part-*.parquet")) if resumed else 0
    existing = next(
        place for place in (path.absolute(), *path.absolute().parents) if place.exists()
    )
    needed, free = job.estimated_bytes() - written, shutil.disk_usage(existing).free
    if needed > free:
        raise InputError(
            f"output.dir: the run needs about {needed / 1e9:,.2f} GB, "
            f"and {existing} has {free / 1e9:,.2f} GB free. "
            "Choose another disk, fewer scenarios or fewer output.tables."
        )
