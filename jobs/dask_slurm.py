"""One sweep on Dask workers that Slurm starts. It has NOT been run on real Slurm.

    pip install ".[dask]" dask-jobqueue
    python jobs/dask_slurm.py QUEUE scenario=mine.yaml +sweep=grid.yaml output.dir=out

Dask trusts whoever can reach its ports, so run this inside the cluster's own network.
"""

import subprocess
import sys

from dask_jobqueue import SLURMCluster

JOBS, CORES = 8, 16


def main(queue: str, *arguments: str) -> int:
    with SLURMCluster(
        queue=queue,
        cores=CORES,
        processes=CORES,
        memory=f"{2 * CORES}GB",
        walltime="02:00:00",
        job_script_prologue=["export OPENBLAS_NUM_THREADS=1"],
    ) as cluster:
        cluster.scale(jobs=JOBS)
        executor = "engine.executor=dask", f"engine.scheduler={cluster.scheduler_address}"
        return subprocess.call([sys.executable, "-m", "pdsc_jax", *arguments, *executor])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if sys.argv[1:] else __doc__)
