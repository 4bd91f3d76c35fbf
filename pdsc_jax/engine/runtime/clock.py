"""The time that each scenario of a part has used, and the wish to stop."""

import time
from collections.abc import Callable
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array


class Watch(NamedTuple):
    """Someone who follows the work on a lone scenario."""

    # What is searched for, the seconds used, the best yearly total, and its gap.
    searching: Callable[[str, float, float, float], None] = lambda *_: None
    solved: Callable[[Any], None] = lambda _: None  # takes the tables so far, before a simulation
    simulating: Callable[[float], None] = lambda _: None  # takes the share that is done


class Stopped(Exception):
    """The run was ended from outside."""


class OutOfTime(Exception):
    """Ends a piece of work that the time limit leaves no room for."""


class Clock:
    """Scenarios that are worked on together share the time evenly.

    Only `share` of the limit may be used for now: the rest is kept for later work.
    """

    def __init__(
        self, limit: float, scenarios: int, stop: Event, watch: Watch | None = None
    ) -> None:
        self.limit, self.share, self._stop, self._watch = limit, 1.0, stop, watch
        self._used, self._given_up = np.zeros(scenarios), np.zeros(scenarios, bool)
        self._current: Array | None = None
        self._since = time.monotonic()
        self._best: tuple[str, float, float] | None = None

    def turn_to(self, positions: Array) -> None:
        """From now on, time counts for these scenarios. So does any that has passed for none."""
        if self._current is not None:
            now = time.monotonic()
            self._used[self._current] += (now - self._since) / len(self._current)
            self._since = now
        self._current = positions

    def allow(self, more: float, until: float = 1) -> None:
        """For the work after the search: that much more of the limit, up to a share of it."""
        self.share, self._best = min(self._seconds() / self.limit + more, until), None

    def is_up(self) -> bool:
        self.check_stop()
        if self._watch and self._best:
            self._watch.searching(self._best[0], self._seconds(), *self._best[1:])
        return self._seconds() > self.limit * self.share

    def has_time(self) -> bool:
        """For a search. Once it has none, later work must not take up what it left undone."""
        if self.is_up():
            self._given_up[self._current] = True
        return self.had_time()

    def had_time(self) -> bool:
        self.check_stop()
        return self._current is None or not self._given_up[self._current].any()

    def in_time(self) -> bool:
        """For work that is left out whole: it raises OutOfTime in place of giving False."""
        if self.is_up():
            raise OutOfTime
        return True

    def check_stop(self) -> None:
        if self._stop.is_set():
            raise Stopped

    def report_simulated(self, share: float) -> None:
        self.check_stop()
        if self._watch:
            self._watch.simulating(share)

    def report(self, search: str, total: float, gap: float) -> None:
        """The watcher hears of it at each look at the clock."""
        self._best = search, total, gap

    def _seconds(self) -> float:
        if self._current is None:
            return 0.0
        return float(
            self._used[self._current].max() + (time.monotonic() - self._since) / len(self._current)
        )
