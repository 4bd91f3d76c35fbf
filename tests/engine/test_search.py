"""The search over several materials, beside brute force."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import pdsc_jax
from pdsc_jax.engine.runtime import clock
from pdsc_jax.engine.sequence import cheapest, layout, settling, solver
from pdsc_jax.engine.sequence.tree import Tree
from pdsc_jax.engine.supply.tables import Supply
from pdsc_jax.scenario.model.paths import replaced
from tests import made_up, reference
from tests.made_up import seeds
from tests.running import (
    ONLY_RESULTS,
    answer,
    assert_figures,
    assert_same_tables,
    case,
    faults_of,
    levels_in,
)

INFORMATION = ["delays", "quantities", "none"]


@pytest.mark.parametrize("information", INFORMATION)
@settings(max_examples=4)
@given(seeds)
def test_it_equals_brute_force(information, seed):
    count = 2 if information == "delays" else 3
    scenario = made_up.in_series(seed, count, information=information)
    row = answer(scenario)
    levels, figures = reference.cheapest(reference.Model(scenario).every_plan())
    assert_figures(row, figures | {"gap": 0})
    assert reference.stock_of(levels_in(row, scenario)) == reference.stock_of(levels)


def swept(scenario):
    """Axes over money, dates and supply, and a function that gives one row's scenario."""
    due = scenario["project"]["due_date"]
    axes = {
        "due": {"set": "project.due_date", "values": [due, due + 2]},
        "late": {"set": "materials.m1.order_delay", "values": [-1, 2]},
        "holding": {"set": "materials.m0.stages.s0.holding_cost", "values": [30, 900]},
        "penalty": {"set": "project.penalty", "values": [50, 700]},
    }

    def of_row(row):
        changed = scenario
        for name, axis in axes.items():
            changed = replaced(changed, tuple(axis["set"].split(".")), row[name])
        return changed

    return {"axes": axes}, of_row


@pytest.mark.parametrize("information", INFORMATION)
@settings(max_examples=2)
@given(seeds)
def test_rows_of_a_sweep_equal_brute_force(information, seed):
    scenario = made_up.in_series(seed, 2, information=information)
    sweep, of_row = swept(scenario)
    for row in pdsc_jax.sweep(sweep, scenario, settings=ONLY_RESULTS).results.to_dict("records")[
        ::3
    ]:
        levels, figures = reference.cheapest(reference.Model(of_row(row)).every_plan())
        assert_figures(row, figures | {"gap": 0})
        assert reference.stock_of(levels_in(row, scenario)) == reference.stock_of(levels)


@pytest.mark.parametrize("information", INFORMATION[1:])
@settings(max_examples=2)
@given(seeds)
def test_every_table_is_that_of_the_scenario_alone_whatever_the_batch(information, seed):
    scenario = made_up.in_series(seed, 4, levels=0, information=information)
    sweep, of_row = swept(scenario)
    run = pdsc_jax.sweep(sweep, scenario)
    assert_same_tables(run, pdsc_jax.sweep(sweep, scenario, settings={"engine.batch_size": 3}))
    alone = pdsc_jax.solve(of_row(run.results.to_dict("records")[13]))
    for name in run.keys() - {"sensitivity"}:
        table = alone[name]
        own = run[name].query("scenario_id == 13").reset_index(drop=True)[table.columns]
        pd.testing.assert_frame_equal(own.assign(scenario_id=0), table, rtol=1e-9, atol=1e-8)


@settings(max_examples=3)
@given(seeds)
def test_narrow_rounds_and_dominance_change_nothing(monkeypatch, seed):
    scenario = made_up.scenario(seed, materials=4, levels=0, information="none")
    rows = []
    for width in (1, 2**12):
        monkeypatch.setattr(cheapest, "FIRST_WIDTH", width)
        rows.append(answer(scenario))
    assert_figures(rows[0], rows[1].to_dict() | {"gap": 0})


@settings(max_examples=3)
@given(seeds)
def test_the_loop_of_large_sweeps_agrees_with_the_rounds(monkeypatch, seed):
    scenario = made_up.in_series(seed, 5, levels=0, information="none")
    scenario["project"]["early_start"] = seed % 3 == 1
    scenario["project"]["tasks"]["t2"]["buffer"] = seed % 2
    sweep = swept(scenario)[0]
    sweep["axes"]["crashing"] = {"scale": "project.tasks.*.crash_costs", "linspace": [0.2, 9, 8]}
    sweep["axes"]["holding"]["values"] = [0, 30, 900]  # at no cost, levels tie
    runs, proofs = [], []

    def watched(costing):
        picks, proven = settling.settled(costing)
        proofs.extend(proven)
        return picks, proven

    monkeypatch.setattr(solver, "settled", watched)
    for many in (0, 10**9):
        monkeypatch.setattr(layout, "MANY", many)
        runs.append(pdsc_jax.sweep(sweep, scenario, settings=ONLY_RESULTS))
    assert np.mean(proofs) > 0.5
    assert_same_tables(*runs)


def test_free_stock_of_many_materials_takes_the_least_that_is_as_good():
    free = {"materials.*.stages.*.holding_cost": 0, "materials.*.finishing.holding_cost": 0}
    scenario = pdsc_jax.load_scenario(case("search_8"), free)
    run = pdsc_jax.solve(scenario, settings={"output.tables": ["curves"]})
    best = run.results.iloc[0]
    assert best.gap == 0
    for (material, stage), curve in run["curves"].groupby(["material", "stage"]):
        lower = curve[curve.level < best[f"stock_{material}_{stage}"]]
        assert (lower.total_cost > best.total_cost).all()


@pytest.mark.parametrize("information", INFORMATION)
def test_every_bound_is_at_most_the_best_plan_that_it_stands_for(monkeypatch, information):
    scenario = made_up.in_series(11, 3, levels=2, information=information)
    for material in scenario["materials"].values():
        material["stages"]["s0"]["current"] = material["stages"]["s0"]["levels"][0]
    model, seen, grown = reference.Model(scenario), [], Tree._grown
    totals = np.reshape([f["total_cost"] for _, f in model.every_plan()], (2, 2, 2))

    def watched(*arguments):
        found = grown(*arguments)
        seen.extend(zip(found.picks, found.bound, strict=True))
        return found

    monkeypatch.setattr(Tree, "_grown", watched)
    monkeypatch.setattr(cheapest.Best, "ceiling", np.array([1e12]))
    answer(scenario)
    assert len(seen) == 2 + 4 + 8
    for suffix, bound in seen:
        assert bound * model.projects <= totals[(..., *suffix)].min() * (1 + 1e-9)


@settings(max_examples=3)
@given(seeds)
def test_knowing_more_never_costs_more(seed):
    axes = {"information": {"set": "information", "values": INFORMATION}}
    run = pdsc_jax.sweep({"axes": axes}, made_up.in_series(seed, 3), settings=ONLY_RESULTS)
    assert (np.diff(run.results.total_cost) >= -1e-8).all()


def test_five_materials_of_three_known_quantities_are_proven():
    scenario = pdsc_jax.load_scenario(case("search_8")).model_dump(mode="json")
    for name in ("m6", "m7", "m8"):
        del scenario["materials"][name], scenario["project"]["tasks"][f"task_{name[1]}"]
    scenario["project"]["due_date"] = None
    assert all(len(m["quantity"]["values"]) == 3 for m in scenario["materials"].values())
    limit = {"engine.time_limit": 600}
    rows = [answer(scenario | {"information": known}, **limit) for known in INFORMATION[1:]]
    assert [row.gap for row in rows] == [0, 0]
    assert rows[0].total_cost <= rows[1].total_cost


@pytest.mark.parametrize("looks", [0, 5, 40])
def test_at_the_time_limit_the_gap_is_true_and_there_are_notices(monkeypatch, looks):
    best = answer(case("search_20")).total_cost
    seconds = itertools.chain([0] * looks, itertools.count(step=1000))
    monkeypatch.setattr(clock, "time", type("Time", (), {"monotonic": lambda: next(seconds)}))
    run = pdsc_jax.solve(case("search_20"), settings={"output.dir": "run"})
    row = run.results.iloc[0]
    assert row.gap > 0
    assert row.total_cost / (1 + row.gap) <= best <= row.total_cost * (1 + 1e-9)
    assert run["plans"].total_cost[0] == pytest.approx(row.total_cost)
    assert run["curves"].empty
    for words in (
        "The plan is not proven",
        "no_crashing plan is not proven",
        "curves table is left",
    ):
        assert any(words in notice for notice in run.notices)


def test_a_long_search_shows_its_time_cost_and_gap(cli, monkeypatch):
    monkeypatch.setattr("pdsc_jax.cli.terminal._QUIET_SECONDS", -1)
    progress = cli(f"scenario={case('search_8')}", "output.report=false").err
    assert re.search(r"Searching for \d+ s: best cost [\d,]+ a year, gap [\d.]+%", progress)


@pytest.mark.parametrize("information", INFORMATION[:2])
def test_too_much_knowledge_is_refused_with_the_way_out(information):
    scenario = pdsc_jax.load_scenario(case("search_20"), {"information": information})
    assert "information: none" in faults_of(pdsc_jax.solve, scenario)


def test_a_sweep_reuses_supply_tables_across_rows(monkeypatch):
    computed, compute = [], Supply._tables
    monkeypatch.setattr(Supply, "_tables", lambda *a: computed.append(a) or compute(*a))
    run = pdsc_jax.sweep("pressure", settings=ONLY_RESULTS | {"engine.workers": 1})
    assert run.results.gap.tolist() == [0] * 12
    assert len(computed) <= 3 * 6  # materials, each with a few reaches
    alone = pdsc_jax.load_scenario("shipyard", {"project.penalty": [36_000, 48_000, 72_000]})
    assert_figures(run.results.iloc[10], answer(alone).drop("scenario_id").to_dict())
