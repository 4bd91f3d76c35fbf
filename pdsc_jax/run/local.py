"""Parts solved by threads of this process, spread over its devices."""

import os
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from itertools import cycle, islice
from typing import Any

from pdsc_jax.engine.runtime.backend import local_devices
from pdsc_jax.run.job import Job
from pdsc_jax.run.worker import Part, Worker


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_executor(job: Job) -> Iterator[Callable[[Iterable[int]], Generator[Part, None, None]]]:
    yield partial(_parts, job, local_devices(job.settings.engine.device))


def _parts(job: Job, devices: list[Any], numbers: Iterable[int]) -> Generator[Part, None, None]:
    """Parts as they finish. Threads suffice, as JAX, NumPy and Arrow release the interpreter."""
    engine = job.settings.engine
    # A GPU gets two threads, so that one prepares and encodes while the other computes.
    wanted = max(usable_cores(), len(devices)) if devices[0].platform == "cpu" else 2 * len(devices)
    threads = min(engine.workers or wanted, job.parts)
    stop, own, turns = threading.Event(), threading.local(), cycle(devices)

    def solve(number: int) -> Part:
        if not hasattr(own, "worker"):
            own.worker = Worker(job, next(turns), engine.memory_mb * 2**20 // threads, stop)
        part: Part = own.worker.part(number)
        return part

    waiting = iter(numbers)
    running: set[Future[Part]] = set()
    with ThreadPoolExecutor(threads, "pdsc-jax") as pool:
        try:
            while running := running | {
                pool.submit(solve, n) for n in islice(waiting, threads + 1 - len(running))
            }:
                done, running = wait(running, return_when=FIRST_COMPLETED)
                for future in sorted(done, key=lambda future: future.exception() is not None):
                    yield future.result()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
