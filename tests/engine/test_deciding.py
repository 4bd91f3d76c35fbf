"""The tables behind the page's decision, each beside the plain NumPy model."""

import copy
import itertools

import pytest
from hypothesis import given, settings

import pdsc_jax
from tests import made_up, reference
from tests.made_up import seeds
from tests.network import made_up as made_up_network
from tests.running import assert_figures, faults_of, levels_in


def test_sizing_for_the_tasks_start_loses_far_less_than_serving_at_once():
    shipyard = pdsc_jax.load_scenario("shipyard", {"shortages": "independent"})
    costs = (
        pdsc_jax.solve(shipyard, settings={"output.tables": ["plans"]})["plans"]
        .set_index("plan")
        .total_cost
    )
    losses = (costs - costs.optimal).round()
    assert (losses.separate_on_time, losses.separate) == (5_919, 142_746)


@given(seeds)
def test_separate_on_time_holds_the_least_that_comes_in_time(seed):
    scenario = made_up.scenario(seed, materials=1, levels=4, separate_service=0.8)
    scenario["project"]["tasks"]["t0"]["buffer"] = 6  # so that stock can bring it in time
    model = reference.Model(scenario)

    def in_time(levels):
        return sum(p for p, _, delay in model.deliveries(levels)["m0"] if delay <= 0)

    plans = [(in_time(levels), figures["holding_cost"]) for levels, figures in model.every_plan()]
    needed = min(0.8, max(plans)[0]) - 1e-9
    row = pdsc_jax.solve(scenario)["plans"].set_index("plan").loc["separate_on_time"]
    assert in_time(levels_in(row, scenario)) >= needed
    assert row.holding_cost == pytest.approx(min(cost for share, cost in plans if share >= needed))


@settings(max_examples=3)
@given(seeds)
def test_each_change_is_costed_last_and_first(seed):
    scenario = made_up.in_series(seed, 3, information="none")
    run, model = pdsc_jax.solve(scenario), reference.Model(scenario)
    best, today = levels_in(run.results.iloc[0], scenario), model.current()

    def cost(levels):
        return model.figures(levels)["total_cost"]

    assert list(run["changes"].material) == list(best)
    for _, row in run["changes"].iterrows():
        name = row.material
        expected = {
            "saving": cost(best | {name: today[name]}) - cost(best),
            "saving_alone": cost(today) - cost(today | {name: best[name]}),
        }
        assert_figures(row, expected, 1e-6)


@settings(max_examples=4)
@given(seeds)
def test_the_dates_of_finishing_with_and_without_crashing(seed):
    scenario = made_up.in_series(seed, 2, information="none")
    run = pdsc_jax.solve(scenario)
    for plan, rows in run["finish"].groupby("plan"):
        levels = levels_in(run["plans"].set_index("plan").loc[plan], scenario)
        late = run["lateness"].query("plan == @plan").set_index("lateness").probability
        found = rows.probability.groupby(rows.past_due.clip(lower=0)).sum()
        assert found[found > 1e-14].to_dict() == pytest.approx(late.to_dict())
        for past_due in rows.past_due:
            moved = copy.deepcopy(scenario)
            moved["project"]["due_date"] += past_due
            by_then = reference.Model(moved, crashing=False).figures(levels)["on_time_probability"]
            ended = rows.probability_uncrashed[rows.past_due <= past_due].sum()
            assert ended == pytest.approx(by_then, abs=1e-9)


@settings(max_examples=4)
@given(seeds)
def test_a_networks_dates_of_finishing(seed):
    scenario = made_up_network.scenario(seed)
    run = pdsc_jax.solve(scenario)
    rows = run["finish"].query("plan == 'optimal'")
    best, late = levels_in(run.results.iloc[0], scenario), rows.past_due.clip(lower=0)
    for name, recovery in (
        ("probability", made_up_network.recovery),
        ("probability_uncrashed", made_up_network.recovery_without_crashing),
    ):
        [figures] = (
            f for plan, f in made_up_network.every_plan(scenario, 0, recovery) if plan == best
        )
        found = {
            "on_time_probability": rows[name][late == 0].sum(),
            "expected_lateness": rows[name] @ late,
        }
        assert_figures(figures, found)


def scaled(factor):
    """The scenario, and each input multiplied by hand. All values stay whole at 0.8 and 1.2."""

    def scenario(projects=1, quantities=1, lead_times=1, holding=1, crashing=1, penalty=1):
        def material(sizes, lead_time, cost):
            amounts = {"kind": "table", "values": [round(n * quantities) for n in sizes]}
            stage = {"lead_time": round(lead_time * lead_times), "holding_cost": cost * holding}
            return {
                "lot": 1,
                "quantity": amounts | {"weights": [2, 1]},
                "stages": {"yard": stage},
                "finishing": {"lead_time": 0, "holding_cost": [30 * holding]},
            }

        tasks = {"dig": {"duration": 3}}
        for name in "ab":
            costs = [700 * crashing, 1500 * crashing]
            tasks[name] = {"duration": 3, "materials": [name], "crash_costs": costs}
        return {
            "shortages": "independent",
            "arrivals": {"kind": "poisson", "mean": 0.3 * projects},
            "project": {"penalty": [2000 * penalty], "tasks": tasks},
            "materials": {"a": material((5, 10), 5, 200), "b": material((5, 15), 10, 90)},
        }

    names = "projects", "quantities", "lead_times", "holding_costs", "crash_costs", "penalty"
    return {name: scenario(*[1] * i, factor) for i, name in enumerate(names)}


def test_the_tornado_costs_the_best_levels_with_each_input_changed():
    scenario = scaled(1)["penalty"]
    run = pdsc_jax.solve(scenario)
    best, rows = levels_in(run.results.iloc[0], scenario), run["tornado"]
    assert min(best.values()) > (0,)
    assert {*zip(rows.input, rows.factor, strict=True)} == {
        *itertools.product(scaled(1), (0.8, 1.2))
    }
    for _, row in rows.iterrows():
        figures = reference.Model(scaled(row.factor)[row.input]).figures(best)
        assert_figures(row, {n: figures[n] for n in ("total_cost", "on_time_probability")})


def test_the_tornado_is_for_one_scenario():
    asked = {"output.tables": ["tornado"]}
    assert "needs a single scenario" in faults_of(pdsc_jax.sweep, "duedate", settings=asked)
