"""Bounds on the plans of many scenarios at once, and the plans that stay under a ceiling.

The method is in docs/model.md. Costs here are for one project.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, at, places_in_runs, spans
from pdsc_jax.engine.runtime.clock import OutOfTime
from pdsc_jax.engine.sequence.by_state import Kept
from pdsc_jax.engine.sequence.costing import Costing
from pdsc_jax.engine.sequence.dominance import unbeaten
from pdsc_jax.kernels.crashing import ON_TIME
from pdsc_jax.tolerances import EQUAL

_STEP_WORK = 3e8  # additions between two looks at the clock


class Branches(NamedTuple):
    """Choices of levels from some material on, in the order of their scenarios."""

    scenario: Array
    picks: Array  # [branch, material]
    labels: Array
    holding: Array
    stock: Array
    bound: Array  # no plan that ends like this costs less

    def take(self, rows: Array) -> "Branches":
        return Branches(*(part.take(rows, axis=0) for part in self))


class Tree:
    def __init__(self, costing: Costing) -> None:
        """Bounds every option of every material, in one pass backwards."""
        self.costing, self.labels, self.clock = costing, costing.labels, costing.clock
        self.every = np.arange(costing.scenarios.size)
        self.materials = range(len(costing.names))
        self.holding = [costing.option_holding(material) for material in self.materials]
        lots = (costing.scenarios.materials[name].lot for name in costing.names)
        self.stock = [t.options.stock(lot) for t, lot in zip(costing.tables, lots, strict=True)]
        self._least = [costing.end()]
        self._excess: list[Array] = []
        self.guess = np.zeros((len(self.every), len(self.materials)), int)
        for material in reversed(self.materials):
            found = self.labels.survey(self._least[0], material, self.holding[material])
            self._least.insert(0, found.least)
            self._excess.insert(0, found.excess)
            self.guess[:, material] = found.on_plan.argmin(axis=1)
        self._root = self.labels.at_start(self._least[0])[:, 0]
        self.bound = self._root.copy()  # on the plans under the ceiling
        self.kept: list[Kept] = []

    def cost(self, scenario: Array, picks: Array) -> Array:
        holding = sum(
            table[scenario, option] for table, option in zip(self.holding, picks.T, strict=True)
        )
        return np.asarray(holding + self.costing.outcomes(scenario, picks)[:, 0])

    def margin(self, scenario: Array, cost: Array) -> Array:
        """Costs this close are equal."""
        return np.asarray(EQUAL * np.maximum(np.abs(cost), 1 / self.costing.rate[scenario]))

    def restart(self, rows: Array, ceiling: Array) -> None:
        """Takes back every option that the first pass leaves under the ceiling."""
        room = np.full(len(self.every), -1.0)
        room[rows] = np.minimum(ceiling[rows] - self._root[rows], np.finfo(float).max)
        found = (np.divmod(np.flatnonzero(e <= room[:, None]), e.shape[1]) for e in self._excess)
        self.kept = [Kept.of(*pairs, len(room)) for pairs in found]
        self.labels.keep(self.kept)

    def narrow(self, rows: Array, ceiling: Array, again: bool = False) -> Array:
        """Drops options whose own bound is over the ceiling. Gives the plan of the least bounds."""
        promising = np.zeros((len(self.every), len(self.materials)), int)
        wanted = np.bincount(rows, minlength=len(self.every)) > 0
        least = [self.costing.end()[rows]] if again else self._least[1:]
        for material in reversed(self.materials[1:]) if again else ():
            least.insert(0, self.labels.relaxed(least[0], rows, material, material))
        for material, kept in enumerate(self.kept):
            promising[kept.scenario, material] = kept.option
            pairs = np.flatnonzero((wanted & (kept.counts > 1))[kept.scenario])
            if not len(pairs):
                continue
            scenario, option = kept.scenario[pairs], kept.option[pairs]
            parent = np.searchsorted(rows, scenario) if again else scenario
            bounds = self.holding[material][scenario, option]
            for some in self._steps(len(pairs), rows, material):
                labels = self.labels.extended(
                    least[material], parent[some], scenario[some], material, option[some]
                )
                bounds[some] += self._bound(labels, scenario[some], material)
            lowest = np.full(len(self.every), -np.inf)
            first = np.flatnonzero(np.diff(scenario, prepend=-1))
            lowest[scenario[first]] = np.minimum.reduceat(bounds, first)
            best = bounds == lowest[scenario]
            promising[scenario[best], material] = option[best]
            np.maximum(self.bound, lowest, out=self.bound)
            stays = np.ones(len(kept.option), bool)
            stays[pairs] = best | (bounds <= ceiling[scenario])
            self.kept[material] = Kept.of(kept.scenario[stays], kept.option[stays], len(self.every))
            self.labels.keep(self.kept)
        return promising[rows]

    def descend(
        self, rows: Array, ceiling: Array, width: int, goal: Array | None = None
    ) -> tuple[Branches, Array]:
        """Whole plans under the ceiling, and each scenario's least bound of those left untried.

        At most `width` branches of a scenario go on to the next material. With a `goal` for the
        chance of ending on time, labels have all five outcomes.
        """
        nothing = np.zeros(len(rows))
        labels = self.costing.end(split=goal is not None)[rows]
        branches = Branches(
            rows, np.zeros((len(rows), 0), np.int32), labels, nothing, nothing, self.bound[rows]
        )
        untried = np.full(len(self.every), np.inf)
        for material in reversed(self.materials):
            kept = self.kept[material]
            parent = np.repeat(np.arange(len(branches.scenario)), kept.counts[branches.scenario])
            option = kept.option[kept.starts[branches.scenario[parent]] + places_in_runs(parent)]
            found: list[Branches] = []
            for some in self._steps(len(parent), rows, material, labels.shape[3]):
                found.append(
                    self._grown(branches, parent[some], material, option[some], ceiling, goal)
                )
                crowd = sum(len(part.scenario) for part in found)
                if material and (some.stop == len(parent) or crowd > 4 * width * len(rows)):
                    found = [
                        self._thinned(
                            _joined(found), material, ceiling, width, untried, goal is None
                        )
                    ]
            branches = _joined(found) if found else branches.take(parent)
        return branches, untried[rows]

    def _grown(
        self,
        branches: Branches,
        parent: Array,
        material: int,
        option: Array,
        ceiling: Array,
        goal: Array | None,
    ) -> Branches:
        scenario = branches.scenario[parent]
        labels = self.labels.extended(branches.labels, parent, scenario, material, option)
        holding = branches.holding[parent] + self.holding[material][scenario, option]
        totals = labels if goal is None else labels[..., :ON_TIME].sum(axis=3, keepdims=True)
        # With no choice of options here, a branch keeps the bound that it has.
        bound = branches.bound[parent]
        some = np.flatnonzero(self.kept[material].counts[scenario] > 1) if material else slice(None)
        if len(scenario[some]):
            bound[some] = holding[some] + self._bound(totals[some], scenario[some], material)
        picks = np.column_stack([option.astype(np.int32), branches.picks[parent]])
        grown = Branches(
            scenario,
            picks,
            labels,
            holding,
            branches.stock[parent] + self.stock[material][option],
            bound,
        )
        hopeful = bound <= ceiling[scenario]
        if goal is not None:  # whatever comes before, the chance is a mean of a label's chances
            best = (
                labels[..., ON_TIME].max(axis=(1, 2))
                if material
                else self.labels.at_start(labels)[:, ON_TIME]
            )
            hopeful &= (best >= goal[scenario] - EQUAL) | self.unsettled(scenario, picks).any(
                axis=1
            )
        return grown.take(np.flatnonzero(hopeful))

    def unsettled(self, scenario: Array, picks: Array) -> Array:
        """Which of the last materials' picks stand for levels that differ in their service."""
        tables = self.costing.tables[len(self.materials) - picks.shape[1] :]
        return np.column_stack(
            [
                t.unsettled[at(t.chain, scenario), option]
                for t, option in zip(tables, picks.T, strict=True)
            ]
        )

    def _thinned(
        self,
        branches: Branches,
        material: int,
        ceiling: Array,
        width: int,
        untried: Array,
        compare: bool,
    ) -> Branches:
        crowded = np.bincount(branches.scenario, minlength=1)[branches.scenario] > min(width, 16)
        if not crowded.any():
            return branches
        order = np.flatnonzero(crowded)
        order = order[np.lexsort((branches.bound[order], branches.scenario[order]))]
        if compare:
            some = branches.take(order)
            costs = self.labels.compared(some.labels[..., 0], material) + some.holding[:, None]
            margin = self.margin(some.scenario, ceiling[some.scenario])
            order = order[
                unbeaten(
                    self.costing.setting.backend,
                    self._check_clock,
                    some.scenario,
                    costs,
                    some.stock,
                    margin,
                    width,
                )
            ]
        place = places_in_runs(branches.scenario[order])
        np.minimum.at(
            untried, branches.scenario[order[place == width]], branches.bound[order[place == width]]
        )
        return branches.take(np.sort(np.append(np.flatnonzero(~crowded), order[place < width])))

    def _bound(self, labels: Array, scenario: Array, material: int) -> Array:
        return self.labels.at_start(self.labels.relaxed(labels, scenario, material - 1, 0))[:, 0]

    def _steps(self, count: int, rows: Array, material: int, outcomes: int = 1) -> Iterator[slice]:
        options = 1 + sum(kept.counts[rows].mean() for kept in self.kept[:material])
        step = min(
            self.costing.at_once(outcomes), int(_STEP_WORK / (options * self.labels.floats)) + 1
        )
        for some in spans(count, step):
            self._check_clock()
            yield some

    def _check_clock(self) -> None:
        if self.clock.is_up():
            raise OutOfTime


def _joined(parts: list[Branches]) -> Branches:
    return parts[0] if len(parts) == 1 else Branches(*map(np.concatenate, zip(*parts, strict=True)))
