"""The cheapest plan of each scenario, in rounds that grow wider for those still unproven."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from pdsc_jax.arrays import Array, places_in_runs, spans
from pdsc_jax.engine.answers import gap_of
from pdsc_jax.engine.runtime.clock import OutOfTime
from pdsc_jax.engine.sequence.tree import Tree

FIRST_WIDTH, WIDENING = 32, 8
_TIE_WIDTH = 2_048  # once only equal plans are left untried, no wider round looks for less stock


class Best:
    """The best plan that is known for each scenario."""

    def __init__(self, tree: Tree, picks: Array, cost: Array) -> None:
        self.tree, self.picks, self.cost = tree, picks.copy(), cost.copy()
        self.proven = np.zeros(len(cost), bool)

    @property
    def ceiling(self) -> Array:
        """No plan above this can win or tie, whatever the rounding."""
        return np.asarray(self.cost + 2 * self.tree.margin(self.tree.every, self.cost))

    @property
    def open_ended(self) -> Array:
        return self.tree.costing.open_ended(self.picks)

    def consider(self, scenario: Array, picks: Array, cost: Array) -> None:
        """Of plans that are equally cheap, the one with the least stock is kept."""
        rows = np.unique(scenario)
        scenario, picks, cost = (
            np.concatenate(pair)
            for pair in ((rows, scenario), (self.picks[rows], picks), (self.cost[rows], cost))
        )
        least = np.full(len(self.cost), np.inf)
        np.minimum.at(least, scenario, cost)
        equal = np.flatnonzero(
            cost <= least[scenario] + self.tree.margin(scenario, least[scenario])
        )
        stock = np.sum(
            [table[option] for table, option in zip(self.tree.stock, picks[equal].T, strict=True)],
            axis=0,
        )
        order = equal[np.lexsort((*picks[equal].T[::-1], stock, scenario[equal]))]
        first = order[places_in_runs(scenario[order]) == 0]
        self.picks[rows], self.cost[rows] = picks[first], cost[first]

    def report(self, rows: Array) -> None:
        if len(rows) == 1 and self.tree.costing.is_as_given and not self.open_ended[rows[0]]:
            rate = self.tree.costing.rate[rows]
            total = self.cost[rows] * rate
            self.tree.clock.report(
                float(total[0]), float(gap_of(total, self.tree.bound[rows] * rate)[0])
            )


def cheapest(tree: Tree) -> Best:
    """Ends early for a scenario whose best plan is open-ended, as its reach must grow anyway."""
    best = Best(tree, tree.guess, tree.cost(tree.every, tree.guess))
    best.report(tree.every)
    rows = tree.every[~best.open_ended]
    tree.restart(rows, best.ceiling)
    in_rounds(tree, rows, partial(_round, tree, best), FIRST_WIDTH)
    return best


def _round(tree: Tree, best: Best, rows: Array, width: int) -> Array:
    promising = tree.narrow(rows, best.ceiling, again=width > FIRST_WIDTH)
    other = (promising != best.picks[rows]).any(axis=1)
    best.consider(rows[other], promising[other], tree.cost(rows[other], promising[other]))
    best.report(rows)
    plans, untried = tree.descend(rows, best.ceiling, width)
    if len(plans.scenario):
        best.consider(plans.scenario, plans.picks, plans.bound)
    cost = best.cost[rows]
    tree.bound[rows] = np.maximum(tree.bound[rows], np.minimum(untried, cost))
    enough = best.ceiling[rows] if width < _TIE_WIDTH else cost - tree.margin(rows, cost)
    best.proven[rows] = untried > enough
    best.report(rows)
    return np.asarray(best.proven[rows] | best.open_ended[rows])


def in_rounds(
    tree: Tree,
    rows: Array,
    one_round: Callable[[Array, int], Array],
    width: int,
    widest: float = np.inf,
    outcomes: int = 1,
) -> None:
    """`one_round(rows, width)` says which are done. The rest go on while time and memory last."""
    room = tree.costing.setting.backend.memory // (64 * outcomes * tree.labels.floats)  # labels
    while len(rows) and width <= min(widest, max(room, FIRST_WIDTH)):
        finished = np.zeros(len(rows), bool)
        for some in spans(len(rows), max(2 * room // width, 1)):
            tree.clock.turn_to(tree.costing.scenarios.position[rows[some]])
            with suppress(OutOfTime):
                finished[some] = one_round(rows[some], width)
            finished[some] |= tree.clock.is_up()
        rows, width = rows[~finished], width * WIDENING
