"""A sweep that crosses a time limit must give the same rows as one that does not.

Slurm's shortest limit is a minute, so the sweep grows until it outlasts that.
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import pdsc_jax

JOBS = Path(__file__).resolve().parent.parent
PROGRAM = Path(sys.executable).with_name("pdsc-jax")
_SOLVING_SECONDS = 70
_DEADLINE_SECONDS = 1800


def sweep(scenarios: int) -> list[str]:
    axis = f"{{set:project.penalty,linspace:[3000,30000,{scenarios}]}}"
    return [
        f"+sweep={{axes:{{penalty:{axis}}}}}",
        *("simulation.periods=1000000", "output.tables=[results]", "output.report=false"),
        *("engine.device=cpu", "engine.workers=1", "engine.batch_size=1"),
    ]


def output_of(*command: object) -> str:
    words = list(map(str, command))
    return subprocess.run(
        words, stdout=subprocess.PIPE, text=True, check=True, timeout=_DEADLINE_SECONDS
    ).stdout


def seconds_for(scenarios: int, folder: str) -> float:
    output_of(PROGRAM, *sweep(scenarios), f"output.dir={folder}")
    return float(pdsc_jax.read_run(folder).manifest["timings"]["solving_seconds"])


def on_one_node(arguments: list[str]) -> str:
    limit = "--time=1", "--signal=B:USR1@30"
    job = output_of("sbatch", "--parsable", *limit, JOBS / "slurm_gpu.sbatch", *arguments).strip()
    deadline = time.monotonic() + _DEADLINE_SECONDS
    while output_of("squeue", "--noheader") and time.monotonic() < deadline:
        time.sleep(1)
    facts = output_of("scontrol", "show", "job", job).split()
    assert "JobState=COMPLETED" in facts, Path(f"slurm-{job}.out").read_text()
    [restarts] = [int(fact[9:]) for fact in facts if fact.startswith("Restarts=")]
    assert restarts, "The job ended within its time limit, so this shows nothing."
    return f"slurm_gpu.sbatch requeued itself {restarts} time(s)"


def on_dask(arguments: list[str]) -> str:
    before = set(Path().glob("slurm-*.out"))
    sizes = "--jobs=1", "--cores=1", "--minutes=1", "--interface=lo"
    output_of(sys.executable, JOBS / "dask_slurm.py", "main", *sizes, *arguments)
    jobs = len(set(Path().glob("slurm-*.out")) - before)
    assert jobs > 1, "The first worker finished the sweep, so this shows nothing."
    assert not output_of("squeue", "--noheader", "--states=PENDING,RUNNING"), "Jobs were left."
    return f"dask_slurm.py went through {jobs} jobs"


def main() -> None:
    os.environ["PDSC_JAX"] = str(PROGRAM)
    scenarios = 30
    while (seconds := seconds_for(scenarios, f"unbroken_{scenarios}")) < _SOLVING_SECONDS:
        scenarios = math.ceil(scenarios * 1.5 * _SOLVING_SECONDS / seconds)
    print(f"Unbroken, {scenarios} scenarios took {seconds:.0f} s.", flush=True)
    unbroken = pdsc_jax.read_run(f"unbroken_{scenarios}")
    for way in (on_one_node, on_dask):
        outcome = way([*sweep(scenarios), f"output.dir={way.__name__}"])
        run = pdsc_jax.read_run(way.__name__)
        assert run.manifest["complete"]
        for table in unbroken:
            pd.testing.assert_frame_equal(run[table], unbroken[table], check_exact=True)
        print(f"{outcome}, and gave the same rows.", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        main()
