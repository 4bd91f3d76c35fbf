"""Several devices, too little memory, and results that are not finite."""

import multiprocessing
import os
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import pdsc_jax
from pdsc_jax.config.settings import checked_settings
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.run import places
from pdsc_jax.simulation import stores
from tests.run import long_run
from tests.running import ONLY_RESULTS, assert_same_tables, faults_of, program


def test_parts_are_spread_over_all_devices(unbroken):
    finished = program(*long_run.arguments("run"), env=os.environ | {"JAX_NUM_CPU_DEVICES": "3"})
    run = pdsc_jax.read_run("run")
    assert run.manifest["devices"] == ["cpu 0", "cpu 1", "cpu 2"]
    assert "cpu × 3" in finished.out
    assert_same_tables(run, unbroken, exact=True)


@pytest.mark.skipif(jax.default_backend() == "gpu", reason="there is one")
def test_a_missing_gpu_is_bad_input():
    assert "cuda12" in faults_of(pdsc_jax.solve, settings={"engine.device": "gpu"})


def with_room_after(monkeypatch, halvings):
    each = Backend.each

    def cramped(backend, *arguments, **static):
        if backend.halvings < halvings:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory")
        return each(backend, *arguments, **static)

    monkeypatch.setattr(Backend, "each", cramped)


def test_out_of_memory_halves_the_batch_and_goes_on(monkeypatch):
    roomy = pdsc_jax.sweep("duedate", settings=ONLY_RESULTS)
    with_room_after(monkeypatch, 11)
    cramped = pdsc_jax.sweep("duedate", settings=ONLY_RESULTS)
    assert_same_tables(cramped, roomy)
    assert any("batches were halved" in notice for notice in cramped.notices)


def test_out_of_memory_for_one_scenario_stops_the_run(monkeypatch):
    with_room_after(monkeypatch, 100)
    with pytest.raises(pdsc_jax.RunError, match="even for one scenario"):
        pdsc_jax.solve()


def test_a_result_that_is_not_finite_names_its_scenario(cli):
    axis = "{set:[projects_per_year,project.penalty],values:[1,1e15]}"
    overflow = ["scenario.materials.steel.finishing.holding_cost=1e15", "engine.precision=float32"]
    overflow += ["scenario.accounting=per_project", "scenario.periods_per_year=1e-10"]
    overflow += ["scenario.materials.steel.stages.service_center.current=140"]
    status, _, complaint = cli(f"+sweep={{axes:{{size:{axis}}}}}", *overflow)
    assert status == 1
    assert "Scenario 1 (size = " in complaint
    assert "not finite" in complaint


def greedy(row):
    """Needs more memory than a machine can address."""
    return jnp.sort(jnp.arange(2**45) * row[0])[2**44 + row[0].astype(int)]


def test_a_real_failed_allocation_is_caught_by_the_halving(monkeypatch):
    roomy, each = pdsc_jax.solve(settings=ONLY_RESULTS), Backend.each

    def cramped(backend, *arguments, **static):
        if backend.halvings < 2:  # the second failure, of a cached call, is of another type
            each(backend, greedy, np.ones((1, 1)), rows=1)
        return each(backend, *arguments, **static)

    monkeypatch.setattr(Backend, "each", cramped)
    run = pdsc_jax.solve(settings=ONLY_RESULTS)
    assert_same_tables(run, roomy)
    assert any("halved 2 times" in notice for notice in run.notices)


def test_a_real_failed_allocation_in_the_simulator_is_an_error(monkeypatch):
    run_chain, late = stores._run_chain, jax.jit(lambda held: held + greedy(held.ravel()))

    def cramped(*arguments, **static):
        trace = run_chain(*arguments, **static)
        return trace._replace(on_hand=late(trace.on_hand))

    monkeypatch.setattr(stores, "_run_chain", cramped)
    monkeypatch.setattr("pdsc_jax.run.worker._MOST_HALVINGS", 0)
    with pytest.raises(pdsc_jax.RunError, match="ran out of memory"):
        pdsc_jax.simulate(periods=5000, settings=ONLY_RESULTS)


def test_the_callers_jax_settings_change_nothing():
    strict = {
        "jax_numpy_rank_promotion": "raise",
        "jax_numpy_dtype_promotion": "strict",
        "jax_transfer_guard": "disallow",
        "jax_disable_jit": True,
    }
    before = {name: getattr(jax.config, name) for name in strict}
    try:
        for name, value in strict.items():
            jax.config.update(name, value)
        # An odd length, so that the simulator is traced under these settings.
        run = pdsc_jax.simulate(periods=777, settings=ONLY_RESULTS)
        assert {name: getattr(jax.config, name) for name in strict} == strict
    finally:
        for name, value in before.items():
            jax.config.update(name, value)
    assert_same_tables(run, pdsc_jax.simulate(periods=777, settings=ONLY_RESULTS), exact=True)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_process_forked_after_jax_started_is_told_to_spawn():
    jax.devices()
    forking = multiprocessing.get_context("fork")
    with forking.Pool(1) as pool, pytest.raises(pdsc_jax.RunError, match="spawn"):
        pool.apply_async(pdsc_jax.solve).get(timeout=60)


@pytest.fixture
def two_gpus(monkeypatch, tmp_path):
    """A CUDA plugin that is only a name, so that each process still solves on the CPU."""
    (tmp_path / "jax_cuda12_plugin.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    for name, value in {"CUDA_VISIBLE_DEVICES": "4,7", "TMPDIR": tmp_path}.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.setattr("tempfile.tempdir", None)
    monkeypatch.setattr(places, "_claims", [])


def test_each_worker_takes_a_gpu_of_its_own(two_gpus, monkeypatch):
    taken, settings = [], checked_settings({}).engine
    for _ in range(2):
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "4,7")
        places.take_one_gpu(places.gpus(settings))
        taken.append(os.environ["CUDA_VISIBLE_DEVICES"])
    assert taken == ["4", "7"]
    assert places.gpus(checked_settings({"engine": {"device": "cpu"}}).engine) == []


def test_a_process_for_each_gpu_gives_the_same_rows(two_gpus, tmp_path):
    apart = pdsc_jax.sweep("duedate", settings=ONLY_RESULTS | {"engine.batch_size": 2})
    assert list(tmp_path.glob("pdsc-jax-gpu-*.lock"))
    assert_same_tables(
        apart, pdsc_jax.sweep("duedate", settings=ONLY_RESULTS | {"engine.device": "cpu"})
    )


def test_device_cpu_starts_no_other_backend():
    code = "import pdsc_jax as p; p.solve(settings={'engine.device': 'cpu', 'engine.cache': True});"
    code += "import jax; print(jax.config.jax_platforms)"
    environment = {name: value for name, value in os.environ.items() if name != "JAX_PLATFORMS"}
    assert (
        subprocess.check_output([sys.executable, "-c", code], env=environment, text=True) == "cpu\n"
    )
