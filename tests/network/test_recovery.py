"""The linear programs of the engine and of the simulator, beside enumeration and each other."""

import itertools
import random
from types import SimpleNamespace

import numpy as np
import pytest

import pdsc_jax
from pdsc_jax.engine.projects.network import program, recovery
from pdsc_jax.engine.projects.network.recovery import NOTHING_HELD, Course, Hold
from pdsc_jax.engine.projects.network.setbacks import setbacks_of
from pdsc_jax.engine.runtime import clock
from pdsc_jax.scenario.batch import one_type, scenarios_of
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.keys import tree_of
from pdsc_jax.scenario.model.networks import Networks
from pdsc_jax.simulation.system import system_of
from tests.network import made_up
from tests.running import ONLY_RESULTS, answer, assert_figures, assert_same_tables, case


def columns_of(scenario, changes=None):
    return Columns(tree_of(pdsc_jax.load_scenario(scenario, changes)))


def manager_of(scenario):
    return system_of(columns_of(scenario)).types[""].manager


@pytest.fixture
def solved(monkeypatch):
    """An entry for each program that is solved, by a process that remembers none yet."""
    found, solve = [], program._is_feasible
    monkeypatch.setattr(recovery, "_kept", {})
    monkeypatch.setattr(program, "_is_feasible", lambda highs: found.append(1) or solve(highs))
    return found


def ladder(course, material, delay, due, worth=np.inf):
    hold = Hold(material, course.needed[material] + delay) if material else NOTHING_HELD
    [rungs] = course.outset.ladders([hold], due, worth, lambda: True)
    return max(rungs[0].end(hold) - due, 0), rungs


@pytest.mark.parametrize("seed", range(60))
def test_recovery_with_foresight_equals_enumeration(seed):
    scenario = made_up.scenario(seed)
    if seed % 2:  # users type a vast cost for "never"
        never = {"duration": 0.5, "crash_costs": [1e12], "after": [], "materials": []}
        scenario["project"]["tasks"]["never"] = never
    project, network = scenario["project"], Networks(columns_of(scenario))[0]
    course = Course(network, project["early_start"], foresight=True)
    for name, delay in [(None, 0), *itertools.product(scenario["materials"], (3, -1, 0, 1, 5))]:
        cost, late = made_up.every_crashing(project, {name: delay} if name else {})
        expected = [cost[late <= k].min() for k in range(late[0], late.min() - 1, -1)]
        top, rungs = ladder(course, name, delay, project["due_date"])
        assert top == late[0]
        assert [rung.cost for rung in rungs] == pytest.approx(expected, abs=1e-7)

        listed = [project["tasks"][task]["crash_costs"] for task in network.tasks]
        paid = [
            np.interp(z, range(len(c) + 1), np.cumsum([0, *c]))
            for c, z in zip(listed, network.crashed(rungs[-1].saved), strict=True)
        ]
        assert sum(paid) == pytest.approx(expected[-1], abs=1e-2)


def learning_late(seed):
    """One material. Many tasks can be crashed, often at the same cost."""
    draw = random.Random(seed)
    scenario = made_up.scenario(seed, count=draw.choice([5, 10, 25]), materials=1)
    project = scenario["project"]
    if draw.random() < 0.3:
        made_up.with_one_task_due(scenario, seed)
    if draw.random() < 0.5:
        project["crashing"] = {"share": 0.4, "cost": 300}
        for task in project["tasks"].values():
            del task["crash_costs"]
    project["penalty"] = draw.choice([project["penalty"], [5000], [2500, 2500, 0], [0, 900, 4000]])
    return scenario | {"information": draw.choice([None, "none", "quantities"])}


@pytest.mark.parametrize("seed", range(200))
def test_one_delay_costs_what_the_simulated_manager_pays(seed):
    scenario = learning_late(seed)
    project, times = scenario["project"], np.arange(16)
    scenarios = one_type(scenarios_of(columns_of(scenario)), "")
    setbacks = setbacks_of(scenarios, {"m0": len(times)}, True, lambda: True, False)
    states = np.append(0, setbacks.states(0, times))
    delays = np.append(-np.inf, scenarios.needs["m0"].offset + times)

    crashing, late = manager_of(scenario).outcomes({"m0": delays})
    paid = crashing + [made_up.penalty(project, k) for k in late]
    expected = np.maximum.accumulate(paid) if project["early_start"] else paid
    assert setbacks.cost[0, states, 0] == pytest.approx(expected, abs=1e-5)
    assert setbacks.lateness[0, states, 0].tolist() == late.tolist()
    chosen = [setbacks.crashings[number].cost for number in setbacks.crashing[0, states, 0]]
    assert chosen == pytest.approx(crashing, abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_the_tables_agree_with_the_results(seed):
    scenario = learning_late(seed)
    settings = {"output.tables": ["recovery", "lateness", "finish"]}
    project, run = scenario["project"], pdsc_jax.solve(scenario, settings=settings)
    result = run.results.iloc[0]
    for table, column in (("lateness", "lateness"), ("finish", "past_due")):
        rows = run[table].query("plan == 'optimal'")
        late = rows[column].clip(lower=0)
        penalty = rows.probability @ [made_up.penalty(project, k) for k in late]
        found = {
            "on_time_probability": rows.probability[late == 0].sum(),
            "expected_lateness": rows.probability @ late,
            "penalty_cost": scenario["projects_per_year"] * penalty,
        }
        assert_figures(result, found)

    savings, tasks = Networks(columns_of(scenario))[0].savings, list(project["tasks"])

    def paid(task, periods):
        own = savings.task == tasks.index(task)
        totals = np.cumsum([0, *(savings.periods * savings.cost)[own]])
        return np.interp(periods, np.cumsum([0, *savings.periods[own]]), totals)

    for (cost, late), rows in run["recovery"].groupby(["cost", "lateness"]):
        crashes = rows.query("task != '' and delay == delay.min()")[["task", "crash"]].to_numpy()
        crashing = sum(paid(*crash) for crash in crashes)
        assert crashing + made_up.penalty(project, late) == pytest.approx(cost, abs=1e-2)


def test_a_finish_link_does_not_move_a_task_that_began_before_the_delay_was_known():
    tasks = {
        "walls": {"duration": 4},
        "glaze": {"duration": 1, "after": ["walls"], "materials": ["glass"]},
        "plaster": {"duration": 4, "after": [{"task": "glaze", "type": "FF"}]},
        "garden": {"duration": 12, "after": [{"task": "plaster", "type": "SS"}]},
    }
    yard = {"lead_time": 3, "holding_cost": 1, "levels": [0]}
    scenario = {
        "projects_per_year": 1,
        "project": {"penalty": 1000, "tasks": tasks},
        "materials": {"glass": {"order_notice": 1, "demand": 1, "stages": {"yard": yard}}},
    }
    assert answer(scenario).total_cost == 0
    assert answer(scenario | {"information": "delays"}).total_cost == pytest.approx(3000)


def test_float_needs_no_program_and_nothing_is_solved_twice(solved):
    course = Course(Networks(columns_of(case("network_foundry")))[0], False, foresight=True)

    def costs(*problem):
        return [rung.cost for rung in ladder(course, "castings", *problem)[1]]

    assert (costs(1, 15), len(solved)) == ([0], 0)
    assert (costs(4, 15), len(solved)) == ([0, 1000, 3000, 5000], 3)
    assert (costs(3, 15), costs(6, 17)) == ([0, 1000, 3000], [0, 1000, 3000, 5000])
    assert (costs(4, 15, 1500), len(solved)) == ([0, 1000], 3)


def test_a_sweep_over_penalties_and_crash_costs_shares_its_programs(solved):
    axes = {
        "penalty": {"set": "project.penalty", "values": np.linspace(1, 5e4, 50).tolist()},
        "dearer": {"scale": "project.crashing.cost", "values": [*range(1, 51)]},
    }
    settings = ONLY_RESULTS | {"engine.batch_size": 250}
    run = pdsc_jax.sweep({"axes": axes}, case("network_tight"), settings=settings)
    assert 0 < len(solved) < len(run.results) / 10


@pytest.mark.parametrize("information", ["none", "delays"])
def test_equally_cheap_recoveries_do_not_depend_on_what_was_solved_before(solved, information):
    def run(**project):
        project |= {"crashing": {"share": 0.3, "cost": 100}, "early_start": True}
        changes = {f"project.{key}": value for key, value in project.items()}
        scenario = pdsc_jax.load_scenario(
            case("network_20"), changes | {"information": information}
        )
        return pdsc_jax.solve(scenario, settings={"output.tables": ["recovery"]})

    alone = run(due_date=106)
    recovery._kept.clear()
    run(due_date=109), run(due_date=106, penalty=150), run(due_date=105, penalty=250)
    assert_same_tables(run(due_date=106), alone, exact=True)
    assert alone["recovery"].task.nunique() > 10


@pytest.mark.parametrize(("due", "cut"), [(15, "castings"), (12, "the due date")])
def test_the_time_limit_holds_for_linear_programs(solved, monkeypatch, due, cut):
    changes = {"project.due_date": due, "project.early_start": due < 15}
    scenario = pdsc_jax.load_scenario(case("network_foundry"), changes)
    with monkeypatch.context() as patch:  # each program takes 100 seconds, and nothing else any
        patch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: 100.0 * len(solved)))
        run = pdsc_jax.solve(scenario, settings=ONLY_RESULTS | {"engine.time_limit": 150})
    assert len(solved) == 2
    assert any("time was up" in notice and cut in notice for notice in run.notices)
    row, least = run.results.iloc[0], answer(scenario).total_cost
    assert not row.exact
    assert row.total_cost / (1 + row.gap) <= least < row.total_cost


@pytest.mark.parametrize("seed", range(60))
def test_the_simulator_solves_all_delays_together_and_never_below_the_bound(seed):
    scenario = made_up.scenario(seed)
    project, manager = scenario["project"], manager_of(scenario)
    pairs = np.array(list(itertools.product([-np.inf, -1, 1, 4], repeat=2)))
    for pair, *found in zip(
        pairs, *manager.outcomes({"m0": pairs[:, 0], "m1": pairs[:, 1]}), strict=True
    ):
        delays = {f"m{i}": int(delay) for i, delay in enumerate(pair) if delay > -np.inf}
        total, lateness = made_up.recovery(project, delays)
        assert [found[0] + made_up.penalty(project, found[1]), found[1]] == pytest.approx(
            [total, lateness], abs=1e-6
        )
        assert all(total >= made_up.recovery(project, {m: d})[0] for m, d in delays.items())


@pytest.mark.parametrize("seed", range(40))
def test_learning_late_is_no_cheaper_unless_a_task_can_stretch(seed):
    scenario = made_up.scenario(seed, count=14, materials=3)
    links = [link for task in scenario["project"]["tasks"].values() for link in task["after"]]
    for link in links if seed % 2 else ():
        link |= {"type": link["type"][0] + "S", "lag": abs(link["lag"])}
    delays = np.array(list(itertools.product([-np.inf, 0, 1, 4], repeat=3))).T
    totals = []
    for information in ("delays", "none"):
        manager = manager_of(scenario | {"information": information})
        costs, late = manager.outcomes(dict(zip(scenario["materials"], delays, strict=True)))
        totals.append(costs + [made_up.penalty(scenario["project"], k) for k in late])
    assert totals[1][0] == pytest.approx(totals[0][0])  # there was nothing to learn
    assert not seed % 2 or (totals[1] >= totals[0] - 1e-4).all()


def managed(tasks, information, **delays):
    chain = {"demand": 1, "stages": {"yard": {"lead_time": 1, "holding_cost": 1}}}
    scenario = {
        "information": information,
        "project": {"penalty": 1000, "tasks": tasks},
        "materials": dict.fromkeys(delays, chain),
    }
    found = manager_of(scenario).outcomes({m: [d] for m, d in delays.items()})
    return [float(found[0][0]), int(found[1][0])]


def test_a_delay_that_is_learnt_late_cannot_undo_what_has_started():
    tasks = {
        "dig": {"duration": 4, "materials": ["shoring"], "crash_costs": [10, 10]},
        "frame": {"duration": 4, "materials": ["steel"], "crash_costs": [70, 70], "after": "dig"},
    }
    # Crashing dig makes up for the shoring, and is wasted once the steel turns out late too.
    assert managed(tasks, "none", shoring=2, steel=2) == pytest.approx([160, 0])
    assert managed(tasks, "delays", shoring=2, steel=2) == pytest.approx([140, 0])
    assert managed(tasks, "none", shoring=2, steel=3) == pytest.approx([160, 1])


def test_a_task_that_has_started_keeps_its_start_and_waits_for_its_finish_links():
    tasks = {
        "fit": {"duration": 2, "materials": ["glass"], "not_before": 3},
        "guard": {"duration": 5, "after": [{"task": "fit", "type": "FF"}]},
        "paint": {"duration": 9, "after": [{"task": "guard", "type": "SS"}]},
        "wire": {"duration": 7, "after": [{"task": "fit", "type": "SS", "lag": -1}]},
    }
    assert managed(tasks, "none", glass=4) == [0, 0]
    assert managed(tasks, "none", glass=6) == [0, 2]
    assert managed(tasks, "delays", glass=4) == [0, 4]
