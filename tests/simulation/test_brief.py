"""The simulation that an inexact answer gets unasked, and the course of a long one."""

from pathlib import Path

import numpy as np
import pytest

import pdsc_jax
from pdsc_jax.cli import terminal
from pdsc_jax.run import simulated
from pdsc_jax.simulation import experiment
from tests.running import ONLY_RESULTS, case

BRIEF = {"output.tables": ["simulation"]}


def rows_of(scenario, **settings):
    return pdsc_jax.solve(scenario, settings=BRIEF | settings)["simulation"].set_index("metric")


def test_only_one_scenario_with_an_inexact_answer_is_simulated_unasked():
    kit = case("together_kit")
    run = pdsc_jax.solve(kit)
    assert "simulation" in run
    assert "risk" not in run
    sweep = {"axes": {"penalty": {"scale": "project.penalty", "values": [1, 2]}}}
    for other in (
        pdsc_jax.solve(kit, settings={"simulation.periods": 0}),
        pdsc_jax.solve(kit, settings=ONLY_RESULTS),
        pdsc_jax.solve(case("network_icm")),
        pdsc_jax.sweep(sweep, kit),
    ):
        assert "simulation" not in other


def test_it_repeats_and_takes_the_exact_holding_cost():
    rows, again = (rows_of(case("network_3")) for _ in range(2))
    assert rows.equals(again)
    assert rows.simulated.holding_cost == pytest.approx(rows.exact.holding_cost)


def test_a_sample_of_a_networks_projects_is_unbiased_and_knows_its_error(monkeypatch):
    scenario, metrics = "house", ["total_cost", "baseline_cost", "saving"]
    whole = rows_of(scenario, **{"simulation.periods": 500_000}).loc[metrics]
    monkeypatch.setattr(experiment, "_BRIEF_CELLS", 2**17)
    monkeypatch.setattr(experiment, "_BRIEF_WORK", 1e5)  # for some dozens of its cases
    found = [rows_of(scenario, **{"simulation.seed": seed}).loc[metrics] for seed in range(1, 13)]
    errors = np.array([rows.simulated - whole.simulated for rows in found])
    scores = errors / [np.hypot(rows.std_error, whole.std_error) for rows in found]
    assert np.abs(scores.mean(axis=0)).max() < 1
    assert scores.std(axis=0) == pytest.approx(1, abs=0.5)


def test_it_gives_way_to_a_vast_network_and_to_the_time_limit(monkeypatch):
    late = pdsc_jax.solve(case("network_3"), settings=BRIEF | {"engine.time_limit": 1e-6})
    monkeypatch.setattr(experiment, "_BRIEF_WORK", 1)
    vast = pdsc_jax.solve(case("network_3"), settings=BRIEF)
    for run, cause in ((late, "simulation table is left out"), (vast, "too large")):
        assert (len(run.results), len(run["simulation"])) == (1, 0)
        assert any(cause in notice for notice in run.notices)


@pytest.mark.parametrize("name", ["network_3", "together_kit"])
def test_a_long_simulation_shows_its_progress(cli, monkeypatch, name):
    for constant in ("_QUIET_SECONDS", "_LOG_SECONDS"):
        monkeypatch.setattr(terminal, constant, -1)
    log = cli(f"scenario={case(name)}", "simulation.periods=50000", "output.report=false").err
    shares = [int(line.split()[1][:-1]) for line in log.splitlines() if "Simulating" in line]
    assert shares == sorted(shares)
    assert shares[0] == 0
    assert any(20 < share < 80 for share in shares)
    assert shares[-1] > 95


def test_an_interrupted_simulation_keeps_the_plan_and_is_finished_by_resuming(cli, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    arguments = "scenario=icm", "simulation.periods=10000", "output.dir=run"
    with monkeypatch.context() as patch:
        patch.setattr(simulated, "simulate", interrupted)
        assert "pdsc-jax report run" in cli(*arguments).err
    assert cli("report", "run").status == 0
    assert "Stock steel up to 140" in Path("run/report.html").read_text("utf-8")
    assert cli(*arguments, "output.resume=true").status == 0
    run = pdsc_jax.read_run("run")
    assert (len(run.results), len(run["simulation"])) == (1, 9)
