"""Branch and bound over the options of all materials, for many scenarios at once.

Rounds of the kernel `narrow` shrink a box to one plan, or to nothing. A box that stops shrinking
is cut in two. A *case* is one of a block's scenarios that is searched.
"""

from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, bucket, multiple, places_in_runs
from pdsc_jax.engine.answers import gap_of
from pdsc_jax.engine.costing import Costing
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.kernels import search
from pdsc_jax.kernels.search import Box, Contest, Narrowed
from pdsc_jax.tolerances import EQUAL

_ROUNDS = 6  # of one call, after which the boxes that are left are put side by side again
_ROUND_WORK = 2e9  # additions between two looks at the clock
_TIES = 4_096  # boxes of a case, after which none is opened only to look for less stock
_FEWEST = 8  # boxes of a case that are opened, however little its patience
_ANY = 1e200  # a ceiling that no plan reaches


class Best:
    """The best plan that is known for each case.

    The least shortfall from any service targets comes first, and then the least total. Of plans
    that are equal in both, that with the least stock wins, and then the first.
    """

    def __init__(self, costing: Costing, cases: int) -> None:
        lots = (material.lot for material in costing.block.scenarios.materials.values())
        self._stock = [
            options.stock(lot) for options, lot in zip(costing.options, lots, strict=True)
        ]
        self.picks = np.zeros((cases, len(self._stock)), np.int32)
        self.total, self.shortfall = np.full((2, cases), np.inf)

    @property
    def equal(self) -> Array:
        return np.asarray(EQUAL * self.total.clip(1, _ANY))

    def stock(self, picks: Array) -> Array:
        each = (stock[option] for stock, option in zip(self._stock, picks.T, strict=False))
        return sum(each, np.zeros(len(picks)))

    def consider(
        self, case: Array, picks: Array, total: Array, shortfall: Array | float = 0
    ) -> None:
        known = np.unique(case)
        case, total = np.append(known, case), np.append(self.total[known], total)
        shortfall = np.append(self.shortfall[known], np.broadcast_to(shortfall, len(picks)))
        picks = np.vstack([self.picks[known], picks[:, : len(self._stock)]])
        rivals, place = np.arange(len(case)), np.searchsorted(known, case)
        for figure in (shortfall, total):
            least = np.full(len(known), np.inf)
            np.minimum.at(least, place[rivals], figure[rivals])
            rivals = rivals[figure[rivals] <= (least + EQUAL * least.clip(1))[place[rivals]]]
        order = rivals[
            np.lexsort((*picks[rivals].T[::-1], self.stock(picks[rivals]), case[rivals]))
        ]
        first = order[places_in_runs(case[order]) == 0]
        self.picks[known], self.total[known] = picks[first], total[first]
        self.shortfall[known] = shortfall[first]


class Goal(NamedTuple):
    """Service targets, for each case and type."""

    chance: Array
    fees: Array  # for a late project. A plan that meets the goal pays no more than `refund`.
    refund: Array
    effort: float  # boxes for a case

    def shortfall(self, case: Array, on_time: Array) -> Array:
        missing = self.chance[case] - on_time
        return np.asarray(np.where(missing > EQUAL, missing + EQUAL, 0).sum(axis=1))


class Boxes(NamedTuple):
    case: Array
    span: Array  # [box, 2, material]
    alive: Any  # [box, option, material], or None
    bound: Array
    shortfall: Array  # no plan in the box has less

    def take(self, rows: Array) -> "Boxes":
        return Boxes(*(column if column is None else column[rows] for column in self))  # type: ignore[arg-type]

    @property
    def is_plan(self) -> Array:
        return np.asarray((self.span[:, 0] == self.span[:, 1]).all(axis=1))


class Search:
    """With `fees` alone, it is for the least total with those fees. `name` is for the watcher."""

    def __init__(
        self,
        costing: Costing,
        clock: Clock,
        scenario: Array,
        name: str = "",
        fees: Array | None = None,
        goal: Goal | None = None,
        best: Best | None = None,
    ) -> None:
        self._costing, self._clock, self._scenario, self.name = costing, clock, scenario, name
        self._fees, self._goal = fees if goal is None else 0 * goal.fees, goal
        self.best = best or Best(costing, len(scenario))
        self._given_up = np.full(len(scenario), np.inf)  # the least bound of the boxes left closed
        self._effort = np.zeros(len(scenario))
        self._counts = np.array([options.eligible.sum() for options in costing.options], int)
        most = int(self._counts.max(initial=1))
        self._chunk = costing.backend.chunk(most)
        self._width = multiple(most, max(bucket(most) // 4, self._chunk, 16))
        self._is_nested = costing.is_nested and self._fees is None
        options = self._width * costing.floats * (1 if self._is_nested else 8)
        self._work = 2 * costing.block.work + options  # of a round, for one box
        self.patience = goal.effort * self._work if goal else np.inf  # additions for a case

    def run(self) -> Array:
        """Gives a bound on each case's total. Each gets a plan, however little time there is."""
        boxes, is_first = self._whole(), self._fees is None
        most = max(int(_ROUND_WORK / _ROUNDS / self._work), 4, len(boxes.case))
        while len(boxes.case):
            if len(boxes.case) > most and not is_first:
                order = np.argsort(self._promise(boxes), kind="stable")
                boxes = _joined(*self._round(boxes.take(order[:most])), boxes.take(order[most:]))
            else:
                boxes = _joined(*self._round(boxes, is_first))
            boxes, is_first = self._still_open(boxes), False
        return np.asarray(np.minimum(self._given_up, self.best.total))

    def reachable(self) -> Array:
        """[case, type]: no plan ends on time more often."""
        return np.asarray(self._narrowed(self._whole(), _ANY, self._fees, True).on_time)

    def on_time(self) -> Array:
        """[case, type]: the best plans' chances, for a manager who would pay the fees."""
        boxes, plans = self._whole(), self._costing.plan(self.best.picks)
        boxes = boxes._replace(span=np.stack([plans, plans], axis=1))
        return np.asarray(self._narrowed(boxes, _ANY, self._fees).on_time)

    def _whole(self) -> Boxes:
        cases, ends = (
            len(self._scenario),
            self._costing.plan(np.stack([0 * self._counts, self._counts - 1])),
        )
        alive = None if self._is_nested else np.ones((cases, self._width, ends.shape[1]), bool)
        return Boxes(np.arange(cases), np.tile(ends, (cases, 1, 1)), alive, *np.zeros((2, cases)))

    def _narrowed(
        self, boxes: Boxes, ceiling: Array | float, fees: Array | None, targeted: bool = False
    ) -> Narrowed:
        costing, count, contest = self._costing, len(boxes.case), None
        if not self._is_nested:
            own = np.broadcast_to(ceiling, count).clip(max=_ANY), np.full(count, targeted)
            contest = Contest._make([*own, None if fees is None else fees[boxes.case]])
        found: Narrowed = costing.backend.each(
            search.narrow,
            *costing.given(self._scenario[boxes.case]),
            Box._make(boxes[1:3]),
            contest,
            costing.table,
            floats=3 * costing.floats + (0 if contest is None else 8 * boxes.alive[0].size),
            rounds=_ROUNDS,
            chunk=self._chunk,
        )
        return found

    def _round(self, boxes: Boxes, is_first: bool = False) -> list[Boxes]:
        best, goal, case = self.best, self._goal, boxes.case
        self._effort += np.bincount(case, minlength=len(self._effort))
        ceiling = np.where(best.shortfall > 0, _ANY, best.total)[case]
        found = self._narrowed(boxes, ceiling, self._fees, goal is not None)
        shortfall = goal.shortfall(case, np.asarray(found.on_time)) if goal else boxes.shortfall
        was_plan, total, settled = boxes.is_plan, np.asarray(found.bound), np.asarray(found.settled)
        if was_plan.any():
            best.consider(
                case[was_plan], boxes.span[was_plan, 0], total[was_plan], shortfall[was_plan]
            )
        boxes = Boxes(case, *found.box, np.maximum(total, boxes.bound), shortfall)  # type: ignore[arg-type]
        if goal and goal.fees.any():
            found = self._narrowed(boxes, ceiling + goal.refund[case], goal.fees, True)
            bound = np.where(ceiling < _ANY, found.bound - goal.refund[case], 0)
            boxes = Boxes(case, *found.box, np.maximum(bound, boxes.bound), shortfall)  # type: ignore[arg-type]
            settled = settled & np.asarray(found.settled)
        is_plan = boxes.is_plan
        is_open = ~was_plan & (boxes.span[:, 0] <= boxes.span[:, 1]).all(axis=1)
        if is_first:  # a plan that has no rival needs no total
            alone = is_open & is_plan
            np.copyto(best.picks, boxes.span[:, 0, : best.picks.shape[1]], where=alone[:, None])
            best.total[alone], best.shortfall[alone], is_open = _ANY, 0, is_open & ~alone
        stuck = np.flatnonzero(is_open & ~is_plan & settled)
        is_eager = self._clock.is_up() or bool(goal) or len(best.total) == 1
        # The best reply of a case's most promising box is costed, so that other boxes can close.
        wide = np.flatnonzero(is_open & ~is_plan & (settled | is_eager))
        wide = wide[np.lexsort((boxes.bound[wide], case[wide]))]
        tried = wide[places_in_runs(case[wide]) == 0]
        replies = boxes.take(tried)._replace(
            span=np.repeat(np.asarray(found.reply)[tried, None], 2, 1)
        )
        if replies.alive is not None:
            replies.alive[:] = True
        shrinking = boxes.take(np.flatnonzero(is_open & (is_plan | ~settled)))
        return [replies, shrinking, *_halves(boxes.take(stuck), np.asarray(found.at_stake)[stuck])]

    def _promise(self, boxes: Boxes) -> Array:
        """Plans come first, as they close other boxes. Then the least bounds."""
        return np.where(
            boxes.is_plan, -np.inf, boxes.bound / self.best.total[boxes.case].clip(EQUAL)
        )

    def _still_open(self, boxes: Boxes) -> Boxes:
        best, case, costing = self.best, boxes.case, self._costing
        above = boxes.bound - best.total[case]
        wins_tie = (best.stock(boxes.span[:, 0]) <= best.stock(best.picks[case])) & (
            self._effort[case] < _TIES
        )
        is_cheap = (above < -best.equal[case]) | ((above <= best.equal[case]) & wins_tie)
        nearer = best.shortfall[case] - boxes.shortfall
        boxes = boxes.take(np.flatnonzero((nearer > EQUAL) | ((nearer >= -EQUAL) & is_cheap)))
        if not len(case := boxes.case):
            return boxes
        self._clock.turn_to(costing.block.scenarios.position[self._scenario[np.unique(case)]])
        if self.name and len(best.total) == 1 and best.total[0] < _ANY and not best.shortfall[0]:
            gap = gap_of(best.total, np.minimum(self._given_up, boxes.bound.min()))
            self._clock.report(self.name, float(best.total[0]), float(gap[0]))
        is_over = np.full(len(case), self._clock.is_up())
        is_over |= self._effort[case] > max(self.patience / self._work, _FEWEST)
        if self._fees is None and (self._effort > _FEWEST).any():
            # The reach will grow and the search start again, so a proof would be wasted.
            pairs = zip(costing.options, best.picks.T, strict=True)
            is_open_ended = np.any([options.open_ended[pick] for options, pick in pairs], axis=0)
            is_over |= (is_open_ended & (self._effort > _FEWEST))[case]
        room = costing.backend.memory // (
            4 * sum(column[0].nbytes for column in boxes if column is not None)
        )
        if len(case) > max(room, 4 * len(best.total)):
            is_over[np.argsort(self._promise(boxes))[room:]] = True
        # Until a case has a plan, one is still costed for it.
        has_none = np.isinf(best.total[case])
        has_one_coming = np.isin(case, case[boxes.is_plan])
        is_over &= ~has_none | (has_one_coming & ~boxes.is_plan)
        np.minimum.at(self._given_up, case[is_over], boxes.bound[is_over])
        return boxes.take(np.flatnonzero(~is_over))


def _halves(boxes: Boxes, at_stake: Array) -> tuple[Boxes, Boxes]:
    """Cut at the material that has most at stake."""
    every, first, last = np.arange(len(boxes.case)), boxes.span[:, 0], boxes.span[:, 1]
    material = np.where(first < last, at_stake, -1).argmax(axis=1)
    middle = (first + last)[every, material] // 2
    lower, upper = boxes.span.copy(), boxes.span.copy()
    lower[every, 1, material], upper[every, 0, material] = middle, middle + 1
    return boxes._replace(span=lower), boxes._replace(span=upper)


def _joined(*parts: Boxes) -> Boxes:
    columns = zip(*parts, strict=True)
    return Boxes._make(None if some[0] is None else np.concatenate(some) for some in columns)
