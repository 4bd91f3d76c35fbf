"""Parts solved on this machine: by threads, or by one process for each of several GPUs."""

import multiprocessing
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from itertools import cycle, islice

from pdsc_jax import engine
from pdsc_jax.errors import RunError
from pdsc_jax.run import places
from pdsc_jax.run.job import Job
from pdsc_jax.run.worker import Part, Worker

Solve = Callable[[Iterable[int]], Generator[Part, None, None]]

_own = threading.local()
_process_job: list[Job] = []


@contextmanager
def local_executor(job: Job, watch: engine.Watch | None = None) -> Iterator[Solve]:
    if len(gpus := places.gpus(job.settings.engine, job.work)) > 1 and job.parts > 1:
        yield partial(_by_processes, job, gpus)
    else:
        yield partial(_by_threads, job, places.backends(job.settings.engine, job.work), watch)


def _by_threads(
    job: Job, backends: list["engine.Backend"], watch: engine.Watch | None, numbers: Iterable[int]
) -> Generator[Part, None, None]:
    """Threads suffice, as JAX, NumPy and Arrow release the interpreter.

    A GPU gets several too, as preparing and encoding a part take longer than solving it.
    """
    on_cpu = backends[0].device.platform == "cpu"
    wanted = max(places.usable_cores(), 1 if on_cpu else 2, len(backends))
    threads = min(job.settings.engine.workers or wanted, job.parts)
    stop, own, turns = threading.Event(), threading.local(), cycle(backends)
    cores = job.settings.engine.workers or places.usable_cores()
    sharing = threads if on_cpu else -(-threads // len(backends))

    def solve(number: int) -> Part:
        if not hasattr(own, "worker"):
            own.worker = Worker(job, next(turns).shared_by(sharing, cores), stop, watch)
        part: Part = own.worker.part(number)
        return part

    try:
        yield from _as_they_finish(ThreadPoolExecutor(threads, "pdsc-jax"), solve, numbers, threads)
    finally:
        stop.set()


def _by_processes(job: Job, gpus: list[str], numbers: Iterable[int]) -> Generator[Part, None, None]:
    count = min(job.settings.engine.workers or len(gpus), job.parts)
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_process, (job,))
    before = set(multiprocessing.active_children())
    try:
        yield from _as_they_finish(pool, _solve_in_process, numbers, count)
    except BrokenProcessPool as error:
        raise RunError(
            "The process of a GPU ended. "
            'In a script, start runs under `if __name__ == "__main__":`.'
        ) from error
    finally:
        for process in set(multiprocessing.active_children()) - before:
            process.terminate()


def _as_they_finish(
    pool: Executor, solve: Callable[[int], Part], numbers: Iterable[int], workers: int
) -> Generator[Part, None, None]:
    """When it is closed early it does not wait for the parts that have begun."""
    waiting, running = iter(numbers), set[Future[Part]]()
    try:
        while running := running | {
            pool.submit(solve, n) for n in islice(waiting, workers + 1 - len(running))
        }:
            done, running = wait(running, timeout=0.5, return_when=FIRST_COMPLETED)
            for future in sorted(done, key=lambda future: future.exception() is not None):
                yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _start_process(job: Job) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends it
    _process_job.append(job)


def _solve_in_process(number: int) -> Part:
    return solve_apart(_process_job[0], number)


def solve_apart(job: Job, number: int) -> Part:
    """In a process of its own. It may run twice, which is harmless, as it writes nothing."""
    if getattr(_own, "token", None) != job.token:
        places.take_one_gpu(places.gpus(job.settings.engine, job.work))
        backends = places.backends(job.settings.engine, job.work)
        _own.token, _own.worker = job.token, Worker(job, backends[number % len(backends)])
    part: Part = _own.worker.part(number)
    tables = {
        name: table._replace(content=table.content.to_pybytes())
        for name, table in part.tables.items()
    }
    return part._replace(tables=tables)
