"""One project as a network of tasks, and its plan. Times are in periods, and may be fractions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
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

    @cached_property
    def starts(self) -> Array:
        """The plan: each task as early as its links and `not_before` allow."""
        return self.earliest(self.not_before)

    @cached_property
    def planned(self) -> float:
        return float((self.starts + self.durations).max())

    @cached_property
    def floats(self) -> Array:
        """How much later each task can start without moving the planned end."""
        latest = (self.planned - self.durations).tolist()
        for before, after, gap in reversed(self._steps):
            latest[before] = min(latest[before], latest[after] - gap)
        slack = np.array(latest) - self.starts
        return np.where(slack > SLIVER * max(1, self.planned / 1000), slack, 0.0)

    @cached_property
    def gaps(self) -> Array:
        """[link]: the least time from the one task's start to the other's, with no crashing."""
        links, durations = self.links, self.durations
        ends = links.from_finish * durations[links.before]
        return np.asarray(ends + links.lag - links.to_finish * durations[links.after])

    @cached_property
    def _steps(self) -> list[tuple[int, int, float]]:
        columns = self.links.before, self.links.after, self.gaps
        return list(zip(*(column.tolist() for column in columns), strict=True))

    def earliest(self, releases: Array) -> Array:
        """The starts with no crashing, if no task may start before its release."""
        starts = releases.tolist()
        for before, after, gap in self._steps:
            if starts[before] + gap > starts[after]:
                starts[after] = starts[before] + gap
        return np.array(starts)

    def need_date(self, material: str) -> int:
        return int(rounded_down(self.starts[self.users[material]].min()))

    def float_of(self, material: str) -> float:
        """How long after its need date the material can come without moving the planned end."""
        latest = (self.starts + self.floats)[self.users[material]].min()
        return max(float(latest) - self.need_date(material), 0.0)

    def critical_path(self) -> list[int]:
        """One chain of tasks without float, each held by the one before, up to the planned end."""
        links = self.links
        held = self.starts[links.before] + self.gaps >= self.starts[links.after] - SLIVER
        holder = dict(zip(links.after[held].tolist(), links.before[held].tolist(), strict=True))
        last = np.flatnonzero(self.starts + self.durations >= self.planned - SLIVER)
        path = [int(last[np.argmax(self.starts[last])])]
        while path[-1] in holder:
            path.append(holder[path[-1]])
        return path[::-1]
