"""Parts solved on a Dask cluster. They come back as bytes, so workers need no shared disk."""

import logging
import math
import multiprocessing
import os
import pickle
import signal
import threading
import uuid
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

from pdsc_jax.errors import InputError, RunError
from pdsc_jax.run import places, releases
from pdsc_jax.run.job import Job
from pdsc_jax.run.local import Solve
from pdsc_jax.run.worker import Part

_RETRIES = 3
_CONNECT_SECONDS = 5
_ANSWER_SECONDS = 30  # after which a silent scheduler counts as lost
_REMINDER_SECONDS = 60

_log = logging.getLogger("pdsc_jax")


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
        stack.enter_context(_quiet())
        address = engine.scheduler or stack.enter_context(_local_cluster(job))
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"engine.scheduler: no Dask scheduler answers at {engine.scheduler} ({error}). "
                "Check the address, such as tcp://host:8786, and that it runs."
            ) from None
        stack.callback(_close, client)
        release = releases.own()
        with _scheduler_watched(client):
            releases.check(client.run(releases.reporter(), on_error="ignore"), release)
        yield partial(_parts, job, client, release)


def _local_cluster(job: Job) -> Any:
    if getattr(multiprocessing.current_process(), "_inheriting", False):
        os._exit(1)  # a worker that is running its parent's script; the parent says so
    engine = job.settings.engine
    try:
        with _interrupts_ignored():
            return loopback_cluster(
                engine.workers or len(places.gpus(engine, job.work)) or places.usable_cores()
            )
    except RuntimeError as error:
        raise RunError(
            "Dask's workers ended as they started. Each imports your script, so start runs under "
            '`if __name__ == "__main__":`.'
        ) from (None if "failed to start" in str(error) else error)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for every failure, and we word them ourselves."""
    loggers = map(logging.getLogger, ("distributed", "distributed.client", "distributed.nanny"))
    levels = {log: log.level for log in loggers}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)


def _close(client: Any) -> None:
    with suppress(OSError, CancelledError):  # which a timeout is too
        client.close(timeout=1 if client.status != "running" else _CONNECT_SECONDS)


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


@contextmanager
def _scheduler_watched(client: Any) -> Iterator[None]:
    address = client.scheduler.address
    try:
        yield
    except Exception as error:
        is_lost = isinstance(error, CancelledError | OSError) or client.status != "running"
        if isinstance(error, RunError) or not is_lost:
            raise
        raise RunError(f"The Dask scheduler at {address} was lost. Start it again.") from None


def _parts(
    job: Job, client: Any, release: str, numbers: Iterable[int]
) -> Generator[Part, None, None]:
    from distributed import KilledWorker

    with _scheduler_watched(client):
        try:
            yield from _gathered(job, client, release, numbers)
        except KilledWorker:
            raise RunError(
                "Several Dask workers died on the same part. Lower engine.memory_mb, "
                "or give them more."
            ) from None


def _gathered(
    job: Job, client: Any, release: str, numbers: Iterable[int]
) -> Generator[Part, None, None]:
    # A task and not scattered data, so that the scheduler can restore it if a worker dies. As
    # bytes, so that only a worker of this release opens it.
    token = uuid.uuid4().hex
    shared = client.submit(bytes, pickle.dumps(job), key=f"job-{token}")
    waiting, running, task = iter(numbers), set[Any](), releases.guarded_task(release)
    finished: SimpleQueue[Any] = SimpleQueue()
    workers = _Workers(client, job.settings.engine.worker_wait)
    while True:
        for number in islice(waiting, max(2 * max(workers.threads(), 1) - len(running), 0)):
            future = client.submit(
                task, shared, job.token, number, key=f"part-{token}-{number}", retries=_RETRIES
            )
            running.add(future)
            future.add_done_callback(finished.put)
        if not running:
            return
        with suppress(Empty):
            running.remove(future := finished.get(timeout=0.5))
            if isinstance(found := future.result(), dict):  # from a worker that joined late
                releases.check(found, release)
            yield found
            future.release()


class _Workers:
    """Counts the cluster's threads, and says when the run is waiting for some."""

    def __init__(self, client: Any, patience: float) -> None:
        self._client, self._patience = client, patience
        self._count: int = 0
        self._counted = -math.inf
        self._none_since: float | None = None
        self._said = -math.inf

    def threads(self) -> int:
        if (now := monotonic()) < self._counted + 0.5:
            return self._count
        client = self._client
        if client.status != "running":
            raise ConnectionError
        counts = client.sync(client.scheduler.ncores_running, callback_timeout=_ANSWER_SECONDS)
        self._count, self._counted = int(sum(counts.values())), now
        if self._count:
            self._none_since, self._said = None, -math.inf
            return self._count
        self._none_since = self._none_since or now
        if now - self._none_since > self._patience:
            raise RunError(
                f"The Dask cluster has had no workers for {self._patience:,g} s. Start some, "
                "or raise engine.worker_wait."
            )
        if now > self._said + _REMINDER_SECONDS:
            self._said = now
            _log.warning("Waiting for workers: the Dask cluster has none.")
        return 0
