"""The tables that explain an answer, each beside the plain NumPy model."""

import numpy as np
import pytest
from hypothesis import given, settings

import pdsc_jax
from tests import made_up, reference
from tests.made_up import seeds
from tests.running import assert_figures, levels_in


def check_plans(run, scenario, model):
    plans = {row.plan: row for _, row in run["plans"].iterrows()}
    assert list(plans)[:5] == ["optimal", "baseline", "no_stock", "separate", "no_crashing"]
    assert list(plans)[5:] == ["separate_on_time"]
    rigid = reference.Model(scenario, crashing=False)
    for name, row in plans.items():
        costed = rigid if name == "no_crashing" else model
        assert_figures(row, costed.figures(levels_in(row, scenario)))
    least = reference.cheapest(rigid.every_plan())[1]["total_cost"]
    assert_figures(plans["no_crashing"], {"total_cost": least})
    assert reference.stock_of(levels_in(plans["no_stock"], scenario)) == 0
    return {name: levels_in(row, scenario) for name, row in plans.items()}


def check_curves(run, scenario, model, best):
    for _, row in run["curves"].iterrows():
        levels = list(best[row.material])
        levels[list(scenario["materials"][row.material]["stages"]).index(row.stage)] = row.level
        figures = model.figures(best | {row.material: levels})
        assert_figures(row, {name: figures[name] for name in figures if name in row})


def check_materials(run, model, plans):
    for _, row in run["materials"].query("plan != 'no_crashing'").iterrows():
        levels, chain = plans[row.plan], model.chains[row.material]
        deliveries = model.deliveries(levels)
        own, needing = deliveries[row.material], 1 - chain.quantity[0]
        late = sum(p for p, _, delay in own if delay > 0)
        punctual = deliveries | {row.material: [(p, q, min(delay, 0)) for p, q, delay in own]}
        totals = [model.figures(levels, given)["total_cost"] for given in (deliveries, punctual)]
        sizes = [(q, p) for q, p in reference.support(chain.quantity) if q]
        served = sum(p * chain.service(levels[row.material], q)[0] for q, p in sizes)
        expected = {
            "on_hand": sum(chain.on_hand(levels[row.material])),
            "served_at_once": served / needing,
            "delay_probability": late / needing,
            "delay_cost": totals[0] - totals[1],
        }
        if late > 1e-9:
            expected["mean_delay"] = sum(p * delay for p, _, delay in own if delay > 0) / late
        assert_figures(row, expected, 1e-7)
        listed = run["delays"].query("material == @row.material and plan == @row.plan")
        for delay, chance in zip(listed.delay, listed.probability, strict=True):
            assert chance == pytest.approx(sum(p for p, _, d in own if d == delay) / needing)
        assert listed.empty or listed.probability.sum() == pytest.approx(1)


def check_forward_pass(run, scenario, model):
    """The policy's visits and the lateness must add up to what the backward pass found."""
    result, tasks = run.results.iloc[0], scenario["project"]["tasks"]
    crashing = sum(
        row.probability * sum(tasks[row.task]["crash_costs"][: row.crash])
        for row in run["policy"].itertuples()
    )
    late = run["lateness"].query("plan == 'optimal'")
    found = {
        "crashing_cost": model.projects * crashing,
        "expected_lateness": late.lateness @ late.probability,
        "on_time_probability": late.probability[late.lateness == 0].sum(),
    }
    assert_figures(result, found)
    assert np.allclose(run["policy"].groupby("task").probability.sum(), 1)


@pytest.mark.parametrize("information", ["none", "quantities", "delays"])
@settings(max_examples=3)
@given(seeds)
def test_every_table(information, seed):
    scenario = made_up.in_series(seed, 2, information=information)
    run, model = pdsc_jax.solve(scenario), reference.Model(scenario)
    plans = check_plans(run, scenario, model)
    check_curves(run, scenario, model, plans["optimal"])
    check_materials(run, model, plans)
    check_forward_pass(run, scenario, model)


@pytest.mark.parametrize("target", [0.5, 0.95])
def test_separate_planning_holds_the_least_that_serves_the_target(target):
    scenario = made_up.scenario(5, materials=1, levels=0, separate_service=target)
    scenario["materials"]["m0"]["stages"] = {
        "mill": {"lead_time": 2, "holding_cost": 100},
        "yard": {"lead_time": 1, "holding_cost": 150},
    }
    model = reference.Model(scenario)
    chain, sizes = model.chains["m0"], reference.support(model.chains["m0"].quantity)

    def served(levels):
        share = sum(p * chain.service(levels["m0"], q)[0] for q, p in sizes if q)
        return share / (1 - chain.quantity[0])

    enough = [f["holding_cost"] for levels, f in model.every_plan(14) if served(levels) >= target]
    row = pdsc_jax.solve(scenario)["plans"].set_index("plan").loc["separate"]
    assert row.holding_cost == pytest.approx(min(enough))


def test_the_icm_rule_is_to_crash_what_was_lost():
    policy = pdsc_jax.solve("icm")["policy"].query("task == 'framing_onward'")
    assert dict(zip(policy.behind, policy.crash, strict=True)) == {0: 0, 1: 1, 2: 2, 3: 3}
