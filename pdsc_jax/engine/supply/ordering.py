"""The surplus U that packs, minimum orders and a max leave above the level, just after a review."""

import math
from functools import reduce

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.supply.demand import Demand, totals
from pdsc_jax.engine.supply.options import most_surplus
from pdsc_jax.scenario.batch import Rules

_FORGETTING = 1e-7  # far below the rate at which any chain settles
_NOISE = 1e-15  # of a chance, after a Fourier transform


def surplus(backend: Backend, demand: Demand, rules: Rules, top_up: int) -> Array:
    """[chain, period, lots]: its long-run distribution for a review in each period of the year."""
    size, year = most_surplus(rules, top_up) + 1, len(demand.season)
    if rules.minimum <= rules.multiple and not top_up:
        taken = demand.quantity.any(axis=1) * np.arange(demand.quantity.shape[2])
        step = np.gcd(np.gcd.reduce(taken, axis=1), rules.multiple)[:, None, None]
        even = (np.arange(size) % step == 0) * step / rules.multiple
        return np.asarray(np.broadcast_to(even, (demand.chains, year, size)))
    reach = 4 * demand.quantity.shape[2]
    while (period := totals(backend, demand, reach)[0])[..., reach // 2 :].sum(
        axis=2
    ).max() > 1e-12:
        reach *= 2
    return np.array([_long_run(chain[demand.season], rules, top_up, size) for chain in period])


def _long_run(period: Array, rules: Rules, top_up: int, size: int) -> Array:
    """From the chances [period, lots] of each period's demand."""
    year, review = len(period), rules.review
    length = review * period.shape[1] + size
    transforms, moves = np.fft.rfft(period, length), {}

    def after_review(start: int) -> Array:
        covered = (start + np.arange(review)) % year
        if (key := period[covered].tobytes()) not in moves:
            chances = np.fft.irfft(transforms[covered].prod(axis=0), length)
            moves[key] = _moves(np.where(chances > _NOISE, chances, 0), rules, top_up, size)
        return moves[key]

    found = np.zeros((year, size))
    for first in range(cycles := math.gcd(review, year)):
        starts = [(first + review * turn) % year for turn in range(year // cycles)]
        whole_cycle = reduce(np.matmul, map(after_review, starts))
        # Starting afresh now and then gives the average from the start, even if U goes in circles.
        restarted = np.linalg.inv(np.eye(size) - (1 - _FORGETTING) * whole_cycle)
        chances = np.eye(1, size, top_up)[0] @ restarted @ restarted @ restarted
        for start in starts:
            found[start] = chances = chances / chances.sum()
            chances = chances @ after_review(start)
    return np.where(found > _NOISE, found, 0)


def _moves(demand: Array, rules: Rules, top_up: int, size: int) -> Array:
    """[u, u′]: from one review to the next, given the chances of the demand between them."""
    short = np.arange(1, len(demand))
    ordered = -(-np.maximum(short + top_up, rules.minimum) // rules.multiple) * rules.multiple
    moves = np.zeros((size, size))
    for lots, chances in enumerate(moves):
        chances[: lots + 1] = demand[lots::-1]
        beyond = demand[lots + 1 :]
        chances += np.bincount((ordered - short)[: len(beyond)], beyond, size)
    return np.asarray(moves / moves.sum(axis=1, keepdims=True))
