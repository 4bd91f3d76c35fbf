"""The figures of given levels, and the arrays that the kernels share with the search."""

from collections.abc import Callable, Hashable, Iterator
from typing import TypeVar

import jax
import numpy as np

from pdsc_jax.arrays import Array, at, bucket, distinct, padded, spans
from pdsc_jax.engine.answers import Figures
from pdsc_jax.engine.network.setbacks import Setbacks
from pdsc_jax.engine.rows import NEGLIGIBLE
from pdsc_jax.engine.runtime.backend import Backend, Whole
from pdsc_jax.engine.supply.plans import Plans
from pdsc_jax.engine.supply.tables import Tables
from pdsc_jax.kernels import network
from pdsc_jax.kernels.network import Steps
from pdsc_jax.scenario.batch import Material

Tree = TypeVar("Tree")
_ROWS = 256


def each(
    backend: Backend,
    kernel: Callable[..., Tree],
    *arguments: object,
    floats: int,
    **static: Hashable,
) -> Tree:
    """`Backend.each` in float64. A lone row is doubled, as it would get a program of its own."""
    rows = max(backend.rows(min(_ROWS, bucket(2**21 // floats + 1)), floats), 2)
    if len(jax.tree.leaves(arguments[0])[0]) > 1:
        return backend.exact.each(kernel, *arguments, rows=rows, **static)
    twice = [
        a if isinstance(a, Whole) else jax.tree.map(lambda leaf: leaf[[0, 0]], a) for a in arguments
    ]
    found: Tree = jax.tree.map(
        lambda leaf: leaf[:1], backend.exact.each(kernel, *twice, rows=rows, **static)
    )
    return found


def steps_of(setbacks: Setbacks) -> Steps:
    """[group, …], for one project."""
    groups, _, materials = setbacks.cost.shape
    floor, costs = setbacks.cost[:, 0, 0], setbacks.cost[:, 1:].reshape(groups, -1)
    order = np.argsort(costs, axis=1, kind="stable").astype(np.int32)
    place = np.empty_like(order)
    np.put_along_axis(place, order, np.arange(order.shape[1]), axis=1)
    rise = np.diff(np.take_along_axis(costs, order, 1), axis=1, prepend=floor[:, None])
    return Steps._make((floor, rise, order, place.reshape(groups, -1, materials)))


def yearly(steps: Steps, group: Array, rate: Array) -> Steps:
    return Steps(
        steps.floor[group] * rate,
        steps.rise[group] * rate[:, None],
        steps.order[group],
        steps.place[group],
    )


def later_of(tables: Tables, setbacks: Setbacks, material: int) -> Array:
    """[chain, step, option]: the chance that each step is taken."""
    steps, first = setbacks.cost.shape[1] - 1, setbacks.first[material]
    later = np.cumsum(tables.chance[:, ::-1], axis=1)[:, ::-1]
    later = later[:, np.maximum(np.arange(first, later.shape[1]), 0)]
    return padded(np.where(later > NEGLIGIBLE, np.minimum(later, 1), 0), steps, axis=1)


def waiting_cost(
    material: Material, tables: Tables, scenario: Array, option: Array | None = None
) -> Array:
    """For a year in each `scenario`: of its `option`, or else [scenario, option]."""
    entries, factor = material.waiting
    keys = [
        at(key, scenario) for key in (tables.chain, material.offset, *entries.T) if len(key) > 1
    ]
    first, which = distinct(keys, len(scenario))
    some = scenario[first]
    waited = np.maximum(-at(material.offset, some)[:, None] - np.arange(tables.lots.shape[1]), 0)
    listed = at(entries, some)
    sums = np.cumsum(listed, axis=1) - listed
    last = listed.shape[1] - 1
    price = np.take_along_axis(sums, np.minimum(waited, last), 1) + listed[:, -1:] * np.maximum(
        waited - last, 0
    )
    if option is not None:
        lots = tables.lots[at(tables.chain, scenario), :, option]
        return np.asarray(at(factor, scenario) * (price[which] * lots).sum(axis=1))
    each_option = np.einsum("st,sto->so", price, at(tables.lots, at(tables.chain, some)))
    return np.asarray(at(factor, scenario)[:, None] * each_option[which])


def figures_of(backend: Backend, plans: Plans, setbacks: Setbacks, steps: Steps) -> Figures:
    scenario, waiting = plans.scenario, np.zeros(len(plans.scenario))
    for name, material in plans.scenarios.materials.items():
        waiting += waiting_cost(material, plans.tables[name], scenario, plans.option[name])
    cost, penalty, on_time, lateness = np.zeros((4, len(scenario)))
    for rows, mean, periods, chances in outcomes_of(backend, plans, setbacks, steps):
        paid = np.take_along_axis(setbacks.penalty[at(setbacks.group, scenario[rows])], periods, 1)
        cost[rows], penalty[rows] = mean, (chances * paid).sum(axis=1)
        on_time[rows], lateness[rows] = (
            (chances * (periods == 0)).sum(axis=1),
            (chances * periods).sum(axis=1),
        )
    rate, crashing = at(plans.scenarios.rate, scenario), cost - penalty
    crashing[crashing < 1e-13 * setbacks.cost.max()] = 0  # the two were summed in different orders
    return Figures(
        plans.holding_cost(), waiting, rate * crashing, rate * penalty, on_time, lateness
    ).tidy()


def outcomes_of(
    backend: Backend, plans: Plans, setbacks: Setbacks, steps: Steps
) -> Iterator[tuple[slice, Array, Array, Array]]:
    """Some plans at a time: a project's mean cost, and each lateness [plan, k] with its chance."""
    _, states, materials = setbacks.cost.shape
    least = setbacks.lateness.min(axis=1).max(axis=1)
    beyond = (setbacks.lateness - least[:, None, None]).astype(np.int32)
    most_late = bucket(max(int(beyond.max()), states - 1))
    tables = [later_of(plans.tables[name], setbacks, m) for m, name in enumerate(plans.tables)]
    for rows in spans(len(plans.scenario), max(2**20 // (states * materials), 2)):
        some = plans.take(rows)
        group = at(setbacks.group, some.scenario)
        later = np.zeros((len(group), states - 1, materials))
        for m, (name, material) in enumerate(plans.scenarios.materials.items()):
            later[..., m] = tables[m][
                at(some.tables[name].chain, some.scenario), :, some.option[name]
            ]
            if some.punctual is not None:  # it then comes at the need date at the latest
                delays = (
                    at(material.offset, some.scenario)[:, None]
                    + setbacks.first[m]
                    + np.arange(states - 1)
                )
                later[..., m] *= (some.punctual != name)[:, None] | (delays <= 0)
        own = Steps(*(table[group] for table in steps))
        found = each(
            backend,
            network.outcome,
            later,
            own,
            beyond[group],
            floats=states * materials * 8,
            most_late=most_late,
        )
        periods = np.minimum(
            least[group][:, None] + np.arange(most_late + 1), setbacks.penalty.shape[1] - 1
        )
        yield rows, np.asarray(found.cost), periods, np.diff(found.within, axis=1, prepend=0)
