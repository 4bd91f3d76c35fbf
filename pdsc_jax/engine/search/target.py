"""The cheapest plan whose projects end on time often enough.

Charge a fee for each late project, and refund what a plan exactly on target would pay. No plan that
meets the target is then dearer, so the plain search with a fee bounds them all, and gives good
plans too. With the fee that bounds best, one more search goes through the plans that are left.
"""

import math

import numpy as np

from pdsc_jax.arrays import Array, places_in_runs
from pdsc_jax.engine.costing import Costing
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.search.boxes import Best, Goal, Search
from pdsc_jax.kernels.kinds import ON_TIME
from pdsc_jax.tolerances import EQUAL

ALL_PLANS = 2**18  # up to this many, the last search goes on until it has a proof
EFFORT = 2**16  # and otherwise it opens this many boxes
_FEES, _HALVINGS = (1e-3, 1e6), 12  # times a project's share of the total without a target


def within_target(
    costing: Costing, clock: Clock, scenario: Array, target: Array, free: Array, floor: Array
) -> tuple[Array, Array]:
    """The picks, and a bound on their total. `free` are the best without a target, which miss it.

    A `target` [case, type] that cannot be met gives way to the best chance.
    """
    cases, rates, nothing = np.arange(len(scenario)), costing.block.rates(scenario), 0 * target
    chance = np.minimum(target, Search(costing, clock, scenario, fees=nothing).reachable())
    plans = math.prod(int(options.eligible.sum()) for options in costing.options)
    goal = Goal(
        chance, nothing.copy(), np.zeros(len(cases)), np.inf if plans <= ALL_PLANS else EFFORT
    )
    walk = _Walk(costing, clock, scenario, goal)
    walk.offer(cases, free)
    bound, picks = floor.copy(), free
    low, high = (
        np.outer(floor.clip(1) / rates.sum(axis=1), np.ones(target.shape[1])) * f for f in _FEES
    )
    for _ in range(_HALVINGS if len(costing.options) > 1 else 0):
        if clock.is_up():
            break
        fees = np.sqrt(low * high) * (target > 0)
        refund = (rates * fees * (1 - chance + EQUAL)).sum(axis=1)
        search = Search(costing, clock, scenario, fees=fees)
        least = search.run() - refund
        better = least > bound
        bound[better], goal.fees[better], goal.refund[better] = (
            least[better],
            fees[better],
            refund[better],
        )
        misses, picks = search.on_time() < chance - EQUAL, search.best.picks
        low, high = np.where(misses, fees, low), np.where(misses, high, fees)
        walk.offer(cases, picks)
    walk.from_plans(cases, picks)
    if len(missed := np.flatnonzero(walk.best.shortfall)):  # materials may have to rise together
        fullest = [options.eligible.sum() - 1 for options in costing.options]
        walk.from_plans(missed, np.tile(fullest, (len(missed), 1)))
    walk.from_plans(cases, walk.best.picks.copy())
    is_open = np.any(
        [o.open_ended[p] for o, p in zip(costing.options, walk.best.picks.T, strict=True)], axis=0
    )
    if is_open.all():  # the reach must grow first
        return walk.best.picks, np.where(walk.best.shortfall > 0, floor, bound)
    proven = Search(
        costing, clock, scenario, "a plan that meets the target", goal=goal, best=walk.best
    ).run()
    return walk.best.picks, np.maximum(proven, np.where(walk.best.shortfall > 0, floor, bound))


class _Walk:
    """Changes one stage's level at a time: up to the goal, and then down as far as it allows."""

    def __init__(self, costing: Costing, clock: Clock, scenario: Array, goal: Goal) -> None:
        self._costing, self._clock, self._scenario, self._goal = costing, clock, scenario, goal
        self.best = Best(costing, len(scenario))

    def offer(self, case: Array, picks: Array) -> tuple[Array, Array]:
        costed = self._costing.costed(self._scenario[case], picks)
        figures = costed.total, self._goal.shortfall(case, costed.outcomes[..., ON_TIME])
        self.best.consider(case, picks, *figures)
        return figures

    def from_plans(self, case: Array, picks: Array) -> None:
        picks = picks.copy()
        while len(case):
            total, shortfall = self.offer(case, picks)
            base, material, option = self._around(picks)
            if self._clock.is_up() or not len(base):
                return
            near = self._costing.varied(self._scenario[case], picks, base, material, option)
            extra = near.total - total[base]
            gain = shortfall[base] - self._goal.shortfall(case[base], near.outcomes[..., ON_TIME])
            most = np.zeros(len(case))
            np.maximum.at(most, base, gain)
            # Chance is bought where it is cheapest. Tiny gains are passed over, to keep that short.
            price = np.where(gain > most[base] / 20, extra / gain.clip(1e-30), np.inf)
            saving = np.where((gain >= 0) & (extra < -EQUAL * total[base].clip(1)), extra, np.inf)
            score = np.where(most[base] > EQUAL / 10, price, saving)
            order = np.lexsort((score, base))
            moves = order[(places_in_runs(base[order]) == 0) & np.isfinite(score[order])]
            case, picks = case[base[moves]], picks[base[moves]]
            picks[np.arange(len(moves)), material[moves]] = option[moves]

    def _around(self, picks: Array) -> tuple[Array, Array, Array]:
        """Each plan that differs from one of `picks` at a single stage, and is not open-ended."""
        found = []
        for material, options in enumerate(self._costing.options):
            own, which = np.unique(picks[:, material], return_inverse=True)
            near = options.finite & ((options.levels != options.levels[own, None]).sum(axis=2) == 1)
            base, option = np.nonzero(near[which])
            found.append([base, np.full(len(base), material), option])
        base, materials, option = np.hstack(found)
        return base, materials, option
