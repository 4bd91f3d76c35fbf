"""The engine beside the plain NumPy model, and that model beside every possible policy."""

import copy
import itertools
import math

import pytest
from hypothesis import given, settings

import pdsc_jax
from tests import made_up, reference
from tests.made_up import seeds
from tests.running import answer, assert_figures, levels_in


def assert_optimal(row, scenario, most_lots=0):
    model, levels = reference.Model(scenario), levels_in(row, scenario)
    best, figures = reference.cheapest(model.every_plan(most_lots))
    assert_figures(row, model.figures(levels))
    assert_figures(row, {"total_cost": figures["total_cost"], "gap": 0})
    assert_figures(row, {"baseline_cost": model.figures(model.current())["total_cost"]})
    assert reference.stock_of(levels) == reference.stock_of(best)


@pytest.mark.parametrize("convex", [True, False])
@pytest.mark.parametrize("information", ["none", "quantities", "delays"])
@settings(max_examples=settings().max_examples // 2)
@given(seeds)
def test_two_materials_with_listed_levels(information, convex, seed):
    scenario = made_up.scenario(seed, information=information, convex=convex)
    assert_optimal(answer(scenario), scenario)


@given(seeds)
def test_a_chain_of_up_to_four_stages(seed):
    scenario = made_up.scenario(seed, materials=1, stages=4)
    assert_optimal(answer(scenario), scenario)


@given(seeds)
def test_auto_is_the_best_of_all_levels_even_from_a_poor_first_guess(monkeypatch, seed):
    for module in ("best", "one_material"):
        monkeypatch.setattr(f"pdsc_jax.engine.search.{module}.first_reach", lambda *_, **__: (3,))
    scenario = made_up.scenario(seed, materials=1, stages=1, levels=0)
    assert_optimal(answer(scenario), scenario, most_lots=30)


@pytest.mark.parametrize(("materials", "stages"), [(1, 3), (2, 1)])
@settings(max_examples=settings().max_examples // 4)
@given(seeds)
def test_kernels_as_compiled_for_large_runs(as_if_large, materials, stages, seed):
    scenario = made_up.scenario(seed, materials=materials, stages=stages)
    assert_optimal(answer(scenario), scenario)


@pytest.mark.parametrize("information", ["none", "quantities", "delays"])
@settings(max_examples=settings().max_examples // 4)
@given(seeds)
def test_several_auto_materials_from_a_poor_first_guess(monkeypatch, information, seed):
    monkeypatch.setattr("pdsc_jax.engine.search.best.first_reach", lambda *_, **__: (2,))
    scenario = made_up.in_series(seed, 2, levels=0, information=information)
    row = answer(scenario)
    listed = copy.deepcopy(scenario)
    for material in listed["materials"].values():
        material["stages"]["s0"]["levels"] = [material["lot"] * lots for lots in range(31)]
    assert_figures(row, answer(listed).to_dict())


def test_auto_reaches_far_past_the_usual_need():
    changes = {"project.penalty": 1e13, "project.tasks.framing_onward.crash_costs": []}
    changes |= {"materials.steel.demand": {"kind": "poisson", "mean": 3}, "materials.steel.lot": 1}
    scenario = pdsc_jax.load_scenario("study", changes)
    listed = {"materials.steel.stages.service_center.levels": list(range(120))}
    row, ladder = answer(scenario), answer(pdsc_jax.load_scenario(scenario, listed))
    assert 35 < row.stock_steel_service_center == ladder.stock_steel_service_center < 119


def test_free_stock_takes_the_least_that_is_as_good():
    scenario = made_up.scenario(3, materials=1, stages=1, levels=0)
    scenario["materials"]["m0"]["stages"]["s0"]["holding_cost"] = 0
    assert_optimal(answer(scenario), scenario, most_lots=30)


@pytest.mark.parametrize(
    "law",
    [
        7,
        {"kind": "table", "values": [0, 2.5, 9, 9.5], "weights": [3, 1, 2, 0.5]},
        {"kind": "uniform", "low": 0, "high": 7},
        {"kind": "bernoulli", "mean": 0.3},
        {"kind": "poisson", "mean": 3.5},
        {"kind": "normal", "mean": 3, "sd": 2},
        {"kind": "gamma", "mean": 4, "sd": 1.5},
        {"kind": "lognormal", "mean": 4, "sd": 1},
        {"kind": "negative_binomial", "mean": 3, "sd": 2},
        {"kind": "triangular", "low": 1, "mode": 2.5, "high": 8},
    ],
    ids=lambda law: law["kind"] if isinstance(law, dict) else "number",
)
def test_every_kind_as_demand_and_as_lead_time(law):
    stage = {"lead_time": law, "holding_cost": 90, "levels": [0, 12, 24]}
    task = {"duration": 3, "buffer": 2, "materials": ["m"], "crash_costs": [70, 90]}
    scenario = {
        "project": {"penalty": 100, "tasks": {"t": task}},
        "materials": {"m": {"lot": 2, "demand": law, "order_delay": 0, "stages": {"s": stage}}},
    }
    assert_optimal(answer(scenario), scenario)


@given(seeds)
def test_no_policy_beats_the_engines(seed):
    """Every rule from periods behind to crashing, for both tasks, costed path by path."""
    scenario = made_up.in_series(seed, 2, levels=1, information="none")
    scenario["project"]["early_start"] = False
    for material in scenario["materials"].values():
        material["stages"]["s0"]["lead_time"] = {"kind": "uniform", "low": 0, "high": 1}
        material |= {"delivery_time": 0, "finishing": material["finishing"] | {"lead_time": 0}}
    scenario["materials"]["m0"]["order_delay"], scenario["materials"]["m1"]["order_delay"] = 0, 2
    row, model = answer(scenario), reference.Model(scenario)
    paths = list(itertools.product(*model.deliveries(levels_in(row, scenario)).values()))

    def cost(rules, path):
        behind = paid = 0
        for task, rule, (_, units, delay) in zip(model.tasks, rules, path, strict=True):
            behind = max(behind, 0)
            paid += model.waiting(task["materials"][0], units, behind - delay)
            behind = max(behind, delay)
            paid += sum(task["crash_costs"][: rule[behind]])
            behind -= rule[behind]
        return paid + reference.first_entries(model.project["penalty"], behind - model.slack)

    rules = [itertools.product(range(len(t["crash_costs"]) + 1), repeat=3) for t in model.tasks]
    least = min(
        sum(math.prod(step[0] for step in path) * cost(policy, path) for path in paths)
        for policy in itertools.product(*rules)
    )
    assert row.total_cost - row.holding_cost == pytest.approx(model.projects * least, abs=1e-6)


def test_a_project_without_materials_only_crashes(as_if_large):
    task = {"duration": 5, "crash_costs": [10, 500]}
    project = {"due_date": 3, "penalty": 100, "tasks": {"only": task}}
    row = answer({"projects_per_year": 2, "project": project})
    assert_figures(row, {"crashing_cost": 20, "penalty_cost": 200, "expected_lateness": 1})
