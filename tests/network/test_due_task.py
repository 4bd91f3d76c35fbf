"""With `due_task`, only that task must end by the due date."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import yaml

import pdsc_jax
from tests.network import made_up
from tests.network.test_answers import assert_is_cheapest
from tests.network.test_recovery import manager_of
from tests.running import answer, faults_of
from tests.schedule.reading import material


def park(**keys):
    tasks = {
        "dig": {"duration": 3},
        "frame": {"duration": 8.5, "after": "dig", "materials": "steel"},
        "handover": {"duration": 0, "after": "frame", "name": "Keys"},
        "plant": {"duration": 18, "after": "dig", "materials": "trees"},
    }
    return {
        "projects_per_year": 20,
        "shortages": "independent",
        "project": {"penalty": 9000, "tasks": tasks, "due_task": "handover"} | keys,
        "materials": {name: material(order_notice=1) for name in ("steel", "trees")},
    }


@pytest.mark.parametrize("seed", range(12))
def test_the_best_plan_equals_brute_force(seed):
    scenario = made_up.with_one_task_due(made_up.scenario(seed), seed)
    assert_is_cheapest(scenario, list(made_up.every_plan(scenario)))


@pytest.mark.parametrize("seed", range(40))
def test_the_simulator_recovers_as_enumeration_does(seed):
    scenario = made_up.with_one_task_due(made_up.scenario(seed), seed)
    project, manager = scenario["project"], manager_of(scenario)
    pairs = np.array(list(itertools.product([-np.inf, -1, 1, 4], repeat=2)))
    found = manager.outcomes({"m0": pairs[:, 0], "m1": pairs[:, 1]})
    for pair, cost, late in zip(pairs, *found, strict=True):
        delays = {f"m{i}": int(delay) for i, delay in enumerate(pair) if delay > -np.inf}
        expected = made_up.recovery(project, delays)
        assert (cost + made_up.penalty(project, late), late) == pytest.approx(expected, abs=1e-6)


def test_work_that_does_not_lead_to_it_costs_nothing():
    row, alone = answer(park()), park(due_task=None)
    del alone["project"]["tasks"]["plant"], alone["materials"]["trees"]
    assert (row.stock_steel_yard > 0, row.stock_trees_yard) == (True, 0)
    assert row.total_cost == pytest.approx(answer(alone).total_cost)


def test_the_plan_is_shown_up_to_it(cli):
    Path("park.yaml").write_text(yaml.safe_dump(park()))
    shown = cli("check", "scenario=park.yaml").out
    assert "11.5 weeks planned until Keys ends, due after 12" in shown
    assert "no limit" in shown
    run = pdsc_jax.solve(park())
    assert run["tasks"].set_index("task").total_float["frame"] == 0
    assert "Keys is due after 12. Of its 4 tasks, 3 are critical" in run.report().read_text("utf-8")


def test_it_must_be_a_task_of_a_network():
    assert "Did you mean handover?" in faults_of(answer, park(due_task="handovr"))
    faults = faults_of(pdsc_jax.load_scenario, "icm", {"project.due_task": "a"})
    assert "in a sequence, the last task is the one that is due" in faults
