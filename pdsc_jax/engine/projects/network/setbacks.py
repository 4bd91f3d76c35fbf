"""What each delay of each material costs a project, were it the only one: f_m(Δ) and k_m(Δ)."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, at, bucket, distinct, groups_of, padded
from pdsc_jax.engine.projects.kind import Patience
from pdsc_jax.engine.projects.network.recovery import NOTHING_HELD, Recoveries, recoveries_of
from pdsc_jax.scenario.batch import Linked, OneType, taken
from pdsc_jax.tolerances import EQUAL

_FEWEST_STEPS = 8  # so that small problems share their programs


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
    unsolved: list[str]  # the materials for some of whose delays there was no time

    def states(self, material: int, times: int) -> Array:
        return (np.arange(times) - int(self.first[material]) + 1).clip(0, self.cost.shape[1] - 1)


def setbacks_of(
    scenarios: OneType, times: Mapping[str, int], crashing: bool, patience: Patience, hopeful: bool
) -> Setbacks:
    """Service and finishing take less than `times`. With no materials, a blank one stands in.

    A recovery that there is no time for is taken to be impossible or, if `hopeful`, free.
    """
    members, group = groups_of(scenarios.group)
    some = taken(scenarios, members)
    every = np.arange(some.size)
    entries, scale = at(some.project.penalty.scaled, every), at(linked(some).scale, every)
    # No period is worth more crashing than the dearest one late.
    worth = np.divide(entries.max(axis=1), scale, out=np.full(some.size, np.inf), where=scale > 0)
    materials = [_Ladders(some, name, count) for name, count in times.items()]
    materials = materials or [_Ladders(some, None, 0)]
    for recoveries, rows in each_network(some):
        for ladders in materials:
            ladders.add(
                recoveries, rows, float(worth[rows].max()) if crashing else None, patience, hopeful
            )
    latest = max(max(tops) for ladders in materials for tops in ladders.tops)
    each_period = padded(entries, latest, axis=1, fill=None)[:, :latest]
    penalty = np.column_stack([np.zeros(some.size), np.cumsum(each_period, axis=1)])
    first, costs, lateness = zip(*(m.cheapest(scale, penalty) for m in materials), strict=True)
    states = 1 + bucket(max(cost.shape[1] for cost in costs) - 1, _FEWEST_STEPS)

    unsolved = [ladders.material or "the due date" for ladders in materials if ladders.is_cut]

    def side_by_side(tables: tuple[Array, ...]) -> Array:
        return np.stack([padded(table, states, axis=1, fill=None) for table in tables], axis=2)

    return Setbacks(
        group, np.array(first), side_by_side(costs), side_by_side(lateness), penalty, unsolved
    )


def linked(scenarios: OneType) -> Linked:
    assert scenarios.project.linked
    return scenarios.project.linked


def each_network(scenarios: OneType) -> Iterator[tuple[Recoveries, Array]]:
    """Each distinct network's recoveries, with the scenarios that have it."""
    networks, early_start = linked(scenarios).networks, scenarios.project.early_start
    numbers = at(linked(scenarios).network, np.arange(scenarios.size))
    order = np.argsort(numbers, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
        yield recoveries_of(networks[numbers[rows[0]]], early_start), rows


class _Ladders:
    """One material's crashing costs, for each distinct case: a network, due date and offset.

    Hold 0 is that of a project that does not need the material, and the others are its times.
    """

    def __init__(self, scenarios: OneType, material: str | None, times: int) -> None:
        self.material, self._due = material, linked(scenarios).due
        self._offset = scenarios.needs[material].offset if material else np.zeros(1, int)
        # Where tasks may start early, even a delay of 0 matters, and a punctual material has it.
        self._soonest = -max(int(self._offset.max()), 0) * scenarios.project.early_start
        self._times = range(self._soonest, times)
        self._case = np.zeros(scenarios.size, int)
        self.is_cut = False
        self.tops: list[list[int]] = []  # [case][hold]: the lateness with no crashing
        self._costs: list[list[list[float]]] = []  # [case][hold][periods made up]

    def add(
        self,
        recoveries: Recoveries,
        rows: Array,
        worth: float | None,
        patience: Patience,
        hopeful: bool,
    ) -> None:
        """For the scenarios of one network. With no `worth`, nothing may be crashed."""
        dates = at(self._due, rows), at(self._offset, rows)
        first, case = distinct(dates, len(rows))
        self._case[rows] = len(self.tops) + case
        for due, offset in zip(*(date[first].tolist() for date in dates), strict=True):
            holds = [NOTHING_HELD]
            if self.material:
                holds += [recoveries.hold(self.material, offset + time) for time in self._times]
            self.tops.append([max(recoveries.uncrashed_end(hold) - due, 0) for hold in holds])
            self._costs.append([])
            for hold, top in zip(holds, self.tops[-1], strict=True):
                costs = [0.0] if worth is None else recoveries.ladder(hold, due, worth, patience)
                self.is_cut |= costs is None
                self._costs[-1].append(costs or [0.0] * (1 + top if hopeful else 1))

    def cheapest(self, scale: Array, penalty: Array) -> tuple[int, Array, Array]:
        """The first time that matters; from there on cost and lateness [group, state]."""
        tops, rungs = np.array(self.tops), max(max(map(len, case)) for case in self._costs)
        table = np.full((*tops.shape, rungs), -1.0)
        for case, hold in np.ndindex(tops.shape):
            table[case, hold, : len(self._costs[case][hold])] = self._costs[case][hold]
        harmless = ((tops == tops[:, :1]) & (table == table[:, :1]).all(axis=2)).all(axis=0)
        skipped = int(np.argmin(np.append(harmless[1:], False)))
        kept = np.append(0, np.arange(skipped + 1, len(harmless)))
        table, top = table[:, kept], tops[:, kept][self._case]
        least, lateness = np.take_along_axis(penalty, top, 1), top
        for rung in range(1, rungs):
            late, crashing = np.maximum(top - rung, 0), table[self._case, :, rung]
            total = scale[:, None] * crashing + np.take_along_axis(penalty, late, 1)
            better = (crashing >= 0) & (total < least * (1 - EQUAL) - EQUAL)  # ties crash least
            least, lateness = np.where(better, total, least), np.where(better, late, lateness)
        # Only rounding could make a longer delay the cheaper.
        return self._soonest + skipped, np.maximum.accumulate(least, axis=1), lateness
