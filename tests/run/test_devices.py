"""Several devices, too little memory, and results that are not finite."""

import math
import multiprocessing
import os
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import pdsc_jax
from jobs import gpu_run
from pdsc_jax.config.settings import checked_settings
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.runtime.devices import budgets
from pdsc_jax.kernels.primitives import stored
from pdsc_jax.run import local, places
from pdsc_jax.run.job import plan_job
from pdsc_jax.run.request import checked_request
from pdsc_jax.simulation import stores
from tests.run import long_run
from tests.running import ONLY_RESULTS, assert_same_tables, case, faults_of, program


def test_parts_are_spread_over_all_devices(unbroken):
    finished = program(*long_run.arguments("run"), env=os.environ | {"JAX_NUM_CPU_DEVICES": "3"})
    run = pdsc_jax.read_run("run")
    assert run.manifest["devices"] == ["cpu 0", "cpu 1", "cpu 2"]
    assert "cpu × 3" in finished.out
    assert_same_tables(run, unbroken, exact=True)


@pytest.mark.skipif(jax.default_backend() == "gpu", reason="there is one")
def test_a_missing_gpu_is_bad_input():
    fault = faults_of(pdsc_jax.solve, settings={"engine.device": "gpu"})
    assert "cuda12" in fault
    assert "JAX says: Unknown backend" in fault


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
    side, at = jnp.arange(2**23 - 1) * row[0], row[0].astype(int)
    return stored(side[:, None] + side)[at, at]


def test_a_real_failed_allocation_is_caught_by_the_halving(monkeypatch):
    roomy, each = pdsc_jax.solve(settings=ONLY_RESULTS), Backend.each

    def cramped(backend, *arguments, **static):
        if backend.halvings < 2:  # the second failure, of a cached call, is of another type
            each(backend, greedy, np.ones((1, 1)), floats=1)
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
    for name, value in {"CUDA_VISIBLE_DEVICES": "0,1", "TMPDIR": tmp_path}.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.setattr("tempfile.tempdir", None)
    monkeypatch.setattr(places, "_claims", [])


def test_workers_of_two_slurm_jobs_each_take_a_gpu_of_their_own(two_gpus, monkeypatch, tmp_path):
    """Both jobs number theirs 0 and 1."""
    taken, settings, listing = [], checked_settings({}).engine, tmp_path / "nvidia-smi"
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    for job in "aabb":
        listing.write_text(f"#!/bin/sh\necho '0, GPU-{job}0'; echo '1, GPU-{job}1'\n")
        listing.chmod(0o700)
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "0,1")
        places.take_one_gpu(places.gpus(settings, math.inf))
        taken.append(os.environ["CUDA_VISIBLE_DEVICES"])
    assert taken == ["0", "1", "0", "1"]
    assert len(places._claims) == 4


def test_auto_takes_a_gpu_only_for_a_large_run(two_gpus):
    def gpus(sweep, device):
        job = plan_job(request_of(sweep, device))
        return places.gpus(job.settings.engine, job.work)

    def request_of(sweep, device):
        scenario = pdsc_jax.load_scenario(case("search_8")).model_dump(exclude_unset=True)
        return checked_request(scenario, sweep, {"engine": {"device": device}})

    large = {"axes": {"penalty": {"set": "project.penalty", "linspace": [1e3, 1e4, 10**7]}}}
    assert gpus(None, "auto") == gpus(large, "cpu") == []
    assert gpus(None, "gpu") == gpus(large, "auto") == ["0", "1"]


def test_a_process_for_each_gpu_gives_the_same_rows(two_gpus, tmp_path, monkeypatch):
    axes = {"axes": {"penalty": {"set": "project.penalty", "linspace": [1e3, 1e4, 8]}}}
    monkeypatch.setattr("pdsc_jax.engine.runtime.devices._GPU_WORK", 0)
    started, by_processes = [], local._by_processes
    monkeypatch.setattr(local, "_by_processes", lambda *a: started.append(a) or by_processes(*a))
    apart = pdsc_jax.sweep(axes, settings=ONLY_RESULTS | {"engine.batch_size": 2})
    assert len(started) == 1
    assert_same_tables(
        apart, pdsc_jax.sweep(axes, settings=ONLY_RESULTS | {"engine.device": "cpu"})
    )


def in_a_new_process(code):
    ours = "JAX_PLATFORMS", "XLA_PYTHON_CLIENT_PREALLOCATE"
    environment = {name: value for name, value in os.environ.items() if name not in ours}
    command = [sys.executable, "-c", f"import os, pdsc_jax as p; {code}"]
    return subprocess.check_output(command, env=environment, text=True).split()


def test_device_cpu_starts_no_other_backend():
    code = "p.solve(settings={'engine.device': 'cpu', 'engine.cache': True});"
    assert in_a_new_process(code + "import jax; print(jax.config.jax_platforms)") == ["cpu"]


def test_advice_on_a_sweep_from_elsewhere_leaves_the_caller_its_gpus_and_them_their_memory():
    pdsc_jax.sweep("duedate", settings=ONLY_RESULTS | {"output.dir": "run", "output.report": False})
    code = "p.read_run('run').summary(); import jax;"
    code += "print(jax.config.jax_platforms, os.environ['XLA_PYTHON_CLIENT_PREALLOCATE'])"
    assert in_a_new_process(code) == ["None", "false"]


def test_the_hosts_arrays_are_not_sized_by_the_gpus_memory():
    host, device = budgets(None, 60 * 2**30)
    assert (host, device) == (budgets(None, 30 * 2**30)[0], 30 * 2**30)
    assert Backend(None, host, tile_bytes=device).block_bytes <= 2**31


def test_the_gpu_run_compares_stored_cases_and_names_a_wrong_figure(capsys):
    case = next(one for one in gpu_run.stored_cases() if one.name == "firm_packs")
    wrong = case._replace(rows=[case.rows[0] | {"total_cost": 1}])
    (fault,) = gpu_run.compare([case, wrong], on_cpu=True)
    assert fault.startswith("firm_packs: total_cost is ")
    assert "1 of 2 stored cases" in capsys.readouterr().out
