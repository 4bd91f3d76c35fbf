"""The surplus U that packs, minimum orders and a max leave above the level, just after a review."""

import math
from collections.abc import Callable
from functools import partial, reduce

import numpy as np

from pdsc_jax.arrays import Array, bucket
from pdsc_jax.engine.supply.demand import Demand
from pdsc_jax.engine.supply.options import most_surplus
from pdsc_jax.scenario.batch import Rules
from pdsc_jax.tolerances import NOISE

_FORGETTING = 1e-7  # far below the rate at which any chain settles


def surplus(demand: Demand, period: Array, rules: Rules, top_up: int) -> Array:
    """[chain, period, lots]: its long-run distribution for a review in each period of the year.

    `period` has all the chances of a period's demand.
    """
    size, year = most_surplus(rules, top_up) + 1, len(demand.season)
    if rules.minimum <= rules.multiple and not top_up:
        taken = demand.quantity.any(axis=1) * np.arange(demand.quantity.shape[2])
        step = np.gcd(np.gcd.reduce(taken, axis=1), rules.multiple)[:, None, None]
        even = (np.arange(size) % step == 0) * step / rules.multiple
        return np.asarray(np.broadcast_to(even, (demand.chains, year, size)))
    return np.array([_long_run(chain[demand.season], rules, top_up, size) for chain in period])


def _long_run(period: Array, rules: Rules, top_up: int, size: int) -> Array:
    """From the chances [period, lots] of each period's demand."""
    year, review = len(period), rules.review
    length = bucket(review * (period.shape[1] - 1) + size + 1)
    spectra = np.fft.rfft(period, length).conj()
    between = reduce(np.multiply, (np.roll(spectra, -later, axis=0) for later in range(review)))
    short = length - np.arange(size, length)  # a position below 0 wraps round to the end
    ordered = -(-np.maximum(short + top_up, rules.minimum) // rules.multiple) * rules.multiple
    lands = np.append(np.arange(size), ordered - short)

    def reviewed(chances: Array, start: int) -> Array:
        """From one review to the next."""
        left = np.fft.irfft(np.fft.rfft(chances, length) * between[start], length)
        chances = np.bincount(lands, np.where(left > NOISE, left, 0), size)
        return np.asarray(chances / chances.sum())

    found = np.zeros((year, size))
    for first in range(cycles := math.gcd(review, year)):
        starts = [(first + review * turn) % year for turn in range(year // cycles)]
        chances = _settled(partial(reduce, reviewed, starts), np.eye(1, size, top_up)[0])
        for start in starts:
            found[start], chances = chances, reviewed(chances, start)
    return np.where(found > NOISE, found, 0)


def _settled(cycle: Callable[[Array], Array], start: Array) -> Array:
    """The long-run average of a Markov chain. Most forget their start in a few cycles."""
    chances = start
    for _ in range(len(start)):
        before, chances = chances, cycle(chances)
        if np.abs(chances - before).max() < 10 * NOISE:
            return chances
    # Starting afresh now and then gives the average from the start, even if U goes in circles.
    every = np.eye(len(start))
    restarted = np.linalg.inv(every - (1 - _FORGETTING) * np.array([*map(cycle, every)]))
    chances = start @ restarted @ restarted @ restarted
    return np.asarray(chances / chances.sum())
