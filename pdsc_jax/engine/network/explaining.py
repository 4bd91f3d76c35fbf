"""The tables that only a network has, and whether its cost is exact."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, at, distinct
from pdsc_jax.engine.answers import Rows
from pdsc_jax.engine.network.recovery import NOTHING_HELD, Hold, Recoveries
from pdsc_jax.engine.network.setbacks import Setbacks, each_network, linked
from pdsc_jax.engine.rows import NEGLIGIBLE, finishes, texts
from pdsc_jax.engine.supply.plans import Plans
from pdsc_jax.scenario.batch import Material, Scenarios
from pdsc_jax.scenario.model.network import SLIVER


class _Delays(NamedTuple):
    """Those that one material can have at any level, in scenarios that recover alike."""

    scenarios: Array
    times: Array
    states: Array
    holds: list[Hold]
    deadlines: list[int]


def tasks(scenarios: Scenarios) -> Iterator[Rows]:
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


def recovery(plans: Plans, setbacks: Setbacks, heed: Callable[[], None]) -> Iterator[Rows]:
    """`plans` has the best one of each scenario, in order."""
    scenarios = plans.scenarios
    for recoveries, rows in each_network(scenarios):
        names = texts(*recoveries.network.tasks, "")
        for m, (name, material) in enumerate(scenarios.materials.items()):
            tables = plans.tables[name]
            for some in _delays(scenarios, setbacks, recoveries, rows, material, m):
                heed()
                found = [
                    recoveries.crashes(*p) for p in zip(some.holds, some.deadlines, strict=True)
                ]
                found = [(on, by) if len(on) else (np.array([-1]), np.zeros(1)) for on, by in found]
                delay = np.repeat(np.arange(len(found)), [len(on) for on, _ in found])
                scenario, (task, crash) = (
                    some.scenarios[:, None],
                    map(np.concatenate, zip(*found, strict=True)),
                )
                chain, group = (
                    at(key, some.scenarios)[:, None] for key in (tables.chain, setbacks.group)
                )
                chance = (
                    tables.chance[chain, some.times[delay], plans.option[name][scenario]]
                    / tables.needed[chain]
                )
                columns = {
                    "scenario_id": scenarios.position[scenario],
                    "material": texts(name),
                    "delay": at(material.offset, some.scenarios)[:, None] + some.times[delay],
                    "task": names[task],
                    "crash": crash,
                    "cost": setbacks.cost[group, some.states[delay], m],
                    "lateness": setbacks.lateness[group, some.states[delay], m],
                    "probability": np.where(chance > NEGLIGIBLE, np.minimum(chance, 1), 0),
                }
                yield dict(
                    zip(columns, map(np.ravel, np.broadcast_arrays(*columns.values())), strict=True)
                )


def finish(plans: Plans, names: Array, setbacks: Setbacks) -> Iterator[Rows]:
    """A project ends with the latest of its materials' own ends, so their chances multiply."""
    for recoveries, rows in each_network(plans.scenarios):
        for plan in np.flatnonzero(np.isin(plans.scenario, rows))[:, None]:
            each = list(_ends(plans.take(plan), setbacks, recoveries))
            every = np.concatenate([ends.ravel() for ends, _ in each])
            dates = np.arange(every.min(), every.max() + 1)
            by = np.prod([(ends[:, None] <= dates[:, None]) @ chance for ends, chance in each], 0)
            position = plans.scenarios.position[plans.scenario[plan]]
            yield finishes(position, names[plan], dates, *np.diff(by, axis=1, prepend=0))


def _ends(plan: Plans, setbacks: Setbacks, recoveries: Recoveries) -> Iterator[tuple[Array, Array]]:
    """For each material: periods past the due date [crashed or not, case], and each one's chance.

    The first case is a project that does not need the material.
    """

    def own(values: Array) -> int:
        return int(at(values, plan.scenario)[0])

    due, lateness = own(linked(plan.scenarios).due), setbacks.lateness[own(setbacks.group)]

    def ends(holds: list[Hold], recovered: Array) -> Array:
        uncrashed = np.array([recoveries.uncrashed_end(hold) for hold in holds]) - due
        return np.stack([np.minimum(uncrashed, recovered), uncrashed])

    if not plan.tables:
        yield ends([NOTHING_HELD], lateness[0]), np.ones(1)
    for m, (name, material) in enumerate(plan.scenarios.materials.items()):
        tables = plan.tables[name]
        chance = tables.chance[own(tables.chain), :, plan.option[name][0]]
        holds = [recoveries.hold(name, own(material.offset) + time) for time in range(len(chance))]
        states = np.append(0, setbacks.states(m, len(chance)))
        unneeded = 1 - tables.needed[own(tables.chain)]
        yield ends([NOTHING_HELD, *holds], lateness[states, m]), np.append(unneeded, chance)


def is_exact(scenarios: Scenarios, setbacks: Setbacks) -> Array:
    """Whether the cost can really be achieved: nothing is decided before the delay is known."""
    project, materials = scenarios.project, list(scenarios.materials.values())
    exact = np.full(
        scenarios.size, not materials or (len(materials) == 1 and not project.early_start)
    )
    if not materials or not exact[0] or scenarios.information == "delays":
        return exact
    for recoveries, rows in each_network(scenarios):
        network = recoveries.network
        early = network.starts < network.need_date(materials[0].name) - SLIVER
        if not early[network.savings.task].any():
            continue
        for some in _delays(scenarios, setbacks, recoveries, rows, materials[0], 0):
            one = some.scenarios[:1]
            unhurt = int(
                at(linked(scenarios).due, one)[0]
                + setbacks.lateness[at(setbacks.group, one)[0], 0, 0]
            )
            problems = [(NOTHING_HELD, unhurt), *zip(some.holds, some.deadlines, strict=True)]
            exact[some.scenarios] = not any(
                early[recoveries.crashes(*p)[0]].any() for p in problems
            )
    return exact


def _delays(
    scenarios: Scenarios,
    setbacks: Setbacks,
    recoveries: Recoveries,
    rows: Array,
    material: Material,
    m: int,
) -> Iterator[_Delays]:
    longest = 1 + sum(stage.lead_time.top() for stage in material.stages) + material.finishing.top()
    given = linked(scenarios).due, material.offset, material.finishing.least(), longest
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
        holds = [recoveries.hold(material.name, offset + time) for time in times.tolist()]
        yield _Delays(alike, times, states, holds, (due + lateness[row, states]).tolist())
