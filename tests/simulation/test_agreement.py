"""Simulated figures beside exact ones."""

import json

import numpy as np
import pytest
from hypothesis import given

import pdsc_jax
from pdsc_jax.run import simulated
from pdsc_jax.simulation.estimates import Sample
from pdsc_jax.simulation.system import Plan
from tests import made_up
from tests.records import exports
from tests.running import CASES, assert_same_tables, case, faults_of

NAMES = [n for n in json.loads((CASES / "expected.json").read_text()) if "search" not in n]
FIRMS = ["types", "packs", "review", "min_max", "seasons", "shifted", "mixed"]
TABLES = {"output.tables": ["simulation", "risk"]}


def checked(scenario, periods=1_000_000, **settings):
    run = pdsc_jax.simulate(scenario, periods=periods, settings=TABLES | settings)
    rows = run["simulation"].set_index("metric")
    return run, rows.assign(error=rows.simulated - rows.exact)


def assert_agreement(scenario, periods=1_000_000):
    rows = checked(pdsc_jax.load_scenario(scenario, {"shortages": "independent"}), periods)[1]
    # The second term is for costs so rare that the sample has none, and so no standard error.
    rare = np.where(rows.index.str.contains("cost|saving"), 1e-4 * rows.exact.total_cost, 1e-4)
    assert (rows.error.abs() <= 4 * rows.std_error + rare).all()
    assert rows.std_error.total_cost < 0.02 * rows.exact.total_cost


@pytest.mark.parametrize("name", [*NAMES, *(f"firm_{name}" for name in FIRMS)])
def test_every_case_agrees_within_sampling_error(name):
    assert_agreement(case(name))


@given(made_up.seeds)
def test_random_firms_agree_within_sampling_error(seed):
    assert_agreement(made_up.firm(seed), 300_000)


@pytest.mark.parametrize("rule", ["minimum_order", "order_multiple", "current_up_to"])
def test_an_order_that_lasts_longer_than_a_replication_biases_nothing(rule):
    stage = {"lead_time": 3, "holding_cost": 10, "levels": [2], "current": 2, rule: 400}
    demand = {"kind": "table", "values": [0, 2, 4], "weights": [4, 2, 1]}
    project = {"penalty": 500, "tasks": {"t": {"duration": 1, "materials": ["m"]}}}
    materials = {"m": {"demand": demand, "stages": {"s": stage}}}
    assert_agreement({"project": project, "materials": materials, "accept": "all"})


def test_a_season_without_demand_and_a_type_without_materials():
    busy = {"kind": "table", "values": [0, 2], "weights": [1, 3]}
    store = {"stages": {"s": {"lead_time": 3, "holding_cost": 300}}}
    project = {"penalty": 500, "tasks": {"t": {"duration": 1, "materials": ["m"]}}}
    seasonal = store | {"demand": {"kind": "seasons", "parts": [busy, 0]}}
    assert_agreement({"project": project, "materials": {"m": seasonal}}, 200_000)
    tasks = {"a": {"duration": 3, "crash_costs": [50]}, "b": {"duration": 1, "after": ["a"]}}
    rushed = {"penalty": 70, "due_date": 2, "tasks": tasks, "projects_per_year": 9}
    projects = {"house": project | {"projects_per_year": 20}, "shed": rushed}
    firm = {"projects": projects, "materials": {"m": store | {"quantity": 1}}, "accept": "all"}
    assert_agreement(firm, 200_000)


def test_a_wrong_level_is_detected(monkeypatch):
    def a_lot_short(levels, rules):
        return Plan({name: np.maximum(lots - 1, 0) for name, lots in levels.items()}, rules)

    monkeypatch.setattr(simulated, "Plan", a_lot_short)
    run, rows = checked("icm")
    assert rows.error.holding_cost < -10 * rows.std_error.holding_cost
    assert any("standard errors from the exact" in notice for notice in run.notices)


def test_a_seed_repeats_and_another_does_not():
    first, again, other = (checked("icm", 20_000, **{"simulation.seed": s}) for s in (1, 1, 2))
    assert_same_tables(first[0], again[0], exact=True)
    assert first[1].simulated.total_cost != other[1].simulated.total_cost


def test_the_optimum_and_the_baseline_share_their_random_numbers():
    scenario = pdsc_jax.load_scenario("icm", {"materials.steel.stages.service_center.current": 140})
    rows = checked(scenario, 20_000)[1]
    assert (rows.simulated.saving, rows.std_error.saving) == (0, 0)


def test_shared_arrivals_lower_the_shipyards_cost():
    scenario = pdsc_jax.load_scenario("shipyard", {"shortages": "independent"})
    rows = checked(scenario, **{"simulation.arrivals": "shared"})[1]
    assert rows.error.total_cost < -4 * rows.std_error.total_cost


def test_crossing_matters_only_where_lead_times_are_random():
    crossing = {"simulation.lead_times": "crossing"}
    random, fixed = (checked(s, **crossing)[1] for s in ("icm", case("published_serial")))
    assert abs(random.error.baseline_cost) > 4 * random.std_error.baseline_cost
    assert abs(fixed.error.total_cost) < 4 * fixed.std_error.total_cost


def test_risk_of_a_project_without_stock_follows_the_papers_delays():
    risk = checked("icm")[0]["risk"].set_index(["plan", "horizon"])
    # Delays of 0 to 3 weeks have chances of 1, 2, 2 and 1 sixths, and are crashed away.
    project = risk.loc["baseline", "project"]
    assert project[["p80", "p95", "worst_5_percent_mean"]].tolist() == pytest.approx(
        [11_000, 17_500, 17_500]
    )
    assert risk.loc["optimal", "year"]["mean"] == pytest.approx(24_164, rel=0.01)


def test_percentiles_of_a_known_sample():
    sample = Sample()
    for half in np.arange(1.0, 101).reshape(2, 50):
        sample.add(half)
    assert sample.summary() == pytest.approx([50.5, 50, 80, 95, 99, 98])


def test_a_sweep_simulates_each_scenario():
    sweep = {"axes": {"due": {"set": "project.due_date", "values": [24, 26]}}}
    run = pdsc_jax.sweep(sweep, settings=TABLES | {"simulation.periods": 5000})
    totals = run["simulation"].query("metric == 'total_cost'")
    assert totals.exact.tolist() == pytest.approx(run.results.total_cost.tolist())


def test_replay_of_a_history_worked_by_hand():
    rows = [["Date", "Qty"], *([exports.day(7 * week), 2] for week in (0, 1, 5))]
    history = {"kind": "history", "file": exports.text_file(rows), "date": "Date"}
    stage = {"lead_time": 1, "holding_cost": 52, "levels": [2]}
    scenario = {
        "project": {"penalty": 100, "tasks": {"t": {"duration": 1, "materials": ["m"]}}},
        "materials": {"m": {"demand": history | {"quantity": "Qty"}, "stages": {"s": stage}}},
    }
    replay = pdsc_jax.solve(scenario, settings={"simulation.replay": True})["replay"]
    # With 2 in stock, only the second project waits, for a week, and weeks 3 and 4 end with 2
    # on hand. With none, each of the three waits for two weeks.
    assert replay[["holding_cost", "penalty_cost"]].to_numpy().tolist() == [[4, 100], [0, 600]]
    assert "no dated history" in faults_of(pdsc_jax.solve, settings={"simulation.replay": True})
