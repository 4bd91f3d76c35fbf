"""What each delay of each material costs a project, were it the only one: f_m(Δ) and k_m(Δ)."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, at, bucket, distinct, groups_of, padded
from pdsc_jax.engine.projects.kind import Patience
from pdsc_jax.engine.projects.network import recovery
from pdsc_jax.engine.projects.network.recovery import Course, Crashing, Hold, Recoveries
from pdsc_jax.scenario.batch import Linked, OneType, taken
from pdsc_jax.tolerances import EQUAL

_FEWEST_STEPS = 8  # so that small problems share their programs
_DUE_DATE = "the due date"  # among the unsolved, the opening plan, on which all others build


class Setbacks(NamedTuple):
    """State 0 of a material is that of a project that does not need it, which most times lead to.

    State s > 0 is a time of `first` + s − 1 for service and finishing. Scenarios of one group
    differ in yearly prices alone.
    """

    group: Array  # of each scenario
    first: Array  # [material]
    cost: Array  # [group, state, material]: crashing and penalty, for one project
    lateness: Array  # [group, state, material]
    crashing: Array  # [group, state, material]: which of `crashings`
    crashings: list[Crashing]
    penalty: Array  # [group, lateness]
    unsolved: list[str]  # the materials for some of whose delays there was no time

    def states(self, material: int, times: Array) -> Array:
        return np.asarray(times - self.first[material] + 1).clip(0, self.cost.shape[1] - 1)


class _Ladder(NamedTuple):
    top: int  # the lateness on the first rung. Each further one is a period less.
    rungs: list[Crashing]


class _Choices(NamedTuple):
    """[group, state]"""

    cost: Array
    lateness: Array
    crashing: Array


def setbacks_of(
    scenarios: OneType, times: Mapping[str, int], crashing: bool, patience: Patience, hopeful: bool
) -> Setbacks:
    """Service and finishing take less than `times`. With no materials, a blank one stands in.

    A recovery that there is no time for is taken to be impossible or, if `hopeful`, free.
    """
    members, group = groups_of(scenarios.group)
    planner = _Planner(taken(scenarios, members), crashing, patience, hopeful)
    opening = planner.opening()
    each = [planner.recoveries(name, count, opening) for name, count in times.items()]
    first, choices = zip(*each or [(0, opening)], strict=True)
    states = 1 + bucket(max(one.cost.shape[1] for one in choices) - 1, _FEWEST_STEPS)
    cost, lateness, chosen = (
        np.stack([padded(table, states, axis=1, fill=None) for table in tables], axis=2)
        for tables in zip(*choices, strict=True)
    )
    penalty, unsolved = planner.penalty(int(lateness.max())), [*planner.unsolved]
    return Setbacks(
        group, np.array(first), cost, lateness, chosen, [*planner.numbers], penalty, unsolved
    )


def linked(scenarios: OneType) -> Linked:
    assert scenarios.project.linked
    return scenarios.project.linked


def each_network(scenarios: OneType) -> Iterator[tuple[Course, Array]]:
    """Each distinct network, with the scenarios that have it."""
    networks, early_start = linked(scenarios).networks, scenarios.project.early_start
    numbers = at(linked(scenarios).network, np.arange(scenarios.size))
    order, foresight = np.argsort(numbers, kind="stable"), scenarios.information == "delays"
    for rows in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
        yield recovery.course_of(networks[numbers[rows[0]]], early_start, foresight), rows


class _Planner:
    """Finds ladders for each distinct case, and on each the cheapest rung for every scenario."""

    def __init__(self, some: OneType, crashing: bool, patience: Patience, hopeful: bool) -> None:
        self._some, self._networks = some, [*each_network(some)]
        self._crashing, self._patience, self._hopeful = crashing, patience, hopeful
        every = np.arange(some.size)
        self._entries = at(some.project.penalty.scaled, every)
        self._scale, self._due = at(linked(some).scale, every), linked(some).due
        # No period is worth more crashing than the dearest one late.
        dearest, free = self._entries.max(axis=1), np.full(some.size, np.inf)
        self._worth = np.divide(dearest, self._scale, out=free, where=self._scale > 0)
        self.numbers: dict[Crashing, int] = {}
        self.unsolved: dict[str, None] = {}

    def opening(self) -> _Choices:
        """The plan while no material is known to be late."""
        case, ladders = np.zeros(self._some.size, int), list[list[_Ladder]]()
        for course, worth, (due,) in self._cases(case, self._due):
            ladders.append(self._ladders(course.outset, [recovery.NOTHING_HELD], due, worth))
        return self._cheapest(ladders, case)

    def recoveries(self, material: str, times: int, opening: _Choices) -> tuple[int, _Choices]:
        """The first time that matters, and the choices from there on."""
        offsets, crashings = self._some.needs[material].offset, [*self.numbers]
        # Where tasks may start early, even a delay of 0 matters, and a punctual material has it.
        soonest = -max(int(offsets.max()), 0) * self._some.project.early_start
        case, ladders, harmless = np.zeros(self._some.size, int), [], times - soonest
        keys = self._due, offsets, opening.lateness[:, 0], opening.crashing[:, 0]
        for course, worth, (due, offset, meant, number) in self._cases(case, *keys):
            recoveries, held_to = course.on_learning(material, crashings[number])
            date = course.needed[material] + offset
            holds = (Hold(material, date + time) for time in range(soonest, times))
            # The opening plan stands unless the project would end later than was meant.
            upsets = [hold for hold in holds if held_to.end(hold) > due + meant]
            stands = times - soonest - len(upsets)
            unchanged = [_Ladder(meant, [crashings[number]])] * (1 + stands)
            ladders.append(unchanged + self._ladders(recoveries, upsets, due, worth))
            harmless = min(harmless, stands)
        choices = self._cheapest([each[harmless:] for each in ladders], case)
        # Planning again can make a longer delay the cheaper, which the search cannot allow for.
        return soonest + harmless, choices._replace(cost=np.maximum.accumulate(choices.cost, 1))

    def penalty(self, latest: int) -> Array:
        each_period = padded(self._entries, latest, axis=1, fill=None)[:, :latest]
        return np.column_stack([np.zeros(self._some.size), np.cumsum(each_period, axis=1)])

    def _cases(self, case: Array, *keys: Array) -> Iterator[tuple[Course, float, list[int]]]:
        """Each network with each distinct row of keys. It fills in every scenario's `case`."""
        count = 0
        for course, rows in self._networks:
            columns, worth = [at(key, rows) for key in keys], float(self._worth[rows].max())
            first, which = distinct(columns, len(rows))
            case[rows], count = count + which, count + len(first)
            yield from ((course, worth, row) for row in np.column_stack(columns)[first].tolist())

    def _ladders(
        self, recoveries: Recoveries, holds: list[Hold], due: int, worth: float
    ) -> list[_Ladder]:
        uncrashed, is_planned = recoveries.uncrashed, _DUE_DATE not in self.unsolved
        tops = [max(uncrashed.end(hold) - due, 0) for hold in holds]
        if not self._crashing:
            return [_Ladder(top, [uncrashed]) for top in tops]
        found = recoveries.ladders(holds, due, worth, self._patience) if is_planned else []
        if unsolved := tops[len(found) :]:
            self.unsolved[holds[0].material or _DUE_DATE] = None
            found += [[uncrashed] * (1 + top * self._hopeful) for top in unsolved]
        return [*map(_Ladder, tops, found)]

    def _cheapest(self, ladders: list[list[_Ladder]], case: Array) -> _Choices:
        """From ladders [case][state]."""
        tops = np.array([[ladder.top for ladder in each] for each in ladders])
        height = max(len(ladder.rungs) for each in ladders for ladder in each)
        costs, numbers = np.full((height, *tops.shape), -1.0), np.zeros((height, *tops.shape), int)
        for i, state in np.ndindex(tops.shape):
            rungs, known = ladders[i][state].rungs, self.numbers
            costs[: len(rungs), i, state] = [rung.cost for rung in rungs]
            numbers[: len(rungs), i, state] = [known.setdefault(rung, len(known)) for rung in rungs]
        top, penalty = tops[case], self.penalty(int(tops.max()))
        least, best = np.full(top.shape, np.inf), np.zeros(top.shape, int)
        for rung, crashing in enumerate(each[case] for each in costs):
            late = np.maximum(top - rung, 0)
            total = self._scale[:, None] * crashing + np.take_along_axis(penalty, late, 1)
            better = (crashing >= 0) & (total < least * (1 - EQUAL) - EQUAL)  # ties crash least
            least, best = np.where(better, total, least), np.where(better, rung, best)
        return _Choices(least, top - best, numbers[best, case[:, None], np.arange(top.shape[1])])
