"""Whether a run will fit on its disk. Only what clearly cannot is stopped."""

import shutil
from pathlib import Path

from pdsc_jax.errors import InputError, RunError
from pdsc_jax.run.job import PAGE_BYTES, Job

_BEST_COMPRESSION = 20  # Snappy's, of a column that never changes
_LEAST_FILE_BYTES = 1_500
_MARGIN = 1.25  # later parts may compress better than the first
_REMEDY = "Choose another disk, fewer scenarios or fewer output.tables"


def check_before(job: Job, path: Path) -> None:
    if not job.settings.output.check_space:
        return
    existing = next(p for p in (path.absolute(), *path.absolute().parents) if p.exists())
    least = max(
        (job.estimated_bytes() - PAGE_BYTES) / _BEST_COMPRESSION,
        _LEAST_FILE_BYTES * job.parts * len(job.part_tables),
    )
    least += PAGE_BYTES // 2 * job.settings.output.report
    if least > (free := shutil.disk_usage(existing).free):
        raise InputError(
            f"output.dir: the run needs at least {_size(least)}, and {existing} has "
            f"{_size(free)} free. {_REMEDY}, or try anyway with output.check_space=false."
        )


class Gauge:
    """Judges again from the parts as they are written, each time that their number has doubled."""

    def __init__(self, job: Job, path: Path) -> None:
        self._job, self._path = job, path
        self._parts = self._scenarios = self._bytes = 0

    def add(self, scenarios: int, size: int, scenarios_left: int) -> None:
        self._parts += 1
        self._scenarios += scenarios
        self._bytes += size
        if self._parts < 2 or self._parts.bit_count() > 1:
            return
        needed = self._bytes / self._scenarios * scenarios_left
        free = shutil.disk_usage(self._path).free
        if self._job.settings.output.check_space and needed > _MARGIN * free:
            raise RunError(
                f"Going by its first parts, the run needs {_size(needed)} more, and {self._path} "
                f"has {_size(free)} free. Free some space or move the folder, or go on anyway "
                "with output.check_space=false."
            )


def _size(count: float) -> str:
    return f"{count / 1e9:,.2f} GB" if count >= 1e8 else f"{count / 1e6:,.2f} MB"
