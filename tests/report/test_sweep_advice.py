"""The one plan of a sweep, and what is said of its axes, held against brute force."""

import copy
import itertools

import numpy as np
import pytest
from hypothesis import given, settings

import pdsc_jax
from pdsc_jax.report import content
from pdsc_jax.run.one_plan import sample, search
from tests import made_up, reference
from tests.made_up import seeds
from tests.running import ONLY_RESULTS

DUE = {"set": "project.due_date", "range": [21, 27]}
STEEL = "materials.steel.stages.service_center"


def advised(axes, scenario="icm", **keys):
    run = pdsc_jax.sweep({"axes": axes, **keys}, scenario, settings=ONLY_RESULTS)
    return run, run.summary(), run._source.manifest["one_plan"]


def test_the_level_to_keep_is_chosen_by_mean_money():
    run = pdsc_jax.sweep("duedate")
    costs = run["curves"].pivot(index="scenario_id", columns="level", values="total_cost")
    assert (round(costs[80].mean()), round(costs[200].mean())) == (362_667, 294_182)
    worst = (costs[200] - run.results.total_cost).max()
    assert run.summary().startswith(
        "Keep 200 units of steel in all 13 scenarios. That costs 294,182 a year on average, "
        f"and at worst {worst:,.0f} more"
    )


@pytest.mark.parametrize("tries_all", [True, False])
@settings(max_examples=3)
@given(seeds)
def test_one_whole_plan_is_costed_as_a_whole(monkeypatch, tries_all, seed):
    monkeypatch.setattr(search, "_ALL_OF_SEVERAL", 10**6 * tries_all)
    scenario = made_up.in_series(seed, 3, information="none")
    dates = [scenario["project"]["due_date"] + n for n in (-1, 2)]
    axes = {"due": {"set": "project.due_date", "values": dates}}
    axes["penalty"] = {"set": "project.penalty", "values": [20, 2000]}
    costs = []
    for due, penalty in itertools.product(dates, (20, 2000)):
        one = copy.deepcopy(scenario)
        one["project"] |= {"due_date": due, "penalty": penalty}
        plans, figures = zip(*reference.Model(one).every_plan(), strict=True)
        costs.append([of_plan["total_cost"] for of_plan in figures])
    costs, (_, text, plan) = np.array(costs), advised(axes, scenario)
    levels = {name: (plan["levels"][f"stock_{name}_s0"],) for name in scenario["materials"]}
    own = costs[:, plans.index(levels)]
    assert plan["mean_cost"] == pytest.approx(own.mean())
    assert plan["mean_cost"] == pytest.approx(costs.mean(axis=0).min())
    assert plan["worst_regret"] == pytest.approx((own - costs.min(axis=1)).max(), abs=1e-6)
    assert ("not proven best" in text) != tries_all


def test_a_large_sweep_is_advised_from_a_sample_that_is_labelled(monkeypatch):
    axes = {"due": DUE, "holding": {"scale": f"{STEEL}.holding_cost", "linspace": [0.2, 5, 200]}}
    _, text, plan = advised(axes, seed=7)
    assert "a seeded sample of 1,000 scenarios (seed 7)" in text
    assert advised(axes, seed=7)[2] == plan != advised(axes, seed=8)[2]
    monkeypatch.setattr(sample, "MOST_SCENARIOS", 1400)
    _, text, whole = advised(axes)
    assert "sample" not in text
    levels, regrets, _ = whole["curve"].values()
    regret = regrets[levels.index(plan["levels"]["stock_steel_service_center"])]
    error = 3 * plan["std_error"]
    assert [regret, whole["mean_regret"]] == pytest.approx([plan["mean_regret"]] * 2, abs=error)


def test_the_one_plan_meets_the_targets_before_it_saves_money():
    rigid = {"project.tasks.framing_onward.crash_costs": [], "project.penalty": 500}
    axes = {"target": {"set": "project.min_on_time", "values": [0.5, 0.6, 0.999]}}
    run, text, plan = advised(axes, pdsc_jax.load_scenario("icm", rigid))
    levels = run.results.stock_steel_service_center
    assert plan["levels"]["stock_steel_service_center"] == levels[2] > levels[1]
    assert "It meets every scenario's min_on_time" in text


def test_a_sweep_of_levels_alone_names_the_cheapest():
    axes = {"level": {"set": f"{STEEL}.levels", "values": [100, 140, 200]}}
    text = advised(axes)[1]
    assert "the cheapest is where level is 140. That costs 24,164 a year." in text
    assert "moves the decision" not in text
    text = advised(axes | {"due": DUE})[1]
    assert "No one plan is advised for all scenarios. The sweep itself sets the levels" in text
    assert "level moves the decision" not in text


def test_the_cheapest_choice_of_a_level_comes_with_the_other_levels():
    axes = {"plate": {"set": "materials.plate.stages.yard.levels", "values": [0, 100]}}
    run = advised(axes, "shipyard")[0]
    best, table = (
        run.results.iloc[run.results.total_cost.argmin()],
        content.answer_of(run._source).table,
    )
    kept = {row[0]: row[table.header.index("Level to keep")].split()[0] for row in table.rows}
    assert kept["plate"] == f"{best.stock_plate_yard:,.0f}"
    assert kept["pipe"] == f"{best.stock_pipe_yard:,.0f}"


@pytest.mark.parametrize(
    ("axis", "verb"),
    [
        ({"scale": f"{STEEL}.holding_cost", "values": [20, 0.1, 1]}, "falls"),
        ({"set": f"{STEEL}.lead_time", "values": [6, 1, 3]}, "rises"),
    ],
)
def test_a_level_is_said_to_go_the_way_that_it_does(axis, verb):
    run, text, _ = advised({"x": axis})
    levels = run.results.sort_values("x").stock_steel_service_center
    assert f"steel {verb} from {levels.iloc[0]:.0f} to {levels.iloc[-1]:.0f} units" in text


def test_a_level_that_goes_both_ways_is_given_as_a_range():
    """With a capped penalty, stock is no use if the due date is hopeless, or if it is easy."""
    capped = {"project.penalty": [20_000, 0], "project.tasks.framing_onward.crash_costs": []}
    axes = {"x": {"set": "project.due_date", "values": [10, 25, 40]}}
    run = advised(axes, pdsc_jax.load_scenario("icm", capped))[0]
    levels = run.results.stock_steel_service_center
    assert levels.diff().min() < 0 < levels.diff().max()
    assert f"lies between {levels.min():.0f} and {levels.max():.0f} units" in run.summary()


def test_a_sweep_leads_with_the_level_that_moves_most_money_and_keeps_its_colour():
    axes = {"holding": {"scale": "materials.*.stages.*.holding_cost", "values": [0.2, 5]}}
    axes["penalty"] = {"scale": "project.penalty", "values": [0.05, 3]}
    run, text, _ = advised(axes, "shipyard")
    source, means = run._source, run.results.groupby("holding").mean(numeric_only=True)
    money = {n: np.ptp(means[n]) * source.holding_cost(n) for n in source.moving}
    [sentence] = (line for line in text.splitlines() if line.startswith("holding moves"))
    assert f"level of {source.place(max(money, key=money.get))} falls" in sentence
    colours = {
        (trace.name, trace.line.color)
        for axis in axes
        for trace in run.figures()[f"best level by {axis}"].data
    }
    assert len(colours) == len(dict(colours)) == len({colour for _, colour in colours})


def test_a_level_that_never_changes_does_not_count_in_what_matters_most():
    axes = {"due": DUE, "today": {"set": f"{STEEL}.current", "values": [0, 100]}}
    run, text, _ = advised(axes)
    assert len(run.results.filter(like="stock_").columns) > 1
    assert "today never changes the best levels." in text
    [bars] = (t for t in run.figures()["what matters most"].data if t.name == "Best levels")
    assert list(bars.x) == pytest.approx([100, 0])
    [section] = (s for s in content.sections_of(run._source) if s.title == "What matters most")
    assert "for the best levels" not in section.text[0]


def test_an_axis_with_one_value_is_not_said_to_be_unimportant():
    axes = {"penalty": {"set": "project.penalty", "values": [9000]}, "due": DUE}
    axes["holding"] = {"scale": f"{STEEL}.holding_cost", "values": [1, 5]}
    run, text, _ = advised(axes)
    assert "due moves the decision" in text
    assert "penalty never" not in text
    assert set(run.figures()["what matters most"].layout.yaxis.ticktext) == {"due", "holding"}
    [section] = (s for s in content.sections_of(run._source) if s.title == "What matters most")
    assert "Nothing can be said of penalty" in section.text[0]


@settings(max_examples=5)
@given(seeds)
def test_what_is_said_of_each_axis_is_what_the_results_show(seed):
    scenario = made_up.in_series(seed, 2, levels=0, information="none")
    axes = {
        "holding": {"scale": "materials.*.stages.*.holding_cost", "values": [0.1, 1, 5]},
        "penalty": {"scale": "project.penalty", "values": [1, 1.05]},
        "today": {"set": "materials.m0.stages.s0.current", "values": [0, 10]},
    }
    run, text, _ = advised(axes, scenario)
    levels = run.results.set_index(list(axes)).filter(like="stock_")
    if (levels.nunique() == 1).all():
        assert "No axis moves the decision" in text
        return
    for axis in axes:
        [sentence] = (line for line in text.splitlines()[1:5] if axis in line.split(":")[0])
        means = levels.groupby(axis).mean()
        shift = ((means.max() - means.min()) / levels.max()).max()
        never = (levels.groupby([a for a in axes if a != axis]).nunique() == 1).all(axis=None)
        said = "never change" if never else "hardly move" if shift < 0.1 else f"{axis} moves the"
        assert said in sentence
