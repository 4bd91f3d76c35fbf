"""Shortages together, judged by the simulator with one stream of projects."""

import numpy as np
import pytest

import pdsc_jax
from jobs import assumptions
from pdsc_jax.engine.supply import together
from tests.running import ONLY_RESULTS, answer, assert_figures


@pytest.mark.parametrize(
    "name",
    [
        "shipyard",
        "together_kit",
        "search_8",
        "10 materials, seasons and packs",
        "a kit of 8 equal materials",
    ],
)
def test_the_model_is_near_the_simulation(name):
    scenario = pdsc_jax.load_scenario(assumptions.CASES[name], {"shortages": "together"})
    run = pdsc_jax.solve(scenario, settings={"output.tables": ["simulation"]})
    rows = run["simulation"].set_index("metric")
    assert rows.exact.total_cost == pytest.approx(rows.simulated.total_cost, rel=0.07)
    assert rows.exact.baseline_cost == pytest.approx(rows.simulated.baseline_cost, rel=0.15)


def test_a_scenario_gets_the_same_answer_beside_a_kit():
    key = "materials.m0.stages.yard.lead_time"
    axes = {"x": {"set": key, "values": [7, 3]}}
    rows = pdsc_jax.sweep({"axes": axes}, assumptions.kit(2), settings=ONLY_RESULTS).results
    alone = answer(pdsc_jax.load_scenario(assumptions.kit(2), {key: 3}))
    assert_figures(rows.iloc[1], alone.drop("scenario_id").to_dict())


@pytest.mark.parametrize("steps", [0, 50, 84, 85, 100])
def test_each_chance_given_z_rises_with_the_chance_and_averages_to_it(steps):
    late, rho = np.concatenate([[0], np.geomspace(1e-14, 1, 500)]), np.array([steps])
    busy = together.chances_of_z({"house": {"steel": rho}})
    given = together.given_z(np.array([[1 - late, late]]), rho, len(busy))[0, :, 1]
    assert busy @ given == pytest.approx(late, rel=1e-9, abs=1e-18)
    assert np.diff(given, axis=1).min() >= -1e-15
