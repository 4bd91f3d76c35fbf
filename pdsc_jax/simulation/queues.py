"""A history as each material's store meets it."""

from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.records.sources.replay import Replay, projects_in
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
    numbers = {key: number for number, key in enumerate(sorted(projects_in(history.series)))}
    projects = {
        name: [numbers[key] for key in series.project_keys()]
        for name, series in history.series.items()
    }
    starts = np.full(len(numbers), np.iinfo(int).max)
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
