"""A history as each material's store meets it, and which of those needs are one project's."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.scenario.sources.replay import Replay, Series
from pdsc_jax.simulation.system import System


class Queue(NamedTuple):
    """Every project is in each material's queue, with 0 lots if it needs none."""

    counts: Array  # [period]
    lots: Array  # [place in the queue]
    places: Array  # [project]

    def by_project(self, values: Array) -> Array:
        """`values` has the queue of one replication after another."""
        return np.asarray(values).reshape(-1, len(self.places))[:, self.places].ravel()


def queues_of(system: System, history: Replay) -> dict[str, Queue]:
    """A store meets each need in its own period, whenever the project drew the other materials."""
    projects = _projects(history.series)
    starts = np.full(1 + max(own.max() for own in projects.values()), np.iinfo(int).max)
    for name, series in history.series.items():
        np.minimum.at(starts, projects[name], series.periods)
    found = {}
    for name, series in history.series.items():
        periods, lots = starts.copy(), np.zeros(len(starts), int)
        periods[projects[name]] = series.periods
        exact = np.array(series.quantities) / system.materials[name].lot
        lots[projects[name]] = np.ceil(exact * (1 - 1e-12))
        order = np.argsort(periods, kind="stable")
        counts = np.bincount(periods, minlength=series.length)
        found[name] = Queue(counts, lots[order], np.argsort(order))
    return found


def _projects(series: Mapping[str, Series]) -> dict[str, Array]:
    """The project of each need, numbered from 0."""
    keys = {name: _keys(one) for name, one in series.items()}
    numbers = {key: n for n, key in enumerate(sorted(set().union(*keys.values())))}
    return {name: np.array([numbers[key] for key in own]) for name, own in keys.items()}


def _keys(series: Series) -> list[tuple[int, int]]:
    """Where jobs are not named, the materials' first needs of a period are one project's."""
    if series.projects is not None:
        return [(project, 0) for project in series.projects]
    seen, keys = Counter[int](), []
    for period in series.periods:
        keys.append((period, seen[period]))
        seen[period] += 1
    return keys
