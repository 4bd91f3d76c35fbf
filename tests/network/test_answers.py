"""The best levels of networks, beside known answers, the DP and brute force."""

import copy
import json

import numpy as np
import pytest
from hypothesis import given

import pdsc_jax
from tests import made_up as sequences
from tests import reference
from tests.network import made_up
from tests.running import CASES, ONLY_RESULTS, answer, assert_figures, case, levels_in

KNOWN = json.loads((CASES / "networks.json").read_text())
KNOWN = {name: known["results"] for name, known in KNOWN.items() if name != "network_building"}
APART = "network_20", {"project.penalty": 4000}  # its best replies do not meet
FORESEEN = {"information": "delays"}  # which the known answers are for


def changed(name, changes):
    return pdsc_jax.load_scenario(case(name), {"shortages": "independent"} | changes)


def assert_is_cheapest(scenario, plans):
    row, least = answer(scenario), min(figures["total_cost"] for _, figures in plans)
    chosen = levels_in(row, scenario)
    assert_figures(row, next(f for levels, f in plans if levels == chosen) | {"gap": 0})
    assert row.total_cost == pytest.approx(least, rel=1e-8)
    assert reference.stock_of(chosen) == reference.stock_of(reference.cheapest(plans)[0])
    return row


@pytest.mark.parametrize("name", KNOWN)
def test_known_answers(name):
    source, changes = APART if "apart" in name else (name, {})
    scenario, expected = changed(source, changes | FORESEEN), dict(KNOWN[name], gap=0)
    row, _ = answer(scenario), expected.pop("exact")
    assert row.exact == (len(scenario.materials) == 1 and not scenario.project.early_start)
    assert_figures(row, expected, tolerance=1e-6)


def test_the_gpus_spelling_gives_a_known_answer(gpu_tiles):
    row = answer(changed("network_3", {}))
    assert row.total_cost == pytest.approx(KNOWN["network_3"]["total_cost"])


@given(sequences.seeds)
def test_a_sequence_with_one_material_equals_the_dp(seed):
    sequence = sequences.scenario(seed, 1, levels=0, convex=True, information="delays")
    sequence["project"]["early_start"] = False
    network, after, start = copy.deepcopy(sequence), [], 0
    for name, task in network["project"]["tasks"].items():
        start += task.pop("buffer")
        task |= {"after": after, "not_before": start}
        after, start = [name], start + task["duration"]
    row, expected = answer(network), answer(sequence)
    assert row.exact
    assert_figures(
        row,
        expected[["total_cost", "baseline_cost", *expected.filter(like="stock").index]].to_dict(),
    )


@given(sequences.seeds)
def test_the_search_equals_brute_force(seed):
    scenario = made_up.scenario(seed, materials=3, levels=4)
    assert_is_cheapest(scenario, list(made_up.every_plan(scenario)))


@given(sequences.seeds)
def test_the_search_equals_brute_force_with_two_stages(seed):
    scenario = made_up.scenario(seed, materials=2, stages=2)
    assert_is_cheapest(scenario, list(made_up.every_plan(scenario)))


@given(sequences.seeds)
def test_a_service_target_equals_brute_force(seed):
    scenario = made_up.scenario(seed, materials=3, levels=4)
    scenario["project"]["penalty"] = [20]
    plans = list(made_up.every_plan(scenario))
    chances = [figures["on_time_probability"] for _, figures in plans]
    for target in (np.quantile(chances, 0.7), 1):
        scenario["project"]["min_on_time"] = min(float(target), 1)
        goal = min(target, max(chances)) - 1e-9
        row = assert_is_cheapest(
            scenario, [p for p in plans if p[1]["on_time_probability"] >= goal]
        )
        assert row.target_met == (max(chances) >= target - 1e-9)


@given(sequences.seeds)
def test_no_level_beyond_the_first_guess_is_missed(seed):
    scenario = made_up.scenario(seed, materials=2, levels=0)
    scenario["project"]["penalty"] = [1e5]
    plans = list(made_up.every_plan(scenario, most_lots=13))  # no demand can exhaust 12 lots
    assert_is_cheapest(scenario, plans)


def test_free_stock_ends_the_search_with_the_least_that_serves():
    row = answer(
        changed(
            "network_foundry",
            {
                "materials.castings.stages.depot.holding_cost": 0,
                "materials.castings.finishing.holding_cost": 0,
            },
        )
    )
    assert (row.total_cost, row.gap) == pytest.approx((0, 0), abs=1e-6)
    assert row.stock_castings_depot == 240  # ordered 3 + 1 periods ahead, so 4 of the largest


def test_a_project_without_materials_pays_for_a_tight_due_date():
    tasks = {"a": {"duration": 3.5, "crash_costs": [10, 30]}, "b": {"duration": 1, "after": []}}
    project = {"penalty": 20, "due_date": 2, "tasks": tasks}
    run = pdsc_jax.solve({"projects_per_year": 2, "project": project})
    assert_figures(run.results.iloc[0], {"crashing_cost": 10, "penalty_cost": 40})
    assert run["tasks"].total_float.tolist() == [0, 2.5]


def test_one_material_is_exact_and_what_is_crashed_before_its_delay_is_known_is_spent():
    scenario = changed("network_foundry", {}).model_dump(mode="json")
    scenario["project"]["tasks"] = {
        "long": {"duration": 9, "crash_costs": [10]},
        "own": {"duration": 2, "not_before": 3, "materials": ["castings"], "after": []},
    }
    axes = {
        "information": {"set": "information", "values": ["none", "delays"]},
        "due": {"set": "project.due_date", "values": [8, 9]},
        "penalty": {"set": "project.penalty", "values": [5, 50]},
    }
    results = pdsc_jax.sweep({"axes": axes}, scenario, settings=ONLY_RESULTS).results
    assert results.exact.tolist() == [True] * 8
    late, known = results.baseline_cost.to_numpy().reshape(2, 4)
    assert late[1] > known[1]  # only there is `long` crashed, in vain if the castings are late
    assert np.delete(late, 1) == pytest.approx(np.delete(known, 1))


def test_a_search_that_is_cut_short_says_how_far_it_may_be_off():
    scenario = changed(APART[0], APART[1] | FORESEEN)
    run = pdsc_jax.solve(scenario, settings=ONLY_RESULTS | {"engine.time_limit": 1e-6})
    row, least = run.results.iloc[0], KNOWN["network_apart"]["total_cost"]
    assert row.gap > 0
    assert row.total_cost / (1 + row.gap) <= least <= row.total_cost * (1 + 1e-9)
    assert "not proven" in " ".join(run.notices)


def test_every_scenario_of_a_sweep_is_as_if_solved_alone(as_if_large):
    paths = {
        "project.penalty": [900, 4000],
        "project.due_date": [22, 24],
        "project.tasks.roof.duration": [2.4, 3],
        "materials.timber.order_notice": [2, 5],
        "materials.windows.stages.yard.lead_time.high": [9, 12],
        "materials.tiles.finishing.holding_cost": [0, 900],
    }
    axes = {
        f"x{i}": {"set": path, "values": values} for i, (path, values) in enumerate(paths.items())
    }
    house = pdsc_jax.load_scenario("house", {"project.early_start": False})
    results = pdsc_jax.sweep({"axes": axes}, house, settings=ONLY_RESULTS).results
    for _, row in results[::9].iterrows():
        alone = answer(
            pdsc_jax.load_scenario(house, dict(zip(paths, row[list(axes)], strict=True)))
        )
        assert_figures(row, alone.drop(["scenario_id", "exact"]).to_dict())


def test_the_tight_shapes_of_a_large_run_give_the_same_answer(request):
    scenario = changed(
        "network_foundry",
        {"materials.castings.lot": 1, "project.min_on_time": 1, "project.penalty": 900},
    )
    expected = answer(scenario)
    request.getfixturevalue("as_if_large")
    assert_figures(answer(scenario), expected.to_dict())


def test_a_chain_of_20_000_tasks_is_solved():
    scenario = changed("network_icm", {}).model_dump(mode="json")
    _, last = scenario["project"]["tasks"]
    chain = {f"t{i}": {"duration": 0, "after": f"t{i - 1}" if i else last} for i in range(19_998)}
    scenario["project"]["tasks"] |= chain
    assert answer(scenario).total_cost == pytest.approx(KNOWN["network_icm"]["total_cost"])
