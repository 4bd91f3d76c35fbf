"""Reading schedules of growing size, beside a bare `pdsc-jax check`."""

import tempfile
from pathlib import Path

from jobs.bench.timing import Timed, header, python, row
from pdsc_jax.scenario.model.tasks import MOST_LINKED_TASKS
from tests.schedule.writers import WRITERS, random_jobs

_IMPORT = "from pathlib import Path; from pdsc_jax.records.schedule import read_schedule"
_SCENARIO = "{{projects_per_year: 1, project: {{penalty: 1, schedule: {{file: '{}'}}}}}}"


def by_size() -> None:
    """Whole processes, each less the same process without a schedule. The best of three."""
    bare_check, bare_import = _best("-m", "pdsc_jax", "check"), _best("-c", _IMPORT)
    print(f"A bare check takes {bare_check.seconds:.2f} seconds.")
    header("format", "tasks", "file MB", "reading seconds", "reading MB", "`check` seconds")
    for kind, write in WRITERS.items():
        for tasks in (4_200, 42_000):
            with tempfile.TemporaryDirectory() as scratch:
                file, scenario = Path(scratch, "schedule"), Path(scratch, "scenario.yaml")
                file.write_bytes(write(random_jobs(0, tasks, dates=kind != "table")).encode())
                scenario.write_text(_SCENARIO.format(file))
                read = _best("-c", f"{_IMPORT}; read_schedule(Path({str(file)!r}))")
                checked = "over the limit"
                if tasks <= MOST_LINKED_TASKS:
                    whole = _best("-m", "pdsc_jax", "check", f"scenario={scenario}")
                    checked = f"{whole.seconds - bare_check.seconds:.2f}"
                row(
                    *(kind, f"{tasks:,}", f"{file.stat().st_size / 1e6:.1f}"),
                    f"{read.seconds - bare_import.seconds:.2f}",
                    f"{read.megabytes - bare_import.megabytes:.0f}",
                    checked,
                )


def _best(*arguments: str) -> Timed:
    return min(python(*arguments) for _ in range(3))
