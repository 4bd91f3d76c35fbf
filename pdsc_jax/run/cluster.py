"""Parts solved on a Dask cluster. They come back as bytes, so workers need no shared disk."""

import logging
import signal
import threading
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from pdsc_jax.errors import InputError, RunError
from pdsc_jax.run import places
from pdsc_jax.run.job import Job
from pdsc_jax.run.local import Solve, solve_apart
from pdsc_jax.run.worker import Part

_RETRIES = 3
_CONNECT_SECONDS = 5
_WORKERLESS_SECONDS = 600  # batch queues can be slow to start workers


@contextmanager
def cluster_executor(job: Job) -> Iterator[Solve]:
    engine = job.settings.engine
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'engine.executor: dask is not installed. Install the extra: pip install ".[dask]".'
        ) from None
    with ExitStack() as stack:
        address: Any = engine.scheduler
        if address is None:
            with _interrupts_ignored():
                address = stack.enter_context(
                    loopback_cluster(
                        engine.workers or len(places.gpus(engine)) or places.usable_cores()
                    )
                )
        try:
            client = stack.enter_context(
                Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"engine.scheduler: no Dask scheduler answers at {engine.scheduler} ({error}). "
                "Check the address, such as tcp://host:8786, and that it runs."
            ) from None
        yield partial(_parts, job, client)


def loopback_cluster(workers: int) -> Any:
    """Dask's own defaults would open a dashboard to the network."""
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """Workers started meanwhile inherit this, so that Ctrl-C leaves it to us to close them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _parts(job: Job, client: Any, numbers: Iterable[int]) -> Generator[Part, None, None]:
    try:
        yield from _gathered(job, client, numbers)
    except (CancelledError, OSError) as error:
        raise RunError(f"The Dask scheduler was lost ({error}).") from error


def _gathered(job: Job, client: Any, numbers: Iterable[int]) -> Generator[Part, None, None]:
    from distributed import KilledWorker

    # A task and not scattered data, so that the scheduler can restore it if a worker dies.
    shared = client.submit(_same, job, key=f"job-{job.token}")
    waiting, running, idle = iter(numbers), set[Any](), 0
    finished: SimpleQueue[Any] = SimpleQueue()
    while True:
        threads = sum(client.nthreads().values())
        for number in islice(waiting, max(2 * max(threads, 1) - len(running), 0)):
            key = f"part-{job.token}-{number}"
            running.add(
                future := client.submit(solve_apart, shared, number, key=key, retries=_RETRIES)
            )
            future.add_done_callback(finished.put)
        if not running:
            return
        try:
            running.remove(future := finished.get(timeout=1))
            yield future.result()
            future.release()
        except Empty:
            idle = 0 if threads else idle + 1
            if idle > _WORKERLESS_SECONDS:
                raise RunError(
                    f"The Dask cluster has had no workers for {_WORKERLESS_SECONDS} s. Start some."
                ) from None
        except KilledWorker:
            raise RunError(
                "Several Dask workers died on the same part. Lower engine.memory_mb, "
                "or give them more."
            ) from None


def _same(job: Job) -> Job:
    return job
