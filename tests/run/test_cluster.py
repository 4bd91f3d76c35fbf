"""Real Dask clusters, on loopback."""

import os
import signal
import socket

import pytest
from distributed import Client

import pdsc_jax
from pdsc_jax.run.cluster import loopback_cluster
from tests.run import long_run
from tests.running import assert_same_tables, program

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
