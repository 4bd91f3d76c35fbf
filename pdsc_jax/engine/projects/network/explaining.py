"""The tables of a network."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from pdsc_jax.arrays import Array, at, places_in_runs
from pdsc_jax.engine.answers import Rows
from pdsc_jax.engine.projects.kind import Plans
from pdsc_jax.engine.projects.network.recovery import NOTHING_HELD, Course, Crashing, Hold
from pdsc_jax.engine.projects.network.setbacks import Setbacks, each_network, linked
from pdsc_jax.engine.rows import NEGLIGIBLE, finishes, latenesses, longest_time, texts
from pdsc_jax.scenario.batch import OneType, taken

_NOISE = 1e-7  # of a period: less crashing than this is the solver's rounding


def tasks(scenarios: OneType) -> Iterator[Rows]:
    for course, rows in each_network(scenarios):
        network = course.network
        needs: list[list[str]] = [[] for _ in network.tasks]
        for material, users in network.users.items():
            for task in users.tolist():
                needs[task].append(material)
        names = (name or task for name, task in zip(network.names, network.tasks, strict=True))
        columns = {
            "task": texts(*network.tasks),
            "name": texts(*names),
            "start": network.starts.round(9),
            "duration": network.durations,
            "total_float": network.floats.round(9),
            "materials": texts(*map(", ".join, needs)),
        }
        yield {"scenario_id": scenarios.position[rows].repeat(len(needs))} | {
            name: np.tile(column, len(rows)) for name, column in columns.items()
        }


def recovery(scenarios: OneType, setbacks: Setbacks, plans: Plans) -> Iterator[Rows]:
    """For every delay that some level allows. `plans` begin with each scenario's best, in order."""
    every = np.arange(scenarios.size)
    for m, (name, need) in enumerate(scenarios.needs.items()):
        material, arrival = scenarios.materials[name], plans.arrivals[name]
        least = at(material.finishing.least(), every).astype(int)
        most = at(longest_time(material), every).astype(int)
        scenario = np.repeat(every, most - least + 1)
        time, chain = least[scenario] + places_in_runs(scenario), at(arrival.group, scenario)
        chance = arrival.service.chance[chain, time, plans.option[name][scenario]]
        chance = chance / arrival.service.needed[chain]
        state = at(setbacks.group, scenario), setbacks.states(m, time), m
        numbers, which = np.unique(setbacks.crashing[state], return_inverse=True)
        names, periods = zip(*(_crashes(setbacks.crashings[n]) for n in numbers), strict=True)
        counts = np.array([len(some) for some in names])
        delay = np.repeat(np.arange(len(which)), counts[which])
        crash = (np.cumsum(counts) - counts)[which[delay]] + places_in_runs(delay)
        yield {
            "scenario_id": scenarios.position[scenario[delay]],
            "material": texts(name).repeat(len(delay)),
            "delay": (at(need.offset, scenario) + time)[delay],
            "task": np.concatenate(names)[crash],
            "crash": np.concatenate(periods)[crash],
            "cost": setbacks.cost[state][delay],
            "lateness": setbacks.lateness[state][delay],
            "probability": np.where(chance > NEGLIGIBLE, np.minimum(chance, 1), 0)[delay],
        }


def _crashes(crashing: Crashing) -> tuple[Array, Array]:
    """The tasks and their periods, or one blank."""
    periods = crashing.network.crashed(crashing.saved)
    if not len(crashed := np.flatnonzero(periods > _NOISE)):
        return texts(""), np.zeros(1)
    return texts(*crashing.network.tasks)[crashed], periods[crashed].round(7)


def ends(scenarios: OneType, setbacks: Setbacks, plans: Plans) -> Iterator[tuple[str, Rows]]:
    """`lateness` and `finish`. A project ends with the latest of its materials' own ends."""
    chances = {name: a.given_z(a.service.chance) for name, a in plans.arrivals.items()}
    for course, rows in each_network(scenarios):
        for plan in np.flatnonzero(np.isin(plans.scenario, rows)):
            scenario = plans.scenario[[plan]]
            cases = {
                name: chances[name][arrival.group[scenario[0]], :, :, plans.option[name][plan]]
                for name, arrival in plans.arrivals.items()
            }
            lateness = setbacks.lateness[at(setbacks.group, scenario)[0]]
            each = [*_ends(taken(scenarios, scenario), setbacks, lateness, course, cases)]
            every = np.concatenate([ends.ravel() for ends, _ in each])
            dates = np.arange(every.min(), every.max() + 1)
            by = reduce(np.multiply, ((ends[:, None] <= dates[:, None]) @ c.T for ends, c in each))
            found = np.diff((by * plans.busy).sum(axis=2), axis=1, prepend=0)[:, None]
            position, name = scenarios.position[scenario], plans.names[[plan]]
            yield "lateness", latenesses(position, name, dates[None], found[0])
            yield "finish", finishes(position, name, dates, *found)


def _ends(
    one: OneType, setbacks: Setbacks, lateness: Array, course: Course, chances: dict[str, Array]
) -> Iterator[tuple[Array, Array]]:
    """For each material: periods past the due date [crashed or not, case], and chances [z, case].

    The first case is a project that does not need the material.
    """
    due, opening = int(linked(one).due[0]), course.outset.uncrashed

    def ends(uncrashed: Crashing, holds: list[Hold], late: Array) -> Array:
        past_due = np.array([uncrashed.end(hold) for hold in (NOTHING_HELD, *holds)]) - due
        return np.stack([np.where(late > 0, late, np.minimum(past_due, 0)), past_due])

    if not chances:
        yield ends(opening, [], lateness[0]), np.ones((1, 1))
    for m, (name, need) in enumerate(one.needs.items()):
        times, date = np.arange(chances[name].shape[1]), course.needed[name] + need.offset[0]
        holds = [Hold(name, release) for release in (date + times).tolist()]
        late = lateness[np.append(0, setbacks.states(m, times)), m]
        cases = np.column_stack([1 - chances[name].sum(axis=1), chances[name]])
        yield ends(course.on_learning(name, opening)[1], holds, late), cases
