"""Quantities in steps that are quick to solve for. Rounding each up would overstate demand."""

import math
from collections.abc import Mapping

import numpy as np

from pdsc_jax.records.history.fit import Weighted

_IN_A_YEAR, _IN_THE_LARGEST, _IN_A_SMALL_JOB = 600, 50, 3  # steps


def in_steps(
    quantities: Mapping[str, Weighted], rates: Mapping[str, float], pack: object
) -> dict[str, Weighted]:
    """Of each type, with its jobs a year. An amount is shared between the two nearest steps."""
    drawn = [Weighted(v[v > 0], w[v > 0]) for v, w in quantities.values()]
    yearly = sum(own.mean() * rates[kind] for kind, own in quantities.items())
    values = np.concatenate([own.values for own in drawn])
    wanted = max(yearly / _IN_A_YEAR, values.max() / _IN_THE_LARGEST)
    most = max(min(own.mean() for own in drawn) / _IN_A_SMALL_JOB, values.max() / 1000)
    steps = np.outer(10.0 ** np.arange(-3, 12), [1, 2, 5]).ravel().round(3)
    if isinstance(pack, int | float) and 0 < pack < 1e12:
        steps = np.append(steps, np.round(pack / np.arange(1, 2000)).clip(1))
        steps = steps[np.round(pack / steps, 9) % 1 == 0]
    steps = steps[(steps <= most) & ((steps >= 1) | (values % 1).any())]
    if not len(steps):
        return dict(quantities)
    step = float(min(steps, key=lambda one: abs(math.log(one / wanted))))
    return {kind: _shared(own, step) for kind, own in quantities.items()}


def _shared(given: Weighted, step: float) -> Weighted:
    """A job that drew any still needs some."""
    steps = np.where(given.values > 0, np.maximum(np.round(given.values / step, 9), 1), 0)
    below, rest = np.divmod(steps, 1)
    weights = np.bincount(
        np.append(below, below + 1).astype(int),
        np.tile(given.weights, 2) * np.append(1 - rest, rest),
    )
    used = np.flatnonzero(weights)
    return Weighted(np.round(used * step, 9), weights[used])
