"""One project as a network of tasks, and its plan. Times are in periods, and may be fractions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array

SLIVER = 1e-9  # of a period: times as close as this are the same


def rounded_up(time: Array | float) -> Array:
    return np.asarray(np.ceil(time - SLIVER), int)


def rounded_down(time: Array | float) -> Array:
    return np.asarray(np.floor(time + SLIVER), int)


class Links(NamedTuple):
    """[link]. Every link into a task comes before every link out of it."""

    before: Array
    after: Array
    from_finish: Array  # FS and FF
    to_finish: Array  # FF and SF
    lag: Array


class Savings(NamedTuple):
    """[saving]: the stretches by which tasks can be crashed. A task's own never fall in cost."""

    task: Array
    periods: Array
    cost: Array  # per period


@dataclass(frozen=True, eq=False)
class Network:
    """Tasks are numbered in the order listed."""

    tasks: Sequence[str]
    names: Sequence[str | None]
    durations: Array
    not_before: Array
    links: Links
    savings: Savings
    users: Mapping[str, Array]  # the tasks that each material is on
    due_task: int | None = None  # if it alone must end by the due date

    @cached_property
    def starts(self) -> Array:
        """The plan: each task as early as its links and `not_before` allow."""
        return self.earliest(self.not_before, self.durations)

    @cached_property
    def due_tasks(self) -> Array:
        """Those that must end by the due date."""
        return np.arange(len(self.tasks)) if self.due_task is None else np.array([self.due_task])

    @cached_property
    def planned(self) -> float:
        """The planned end, which is that of the due tasks."""
        return float((self.starts + self.durations)[self.due_tasks].max())

    @cached_property
    def slack(self) -> Array:
        """How much later each task can start without moving the planned end, which may be ∞."""
        slack = self.planned - self.to_end(self.durations) - self.starts
        return np.where(slack > SLIVER * max(1, self.planned / 1000), slack, 0.0)

    @cached_property
    def floats(self) -> Array:
        """The slack. For a task that leads to no due task, it is counted to the last task's end."""
        if self.due_task is None:
            return self.slack
        return np.where(np.isinf(self.slack), replace(self, due_task=None).slack, self.slack)

    def gaps(self, durations: Array) -> Array:
        """[link]: the least time from the one task's start to the other's."""
        links = self.links
        ends = links.from_finish * durations[links.before]
        return np.asarray(ends + links.lag - links.to_finish * durations[links.after])

    def earliest(self, releases: Array, durations: Array) -> Array:
        """The starts, if no task may start before its release."""
        starts = releases.tolist()
        for before, after, gap in self._steps(durations):
            if starts[before] + gap > starts[after]:
                starts[after] = starts[before] + gap
        return np.array(starts)

    def to_end(self, durations: Array) -> Array:
        """The least time from each task's start to the planned end, or −∞ if it has no bearing."""
        own = np.full(len(durations), -np.inf)
        own[self.due_tasks] = durations[self.due_tasks]
        left = own.tolist()
        for before, after, gap in self._steps(durations, -1):
            if left[after] + gap > left[before]:
                left[before] = left[after] + gap
        return np.array(left)

    def crashed(self, saved: Array) -> Array:
        """[task]: the periods that come off it, from those of each saving."""
        return np.bincount(self.savings.task, saved, len(self.tasks)).astype(float)

    def scaled(self, crash_scale: float) -> "Network":
        return replace(self, savings=self.savings._replace(cost=self.savings.cost * crash_scale))

    def _steps(self, durations: Array, way: int = 1) -> Iterator[tuple[int, int, float]]:
        columns = self.links.before, self.links.after, self.gaps(durations)
        return zip(*(column[::way].tolist() for column in columns), strict=True)

    def need_date(self, material: str) -> int:
        return int(rounded_down(self.starts[self.users[material]].min()))

    def float_of(self, material: str) -> float:
        """How long after its need date the material can come without moving the planned end."""
        latest = (self.starts + self.slack)[self.users[material]].min()
        return max(float(latest) - self.need_date(material), 0.0)

    def critical_path(self) -> list[int]:
        """One chain of tasks without float, each held by the one before, up to the planned end."""
        links = self.links
        allowed = self.starts[links.before] + self.gaps(self.durations)
        held = allowed >= self.starts[links.after] - SLIVER
        holder = dict(zip(links.after[held].tolist(), links.before[held].tolist(), strict=True))
        ends = (self.starts + self.durations)[self.due_tasks]
        last = self.due_tasks[ends >= self.planned - SLIVER]
        path = [int(last[np.argmax(self.starts[last])])]
        while path[-1] in holder:
            path.append(holder[path[-1]])
        return path[::-1]
