"""The cheapest levels that end on time often enough.

P(K = 0) is a product over materials, so the target is a budget for the sum of their risks,
−log P(k_m = 0). With a fee on risk, the plain search gives a bound on every plan within the budget,
and soon a good plan. A last search then needs only the plans that are nearly best under that fee.
"""

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.network.choices import Choices, picked
from pdsc_jax.engine.network.search import Found, Search
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.kernels.network import Target
from pdsc_jax.tolerances import EQUAL

_MOST_FEES = 16


def within_target(
    backend: Backend, clock: Clock, choices: Choices, risk: Array, target: Array, free: Found
) -> Found:
    """`free` is the best without a target. One that cannot be met gives way to the best chance."""
    safest = np.where(choices.allowed, risk, np.inf).min(axis=1)
    goal = np.minimum(target, np.exp(-safest.sum(axis=1))) - EQUAL
    rows = np.flatnonzero(np.exp(-picked(risk, free.picks)) < goal)
    if len(rows):
        some = Found(*(column[rows] for column in free))
        found = _within_budget(
            backend, clock, choices.take(rows), risk[rows], -np.log(goal[rows]), some
        )
        for column, values in zip(free, found, strict=True):
            column[rows] = values
    return free


def _within_budget(
    backend: Backend, clock: Clock, choices: Choices, risk: Array, budget: Array, risky: Found
) -> Found:
    safest = np.where(choices.allowed, risk, np.inf).min(axis=1, keepdims=True)
    share = (budget - safest.sum(axis=(1, 2)))[:, None, None] / risk.shape[2]
    safe = Search(
        backend, clock, choices._replace(allowed=choices.allowed & (risk <= safest + share))
    ).run()
    bound, fee = risky.bound.copy(), np.zeros(len(budget))
    best, rows = Found(safe.picks.copy(), safe.total.copy(), bound), np.arange(len(budget))
    for _ in range(_MOST_FEES):
        # The fee at which the last plans over and within the budget cost the same.
        over, within = (picked(risk[rows], plan.picks[rows]) for plan in (risky, safe))
        tried = np.maximum(safe.total - risky.total, 0)[rows] / (over - within)
        some = choices.take(rows)
        found = Search(
            backend, clock, some._replace(own=some.own + tried[:, None, None] * risk[rows])
        ).run()
        taken = picked(risk[rows], found.picks)
        total, least = found.total - tried * taken, found.bound - tried * budget[rows]
        fee[rows], bound[rows] = (
            np.where(least > bound[rows], tried, fee[rows]),
            np.maximum(least, bound[rows]),
        )
        moved = found.total < (safe.total[rows] + tried * within) * (1 - 100 * EQUAL)
        meets = taken <= budget[rows]
        for plan, wanted in (
            (risky, ~meets),
            (safe, meets),
            (best, meets & (total < best.total[rows])),
        ):
            plan.picks[rows[wanted]], plan.total[rows[wanted]] = found.picks[wanted], total[wanted]
        if not len(rows := rows[moved]) or clock.is_up():
            break
    charged = choices._replace(own=choices.own + fee[:, None, None] * risk)
    return Search(
        backend, clock, charged, Target._make((risk, budget, fee, best.total - bound)), best
    ).run()
