"""A network's tables, words and simulation."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pdsc_jax
from tests import reference
from tests.network import made_up
from tests.running import CASES, assert_same_tables, case, faults_of, program

INDEPENDENT = "scenario.shortages=independent", "output=lean"


def test_the_tables_of_a_network_worked_by_hand():
    run = pdsc_jax.solve(case("network_foundry"))
    tasks = run["tasks"].set_index("task")
    assert tasks.start.tolist() == [0, 0, 2, 3, 4, 4, 8, 13]
    assert tasks.total_float.tolist() == [0, 1, 0, 1, 0, 6, 0, 0]
    assert tasks.materials[tasks.materials != ""].to_dict() == {"D": "castings"}
    rows = run["recovery"].query("delay > 0")[["delay", "task", "crash", "cost", "lateness"]]
    assert rows.to_numpy().tolist() == [
        [1, "", 0, 0, 0],
        [2, "D", 1, 1000, 0],
        [3, "D", 1, 3000, 0],
        [3, "G", 1, 3000, 0],
        [4, "D", 1, 5000, 0],
        [4, "G", 2, 5000, 0],
        [5, "D", 1, 7000, 0],
        [5, "G", 3, 7000, 0],
    ]
    assert "policy" not in run


@pytest.mark.parametrize("name", ["network_tight", "network_capped"])
def test_the_tables_add_up_to_the_results(name):
    run = pdsc_jax.solve(case(name))
    result, recovery = run.results.iloc[0], run["recovery"].drop_duplicates("delay")
    delays = run["delays"].query("plan == 'optimal'").set_index("delay").probability
    assert recovery.set_index("delay").probability[delays.index].tolist() == pytest.approx(
        delays.tolist()
    )
    assert recovery.probability.sum() == pytest.approx(1)
    late = run["lateness"].query("plan == 'optimal'")
    assert (late.probability.sum(), late.probability @ late.lateness) == pytest.approx(
        (1, result.expected_lateness)
    )
    assert run["curves"].total_cost.min() == pytest.approx(result.total_cost)
    assert run["plans"].total_cost[:2].tolist() == pytest.approx(
        [result.total_cost, result.baseline_cost]
    )


def test_a_sequence_written_as_a_network_has_the_same_tables():
    linked = pdsc_jax.load_scenario("icm", {"project.tasks.framing_onward.after": "site_work"})
    network, sequence = pdsc_jax.solve(linked), pdsc_jax.solve("icm")
    for table in ("curves", "delays", "plans", "materials", "lateness"):
        pd.testing.assert_frame_equal(network[table], sequence[table], atol=1e-6, obj=table)


def test_the_plan_without_crashing_equals_brute_force():
    scenario = made_up.scenario(4, materials=3, levels=4)
    plans = list(made_up.every_plan(scenario, recovery=made_up.recovery_without_crashing))
    found = pdsc_jax.solve(scenario)["plans"].set_index("plan").total_cost
    assert found.no_crashing == pytest.approx(reference.cheapest(plans)[1]["total_cost"])
    assert found.no_crashing > found.optimal


def test_a_punctual_material_still_holds_back_a_project_that_starts_early():
    changes = {
        "materials.m1.order_notice": None,
        "materials.m1.order_delay": 8,
        "materials.m1.quantity": 20,
    }
    run = pdsc_jax.solve(pdsc_jax.load_scenario(case("network_ahead"), changes))
    result, saved = run.results.iloc[0], run["materials"].delay_cost[0]
    # It would come at 6. Crashing 0.4 + 0.6 periods off `fit` ends the project at 7, or 3 late.
    # By then `dig` has been crashed by 3, in the hope of an earlier start.
    assert result.crashing_cost + result.penalty_cost - saved == pytest.approx(
        20.8 * (3 * 700 + 900 + 3 * 9000)
    )


def test_each_kind_of_project_refuses_the_tables_of_the_other():
    assert "recovery" in faults_of(pdsc_jax.solve, "house", settings={"output.tables": ["policy"]})
    assert "after" in faults_of(pdsc_jax.solve, "icm", settings={"output.tables": ["tasks"]})
    axes = {"x": {"set": "project.tasks.site_work", "values": [{"after": []}]}}
    assert "a sequence a network" in faults_of(pdsc_jax.sweep, {"axes": axes}, "icm")


def test_the_summary_says_what_is_only_a_bound(cli):
    bound, exact = (
        cli(f"scenario={case(name)}", *INDEPENDENT, "simulation.periods=0").out
        for name in ("network_3", "network_foundry")
    )
    assert "The plan costs at least 152,692 a year" in bound
    assert "No simulation has checked these figures" in bound
    assert "The plan costs 18,406 a year" in exact
    assert "at least" not in exact
    assert "That costs at least" in cli("+sweep=promise", *INDEPENDENT).out


def test_only_a_network_reserves_the_name_exact(cli):
    axis = "+sweep.axes.exact={set:project.early_start,values:[false,true]}"
    out = cli("+sweep=duedate", axis, "output.tables=[results]").out
    assert "That costs 294,182" in out
    assert "at least" not in out
    assert "already has a column exact" in cli("+sweep=promise", axis).err


def test_check_gives_the_plan(cli):
    lines = [
        line.split()
        for line in cli("check", f"scenario={case('network_foundry')}").out.splitlines()
    ]
    assert ["Timeline:", "15", "weeks"] in [line[:3] for line in lines]
    assert [line[0] for line in lines if len(line) >= 4 and len(line[0]) == 1] == list("ACEGH")
    [castings] = (line for line in lines if line[:3] == ["castings,", "for", "D"])
    assert castings[3:6] + castings[7:] == ["0", "3", "3", "1"]


def test_the_simulation_finds_the_cost_with_foresight(cli):
    known = json.loads((CASES / "networks.json").read_text())["network_3"]
    out = cli(
        f"scenario={case('network_3')}",
        *INDEPENDENT,
        "simulation.periods=4000000",
        "output.dir=run",
    ).out
    run = pdsc_jax.read_run("run")
    rows = run["simulation"].set_index("metric")
    total, baseline = rows.loc["total_cost"], rows.loc["baseline_cost"]
    assert abs(total.simulated - known["with_foresight"]) < 3 * total.std_error < 450
    assert baseline.simulated > baseline.exact + 20 * baseline.std_error
    assert (
        rows.simulated.baseline_on_time_probability
        <= rows.exact.baseline_on_time_probability + 0.002
    )
    assert "The model gives at least 152,692" in out
    assert not run.notices


@pytest.mark.parametrize("name", ["network_links", "network_tight", "network_capped"])
def test_an_exact_cost_is_what_a_manager_who_learns_late_pays(name):
    settings = {"output.tables": ["simulation"]}
    rows = pdsc_jax.simulate(case(name), periods=300_000, settings=settings)["simulation"]
    assert (np.abs(rows.simulated - rows.exact) <= 4 * rows.std_error + 1e-6).all()


def test_resuming_and_dask_give_the_same_tables(cli):
    sweep = ["+sweep=promise", "engine.batch_size=6", "output.report=false"]
    assert cli(*sweep, "output.dir=whole").status == 0
    assert program(*sweep, "output.dir=run", "engine.executor=dask", "engine.workers=1").status == 0
    assert_same_tables(pdsc_jax.read_run("run"), pdsc_jax.read_run("whole"), exact=True)
    Path("run/recovery/part-00000001.parquet").unlink()
    assert cli("output.dir=run", "output.resume=true").status == 0
    assert_same_tables(pdsc_jax.read_run("run"), pdsc_jax.read_run("whole"), exact=True)
    assert cli("export", "run", "--format", "csv").status == 0
    assert len(pd.read_csv(next(Path().rglob("tasks.csv")))) == 18 * 18


def test_a_network_with_the_same_numbers_keeps_its_own_names():
    for first, second in (("a", "b"), ("x", "y")):
        tasks = {first: {"duration": 2}, second: {"duration": 3, "after": [first]}}
        run = pdsc_jax.solve({"projects_per_year": 1, "project": {"penalty": 9, "tasks": tasks}})
        assert run["tasks"].task.tolist() == [first, second]
