"""The cheapest crashing that makes up for one late material.

It depends on the network, the material's arrival and the deadline, and on no stock, demand or
penalty. So a process keeps what it has solved, for every scenario and thread.
"""

import hashlib
import math
import threading
from collections import OrderedDict
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.projects.network.program import Program
from pdsc_jax.scenario.model.network import SLIVER, Network

_MOST_KEPT = 300_000  # tasks, over the networks that are remembered
_OVERHEAD = 300  # the solver's own memory for a network, in tasks
_MOST_LADDERS = 100_000  # of one network; they are quickly made again from its solutions
_NOISE = 1e-7  # of a period: less crashing than this is the solver's rounding


class Hold(NamedTuple):
    """Tasks that cannot start until their material is there."""

    tasks: tuple[int, ...]
    release: int


NOTHING_HELD = Hold((), 0)


class Solution(NamedTuple):
    cost: float
    end: float  # if no material were late
    to_end: dict[tuple[int, ...], float]  # from the start of each material's tasks


class Recoveries:
    """Of one network. Costs are at a `crash_scale` of 1."""

    def __init__(self, network: Network, early_start: bool) -> None:
        self.network, self.programs_solved = network, 0
        self._earliest = network.not_before if early_start else network.starts
        self._users = {name: tuple(tasks.tolist()) for name, tasks in network.users.items()}
        self._needed = {name: network.need_date(name) for name in network.users}
        self._uncrashed = self._solution(np.zeros(len(network.savings.task)))
        # Crashing a task that is held by its finish delays its start, but never past this.
        held = np.isin(network.savings.task, network.links.after[network.links.to_finish])
        self._horizon = int(network.planned + network.savings.periods[held].sum()) + 1
        self._solutions: dict[tuple[Hold, int], Solution | None] = {}
        self._crashes: dict[tuple[Hold, int], tuple[Array, Array, Solution]] = {}
        self._ladders: dict[tuple[Hold, int], tuple[float, list[float]]] = {}
        self._lock = threading.Lock()

    def hold(self, material: str, delay: int) -> Hold:
        return Hold(self._users[material], self._needed[material] + delay)

    def uncrashed_end(self, hold: Hold) -> int:
        return math.ceil(_end(self._uncrashed, hold) - SLIVER)

    def ladder(
        self, hold: Hold, due: int, worth: float, patience: Callable[[], bool]
    ) -> list[float] | None:
        """What it costs to end 0, 1, 2 … periods sooner than with no crashing, up to the due date.

        It stops where no more is possible. Each period costs no less than the one before, so it
        also stops at one that costs more than `worth`. It is None if `patience` runs out.
        """
        most = worth * (1 + 1e-6)
        reached, costs = self._ladders.get((hold, due), (-1.0, [0.0]))
        if most <= reached:
            dearer = (i for i in range(1, len(costs)) if costs[i] - costs[i - 1] > most)
            return costs[: next(dearer, None)]
        costs = [0.0]
        for deadline in range(self.uncrashed_end(hold) - 1, due - 1, -1):
            if not patience():
                return None
            with self._lock:
                found = self._cheapest(hold, deadline)
            if found is None or found.cost - costs[-1] > most:
                break
            costs.append(found.cost)
        if len(self._ladders) > _MOST_LADDERS:
            self._ladders.clear()
        self._ladders[hold, due] = most, costs
        return costs

    def crashes(self, hold: Hold, deadline: int) -> tuple[Array, Array]:
        """The tasks that the cheapest recovery crashes, and by how much.

        Of equally cheap ones, it is the one that crashes least and latest. It is therefore the
        same whatever was solved before.
        """
        with self._lock:
            found = self._cheapest(hold, deadline)
            assert found is not None, "only a deadline on the ladder can be met"
            if found is self._uncrashed:
                return np.zeros(0, int), np.zeros(0)
            # An easier problem with the same cost is shared by many delays, and often will do.
            for easier in ((NOTHING_HELD, deadline), self._moved(hold, deadline)):
                if self._solutions.get(easier) is found:
                    tasks, periods, solution = self._latest(*easier, found.cost)
                    if _end(solution, hold) <= deadline + SLIVER:
                        return tasks, periods
            return self._latest(hold, deadline, found.cost)[:2]

    def _cheapest(self, hold: Hold, deadline: int) -> Solution | None:
        """Tries what is known first: the best under fewer constraints is best if it meets all."""
        if _end(self._uncrashed, hold) <= deadline + SLIVER:
            return self._uncrashed
        if not len(self.network.savings.task):
            return None
        alone = self._uncrashed
        if alone.end > deadline + SLIVER:
            if (tight := self._solved(NOTHING_HELD, deadline)) is None:
                return None
            alone = tight
        if not hold.tasks or _end(alone, hold) <= deadline + SLIVER:
            return alone
        found = self._solved(*self._moved(hold, deadline))
        if found is None or found.end <= deadline + SLIVER:
            return found
        return self._solved(hold, deadline)

    def _moved(self, hold: Hold, deadline: int) -> tuple[Hold, int]:
        """With the other paths far from their deadline, only the time from the release matters."""
        return Hold(hold.tasks, hold.release + self._horizon - deadline), self._horizon

    def _solved(self, hold: Hold, deadline: int) -> Solution | None:
        if (hold, deadline) not in self._solutions:
            saved = self._by_cost.solve(np.array(hold.tasks, int), hold.release, deadline)
            self._solutions[hold, deadline] = None if saved is None else self._solution(saved)
            self.programs_solved += 1
        return self._solutions[hold, deadline]

    def _solution(self, saved: Array) -> Solution:
        network = self.network
        left = network.to_end(network.durations - network.crashed(saved))
        # The last digits depend on the solver's path, and so on which scenarios came first.
        cost = float(f"{network.savings.cost @ np.maximum(saved, 0).round(10):.12g}")
        to_end = {tasks: float(left[list(tasks)].max()) for tasks in self._users.values()}
        return Solution(cost, float((self._earliest + left).max()), to_end)

    def _latest(self, hold: Hold, deadline: int, cost: float) -> tuple[Array, Array, Solution]:
        if (hold, deadline) not in self._crashes:
            problem = np.array(hold.tasks, int), hold.release, deadline
            saved = self._by_start.solve(*problem, budget=cost * (1 + 1e-11))
            if saved is None:  # rounding made the budget too small
                saved = self._by_cost.solve(*problem)
            assert saved is not None
            periods = self.network.crashed(saved)
            tasks = np.flatnonzero(periods > _NOISE)
            self._crashes[hold, deadline] = tasks, periods[tasks].round(7), self._solution(saved)
        return self._crashes[hold, deadline]

    @cached_property
    def _by_cost(self) -> Program:
        return Program(self.network, self._earliest, self.network.savings.cost)

    @cached_property
    def _by_start(self) -> Program:
        network = self.network
        first_needed = min(self._needed.values(), default=0)
        starts = network.starts[network.savings.task]
        # The roots keep any two sets of tasks from weighing the same.
        rank = np.argsort(np.argsort(-starts, kind="stable"))
        weights = np.sqrt(1 + rank / len(rank)) * np.where(starts < first_needed - SLIVER, 1e3, 1)
        return Program(network, self._earliest, weights, budgeted=True)


def _end(solution: Solution, hold: Hold) -> float:
    if not hold.tasks:
        return solution.end
    return max(solution.end, hold.release + solution.to_end[hold.tasks])


_kept: OrderedDict[bytes, Recoveries] = OrderedDict()
_keeping = threading.Lock()


def recoveries_of(network: Network, early_start: bool) -> Recoveries:
    """The same object for equal networks, unless many others have come between."""
    arrays = (
        network.due_tasks,
        network.durations,
        network.not_before,
        *network.links,
        *network.savings,
    )
    users = {name: tasks.tolist() for name, tasks in network.users.items()}
    named = list(network.tasks), list(network.names)  # the tables take these from it
    digest = hashlib.sha256(repr((early_start, named, users, list(map(len, arrays)))).encode())
    for array in arrays:
        digest.update(array.tobytes())
    with _keeping:
        found = _kept.pop(digest.digest(), None) or Recoveries(network, early_start)
        _kept[digest.digest()] = found
        size = sum(len(kept.network.tasks) + _OVERHEAD for kept in _kept.values())
        while size > _MOST_KEPT:
            size -= len(_kept.popitem(last=False)[1].network.tasks) + _OVERHEAD
    return found
