"""Shortages together, judged by the simulator with one stream of projects."""

import numpy as np
import pytest

import pdsc_jax
from jobs import assumptions
from pdsc_jax.engine.supply import together
from tests.running import answer, case


@pytest.mark.parametrize(
    "name", ["shipyard", "together_kit", "search_8", "10 materials, seasons and packs"]
)
def test_the_model_is_near_the_simulation(name):
    scenario = pdsc_jax.load_scenario(assumptions.CASES[name], {"shortages": "together"})
    run = pdsc_jax.solve(scenario, settings={"output.tables": ["simulation"]})
    rows = run["simulation"].set_index("metric")
    assert rows.exact.total_cost == pytest.approx(rows.simulated.total_cost, rel=0.07)
    assert rows.exact.baseline_cost == pytest.approx(rows.simulated.baseline_cost, rel=0.15)


def test_a_kit_is_left_at_its_right_level():
    row = answer(case("together_kit"))
    assert (*row.filter(like="stock_"), row.saving) == (150, 150, 150, 150, 0)


@pytest.mark.parametrize("hundredths", [0, 50, 95, 100])
def test_each_chance_given_z_rises_with_the_chance_and_averages_to_it(hundredths):
    late = np.concatenate([[0], np.geomspace(1e-14, 1, 500)])
    given = together.given_z(np.array([[1 - late, late]]), np.array([hundredths]))[0, :, 1]
    assert together.BUSY @ given == pytest.approx(late, rel=1e-9, abs=1e-18)
    assert np.diff(given, axis=1).min() >= -1e-15
