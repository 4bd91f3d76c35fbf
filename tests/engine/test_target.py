"""project.min_on_time."""

import pytest
from hypothesis import given, settings

import pdsc_jax
from pdsc_jax.engine.search import target
from tests import made_up, reference
from tests.made_up import seeds
from tests.running import ONLY_RESULTS, answer, assert_figures


def with_a_binding_target(scenario, most_lots=0):
    """Sets a target between the free optimum's chance and the best. Gives the true optimum."""
    for task in scenario["project"]["tasks"].values():
        task["crash_costs"] = [10 * cost for cost in task["crash_costs"]]
    scenario["project"]["penalty"] = 30
    scenario["project"]["due_date"] += 2
    plans = reference.Model(scenario).every_plan(most_lots)
    free = reference.cheapest(plans)[1]["on_time_probability"]
    chance = min((free + 3 * max(f["on_time_probability"] for _, f in plans)) / 4, 1)
    scenario["project"]["min_on_time"] = chance
    return reference.cheapest([p for p in plans if p[1]["on_time_probability"] >= chance - 1e-9])[1]


@given(seeds)
def test_it_is_exact_for_one_material(seed):
    scenario = made_up.in_series(seed, 1, levels=0)
    best = with_a_binding_target(scenario, most_lots=30)
    assert_figures(answer(scenario), best | {"gap": 0, "target_met": True})


@pytest.mark.parametrize("convex", [True, False])
@pytest.mark.parametrize("information", ["none", "quantities", "delays"])
@settings(max_examples=2)
@given(seeds)
def test_it_is_exact_for_several_materials_with_few_plans(information, convex, seed):
    scenario = made_up.in_series(seed, 2, levels=5, convex=convex, information=information)
    best = with_a_binding_target(scenario)
    assert_figures(answer(scenario), best | {"gap": 0, "target_met": True})


@settings(max_examples=4)
@given(seeds)
def test_a_search_cut_short_meets_it_and_has_a_valid_bound(monkeypatch, seed):
    monkeypatch.setattr(target, "ALL_PLANS", 0)
    monkeypatch.setattr(target, "EFFORT", 0)
    scenario = made_up.in_series(seed, 3, information="none")
    best = with_a_binding_target(scenario)["total_cost"]
    row = answer(scenario)
    assert row.target_met
    assert row.total_cost / (1 + row.gap) <= best * (1 + 1e-9)
    assert row.total_cost >= best * (1 - 1e-9)


def test_rows_that_cannot_meet_it_are_marked_and_the_sweep_goes_on():
    changes = {"project.min_on_time": 0.99, "project.tasks.framing_onward.crash_costs": []}
    changes["materials.steel.finishing.lead_time"] = {"low": 4, "high": 7}
    axes = {"due_date": {"set": "project.due_date", "values": [25, 26]}}
    scenario = pdsc_jax.load_scenario("icm", changes)
    run = pdsc_jax.sweep({"axes": axes}, scenario, settings=ONLY_RESULTS)
    assert run.results.target_met.tolist() == [False, True]
    assert run.results.on_time_probability[0] == pytest.approx(0.75)
    assert any("In 1 of 2" in notice and "is 75%" in notice for notice in run.notices)
