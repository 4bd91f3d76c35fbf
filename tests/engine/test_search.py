"""The search over several materials, beside brute force."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import pdsc_jax
from jobs.bench import search as benchmark
from pdsc_jax.engine.runtime import backend, clock
from pdsc_jax.engine.search import boxes
from pdsc_jax.engine.supply.tables import Supply
from pdsc_jax.scenario.model.paths import replaced
from tests import made_up, reference
from tests.engine.test_known_answers import independent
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


@pytest.mark.parametrize("convex", [True, False])
@pytest.mark.parametrize("information", INFORMATION)
@settings(max_examples=settings().max_examples // 3)
@given(seeds)
def test_it_equals_brute_force(information, convex, seed):
    count = 2 if information == "delays" else 3
    scenario = made_up.in_series(seed, count, convex=convex, information=information)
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


@pytest.mark.parametrize("convex", [True, False])
@settings(max_examples=2)
@given(seeds)
def test_tiles_of_a_large_sweep_agree_with_one_row_after_another(monkeypatch, convex, seed):
    scenario = made_up.in_series(seed, 5, levels=0, convex=convex, information="none")
    scenario["project"]["early_start"] = seed % 3 == 1
    scenario["project"]["tasks"]["t2"]["buffer"] = seed % 2
    sweep = swept(scenario)[0]
    sweep["axes"]["crashing"] = {"scale": "project.tasks.*.crash_costs", "linspace": [0.2, 9, 8]}
    sweep["axes"]["holding"]["values"] = [0, 30, 900]  # at no cost, levels tie
    runs = []
    for many in (0, 10**9):
        monkeypatch.setattr(backend, "MANY", many)
        runs.append(pdsc_jax.sweep(sweep, scenario, settings=ONLY_RESULTS))
    assert not runs[0].results.gap.any()
    assert_same_tables(*runs)


def test_many_materials_with_falling_crash_costs_are_proven():
    scenario = independent("search_8").model_dump(mode="json")
    for task in scenario["project"]["tasks"].values():
        task["crash_costs"] = [3 * cost for cost in task["crash_costs"][:1]] + task["crash_costs"][
            1:
        ]
    run = pdsc_jax.solve(scenario, settings={"output.tables": ["curves"]})
    assert_figures(run.results.iloc[0], {"total_cost": run["curves"].total_cost.min(), "gap": 0})


def test_free_stock_of_many_materials_takes_the_least_that_is_as_good():
    free = {"materials.*.stages.*.holding_cost": 0, "materials.*.finishing.holding_cost": 0}
    scenario = independent("search_8", **free)
    run = pdsc_jax.solve(scenario, settings={"output.tables": ["curves"]})
    best = run.results.iloc[0]
    assert best.gap == 0
    for (material, stage), curve in run["curves"].groupby(["material", "stage"]):
        lower = curve[curve.level < best[f"stock_{material}_{stage}"]]
        assert (lower.total_cost > best.total_cost).all()


@pytest.mark.parametrize("information", INFORMATION)
def test_every_bound_is_at_most_the_best_plan_in_its_box(monkeypatch, information):
    scenario = made_up.in_series(11, 3, levels=3, convex=True, information=information)
    totals = [figures["total_cost"] for _, figures in reference.Model(scenario).every_plan()]
    totals, seen, narrowed = np.reshape(totals, (3, 3, 3)), [], boxes.Search._narrowed

    def every_box(search, given, *rest):
        ranges = list(itertools.combinations_with_replacement(range(3), 2))
        spans = np.array([[*box, (0, 0)] for box in itertools.product(ranges, repeat=3)], np.int32)
        some = given.take(np.zeros(len(spans), int))._replace(span=spans.swapaxes(1, 2))
        seen.extend(zip(spans, narrowed(search, some, np.inf, None).bound, strict=True))
        return narrowed(search, given, *rest)

    monkeypatch.setattr(boxes.Search, "_narrowed", every_box)
    answer(scenario)
    assert len(seen) >= 6**3
    for span, bound in seen:
        least = totals[tuple(slice(first, last + 1) for first, last in span[:3])].min()
        assert bound <= least * (1 + 1e-9)
        assert (span[:, 0] < span[:, 1]).any() or bound == pytest.approx(least)


@settings(max_examples=3)
@given(seeds)
def test_knowing_more_never_costs_more(seed):
    axes = {"information": {"set": "information", "values": INFORMATION}}
    run = pdsc_jax.sweep({"axes": axes}, made_up.in_series(seed, 3), settings=ONLY_RESULTS)
    assert (np.diff(run.results.total_cost) >= -1e-8).all()


def test_five_materials_of_three_known_quantities_are_proven():
    scenario = independent("search_8").model_dump(mode="json")
    for name in ("m6", "m7", "m8"):
        del scenario["materials"][name], scenario["project"]["tasks"][f"task_{name[1]}"]
    scenario["project"]["due_date"] = None
    assert all(len(m["quantity"]["values"]) == 3 for m in scenario["materials"].values())
    limit = {"engine.time_limit": 600}
    rows = [answer(scenario | {"information": known}, **limit) for known in INFORMATION[1:]]
    assert [row.gap for row in rows] == [0, 0]
    assert rows[0].total_cost <= rows[1].total_cost


@pytest.mark.parametrize("looks", [0, 2])
def test_at_the_time_limit_the_gap_is_true_and_there_are_notices(monkeypatch, looks):
    best = answer(independent("search_20")).total_cost
    monkeypatch.setattr(boxes, "_ROUNDS", 1)
    seconds = itertools.chain([0] * looks, itertools.count(step=1000))
    monkeypatch.setattr(clock, "time", type("Time", (), {"monotonic": lambda: next(seconds)}))
    run = pdsc_jax.solve(independent("search_20"), settings={"output.dir": "run"})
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


def test_a_search_that_cannot_end_still_widens_its_reach(monkeypatch):
    def total(reach):
        monkeypatch.setattr("pdsc_jax.engine.search.best.first_reach", lambda *_, **__: reach)
        return answer(scenario, **{"engine.time_limit": 150}).total_cost

    scenario = benchmark.in_two_stages(benchmark.made_up(40, shortages="independent"))
    seconds = itertools.count()
    monkeypatch.setattr(boxes, "_ROUND_WORK", 0)
    monkeypatch.setattr(clock, "time", type("Time", (), {"monotonic": lambda: next(seconds)}))
    assert total((40, 8)) == pytest.approx(total((40, 32)), rel=0.02)


def test_a_long_search_shows_its_time_cost_and_gap(cli, monkeypatch):
    monkeypatch.setattr("pdsc_jax.cli.terminal._QUIET_SECONDS", -1)
    monkeypatch.setattr("pdsc_jax.cli.terminal._LOG_SECONDS", -1)
    monkeypatch.setattr(boxes, "_ROUNDS", 1)
    tables = "output.report=false", "output.tables=[results,plans]"
    progress = cli(f"scenario={case('search_20')}", *tables).err
    for search in ("the best plan", "the plan without crashing"):
        assert re.search(rf"for {search}, \d+ s: best cost [\d,]+ a year, gap [\d.]+%", progress)


@pytest.mark.parametrize("information", INFORMATION[:2])
def test_too_much_knowledge_is_refused_with_the_way_out(information):
    scenario = pdsc_jax.load_scenario(case("search_20"), {"information": information})
    assert "information: none" in faults_of(pdsc_jax.solve, scenario)


def test_left_out_information_gives_way_only_where_there_is_too_much():
    few, many = (
        independent(name).model_dump(mode="json") for name in ("search_3_quantities", "search_20")
    )
    for scenario, meant in ((few, "quantities"), (many, "none")):
        run = pdsc_jax.solve(scenario | {"information": None}, settings=ONLY_RESULTS)
        assert_figures(run.results.iloc[0], answer(scenario | {"information": meant}).to_dict())
        assert any("information" in notice for notice in run.notices) == (meant == "none")


def test_known_delays_that_do_not_fit_are_refused_with_the_way_out(monkeypatch):
    scenario = independent("search_3_quantities", information="delays").model_dump(mode="json")
    for material in scenario["materials"].values():
        material["quantity"] = {"kind": "uniform", "low": 1, "high": 100}
    with pytest.raises(pdsc_jax.RunError, match=r"engine.memory_mb=\d"):
        answer(scenario, **{"engine.memory_mb": 1})
    monkeypatch.setattr("pdsc_jax.engine.projects.sequence.foresight._PIECE", 16)
    with pytest.raises(pdsc_jax.RunError, match=r"engine.time_limit"):
        answer(scenario, **{"engine.time_limit": 1e-6})


def test_a_sweep_reuses_supply_tables_across_rows(monkeypatch):
    computed, compute = [], Supply._tables
    monkeypatch.setattr(Supply, "_tables", lambda *a: computed.append(a) or compute(*a))
    run = pdsc_jax.sweep("pressure", settings=ONLY_RESULTS | {"engine.workers": 1})
    assert run.results.gap.tolist() == [0] * 12
    assert len(computed) <= 3 * 6  # materials, each with a few reaches
    alone = pdsc_jax.load_scenario("shipyard", {"project.penalty": [36_000, 48_000, 72_000]})
    assert_figures(run.results.iloc[10], answer(alone).drop("scenario_id").to_dict())
