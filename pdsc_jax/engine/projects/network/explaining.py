"""The tables of a network."""

from collections.abc import Callable, Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, at, distinct
from pdsc_jax.engine.answers import Rows
from pdsc_jax.engine.projects.kind import Plans
from pdsc_jax.engine.projects.network.recovery import NOTHING_HELD, Hold, Recoveries
from pdsc_jax.engine.projects.network.setbacks import Setbacks, each_network, linked
from pdsc_jax.engine.rows import NEGLIGIBLE, finishes, latenesses, longest_time, texts
from pdsc_jax.scenario.batch import OneType, taken


class _Delays(NamedTuple):
    """Those that one material can have at any level, in scenarios that recover alike."""

    scenarios: Array
    times: Array
    states: Array
    holds: list[Hold]
    deadlines: list[int]


def tasks(scenarios: OneType) -> Iterator[Rows]:
    for recoveries, rows in each_network(scenarios):
        network = recoveries.network
        needs: list[list[str]] = [[] for _ in network.tasks]
        for material, users in network.users.items():
            for task in users.tolist():
                needs[task].append(material)
        columns = {
            "task": texts(*network.tasks),
            "name": texts(
                *(n or task for n, task in zip(network.names, network.tasks, strict=True))
            ),
            "start": network.starts.round(9),
            "duration": network.durations,
            "total_float": network.floats.round(9),
            "materials": texts(*map(", ".join, needs)),
        }
        yield {"scenario_id": scenarios.position[rows].repeat(len(needs))} | {
            name: np.tile(column, len(rows)) for name, column in columns.items()
        }


def recovery(
    scenarios: OneType, setbacks: Setbacks, plans: Plans, heed: Callable[[], object]
) -> Iterator[Rows]:
    """`plans` begin with the best one of each scenario, in order."""
    for recoveries, rows in each_network(scenarios):
        names = texts(*recoveries.network.tasks, "")
        for m, (name, need) in enumerate(scenarios.needs.items()):
            arrival = plans.arrivals[name]
            for some in _delays(scenarios, setbacks, recoveries, rows, name, m):
                found = []
                for hold, deadline in zip(some.holds, some.deadlines, strict=True):
                    heed()
                    found.append(recoveries.crashes(hold, deadline))
                found = [(on, by) if len(on) else (np.array([-1]), np.zeros(1)) for on, by in found]
                delay = np.repeat(np.arange(len(found)), [len(on) for on, _ in found])
                scenario, (task, crash) = (
                    some.scenarios[:, None],
                    map(np.concatenate, zip(*found, strict=True)),
                )
                chain, group = (
                    at(key, some.scenarios)[:, None] for key in (arrival.group, setbacks.group)
                )
                chance = (
                    arrival.service.chance[chain, some.times[delay], plans.option[name][scenario]]
                    / arrival.service.needed[chain]
                )
                columns = {
                    "scenario_id": scenarios.position[scenario],
                    "material": texts(name),
                    "delay": at(need.offset, some.scenarios)[:, None] + some.times[delay],
                    "task": names[task],
                    "crash": crash,
                    "cost": setbacks.cost[group, some.states[delay], m],
                    "lateness": setbacks.lateness[group, some.states[delay], m],
                    "probability": np.where(chance > NEGLIGIBLE, np.minimum(chance, 1), 0),
                }
                yield dict(
                    zip(columns, map(np.ravel, np.broadcast_arrays(*columns.values())), strict=True)
                )


def ends(scenarios: OneType, setbacks: Setbacks, plans: Plans) -> Iterator[tuple[str, Rows]]:
    """`lateness` and `finish`. A project ends with the latest of its materials' own ends."""
    chances = {name: a.given_z(a.service.chance) for name, a in plans.arrivals.items()}
    for recoveries, rows in each_network(scenarios):
        for plan in np.flatnonzero(np.isin(plans.scenario, rows))[:, None]:
            scenario = int(plans.scenario[plan[0]])
            cases = {
                name: chance[
                    plans.arrivals[name].group[scenario], :, :, plans.option[name][plan[0]]
                ]
                for name, chance in chances.items()
            }
            each = list(
                _ends(taken(scenarios, np.array([scenario])), setbacks, scenario, recoveries, cases)
            )
            every = np.concatenate([ends.ravel() for ends, _ in each])
            dates = np.arange(every.min(), every.max() + 1)
            by = reduce(np.multiply, ((ends[:, None] <= dates[:, None]) @ c.T for ends, c in each))
            found = np.diff((by * plans.busy).sum(axis=2), axis=1, prepend=0)[:, None]
            position, name = scenarios.position[[scenario]], plans.names[plan]
            yield "lateness", latenesses(position, name, dates[None], found[0])
            yield "finish", finishes(position, name, dates, *found)


def _ends(
    one: OneType,
    setbacks: Setbacks,
    scenario: int,
    recoveries: Recoveries,
    chances: dict[str, Array],
) -> Iterator[tuple[Array, Array]]:
    """For each material: periods past the due date [crashed or not, case], and chances [z, case].

    The first case is a project that does not need the material.
    """
    due, lateness = (
        int(linked(one).due[0]),
        at(setbacks.lateness, at(setbacks.group, np.array([scenario])))[0],
    )

    def ends(holds: list[Hold], recovered: Array) -> Array:
        uncrashed = np.array([recoveries.uncrashed_end(hold) for hold in holds]) - due
        return np.stack([np.minimum(uncrashed, recovered), uncrashed])

    if not chances:
        yield ends([NOTHING_HELD], lateness[0]), np.ones((1, 1))
    for m, (name, need) in enumerate(one.needs.items()):
        times = chances[name].shape[1]
        holds = [recoveries.hold(name, int(need.offset[0]) + time) for time in range(times)]
        states = np.append(0, setbacks.states(m, times))
        cases = np.column_stack([1 - chances[name].sum(axis=1), chances[name]])
        yield ends([NOTHING_HELD, *holds], lateness[states, m]), cases


def _delays(
    scenarios: OneType,
    setbacks: Setbacks,
    recoveries: Recoveries,
    rows: Array,
    material: str,
    m: int,
) -> Iterator[_Delays]:
    chain, offsets = scenarios.materials[material], scenarios.needs[material].offset
    given = linked(scenarios).due, offsets, chain.finishing.least(), longest_time(chain)
    dates = [at(np.asarray(date, int), rows) for date in given]
    lateness = setbacks.lateness[at(setbacks.group, rows), :, m]
    first, which = distinct([*dates, *lateness.T], len(rows))
    order = np.argsort(which, kind="stable")
    for row, alike in zip(
        first, np.split(rows[order], np.cumsum(np.bincount(which))[:-1]), strict=True
    ):
        due, offset, least, most = (int(date[row]) for date in dates)
        times = np.arange(least, most + 1)
        states = setbacks.states(m, most + 1)[least:]
        holds = [recoveries.hold(material, offset + time) for time in times.tolist()]
        yield _Delays(alike, times, states, holds, (due + lateness[row, states]).tolist())
