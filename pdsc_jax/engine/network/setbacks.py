"""What each delay of each material costs a project, were it the only one: f_m(Δ) and k_m(Δ)."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, at, bucket, distinct, groups_of, padded
from pdsc_jax.engine.network.recovery import NOTHING_HELD, Hold, Recoveries, recoveries_of
from pdsc_jax.scenario.batch import Linked, Scenarios
from pdsc_jax.tolerances import EQUAL


class Setbacks(NamedTuple):
    """State 0 of a material is that of a project that does not need it, which most times lead to.

    State s > 0 is a time of `first` + s − 1 for service and finishing. Scenarios of one group
    differ in yearly prices alone.
    """

    group: Array  # of each scenario
    first: Array  # [material]
    cost: Array  # [group, state, material]: crashing and penalty, for one project
    lateness: Array  # [group, state, material]
    penalty: Array  # [group, lateness]

    def states(self, material: int, times: int) -> Array:
        return (np.arange(times) - int(self.first[material]) + 1).clip(0, self.cost.shape[1] - 1)


def setbacks_of(
    scenarios: Scenarios, times: Mapping[str, int], crashing: bool, heed: Callable[[], None]
) -> Setbacks:
    """Service and finishing take less than `times`. With no materials, a blank one stands in."""
    members, group = groups_of(scenarios.group)
    some = scenarios.take(members)
    project, size = some.project, len(members)
    entries, scale = (
        at(project.penalty.scaled, np.arange(size)),
        at(linked(some).scale, np.arange(size)),
    )
    # No period is worth more crashing than the dearest one late.
    worth = np.divide(entries.max(axis=1), scale, out=np.full(size, np.inf), where=scale > 0)
    ladders = [_Ladders(size) for _ in range(max(len(times), 1))]
    # Where a task may start early, even a delay of 0 matters. `punctual` plans then need its state.
    before = [
        max(int(m.offset.max()), 0) * project.early_start for m in some.materials.values()
    ] or [0]
    for recoveries, rows in each_network(some):
        for name, found, extra in zip(times or [None], ladders, before, strict=True):
            offset = some.materials[name].offset if name else np.zeros(1, int)
            dates = at(linked(some).due, rows), at(offset, rows)
            first, which = distinct(dates, len(rows))
            found.which[rows] = len(found.tops) + which
            for due, soonest in zip(*(date[first].tolist() for date in dates), strict=True):
                holds = recoveries.holds(name, soonest - extra, extra + times[name]) if name else []
                most = float(worth[rows].max()) if crashing else None
                found.add(recoveries, [NOTHING_HELD, *holds], due, most, heed)
    latest = max(max(tops) for found in ladders for tops in found.tops)
    each_period = padded(entries, latest, axis=1, fill=None)[:, :latest]
    penalty = np.column_stack([np.zeros(size), np.cumsum(each_period, axis=1)])
    soonest, costs, lateness = zip(
        *(found.cheapest(scale, penalty) for found in ladders), strict=True
    )
    states = 1 + bucket(max(cost.shape[1] for cost in costs) - 1, 8)
    cost, late = (
        np.stack([padded(a, states, 1, None) for a in per], 2) for per in (costs, lateness)
    )
    return Setbacks(group, np.subtract(soonest, before), cost, late, penalty)


def linked(scenarios: Scenarios) -> Linked:
    assert scenarios.project.linked
    return scenarios.project.linked


def each_network(scenarios: Scenarios) -> Iterator[tuple[Recoveries, Array]]:
    """Each distinct network's recoveries, with the scenarios that have it."""
    networks, early_start = linked(scenarios).networks, scenarios.project.early_start
    numbers = at(linked(scenarios).network, np.arange(scenarios.size))
    order = np.argsort(numbers, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
        yield recoveries_of(networks[numbers[rows[0]]], early_start), rows


class _Ladders:
    """One material's crashing costs, for each distinct network, due date and time of ordering."""

    def __init__(self, size: int) -> None:
        self.which = np.zeros(size, int)
        self.tops: list[list[int]] = []  # [dates][hold]: the lateness with no crashing
        self._costs: list[list[list[float]]] = []  # [dates][hold][periods made up]

    def add(
        self,
        recoveries: Recoveries,
        holds: list[Hold],
        due: int,
        worth: float | None,
        heed: Callable[[], None],
    ) -> None:
        self.tops.append([max(recoveries.uncrashed_end(hold) - due, 0) for hold in holds])
        self._costs.append(
            [
                [0.0] if worth is None else recoveries.ladder(hold, due, worth, heed)
                for hold in holds
            ]
        )

    def cheapest(self, scale: Array, penalty: Array) -> tuple[int, Array, Array]:
        """The first time that matters; from there on cost and lateness [group, state]."""
        rungs = max(len(ladder) for ladders in self._costs for ladder in ladders)
        table = np.array(
            [
                [ladder + [np.nan] * (rungs - len(ladder)) for ladder in ladders]
                for ladders in self._costs
            ]
        )
        tops = np.array(self.tops)
        same = (tops == tops[:, :1]).all(axis=0) & (
            np.nan_to_num(table, nan=-1) == np.nan_to_num(table[:, :1], nan=-1)
        ).all(axis=(0, 2))
        first = int(np.argmin(np.append(same[1:], False)))
        kept = np.append(0, np.arange(first + 1, len(same)))
        table, top = table[:, kept], tops[:, kept][self.which]
        least, lateness = np.take_along_axis(penalty, top, 1), top.copy()
        for rung in range(1, rungs):
            late = np.maximum(top - rung, 0)
            total = scale[:, None] * table[self.which, :, rung] + np.take_along_axis(
                penalty, late, 1
            )
            better = total < least * (1 - EQUAL) - EQUAL  # of equal choices, crash least
            least, lateness = np.where(better, total, least), np.where(better, late, lateness)
        # Only rounding could make a longer delay the cheaper.
        return first, np.maximum.accumulate(least, axis=1), lateness
