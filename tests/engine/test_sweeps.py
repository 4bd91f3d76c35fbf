"""Sharing work over a sweep must change no result."""

import gc

import jax
import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc

import pdsc_jax
from pdsc_jax.engine.runtime import compiling
from tests import made_up
from tests.running import ONLY_RESULTS, answer, assert_figures, assert_same_tables

STAGE = "materials.steel.stages.service_center"
GRID = {
    "sd": {"set": "materials.steel.demand.sd", "values": [6, 40]},
    "low": {"set": f"{STAGE}.lead_time.low", "values": [0, 4]},
    "high": {"set": f"{STAGE}.lead_time.high", "values": [2, 9], "with": "low"},
    "holding": {"set": f"{STAGE}.holding_cost", "linspace": [50, 400, 3]},
    "due": {"set": "project.due_date", "range": [21, 27, 6]},
    "projects": {"set": "projects_per_year", "values": [10, 45]},
}
SAMPLED = {
    "mean": {"set": "materials.steel.demand.mean", "between": [15, 45]},
    "penalty": {"set": "project.penalty", "between": [3000, 30_000]},
    "due": {"set": "project.due_date", "range": [21, 30]},
}


def assert_rows_equal_single_runs(results, scenario, axes, rows):
    for row in results.iloc[rows].to_dict("records"):
        changes = {axis["set"]: row[name] for name, axis in axes.items()}
        alone = answer(pdsc_jax.load_scenario(scenario, changes | {"accept": "all"}))
        assert_figures(row, alone.drop("scenario_id").to_dict())


def test_a_grid_is_in_order_and_its_rows_equal_single_runs():
    results = pdsc_jax.sweep({"axes": GRID}, "study", settings=ONLY_RESULTS).results
    assert results.scenario_id.tolist() == list(range(48))
    assert results.projects.tolist() == [10, 45] * 24
    assert results.high.tolist() == ([2] * 12 + [9] * 12) * 2
    assert_rows_equal_single_runs(results, "study", GRID, [0, 19, 47])


def test_samples_are_scipys_sobol_points_and_equal_single_runs():
    sweep = {"axes": SAMPLED, "samples": 4096, "seed": 7}
    results = pdsc_jax.sweep(sweep, "study", settings={"engine.batch_size": 1500}).results
    points = qmc.Sobol(3, rng=7).random(4096)
    assert np.allclose(results["mean"], 15 + 30 * points[:, 0])
    assert (results.due == 21 + (10 * points[:, 2]).astype(int)).all()
    extremes = [results.stock_steel_service_center.idxmax(), 4095]
    assert_rows_equal_single_runs(results, "study", SAMPLED, extremes)


@pytest.mark.parametrize("kind", ["lognormal", "gamma"])
def test_samples_of_skewed_demand_equal_single_runs(as_if_large, kind):
    demand = {"materials.steel.demand": {"kind": kind, "mean": 30, "sd": 8}}
    scenario = pdsc_jax.load_scenario("study", demand)
    results = pdsc_jax.sweep({"axes": SAMPLED, "samples": 64}, scenario, settings=ONLY_RESULTS)
    assert_rows_equal_single_runs(results.results, scenario, SAMPLED, [0, 63])


def test_samples_of_lead_times_and_targets_equal_single_runs(as_if_large):
    changes = {f"{STAGE}.lead_time": {"kind": "gamma", "mean": 5, "sd": 1}, f"{STAGE}.current": 400}
    scenario = pdsc_jax.load_scenario("study", changes | {"project.penalty": 2000})
    axes = {
        "lead": {"set": f"{STAGE}.lead_time.mean", "between": [2, 9]},
        "target": {"set": "project.min_on_time", "between": [0.5, 1]},
    }
    results = pdsc_jax.sweep({"axes": axes, "samples": 16}, scenario, settings=ONLY_RESULTS).results
    assert_rows_equal_single_runs(results, scenario, axes, [0, 5, 10, 15])


def test_rows_of_several_materials_and_choices_equal_single_runs():
    scenario = made_up.in_series(2, 2, levels=0)
    axes = {
        "known": {"set": "information", "values": ["none", "delays"]},
        "buffer": {"set": "project.tasks.t1.buffer", "values": [0, 2]},
        "waiting": {"set": "materials.m1.finishing.holding_cost", "values": [10, 3000]},
        "projects": {"set": "projects_per_year", "values": [5, 50]},
    }
    results = pdsc_jax.sweep({"axes": axes}, scenario, settings=ONLY_RESULTS).results
    assert_rows_equal_single_runs(results, scenario, axes, [1, 6, 15])


def test_no_table_depends_on_batch_size_or_padding():
    whole = pdsc_jax.sweep({"axes": GRID}, "study")
    small = {"engine.batch_size": 5, "engine.memory_mb": 1}
    assert_same_tables(whole, pdsc_jax.sweep({"axes": GRID}, "study", settings=small))


def test_results_do_not_depend_on_the_order_of_axes():
    one, other = (
        pdsc_jax.sweep({"axes": axes}, "study", settings=ONLY_RESULTS)
        .results.drop(columns="scenario_id")
        .sort_values(list(GRID), ignore_index=True)
        for axes in (GRID, dict(reversed(GRID.items())))
    )
    pd.testing.assert_frame_equal(one, other[one.columns], rtol=1e-10)


def test_scale_multiplies_whole_cost_lists():
    axes = {"factor": {"scale": "project.tasks.*.crash_costs", "values": [2]}}
    doubled = [9000, 13_000, 13_000, 13_000, 13_000, 16_000, 16_000]
    alone = pdsc_jax.load_scenario("icm", {"project.tasks.framing_onward.crash_costs": doubled})
    row = pdsc_jax.sweep({"axes": axes}, "icm", settings=ONLY_RESULTS).results.iloc[0]
    assert_figures(row, answer(alone).to_dict())


@pytest.mark.parametrize(
    "sweep",
    [
        {"axes": GRID | {"penalty": {"set": "project.penalty", "linspace": [3e3, 3e4, 4000]}}},
        {"axes": SAMPLED, "samples": 50_000},
    ],
    ids=["grid", "samples"],
)
def test_a_large_run_compiles_a_handful_of_times(sweep):
    events = []

    def count(event, _, **details):
        events.append(event)

    compiling._programs.clear()
    jax.monitoring.register_event_duration_secs_listener(count)
    try:
        pdsc_jax.sweep(sweep, "study", settings={"engine.batch_size": 4096, "engine.cache": False})
    finally:
        jax.monitoring.unregister_event_duration_listener(count)
    assert 0 < sum(event.endswith("backend_compile_duration") for event in events) <= 8


def test_the_callers_jax_settings_are_left_alone():
    answer("icm")
    assert jax.numpy.zeros(1).dtype == np.float32


def test_a_part_leaves_no_arrays_for_the_cycle_collector():
    """The program collects seldom, so they would pile up over a long run."""
    axes = GRID | {"penalty": {"set": "project.penalty", "linspace": [3e3, 3e4, 1000]}}
    pdsc_jax.sweep({"axes": axes}, "study")  # compiling makes cycles
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        pdsc_jax.sweep({"axes": axes}, "study")
        gc.collect()
        held = [a for a in gc.get_referents(*gc.garbage) if isinstance(a, dict | np.ndarray)]
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    values = [
        one for found in held for one in (found.values() if isinstance(found, dict) else [found])
    ]
    assert not [a for a in values if isinstance(a, np.ndarray) and a.size > 10_000]
