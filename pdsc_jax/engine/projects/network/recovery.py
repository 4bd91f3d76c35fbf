"""The ways to make up for one late material.

They depend on the network, the material's arrival and the deadline, and on no stock, demand or
penalty. So a process keeps what it has solved, for every scenario and thread.
"""

import itertools
import math
import pickle
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.projects.kind import Patience
from pdsc_jax.engine.projects.network import program
from pdsc_jax.engine.projects.network.under_way import left_when_needed
from pdsc_jax.engine.runtime.clock import OutOfTime
from pdsc_jax.scenario.model.network import SLIVER, Network

_MOST_KEPT = 2_000_000  # tasks, over the networks that are remembered and what is left of them
_OVERHEAD = 300  # of each of those, in tasks


class Hold(NamedTuple):
    """A material's tasks cannot start before the release."""

    material: str | None
    release: int


NOTHING_HELD = Hold(None, 0)


@dataclass(frozen=True, eq=False)
class Crashing:
    network: Network
    savings: Array  # those that it uses
    periods: Array
    cost: float  # at a `crash_scale` of 1
    alone: float  # the end, if no material is late
    to_end: dict[str | None, float]  # from the start of each material's tasks

    @property
    def saved(self) -> Array:
        return np.bincount(self.savings, self.periods, len(self.network.savings.task)).astype(float)

    def end(self, hold: Hold) -> int:
        return math.ceil(max(self.alone, hold.release + self.to_end[hold.material]) - SLIVER)


class _Series(NamedTuple):
    """Deadlines that are solved one after another from a new program.

    So the choice among equally cheap crashings never depends on what else was solved before.
    """

    hold: Hold
    others: bool  # whether the paths that do not start from the held tasks count too
    first: int


class Recoveries:
    """Of one network, in which tasks may start early. What is `spent` was crashed before it."""

    def __init__(self, network: Network, weights: Array, spent: Array) -> None:
        self.network, self._weights, self._spent = network, weights, spent
        self.uncrashed = self.crashing(np.zeros(len(weights)))
        self._found: dict[_Series, list[Crashing | None]] = {}
        self._running: dict[_Series, Iterator[Array]] = {}
        self._lock = threading.Lock()

    def crashing(self, saved: Array) -> Crashing:
        network = self.network
        left = network.to_end(network.durations - network.crashed(saved))
        to_end: dict[str | None, float] = {m: left[on].max() for m, on in network.users.items()}
        saved = saved + self._spent
        used, alone = np.flatnonzero(saved > SLIVER), float((network.not_before + left).max())
        cost = float(f"{network.savings.cost[used] @ saved[used].round(10):.12g}")
        return Crashing(network, used, saved[used], cost, alone, to_end | {None: -np.inf})

    def ladders(
        self, holds: list[Hold], due: int, worth: float, patience: Patience
    ) -> list[list[Crashing]]:
        """The cheapest ways to end 0, 1, 2 … periods sooner than uncrashed, up to the due date.

        Each period costs no less than the one before, so a ladder stops at one that costs more
        than `worth`. If `patience` runs out, there are ladders only for the first holds.
        """
        found = []
        with self._lock:
            with suppress(OutOfTime):
                for hold in holds:
                    found.append(self._ladder(hold, due, worth * (1 + 1e-6), patience))
            self._running.clear()  # a program takes far more memory than its solutions
        return found

    def _ladder(self, hold: Hold, due: int, worth: float, patience: Patience) -> list[Crashing]:
        """Tries easier problems first: many delays share them, and their best often will do."""
        ladder, own, uncrashed = [self.uncrashed], None, self.uncrashed
        easier = [(_Series(NOTHING_HELD, True, uncrashed.end(NOTHING_HELD) - 1), 0)]
        if hold.material and (left := uncrashed.to_end[hold.material]) > -np.inf:
            # On the material's own paths, only the time from its release matters.
            paths = _Series(Hold(hold.material, 0), False, math.ceil(left - SLIVER) - 1)
            easier.append((paths, hold.release))
        for deadline in range(uncrashed.end(hold) - 1, due - 1, -1):
            for series, shift in easier:
                found = self._solved(series, deadline - shift, patience)
                if found is None or found.end(hold) <= deadline:
                    break
            else:
                own = own or _Series(hold, True, deadline)
                found = self._solved(own, deadline, patience)
            if found is None or found.cost - ladder[-1].cost > worth:
                break
            ladder.append(found)
        if own:
            self._running.pop(own, None)
        return ladder

    def _solved(self, series: _Series, deadline: int, patience: Patience) -> Crashing | None:
        if deadline > series.first:
            return self.uncrashed
        found = self._found.setdefault(series, [])
        while len(found) <= series.first - deadline:
            if found and found[-1] is None:
                return None
            if not patience():
                raise OutOfTime
            running = self._running.pop(series, None) or self._resumed(series, len(found))
            saved = next(running, None)
            found.append(None if saved is None else self.crashing(saved))
            self._running[series] = running
        return found[series.first - deadline]

    def _resumed(self, series: _Series, done: int) -> Iterator[Array]:
        releases = np.where(series.others, self.network.not_before, -np.inf)
        if series.hold.material:
            tasks = self.network.users[series.hold.material]
            releases[tasks] = np.maximum(releases[tasks], series.hold.release)
        every = program.crashings(self.network, self._weights, releases, series.first)
        return itertools.islice(every, done, None)


class Course:
    """How a project sets out, and what can still be done when it learns of a delay."""

    def __init__(self, network: Network, early_start: bool, foresight: bool) -> None:
        self.network, self._foresight = network, foresight
        self.needed = {name: network.need_date(name) for name in network.users}
        self._weights = program.weights_of(network)
        allowed = network if early_start else replace(network, not_before=network.starts)
        self.outset = Recoveries(allowed, self._weights, np.zeros(len(self._weights)))
        self._later: dict[tuple[str, Crashing], tuple[Recoveries, Crashing]] = {}

    @property
    def size(self) -> int:
        return (len(self.network.tasks) + _OVERHEAD) * (1 + len(self.needed) + len(self._later))

    def on_learning(self, material: str, opening: Crashing) -> tuple[Recoveries, Crashing]:
        """What can be done from then on, and what comes of holding to the opening plan."""
        if self._foresight:
            return self.outset, opening
        if (material, opening) not in self._later:
            saved = opening.saved
            left = left_when_needed(self.outset.network, saved, material, self.needed[material])
            spent = saved * (left.savings.periods == 0)
            recoveries = Recoveries(left, self._weights, spent)
            held_to = recoveries.crashing(saved - spent) if saved.any() else recoveries.uncrashed
            self._later[material, opening] = recoveries, held_to
        return self._later[material, opening]


_kept: dict[bytes, Course] = {}  # the longest unused first
_keeping = threading.Lock()


def course_of(network: Network, early_start: bool, foresight: bool) -> Course:
    """The same object for equal networks, unless many others have come between."""
    key = pickle.dumps([early_start, foresight, *(vars(network)[f.name] for f in fields(network))])
    with _keeping:
        size = 0 if key in _kept else sum(kept.size for kept in _kept.values())
        while size > _MOST_KEPT:
            size -= _kept.pop(next(iter(_kept))).size
        _kept[key] = _kept.pop(key) if key in _kept else Course(network, early_start, foresight)
        return _kept[key]
