"""One sweep on Dask workers that Slurm starts, and replaces as their time runs out.

    pip install ".[dask]" dask-jobqueue
    python jobs/dask_slurm.py QUEUE --jobs 8 scenario=mine.yaml +sweep=grid.yaml output.dir=out

All other arguments go to pdsc-jax. Dask trusts whoever can reach its ports, so run this inside the
cluster's own network.
"""

import argparse
import logging
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress

from dask_jobqueue import SLURMCluster

_YEAR_SECONDS = 365 * 24 * 3600
_CHECK_SECONDS = 5


def parser() -> argparse.ArgumentParser:
    found = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter, allow_abbrev=False
    )
    add = found.add_argument
    add("queue", help="Slurm's partition")
    add("--jobs", type=int, default=8, help="how many to keep queued or running (8)")
    add("--cores", type=int, default=16, help="of each job, with a worker on each (16)")
    add("--memory", help="of each job, such as 32GB (2 GB a core)")
    add("--minutes", type=int, default=120, help="each job's time limit (120)")
    add("--account", help="Slurm's account")
    add("--interface", help="the network that scheduler and workers use, such as ib0")
    return found


def cluster_for(options: argparse.Namespace) -> SLURMCluster:
    seconds = 60 * options.minutes
    margin = min(300, seconds // 4)  # workers hand back their parts before Slurm ends them
    return SLURMCluster(
        queue=options.queue,
        account=options.account,
        cores=options.cores,
        processes=options.cores,
        memory=options.memory or f"{2 * options.cores}GB",
        walltime=str(options.minutes),
        interface=options.interface,
        job_script_prologue=["export OPENBLAS_NUM_THREADS=1"],
        worker_extra_args=[
            *("--lifetime", f"{seconds - margin}s", "--lifetime-stagger", f"{margin // 3}s"),
            *("--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
        ],
        scheduler_options={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )


class Jobs:
    """Slurm says which jobs have ended, as Dask never learns of one whose workers did not join."""

    def __init__(self, cluster: SLURMCluster, wanted: int) -> None:
        self._script, self._wanted = cluster.job_script(), wanted
        self._scheduler = cluster.scheduler
        self._live: set[str] = set()
        self._fruitless = 0  # jobs that have ended since a worker was last seen

    def top_up(self) -> None:
        listed = _slurm("squeue", "--me", "--noheader", "--format=%i", check=False)
        if listed is None:
            return  # a busy controller; ask again later
        ended = self._live - set(listed.split())
        self._live -= ended
        self._fruitless = 0 if self._scheduler.workers else self._fruitless + len(ended)
        if self._fruitless >= 3 * self._wanted:
            sys.exit("The jobs end before their workers join. See why in their slurm-*.out files.")
        while len(self._live) < self._wanted:
            script = self._script.replace("dummy-name", "job-$SLURM_JOB_ID")
            answer = _slurm("sbatch", "--parsable", given=script, check=not self._live | ended)
            if answer is None:
                return
            self._live.add(answer.strip().partition(";")[0])

    def cancel(self) -> None:
        if self._live:
            _slurm("scancel", *self._live, check=False)


def _slurm(*command: str, check: bool, given: str | None = None) -> str | None:
    done = subprocess.run(command, input=given, capture_output=True, text=True)
    if done.returncode and check:
        sys.exit(done.stderr.strip())
    return None if done.returncode else done.stdout


def main(arguments: Sequence[str]) -> int:
    options, rest = parser().parse_known_args(arguments)
    program = [sys.executable, "-m", "pdsc_jax"]
    # Bad input should not take a place in the queue.
    if status := subprocess.call([*program, "check", *rest], stdout=subprocess.DEVNULL):
        return status
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with cluster_for(options) as cluster:
        engine = [f"engine.scheduler={cluster.scheduler_address}", "engine.executor=dask"]
        jobs, run = Jobs(cluster, options.jobs), None
        try:
            jobs.top_up()
            run = subprocess.Popen(
                [*program, f"engine.worker_wait={_YEAR_SECONDS}", *rest, *engine]
            )
            while True:
                with suppress(subprocess.TimeoutExpired):
                    return run.wait(_CHECK_SECONDS)
                jobs.top_up()
        except KeyboardInterrupt:
            return 130
        finally:
            jobs.cancel()
            if run and run.poll() is None:
                run.terminate()
                run.wait()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
