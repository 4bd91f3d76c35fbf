"""A replay by the year, and the level that would have been cheapest."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pdsc_jax
from tests.records import exports
from tests.running import ROOT, case, faults_of

SEASON = ROOT / "tests" / "records" / "saved" / "season.yaml"
REPLAYED = {"simulation.replay": True, "output.tables": ["results"]}


def test_a_seasonal_history_costs_more_than_a_steady_model_says():
    log = {"kind": "history", "file": SEASON.with_suffix(".csv")}
    log |= {"date": "Date", "quantity": "Quantity"}
    busy = pd.read_csv(log["file"]).Quantity.value_counts()
    steady = {"kind": "table", "values": [0, *busy.index], "weights": [156 - busy.sum(), *busy]}
    scenario = pdsc_jax.load_scenario(SEASON, {"materials.steel.demand": steady})
    run = pdsc_jax.solve(scenario, settings={"simulation.replay": {"steel": log}})
    best, [cheapest] = run["replay"].iloc[0], run["replay_levels"].itertuples()
    assert best.yearly_cost == pytest.approx(best.total_cost / 3)
    assert best.model_cost == run.results.total_cost[0]
    # From a separate implementation, with other random lead times.
    assert (best.yearly_cost, cheapest.yearly_cost) == pytest.approx((54_500, 33_000), rel=0.03)
    assert cheapest.level == 260
    assert "260 units of steel at yard would have been cheapest" in run.summary()
    assert any("far apart" in notice for notice in run.notices)


def scenario_of(amounts, **stages):
    rows = [["Date", "Qty"], *([exports.day(7 * week), n] for week, n in enumerate(amounts))]
    history = {"kind": "history", "file": exports.text_file(rows), "date": "Date"}
    return {
        "project": {"penalty": 500, "tasks": {"t": {"duration": 1, "materials": ["m"]}}},
        "materials": {"m": {"demand": history | {"quantity": "Qty"}, "stages": stages}},
    }


def test_the_cheapest_of_many_levels_is_found():
    amounts = np.random.default_rng(0).integers(1, 300, 52)
    scenario = scenario_of(amounts.tolist(), s={"lead_time": 0, "holding_cost": 52})
    [found] = pdsc_jax.solve(scenario, settings=REPLAYED)["replay_levels"].itertuples()
    # What is used comes back a week later, so a project that needs more than the level is late.
    costs = [np.maximum(s - amounts, 0).sum() + 500 * np.sum(amounts > s) for s in range(300)]
    assert (found.level, found.yearly_cost) == (np.argmin(costs), pytest.approx(min(costs)))


def test_only_a_material_with_one_stocking_stage_gets_a_level():
    free = {"lead_time": 1, "holding_cost": 52}
    scenario = scenario_of([2, 0, 3, 2], far=free | {"levels": [0]}, near=free | {"levels": [1, 9]})
    levels = pdsc_jax.solve(scenario, settings=REPLAYED)["replay_levels"]
    assert levels[["stage", "level"]].to_numpy().tolist() == [["near", 9]]
    scenario = scenario_of([2, 0, 3, 2], far=free, near=free)
    assert pdsc_jax.solve(scenario, settings=REPLAYED)["replay_levels"].empty


def test_a_replay_orders_by_the_rules():
    stage = {"lead_time": 0, "holding_cost": 52, "levels": [3], "minimum_order": 8}
    scenario = scenario_of([2] * 6, s=stage | {"current": 3, "current_up_to": 13})
    replay = pdsc_jax.solve(scenario | {"accept": "all"}, settings=REPLAYED)["replay"]
    # The best plan's weeks end with 1, 7, 5, 3, 1 and 7. Today's store starts at its max.
    assert replay.holding_cost.tolist() == pytest.approx([24, 11 + 9 + 7 + 5 + 3 + 1])


def test_a_seasonal_model_is_replayed_at_about_its_own_cost():
    busy, quiet = ({"kind": "table", "values": [0, 4], "weights": [1, n]} for n in (3, 0.25))
    chances = np.tile(np.repeat([0.75, 0.2], 26), 100)
    periods = np.flatnonzero(np.random.default_rng(0).random(len(chances)) < chances).tolist()
    history = {"length": len(chances), "periods": periods, "quantities": [4] * len(periods)}
    scenario = scenario_of([1], s={"lead_time": 2, "holding_cost": 500, "review": 2})
    scenario["materials"]["m"]["demand"] = {"kind": "seasons", "parts": [busy, quiet]}
    run = pdsc_jax.solve(scenario, settings=REPLAYED | {"simulation.replay": {"m": history}})
    assert run["replay"].yearly_cost.tolist() == pytest.approx(run["replay"].model_cost, rel=0.04)


def test_several_types_are_not_replayed():
    assert "one type only" in faults_of(pdsc_jax.solve, case("firm_types"), settings=REPLAYED)


def test_a_half_finished_replay_of_release_1_is_solved_again(cli):
    folder = shutil.copytree(ROOT / "tests" / "simulation" / "replay_of_release_1", "run")
    before = pdsc_jax.read_run(folder)["replay"]
    Path("run/replay/part-00000001.parquet").unlink()
    assert cli("output.dir=run", "output.resume=true").status == 0
    after = pdsc_jax.read_run(folder)
    assert any("solved again" in notice for notice in after.notices)
    assert after["replay"].total_cost.tolist() == pytest.approx(before.total_cost.tolist())


def test_a_history_that_is_now_read_otherwise_says_how_to_resume():
    scenario = scenario_of([2, 0, 3, 2], s={"lead_time": 0, "holding_cost": 52})
    settings = {"output": {"dir": "run", "resume": True, "report": False, "tables": ["results"]}}
    pdsc_jax.solve(scenario, settings=settings)
    scenario["materials"]["m"]["demand"]["start"] = exports.day(7)
    assert "name no scenario" in faults_of(pdsc_jax.solve, scenario, settings=settings)


def yard(apart, need="demand", jobs="H{hull}", **keys):
    """Ten hulls. With no stock, plate comes 2 weeks late and pipe 3, so each hull ends 3 late."""
    rows = [["Date", "Hull", "Item", "Qty"]]
    for hull in range(10):
        for item, week in (("plate", 10 * hull), ("pipe", 10 * hull + apart(hull))):
            rows.append([exports.day(7 * week), jobs.format(hull=hull, item=item), item, 10 + hull])
    history = {"kind": "history", "file": exports.text_file(rows), "date": "Date", **keys}
    tasks = {"cut": {"duration": 4, "materials": ["plate"]}}
    tasks["fit"] = {"duration": 4, "after": ["cut"], "materials": ["pipe"]}
    materials = {
        item: {
            "order_notice": 0,
            need: history | {"quantity": "Qty", "where": {"Item": item}},
            "stages": {"store": {"lead_time": lead_time, "holding_cost": 700}},
        }
        for item, lead_time in (("plate", 1), ("pipe", 2))
    }
    arrivals = {"arrivals": {"kind": "bernoulli", "mean": 0.1}} if need == "quantity" else {}
    return {"project": {"penalty": 1000, "tasks": tasks}, "materials": materials, **arrivals}


def today(run):
    row = run["replay"].set_index("plan").loc["baseline"]
    return row.projects, row.penalty_cost, any("It counts" in notice for notice in run.notices)


@pytest.mark.parametrize("need", ["demand", "quantity"])
def test_a_job_that_draws_its_materials_in_different_weeks_is_one_project(cli, need):
    scenario = yard(lambda hull: 4, need, project="Hull")
    run = pdsc_jax.solve(scenario, settings=REPLAYED | {"output.dir": "a", "output.report": False})
    assert today(run) == (10, 30_000, False)
    assert cli("--config-path", "a", "output.dir=b").status == 0
    assert today(pdsc_jax.read_run("b")) == today(run)


def test_each_job_bears_its_own_delays_when_jobs_overtake_each_other():
    """Even hulls draw pipe after the next hull. Small hulls are served from stock."""
    scenario = yard(lambda hull: 4 if hull % 2 else 18, project="Hull")
    for item, level in (("plate", 12), ("pipe", 16)):
        scenario["materials"][item]["stages"]["store"]["current"] = level
    # Hulls 3 to 6 lack only plate, and hulls 7 to 9 both.
    assert today(pdsc_jax.solve(scenario, settings=REPLAYED)) == (10, 4 * 2000 + 3 * 3000, False)


@pytest.mark.parametrize("keys", [{}, {"project": "Hull", "jobs": "{item} {hull}"}])
def test_without_shared_jobs_a_period_is_a_project_and_a_split_is_reported(keys):
    for weeks, expected in ((0, (10, 30_000, False)), (4, (20, 50_000, True))):
        run = pdsc_jax.solve(yard(lambda hull, weeks=weeks: weeks, **keys), settings=REPLAYED)
        assert today(run) == expected


def test_stored_projects_are_not_joined_to_other_jobs_of_the_same_number():
    scenario = yard(lambda hull: 4, project="Hull")
    scenario["materials"]["paint"] = scenario["materials"]["pipe"]
    scenario["project"]["tasks"]["fit"]["materials"].append("paint")
    paint = {"length": 95, "periods": [7], "quantities": [5], "projects": [0]}
    run = pdsc_jax.solve(scenario, settings=REPLAYED | {"simulation.replay": {"paint": paint}})
    assert today(run) == (21, 53_000, True)
