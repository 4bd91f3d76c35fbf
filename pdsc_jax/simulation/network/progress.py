"""Where one project stands, and the dates that follow from how its tasks are crashed."""

from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.scenario.model.network import Network


class Progress(NamedTuple):
    started: Array  # [task]
    earliest: Array  # [task]: when it may start, or when it did
    saved: Array  # [saving]: periods of crashing, done or intended


class Dates(NamedTuple):
    starts: Array
    end: float


class Calendar:
    """Every task starts as soon as it can. One that has started waits only for its finish links."""

    def __init__(self, network: Network) -> None:
        self._network, self.work = network, 0.0
        self._links = list(zip(*(column.tolist() for column in network.links), strict=True))

    def dates(self, progress: Progress) -> Dates:
        self.work += 70 + (len(self._links) + len(progress.started)) / 5
        lengths = self._network.durations - self._network.crashed(progress.saved)
        start, finish = progress.earliest.tolist(), (progress.earliest + lengths).tolist()
        started, length = progress.started.tolist(), lengths.tolist()
        for before, after, from_finish, to_finish, lag in self._links:
            time = (finish[before] if from_finish else start[before]) + lag
            if to_finish:
                if time > finish[after]:
                    finish[after] = time
                    if not started[after]:
                        start[after] = time - length[after]
            elif time > start[after] and not started[after]:
                start[after], finish[after] = time, time + length[after]
        return Dates(np.array(start), float(np.array(finish)[self._network.due_tasks].max()))
