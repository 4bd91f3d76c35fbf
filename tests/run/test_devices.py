"""Several devices, too little memory, and results that are not finite."""

import os

import jax
import pytest

import pdsc_jax
from pdsc_jax.engine.runtime.backend import Backend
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
