"""The linear programs of the engine and of the simulator, beside enumeration."""

import itertools

import numpy as np
import pytest

import pdsc_jax
from pdsc_jax.engine.network.recovery import NOTHING_HELD, Recoveries, recoveries_of
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.keys import tree_of
from pdsc_jax.scenario.model.networks import Networks
from pdsc_jax.simulation.system import system_of
from tests.network import made_up
from tests.running import case


def columns_of(scenario, changes=None):
    return Columns(tree_of(pdsc_jax.load_scenario(scenario, changes)))


def ladder(recoveries, hold, due):
    return recoveries.ladder(hold, due, np.inf, lambda: None)


@pytest.mark.parametrize("seed", range(60))
def test_recovery_equals_enumeration(seed):
    scenario = made_up.scenario(seed)
    project, network = scenario["project"], Networks(columns_of(scenario))[0]
    recoveries, due = Recoveries(network, project["early_start"]), project["due_date"]
    for delays in [{}, *({name: d} for name in scenario["materials"] for d in (3, -1, 0, 1, 5))]:
        hold = recoveries.hold(*next(iter(delays.items()))) if delays else NOTHING_HELD
        cost, late = made_up.every_crashing(project, delays)
        expected = [cost[late <= k].min() for k in range(late[0], late.min() - 1, -1)]
        assert max(recoveries.uncrashed_end(hold) - due, 0) == late[0]
        assert ladder(recoveries, hold, due) == pytest.approx(expected, abs=1e-7)

        tasks, periods = recoveries.crashes(hold, due + late.min())
        listed = [project["tasks"][network.tasks[task]]["crash_costs"] for task in tasks]
        paid = [
            np.interp(z, range(len(c) + 1), np.cumsum([0, *c]))
            for c, z in zip(listed, periods, strict=True)
        ]
        assert sum(paid) == pytest.approx(expected[-1], abs=1e-2)


def test_float_needs_no_program_and_nothing_is_solved_twice():
    network = Networks(columns_of(case("network_foundry")))[0]
    recoveries = Recoveries(network, False)
    assert ladder(recoveries, recoveries.hold("castings", 1), 15) == [0]
    assert recoveries.programs_solved == 0
    assert ladder(recoveries, recoveries.hold("castings", 4), 15) == [0, 1000, 3000, 5000]
    assert recoveries.programs_solved == 3
    for delay, due in ((3, 15), (6, 17), (2, 15)):
        ladder(recoveries, recoveries.hold("castings", delay), due)
    assert recoveries.programs_solved == 3
    assert recoveries.ladder(recoveries.hold("castings", 4), 15, 1500, None) == [0, 1000]
    again = Networks(columns_of(case("network_foundry"), {"project.penalty": 1}))[0]
    assert recoveries_of(network, False) is recoveries_of(again, False)
    assert recoveries_of(network, False) is not recoveries_of(again.scaled(2), False)


def test_equally_cheap_recoveries_do_not_depend_on_what_was_solved_before():
    changes = {"project.crashing": {"share": 0.3, "cost": 100}}
    network = Networks(columns_of(case("network_20"), changes))[0]
    wanted, found = list(itertools.product(network.users, (4, 3))), []
    for order in (wanted, wanted[::-1]):
        recoveries = Recoveries(network, False)
        crashes = {key: recoveries.crashes(recoveries.hold(*key), 106 + key[1]) for key in order}
        found.append({key: np.array(crash).tolist() for key, crash in crashes.items()})
    assert found[0] == found[1]
    assert sum(bool(tasks) for tasks, _ in found[0].values()) > 10


@pytest.mark.parametrize("seed", range(60))
def test_the_simulator_solves_all_delays_together_and_never_below_the_bound(seed):
    scenario = made_up.scenario(seed)
    project, manager = scenario["project"], system_of(columns_of(scenario)).manager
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
        manager = system_of(columns_of(scenario | {"information": information})).manager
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
    found = system_of(columns_of(scenario)).manager.outcomes({m: [d] for m, d in delays.items()})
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
