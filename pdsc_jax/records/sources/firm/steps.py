"""Quantities in steps that are quick to solve for. Rounding each up would overstate demand."""

from collections.abc import Mapping

import numpy as np

from pdsc_jax.records.history.fit import Weighted

_IN_A_YEAR, _IN_THE_LARGEST = 600, 50  # steps: either makes a level about a hundred of them
_IN_A_JOB = 4  # at least, so that sharing adds about 1% at most to the variance of demand
_MOST_ADDED = 0.005  # to the mean, by amounts of less than a step
_ROUND = np.outer(10.0 ** np.arange(-3, 12), [1, 2, 5]).ravel().round(3)


def in_steps(
    quantities: Mapping[str, Weighted], rates: Mapping[str, float], pack: object
) -> dict[str, Weighted]:
    """Of each type, with its jobs a year. A step divides the pack, or is a number of packs."""
    values = np.concatenate([own.values for own in quantities.values()])
    jobs = np.concatenate([rates[kind] * w / w.sum() for kind, (_, w) in quantities.items()])
    values, jobs, steps = values[values > 0], jobs[values > 0], _ROUND
    if isinstance(pack, int | float) and 0 < pack < 1e12:
        steps = np.append(steps, np.round(pack / np.arange(1, 2000)).clip(1))
        steps = np.append(steps[np.round(pack / steps, 9) % 1 == 0], pack * _ROUND[_ROUND > 1])
    steps = np.unique(steps[(steps >= 1) | (values % 1).any()])
    is_fine = _IN_A_JOB * steps <= np.average(values**2, weights=jobs) ** 0.5
    is_fine &= np.maximum(steps[:, None] - values, 0) @ jobs <= _MOST_ADDED * (values @ jobs)
    if not is_fine.any():
        return dict(quantities)
    wanted = max(values @ jobs / _IN_A_YEAR, values.max() / _IN_THE_LARGEST)
    step = steps[is_fine][np.argmin(abs(np.log(steps[is_fine] / wanted)))]
    return {kind: _shared(own, step) for kind, own in quantities.items()}


def _shared(given: Weighted, step: float) -> Weighted:
    """Between the two nearest steps. A job that drew any still needs some."""
    steps = np.where(given.values > 0, np.maximum(np.round(given.values / step, 9), 1), 0)
    below, rest = np.divmod(steps, 1)
    used, at = np.unique(np.append(below, below + 1), return_inverse=True)
    weights = np.bincount(at, np.tile(given.weights, 2) * np.append(1 - rest, rest))
    return Weighted(np.round(used * step, 9)[weights > 0], weights[weights > 0])
