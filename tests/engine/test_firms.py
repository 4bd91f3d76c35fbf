"""Types of project, ordering rules, seasons and shortages together."""

import copy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import pdsc_jax
from tests import made_up
from tests.firm_reference import Firm
from tests.made_up import seeds
from tests.running import answer, assert_figures, case


@given(seeds)
def test_a_firm_equals_brute_force(seed):
    scenario = made_up.firm(seed)
    row, firm = answer(scenario), Firm(scenario)
    totals = firm.every_plan()
    assert_figures(row, {"total_cost": min(totals.values()), "baseline_cost": firm.baseline()})
    assert_figures(row, {"total_cost": totals[row.stock_m0_s, row.stock_m1_s], "gap": 0})


def as_types(scenario, **rates):
    rest = {key: value for key, value in scenario.items() if key not in ("project", "arrivals")}
    each = {name: scenario["project"] | {"projects_per_year": rate} for name, rate in rates.items()}
    return rest | {"projects": each}


def of_one_stream(seed, shortages):
    scenario = made_up.in_series(seed, 2, levels=0, information="none", shortages=shortages)
    del scenario["projects_per_year"]
    for material in scenario["materials"].values():
        material["quantity"] = material.pop("demand", None) or material["quantity"]
    return scenario | {"arrivals": {"kind": "poisson", "mean": 0.5}}


@pytest.mark.parametrize("shortages", ["independent", "together"])
@settings(max_examples=2)
@given(seeds)
def test_one_type_is_a_project_and_two_equal_types_are_one_at_twice_the_rate(shortages, seed):
    scenario = of_one_stream(seed, shortages)
    expected = answer(scenario).to_dict()
    assert_figures(answer(as_types(scenario, only=26)), expected, 1e-7)
    assert_figures(answer(as_types(scenario, one=13, other=13)), expected, 1e-7)


@pytest.mark.parametrize("shortages", ["independent", "together"])
@settings(max_examples=2)
@given(seeds)
def test_equal_seasons_are_none(shortages, seed):
    scenario = of_one_stream(seed, shortages)
    scenario["materials"]["m0"]["stages"]["s0"] |= {"review": 3, "minimum_order": 5}
    seasons = {"kind": "seasons", "parts": [scenario["arrivals"]] * 5}
    assert_figures(answer(scenario | {"arrivals": seasons}), answer(scenario).to_dict(), 1e-7)


def test_stages_above_one_with_rules_only_add_their_lead_times():
    rules = {"holding_cost": 199.2, "review": 2, "order_multiple": 30, "current": 80}
    ruled = pdsc_jax.load_scenario("icm", {"materials.steel.stages.service_center": rules})
    alone = ruled.model_dump(mode="json")
    stages = alone["materials"]["steel"]["stages"]
    del stages["producer"]
    stages["service_center"]["lead_time"] = {"kind": "uniform", "low": 4, "high": 6}
    assert_figures(answer(ruled), answer(alone).to_dict())


@settings(max_examples=3)
@given(seeds)
def test_together_the_search_still_finds_the_best_and_each_material_keeps_its_figures(seed):
    scenario = made_up.firm(seed, shortages="together")
    tables = {"output.tables": ["results", "delays"]}
    run = pdsc_jax.solve(scenario, settings=tables)
    stages = {name: keys["stages"]["s"] for name, keys in scenario["materials"].items()}
    axes = {
        name: {"set": f"materials.{name}.stages.s.levels", "values": [[n] for n in stage["levels"]]}
        for name, stage in stages.items()
    }
    every = pdsc_jax.sweep(
        {"axes": axes}, scenario, settings={"output.tables": ["results"]}
    ).results
    assert_figures(run.results.iloc[0], {"total_cost": every.total_cost.min(), "gap": 0})
    apart = copy.deepcopy(scenario) | {"shortages": "independent"}
    for name, keys in apart["materials"].items():
        keys["stages"]["s"]["levels"] = [run.results[f"stock_{name}_s"][0]]
    pd.testing.assert_frame_equal(run["delays"], pdsc_jax.solve(apart, settings=tables)["delays"])


def test_each_types_target_is_met_at_the_least_cost():
    scenario = pdsc_jax.load_scenario(case("firm_shifted")).model_dump(mode="json")
    levels = {"set": "materials.steel.stages.yard.levels", "values": [[n] for n in range(16, 30)]}
    tables = {"output.tables": ["results", "projects"]}
    every = pdsc_jax.sweep({"axes": {"level": levels}}, scenario, settings=tables)
    chances = every["projects"].query("plan == 'optimal'").on_time_probability.to_numpy()
    meets = (chances.reshape(-1, 2) >= [0.9, 0.99]).all(axis=1)
    for name, target in (("early", 0.9), ("late", 0.99)):
        scenario["projects"][name]["min_on_time"] = target
    row = answer(scenario)
    assert row.total_cost > np.min(every.results.total_cost)
    assert_figures(row, {"total_cost": every.results.total_cost[meets].min(), "gap": 0})
