"""Lead-time distributions turned into the weights that mix a chain's shortfalls."""

from collections.abc import Sequence

import numpy as np

from pdsc_jax.arrays import Array, padded


def mixes(lead_times: Sequence[Array], finishing: Array) -> tuple[Array, ...]:
    """Per stage [r, time + 2, chain]: what a shortfall there adds to the chance of each time.

    The two extra rows add to P(X > 0) and to E[X].
    """
    longest = sum(len(chances) - 1 for chances in lead_times)
    below, result = None, []
    for chances in lead_times[::-1]:
        deciding = _deciding(chances, below, longest + 1)
        service = -np.diff(deciding, axis=0, prepend=0, append=0)
        timed = _convolved(service, finishing[:, None])
        extra = np.broadcast_to([deciding[0], deciding.sum(axis=0)], (2, *timed.shape[1:]))
        result.append(np.concatenate([timed, extra]).transpose(1, 0, 2))
        below = chances if below is None else _convolved(below, chances)
    return tuple(result[::-1])


def _deciding(chances: Array, below: Array | None, count: int) -> Array:
    """[k, r, chain]: P(lead times from this stage down = k + r, and those below it < k)."""
    if below is None:
        window = np.arange(count)[:, None] + np.arange(len(chances))
        return np.asarray(padded(chances, count + len(chances))[window])
    below = padded(below, count)
    weights = np.zeros((count, len(chances), max(chances.shape[1], below.shape[1])))
    for k in range(count - 1):
        weights[k + 1, :-1] = weights[k, 1:] + below[k] * chances[1:]
    return weights


def _convolved(first: Array, second: Array) -> Array:
    lanes = np.broadcast_shapes(first.shape[1:], second.shape[1:])
    total = np.zeros((len(first) + len(second) - 1, *lanes))
    for shift, chance in enumerate(second):
        if chance.any():
            total[shift : shift + len(first)] += chance * first
    return total
