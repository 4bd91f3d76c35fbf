"""Tasks, penalties and materials as the arrays of the DP, scenario by scenario."""

from typing import NamedTuple, TypeVar

import numpy as np

from pdsc_jax.arrays import Array, at, distinct, padded
from pdsc_jax.engine.sequence.layout import Layout
from pdsc_jax.engine.supply.tables import Tables
from pdsc_jax.kernels.crashing import Ending, Step
from pdsc_jax.scenario.batch import Material, Project, Scenarios

Arrays = TypeVar("Arrays", Ending, Step)


def crash_costs(project: Project, layout: Layout, crashing: bool = True) -> Array:
    """[scenario, task, periods]: C(z), infinite where a task cannot be crashed that far."""
    size = layout.roomy(1 + max(task.crash.entries.shape[1] for task in project.tasks), 4)
    rows = max(max(len(part) for part in task.crash) for task in project.tasks)
    costs = np.full((rows, len(project.tasks), size), np.inf)
    costs[:, :, 0] = 0
    for i, task in enumerate(project.tasks if crashing else ()):
        costs[:, i, 1 : 1 + task.crash.entries.shape[1]] = np.cumsum(task.crash.scaled, axis=1)
    return costs


def buffers(project: Project) -> Array:
    """[scenario, task], and a last column of zeros."""
    columns = np.broadcast_arrays(*(task.buffer for task in project.tasks), 0)
    return np.stack(columns, axis=1)


def ending(project: Project, layout: Layout, late_fee: Array | None = None) -> Ending:
    fee = np.zeros(1) if late_fee is None else late_fee
    return Ending._make(
        (cost_list(project.penalty.scaled, layout), fee, project.overrun - layout.on_plan)
    )


def cost_list(entries: Array, layout: Layout) -> Array:
    return padded(entries, layout.roomy(entries.shape[1], 4), axis=1, fill=None)


def idle_first(crash: Array, buffer: Array, layout: Layout) -> Step:
    """The steps, behind some that do nothing."""
    idle = layout.roomy(crash.shape[1], 8) - crash.shape[1]
    crash = np.pad(crash, [(0, 0), (idle, 0), (0, 0)], constant_values=np.inf)
    crash[:, :, 0] = 0
    return Step._make([crash, np.pad(buffer, [(0, 0), (idle, 0)])])


def rows_of(arrays: Arrays, rows: Array) -> Arrays:
    return type(arrays)._make(at(np.asarray(part), rows) for part in arrays)


class Effect(NamedTuple):
    """What a material does to a project, once for each group of scenarios in which that is equal.

    A signal is what the manager may learn of it at the start: nothing, a quantity, or a quantity
    and a delay. In that last case, options change only the signals' chances.
    """

    group: Array  # of each scenario
    later: Array  # [group, signal, option, state]: P(Δ > state)
    waiting: Array  # the same for the waiting cost, before its price
    price: Array  # of waiting, for a project of each scenario
    weights: Array  # [group, option or 1, signal]
    quantity: Array  # of each signal
    delay: Array | None  # [group, signal]
    credit: Array | None = None  # [group, option]: taken off an open-ended one, before its price


def effect_of(
    scenarios: Scenarios,
    name: str,
    tables: Tables,
    layout: Layout,
    soonest: int,
    punctual: bool = False,
) -> Effect:
    """With `punctual`, the options come a second time, with every delay above 0 taken as 0."""
    material, every = scenarios.materials[name], np.arange(scenarios.size)
    keys = [
        key for key in (tables.chain, material.offset, *material.waiting.entries.T) if len(key) > 1
    ]
    first, group = distinct(keys, scenarios.size)
    chain, price = at(tables.chain, first), at(material.waiting.factor / scenarios.rate, every)
    delay = at(material.offset, first)[:, None] + np.arange(tables.chance.shape[1])
    if name not in layout.signals or tables.known is None:
        chance, lots = tables.chance[chain, None], tables.lots[chain, None]
        quantity, weights = np.ones(1, int), np.ones((len(first), 1))
    else:
        quantity, weights, chance = (
            tables.known.quantities,
            tables.known.weights[chain],
            tables.known.chance[chain],
        )
        lots = quantity[:, None, None] * chance[..., tables.options.capped]
    if punctual:
        chance, lots = (_with_punctual(table, delay) for table in (chance, lots))
        delay = padded(delay, delay.shape[1] + 1, axis=1)
    later, waited = _on_states(material, first, delay, layout)
    if layout.information != "delays" or name not in layout.signals:
        later, waited = (
            t.swapaxes(2, 3) @ on[:, None] for t, on in ((chance, later), (lots, waited))
        )
        return Effect(group, later, waited, price, weights[:, None], quantity, None)
    # Endless stock also waits longer. It is credited the most that this could cost.
    sooner = np.einsum("gq,gqto,gt->go", weights, lots - quantity[:, None, None] * chance, delay)
    credit = np.maximum(sooner, 0) * at(material.waiting.entries, first).max(axis=1, keepdims=True)
    chance, later, waited, delay = (
        chance[:, :, soonest:].copy(),
        later[:, soonest:],
        waited[:, soonest:],
        delay[:, soonest:],
    )
    chance[:, quantity == 0, 0] = 1
    shape = len(first), len(quantity) * delay.shape[1], -1
    later, waited = (
        (by[:, None, None] * on[:, None]).reshape(shape)[:, :, None]
        for by, on in ((quantity > 0, later), (quantity, waited))
    )
    weights = (chance * weights[:, :, None, None]).reshape(shape).swapaxes(1, 2)
    return Effect(
        group,
        later,
        waited,
        price,
        weights,
        quantity.repeat(delay.shape[1]),
        np.tile(delay, len(quantity)),
        credit,
    )


def _on_states(
    material: Material, rows: Array, delay: Array, layout: Layout
) -> tuple[Array, Array]:
    """[group, time, state]: whether it comes later than that, and what a lot's wait costs."""
    waited = np.arange(layout.states) - layout.on_plan - delay[:, :, None]
    entries = padded(at(material.waiting.entries, rows), 2, axis=1, fill=None)
    last, totals = entries.shape[1] - 1, np.cumsum(entries, axis=1) - entries
    cost = totals[np.arange(len(rows))[:, None, None], np.clip(waited, 0, last)]
    return (waited < 0).astype(float), cost + entries[:, last, None, None] * np.maximum(
        waited - last, 0
    )


def _with_punctual(table: Array, delay: Array) -> Array:
    """[group, signal, time, option], with one more time for a delay of 0."""
    late = table * (delay > 0)[:, None, :, None]
    moved = late.sum(axis=2, keepdims=True)
    return np.block([[table, table - late], [0 * moved, moved]])
