"""What a Dask worker does with a part that it is sent."""

import pickle

from pdsc_jax.run.job import Job
from pdsc_jax.run.local import solve_apart
from pdsc_jax.run.worker import Part

_jobs: dict[str, Job] = {}  # the last one that it was given


def solve_sent(pickled: bytes, token: str, number: int) -> Part:
    if (job := _jobs.get(token)) is None:
        _jobs.clear()
        job = _jobs[token] = pickle.loads(pickled)
    return solve_apart(job, number)
