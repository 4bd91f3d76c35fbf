"""A service target for several materials: a plan that meets it, and a proof or else a bound."""

from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, places_in_runs
from pdsc_jax.engine.sequence.cheapest import FIRST_WIDTH, WIDENING, Best, cheapest, in_rounds
from pdsc_jax.engine.sequence.costing import Costing
from pdsc_jax.engine.sequence.tree import Branches, Tree
from pdsc_jax.engine.supply.options import OPEN
from pdsc_jax.kernels.crashing import ON_TIME
from pdsc_jax.tolerances import EQUAL

ALL_PLANS = 2**18  # up to this many, the search goes on until it has a proof
_WIDTH = 2_048  # and otherwise it stops here
_FEE_SHARES = (1, 1 / 4, 1 / 16)


class Met(NamedTuple):
    picks: Array
    bound: Array  # for a project; infinite where the plan is proven
    wanting: list[Array]  # [scenario, stage] for each material


class _Point(NamedTuple):
    picks: Array
    cost: Array  # for a project
    chance: Array


def meet_target(costing: Costing, free: Array, target: Array, exhaustive: bool) -> Met:
    """`free` are the best plans without a target, and they miss it."""
    tree = Tree(costing)
    point, fee = _climb(costing, tree.every, free, target)
    if len(rows := np.flatnonzero(point.chance < target - EQUAL)):
        # Several materials may have to rise together.
        fullest = [np.flatnonzero(t.options.finite)[-1] for t in costing.tables]
        other = _climb(costing, rows, np.tile(fullest, (len(rows), 1)), target)[0]
        better = other.chance > point.chance[rows] + EQUAL
        for mine, theirs in zip(point, other, strict=True):
            mine[rows[better]] = theirs[better]
    goal = np.minimum(target, point.chance)
    best = Best(tree, *_trim(costing, tree.every, point.picks, goal)[:2])
    wanting = _prove(tree, best, goal, target, exhaustive)
    bound = np.where(best.proven, np.inf, tree.bound)
    grows = np.any([stages.any(axis=1) for stages in wanting], axis=0)
    if len(rows := np.flatnonzero(~best.proven & ~grows & (fee > 0))):
        bound[rows] = np.maximum(bound, _bound_by_fee(costing, best, rows, fee, goal))[rows]
    return Met(best.picks, bound, wanting)


def _prove(tree: Tree, best: Best, goal: Array, target: Array, exhaustive: bool) -> list[Array]:
    """Tries the plans that cost less than the best known, or all while the target is missed."""
    tables = tree.costing.tables
    wanting = [np.zeros((len(goal), t.options.levels.shape[1]), bool) for t in tables]

    def ceiling() -> Array:
        return np.where(goal < target - EQUAL, np.finfo(float).max, best.ceiling)

    def one_round(rows: Array, width: int) -> Array:
        """Gives those that need no wider one: they are proven, or their reach must grow first."""
        plans, untried = tree.descend(rows, ceiling(), width, goal)
        beyond = _take_best(tree, best, plans, goal, target)
        beyond = beyond.take(np.flatnonzero(beyond.bound <= ceiling()[beyond.scenario]))
        lowest = best.cost.copy()
        np.minimum.at(lowest, beyond.scenario, beyond.bound)
        tree.bound[rows] = np.maximum(tree.bound[rows], np.minimum(lowest[rows], untried))
        best.proven[rows] = untried > ceiling()[rows]
        best.report(rows)
        finished = best.proven.copy()
        best.proven[beyond.scenario] = False
        grows = beyond.take(np.flatnonzero((finished | (goal < target - EQUAL))[beyond.scenario]))
        for stages, table, option in zip(wanting, tables, grows.picks.T, strict=False):
            np.logical_or.at(stages, grows.scenario, table.options.levels[option] == OPEN)
        finished[grows.scenario] = True
        return finished[rows]

    tree.restart(tree.every, ceiling())
    widest = WIDENING * ALL_PLANS if exhaustive else _WIDTH
    in_rounds(tree, tree.every, one_round, FIRST_WIDTH * WIDENING, widest, outcomes=5)
    return wanting


def _take_best(tree: Tree, best: Best, plans: Branches, goal: Array, target: Array) -> Branches:
    """Raises the goal and the best plan. Gives the plans that stand for levels beyond the reach."""
    if not len(plans.scenario):
        return plans
    scenario, is_open = plans.scenario, tree.costing.open_ended(plans.picks)
    chance = np.minimum(tree.labels.at_start(plans.labels)[:, ON_TIME], target[scenario])
    before = goal.copy()
    np.maximum.at(goal, scenario[~is_open], chance[~is_open])
    best.cost[goal > before + EQUAL] = np.finfo(float).max / 2
    met = ~is_open & (chance >= goal[scenario] - EQUAL)
    best.consider(scenario[met], plans.picks[met], plans.bound[met])
    return plans.take(np.flatnonzero(tree.unsettled(scenario, plans.picks).any(axis=1)))


def _bound_by_fee(costing: Costing, best: Best, rows: Array, fee: Array, goal: Array) -> Array:
    """A fee for being late, less what a plan at the goal would pay, makes no such plan dearer."""
    bound = np.full(len(goal), -np.inf)
    for share in _FEE_SHARES:
        if costing.clock.is_up():
            break
        costing.charge(share * fee)
        tree = Tree(costing)
        found = cheapest(tree)
        bound = np.maximum(
            bound, np.where(found.proven, found.cost, tree.bound) - share * fee * (1 - goal + EQUAL)
        )
        costing.charge(None)
        capped = np.column_stack(
            [t.options.capped[o] for t, o in zip(costing.tables, found.picks[rows].T, strict=True)]
        )
        other = _trim(costing, rows, _climb(costing, rows, capped, goal)[0].picks, goal)
        met = other.chance >= goal[rows] - EQUAL
        best.consider(rows[met], other.picks[met], other.cost[met])
    return bound


def _climb(costing: Costing, scenario: Array, picks: Array, target: Array) -> tuple[_Point, Array]:
    """Buys chance where it is cheapest. Also gives the last price that was paid."""
    point, price = _point(costing, scenario, picks.copy()), np.zeros(len(scenario))
    rows = np.flatnonzero(point.chance < target[scenario] - EQUAL)
    while len(rows) and not costing.clock.is_up():
        origin, near = _around(costing, scenario, point.picks, rows)
        gain = np.minimum(near.chance, target[scenario[origin]]) - point.chance[origin]
        most = np.zeros(len(scenario))
        np.maximum.at(most, origin, gain)
        # Tiny gains are passed over while there are larger ones, so that the climb is short.
        worthwhile = (gain > most[origin] / 20) & (most[origin] > EQUAL / 10)
        prices = np.where(
            worthwhile, (near.cost - point.cost[origin]) / np.maximum(gain, 1e-30), np.inf
        )
        moves = _move(point, origin, near, prices)
        price[origin[moves]] = prices[moves]
        rows = origin[moves][near.chance[moves] < target[scenario[origin[moves]]] - EQUAL]
    return point, price


def _trim(costing: Costing, scenario: Array, picks: Array, goal: Array) -> _Point:
    point, rows = _point(costing, scenario, picks.copy()), np.arange(len(scenario))
    while len(rows) and not costing.clock.is_up():
        origin, near = _around(costing, scenario, point.picks, rows)
        better = (near.chance >= goal[scenario[origin]] - EQUAL) & (
            near.cost < point.cost[origin] * (1 - EQUAL)
        )
        rows = origin[_move(point, origin, near, np.where(better, near.cost, np.inf))]
    return point


def _move(point: _Point, origin: Array, near: _Point, score: Array) -> Array:
    """Moves each point to its neighbour with the least finite score, and gives those."""
    order = np.lexsort((score, origin))
    moves = order[(places_in_runs(origin[order]) == 0) & np.isfinite(score[order])]
    for mine, theirs in zip(point, near, strict=True):
        mine[origin[moves]] = theirs[moves]
    return np.asarray(moves)


def _around(costing: Costing, scenario: Array, picks: Array, rows: Array) -> tuple[Array, _Point]:
    """The plans that differ from those at `rows` at a single stage, and the row of each."""
    origins, plans = [], []
    for material, tables in enumerate(costing.tables):
        levels, finite = tables.options.levels, tables.options.finite
        own, which = np.unique(picks[rows, material], return_inverse=True)
        near = finite & ((levels != levels[own, None]).sum(axis=2) == 1)
        row, option = np.nonzero(near[which])
        origins.append(rows[row])
        plans.append(picks[rows[row]])
        plans[-1][:, material] = option
    origin = np.concatenate(origins)
    return origin, _point(costing, scenario[origin], np.concatenate(plans))


def _point(costing: Costing, scenario: Array, picks: Array) -> _Point:
    figures = costing.figures(scenario, picks)
    return _Point(picks, figures.total_cost / costing.rate[scenario], figures.on_time_probability)
