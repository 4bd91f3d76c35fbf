"""Real Dask clusters, on loopback."""

import logging
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from distributed import Client

import pdsc_jax
from pdsc_jax.run.cluster import loopback_cluster
from tests.run import long_run
from tests.running import PROGRAM, assert_same_tables, program

DASK = "engine.executor=dask"


def test_a_local_cluster_gives_the_same_rows(unbroken):
    finished = program(*long_run.arguments("run", DASK, "engine.workers=2"))
    assert finished.status == 0
    assert "Traceback" not in finished.err
    assert_same_tables(pdsc_jax.read_run("run"), unbroken, exact=True)


@pytest.mark.filterwarnings("ignore:Port .* is already in use")
def test_a_killed_worker_loses_and_doubles_no_row(unbroken):
    with loopback_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        victim = next(iter(client.run(os.getpid).values()))
        process = long_run.started("run", DASK, f"engine.scheduler={cluster.scheduler_address}")
        os.kill(victim, signal.SIGKILL)
        assert len(os.listdir("run/results")) < long_run.PARTS
        process.communicate(timeout=240)
    assert process.returncode == 0
    assert_same_tables(pdsc_jax.read_run("run"), unbroken, exact=True)


def test_an_unreachable_scheduler_is_a_clear_error():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        status, _, complaint = program(DASK, f"engine.scheduler={address}", "output.dir=run")
    assert (status, os.path.exists("run")) == (2, False)
    assert f"no Dask scheduler answers at {address}" in complaint
    assert "Traceback" not in complaint


@contextmanager
def worker(cluster, preload):
    Path("preload.py").write_text(preload)
    line = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
    line += ["--host", "127.0.0.1", "--no-nanny", "--preload", "preload.py"]
    line += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(line, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.kill()


@pytest.fixture
def once_waiting():
    """Does something when a run first says that it is waiting."""
    log, actions = logging.getLogger("pdsc_jax"), []

    def heard(record):
        if "Waiting for workers" in record.getMessage() and actions:
            actions.pop()()
        return True

    log.addFilter(heard)
    yield actions.append
    log.removeFilter(heard)
    assert not actions


@pytest.mark.parametrize(
    ("preload", "words"),
    [
        ("import pdsc_jax; pdsc_jax.__version__ = '0.0.7'", "has release 0.0.7"),
        ("import sys; sys.modules['pdsc_jax'] = None", "has no pdsc-jax"),
    ],
    ids=["release", "package"],
)
def test_a_wrong_worker_stops_the_run_even_if_it_joins_late(cli, once_waiting, preload, words):
    with loopback_cluster(0) as cluster, ExitStack() as stack:
        once_waiting(lambda: stack.enter_context(worker(cluster, preload)))
        for folder in ("late", "early"):
            line = [DASK, f"engine.scheduler={cluster.scheduler_address}", f"output.dir={folder}"]
            status, _, complaint = cli(*line)
            assert (status, words in complaint) == (1, True)
    assert not list(Path().glob("*/results/*"))


def test_a_run_without_workers_gives_up_in_the_end(cli):
    with loopback_cluster(0) as cluster:
        line = [DASK, f"engine.scheduler={cluster.scheduler_address}", "engine.worker_wait=0.1"]
        assert "has had no workers for 0.1 s" in cli(*line).err


def test_a_lost_scheduler_is_one_plain_message():
    with loopback_cluster(0) as cluster:
        line = [*PROGRAM, DASK, f"engine.scheduler={cluster.scheduler_address}"]
        process = subprocess.Popen(line, stderr=subprocess.PIPE, text=True)
        assert "Waiting for workers" in process.stderr.readline()
    lines = process.communicate(timeout=60)[1].splitlines()
    assert (process.returncode, len(lines)) == (1, 3)
    assert "was lost" in lines[0]


def test_a_script_without_a_main_guard_is_told_so():
    Path("script.py").write_text(
        "import pdsc_jax\npdsc_jax.solve(settings={'engine': {'executor': 'dask', 'workers': 1}})"
    )
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=90)
    assert done.stderr.count("Traceback") == 1
    assert '__name__ == "__main__"' in done.stderr.splitlines()[-1]
