"""Many projects of a network, of which there is time to plan only some.

The rest are predicted from how late they would end if nobody reacted. The errors of that
prediction among those that were planned correct it, so that sums over the projects are right on
average, and their spread over replications includes the error of the sample.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pdsc_jax.arrays import Array

if TYPE_CHECKING:
    from pdsc_jax.simulation.network import Manager

_LEAST_SAMPLE = 8
_MOST_OVERDRAWN = 3  # times the work, for samples of the least size
_SAMPLE_PER_TERM = 10  # of the prediction, after the first two


class TooMuchWork(Exception):
    """Not even a small sample can be planned."""


@dataclass
class Effort:
    """Work, as a manager counts it. What one sample leaves goes to those after it."""

    work: float
    samples: int
    random: np.random.Generator
    spent: float = 0
    taken: int = 0  # samples


def sampled(
    manager: "Manager",
    delays: Mapping[str, Array],
    figures: Callable[[Array, Array], Array],
    effort: Effort,
) -> Array:
    """[figure, project], where `figures` takes projects' crashing costs and lateness."""
    cases, first, which, counts = manager.cases(delays)
    overruns = manager.overruns(cases)
    worst = overruns.max(axis=1, initial=0)
    # Priority sampling: common and dear cases tend to come first. Those without overrun are free.
    weights = counts * np.sqrt(np.where(worst > 0, worst + 1, np.inf))
    priorities = weights / (1 - effort.random.random(len(cases)))
    order, free = np.argsort(-priorities, kind="stable"), int(np.sum(worst == 0))
    done = free + _affordable(manager, cases[order[free:]], effort)
    planned, sample = order[:done], order[free:done]
    found = figures(*manager.settled(cases[planned]))
    values = np.empty((len(found), len(cases)))
    values[:, planned] = found
    if done == len(cases):
        return values[:, which]
    chances = np.minimum(weights[sample] / priorities[order[done]], 1)
    terms = [np.ones(len(cases)), worst, np.sqrt((overruns**2).sum(axis=1)), overruns.sum(axis=1)]
    known = np.column_stack(terms[: 2 + len(sample) // _SAMPLE_PER_TERM])
    root = np.sqrt(counts[sample] / chances)[:, None]
    predicted = (known @ np.linalg.lstsq(known[sample] * root, values[:, sample].T * root)[0]).T
    by_chance = sample[chances < 1]
    errors = values[:, by_chance] - predicted[:, by_chance]
    errors *= len(sample) / (len(sample) - known.shape[1])
    unsure = np.concatenate([by_chance, order[done:]])
    values[:, unsure] = predicted[:, unsure]
    by_project = values[:, which]
    by_project[:, first[by_chance]] += errors * counts[by_chance] / chances[chances < 1]
    return by_project


def _affordable(manager: "Manager", cases: Array, effort: Effort) -> int:
    """Plans the cases in turn, for as long as the work allows, and says how many that was."""
    share = (effort.work - effort.spent) / (effort.samples - effort.taken)
    before, done, more = manager.work, 0, 1
    while done < len(cases) and more > 0:
        manager.settled(cases[done : done + more])
        done = min(done + more, len(cases))
        each = (manager.work - before + 1) / done
        if effort.spent + each * min(_LEAST_SAMPLE, len(cases)) > _MOST_OVERDRAWN * effort.work:
            raise TooMuchWork
        more = min(done, max(int(share / each), _LEAST_SAMPLE) - done)
    effort.spent += manager.work - before
    effort.taken += 1
    return done
