"""The search over several materials, beside brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings

import pdsc_jax
from pdsc_jax.engine.sequence import sizing
from pdsc_jax.engine.sequence.search import branching
from tests import made_up, reference
from tests.made_up import seeds
from tests.running import ONLY_RESULTS, answer, assert_figures, case, faults_of, levels_in

INFORMATION = ["delays", "quantities", "none"]


@pytest.mark.parametrize("information", INFORMATION)
@settings(max_examples=4)
@given(seeds)
def test_it_equals_brute_force(searched, information, seed):
    count = 2 if information == "delays" else 3
    scenario = made_up.in_series(seed, count, information=information)
    row = answer(scenario)
    levels, figures = reference.cheapest(reference.Model(scenario).every_plan())
    assert_figures(row, figures | {"gap": 0})
    assert reference.stock_of(levels_in(row, scenario)) == reference.stock_of(levels)


@settings(max_examples=4)
@given(seeds)
def test_it_equals_enumeration_with_auto_on_every_stage(monkeypatch, seed):
    scenario = made_up.scenario(seed, levels=0, information="none")
    rows = []
    for most in (2**30, 0):
        monkeypatch.setattr(sizing, "MOST_ENUMERATED_LANES", most)
        monkeypatch.setattr(sizing, "MOST_ENUMERATED_PLANS", most)
        rows.append(answer(scenario))
    assert_figures(rows[1], rows[0].to_dict())


@pytest.mark.parametrize("information", INFORMATION)
def test_every_bound_is_at_most_the_best_plan_that_it_stands_for(
    searched, monkeypatch, information
):
    scenario = made_up.in_series(11, 3, levels=2, information=information)
    for material in scenario["materials"].values():
        material["stages"]["s0"]["current"] = material["stages"]["s0"]["levels"][0]
    model, seen, children = reference.Model(scenario), [], branching.Search._children
    totals = np.reshape([f["total_cost"] for _, f in model.every_plan()], (2, 2, 2))

    def watched(search, i, parents, most):
        found = children(search, i, parents, most)
        seen.extend(zip(found.choices, found.bound, strict=True))
        seen.extend(zip(found.choices, search._bounds(i, found.labels), strict=True))
        return found

    monkeypatch.setattr(branching.Search, "_children", watched)
    answer(scenario)
    assert {len(suffix) for suffix, _ in seen} == {1, 2, 3}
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


def test_at_the_time_limit_the_gap_is_true_and_there_is_a_notice(monkeypatch):
    best = answer(case("search_8")).total_cost
    clock = itertools.count(step=1000)
    monkeypatch.setattr(branching, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    monkeypatch.setattr("pdsc_jax.engine.sequence.search.scenario.time", branching.time)
    run = pdsc_jax.solve(case("search_8"), settings=ONLY_RESULTS)
    row = run.results.iloc[0]
    assert row.gap > 0
    assert row.total_cost / (1 + row.gap) <= best <= row.total_cost * (1 + 1e-9)
    assert any("not proven optimal" in notice for notice in run.notices)


@pytest.mark.parametrize("information", INFORMATION[:2])
def test_too_much_knowledge_is_refused_with_the_way_out(information):
    scenario = pdsc_jax.load_scenario(case("search_20"), {"information": information})
    assert "information: none" in faults_of(pdsc_jax.solve, scenario)


def test_a_sweep_reuses_supply_tables_across_rows(monkeypatch):
    from pdsc_jax.engine.supply.tables import Tabulator

    computed, compute = [], Tabulator._compute
    monkeypatch.setattr(Tabulator, "_compute", lambda *a: computed.append(a) or compute(*a))
    run = pdsc_jax.sweep("pressure", settings=ONLY_RESULTS | {"engine.workers": 1})
    assert run.results.gap.tolist() == [0] * 12
    assert len(computed) <= 2 * 6  # materials, each with at most one longer reach
    alone = pdsc_jax.load_scenario("shipyard", {"project.penalty": [36_000, 48_000, 72_000]})
    assert_figures(run.results.iloc[10], answer(alone).drop("scenario_id").to_dict())
