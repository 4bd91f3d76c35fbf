"""Branch and bound over the options of all materials, for many scenarios at once.

A *box* allows each material some of its options. Rounds of the kernel `narrow` shrink it to one
plan, or to nothing. A box that stops shrinking is cut in two.
"""

from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, bucket, padded
from pdsc_jax.engine.answers import gap_of
from pdsc_jax.engine.network.choices import Choices, picked
from pdsc_jax.engine.network.costing import each
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.kernels import network
from pdsc_jax.kernels.network import Narrowed, Steps, Target
from pdsc_jax.tolerances import EQUAL

_ROUND_ENTRIES = 2**22  # options in the boxes of one round
_CALL_ENTRIES = 2**20  # of `later`, gone through for one box before the clock is read
_NARROW = 16  # options
_MANY = 64  # scenarios, from which a kernel that is faster but slower to compile pays
_WORTH_COMPILING = 3e8  # entries of `later` gone through, after which narrower tables pay


class Found(NamedTuple):
    picks: Array  # [scenario, material]
    total: Array
    bound: Array  # no plan is cheaper


class Boxes(NamedTuple):
    scenario: Array
    allowed: Array  # [box, option, material]
    bound: Array  # as last seen

    def take(self, rows: Array) -> "Boxes":
        return Boxes(*(column[rows] for column in self))


class Search:
    """With a `target`, only plans within its budget count. `known` is a plan to beat."""

    def __init__(
        self,
        backend: Backend,
        clock: Clock,
        choices: Choices,
        target: Target | None = None,
        known: Found | None = None,
    ) -> None:
        self._backend, self._clock, self._stock = backend, clock, choices.stock
        size, width, materials = choices.own.shape
        self._picks = known.picks.copy() if known else np.zeros((size, materials), int)
        self._total = known.total.copy() if known else np.full(size, np.inf)
        self._given_up = np.full(size, np.inf)  # the least bound of the boxes left unexplored
        self._floor = known.bound if known else np.zeros(size)
        self._option = np.tile(np.arange(width)[:, None], materials)  # of each place in the tables
        self._use(choices, target)

    def run(self) -> Found:
        """Every scenario gets a plan, however little time there is."""
        boxes = Boxes(np.arange(len(self._total)), self._choices.allowed, self._floor)
        while len(boxes.scenario):
            boxes = self._with_narrower_tables(boxes)
            most = max(_ROUND_ENTRIES // boxes.allowed[0].size, 2)
            if len(boxes.scenario) <= most:
                boxes = self._still_open(self._round(boxes))
                continue
            # The least bounds first, and before them the scenarios that have no plan yet.
            order = np.argsort(
                boxes.bound / np.maximum(self._total[boxes.scenario], EQUAL), kind="stable"
            )
            boxes = self._still_open(
                _joined(self._round(boxes.take(order[:most])), boxes.take(order[most:]))
            )
        return Found(
            self._picks,
            self._total,
            np.minimum(self._total, np.maximum(self._given_up, self._floor)),
        )

    def _use(self, choices: Choices, target: Target | None) -> None:
        self._choices, self._target, self._work = choices, target, 0
        self._later = self._backend.exact.put(padded(choices.later, bucket(len(choices.later))))

    def _round(self, boxes: Boxes) -> Boxes:
        allowed, settled, total, reply, doubt = map(np.asarray, self._narrowed(boxes))
        scenario, bound, counts = boxes.scenario, total, allowed.sum(axis=1, dtype=np.int32)
        alive, single = counts.all(axis=1), settled & (counts == 1).all(axis=1)
        if self._target:
            risk, budget, fee, _ = (np.asarray(column)[scenario] for column in self._target)
            total, bound = total - fee * picked(risk, reply), total - fee * budget
        self._offer(scenario[single], reply[single], total[single])
        boxes = Boxes(scenario, allowed, np.maximum(bound, boxes.bound))
        shrinking, stuck = boxes.take(alive & ~settled), alive & settled & ~single
        if not stuck.any():
            return shrinking
        boxes = boxes.take(stuck)
        # Its best reply is costed at once, as a good plan lets the other boxes close.
        alone = np.arange(allowed.shape[1])[:, None] == reply[stuck][:, None]
        return _joined(shrinking, boxes._replace(allowed=alone), *self._halves(boxes, doubt[stuck]))

    def _narrowed(self, boxes: Boxes) -> Narrowed:
        choices, scenario, target = self._choices, boxes.scenario, self._target
        ceiling, entries = self._total[scenario], choices.later[0].size
        if target:
            risk, budget, fee, slack = (np.asarray(column)[scenario] for column in target)
            slack = np.minimum(slack, ceiling - self._floor[scenario])
            target, ceiling = Target._make((risk, budget, fee, slack)), ceiling + fee * budget
        rounds = np.full(len(scenario), max(_CALL_ENTRIES // entries, 1))
        self._work += len(scenario) * entries
        windowed = len(self._total) > _MANY and choices.own.shape[1] > _NARROW
        return each(
            self._backend,
            network.narrow,
            boxes.allowed,
            choices.own[scenario],
            Steps(*(table[scenario] for table in choices.steps)),
            ceiling,
            target,
            rounds if self._backend.spelling == "cpu" else None,  # a loop makes a GPU wait
            choices.supply[scenario],
            self._later,
            floats=entries,
            nested=choices.nested,
            window=_NARROW * windowed,
        )

    def _offer(self, scenario: Array, places: Array, total: Array) -> None:
        """Keeps the cheapest plan of each scenario, and of equal ones that with the least stock."""
        if not len(scenario):
            return
        materials = np.arange(places.shape[1])
        held = np.unique(scenario)
        picks = np.concatenate([self._picks[held], self._option[places, materials]])
        scenario, total = np.append(held, scenario), np.append(self._total[held], total)
        least = self._total.copy()
        np.minimum.at(least, scenario, total)
        dearer = total > least[scenario] + EQUAL * np.maximum(least[scenario], 1)
        order = np.lexsort(
            (*picks.T[::-1], self._stock[picks, materials].sum(axis=1), dearer, scenario)
        )
        best = order[np.searchsorted(scenario[order], held)]
        self._picks[held], self._total[held] = picks[best], total[best]

    def _halves(self, boxes: Boxes, doubt: Array) -> tuple[Boxes, Boxes]:
        """Cut at the material that is most in doubt, into its sooner and its later options."""
        every, counts = np.arange(len(doubt)), boxes.allowed.sum(axis=1)
        material = np.argmax(np.where(counts > 1, doubt, -np.inf), axis=1)
        allowed = boxes.allowed[every, :, material]
        delay = self._choices.later[self._choices.supply[boxes.scenario], :, :, material].sum(
            axis=1
        )
        rank = np.argsort(
            np.argsort(np.where(allowed, delay, np.inf), axis=1, kind="stable"), axis=1
        )
        sooner = rank < counts[every, material, None] // 2
        first, second = boxes.allowed.copy(), boxes.allowed.copy()
        first[every, :, material], second[every, :, material] = sooner, allowed & ~sooner
        return boxes._replace(allowed=first), boxes._replace(allowed=second)

    def _still_open(self, boxes: Boxes) -> Boxes:
        total = self._total[boxes.scenario]
        keep = boxes.bound <= total + EQUAL * np.maximum(total, 1)
        if len(self._total) == 1 and keep.any() and total[0] < np.inf:
            self._clock.report(float(total[0]), float(gap_of(total[0], boxes.bound[keep].min())))
        if self._clock.is_up() or boxes.allowed.nbytes > self._backend.memory // 8:
            left = keep & (total < np.inf)
            np.minimum.at(self._given_up, boxes.scenario[left], boxes.bound[left])
            keep &= ~left
        return boxes if keep.all() else boxes.take(keep)

    def _with_narrower_tables(self, boxes: Boxes) -> Boxes:
        """Once most options of a long search are in no box, the tables drop them."""
        if self._work < _WORTH_COMPILING:
            return boxes
        used = boxes.allowed.any(axis=0)
        width = bucket(int(used.sum(axis=0).max()), _NARROW)
        if 4 * width > boxes.allowed.shape[1]:
            return boxes
        places = np.argsort(~used, axis=0, kind="stable")[:width]

        def kept(table: Array) -> Array:
            return np.ascontiguousarray(table[..., places, np.arange(places.shape[1])])

        choices, target, self._option = self._choices, self._target, kept(self._option)
        self._use(
            choices._replace(own=kept(choices.own), later=kept(choices.later)),
            target and Target._make((kept(np.asarray(target.risk)), *target[1:])),
        )
        return boxes._replace(allowed=kept(boxes.allowed))


def _joined(*parts: Boxes) -> Boxes:
    return Boxes(*map(np.concatenate, zip(*parts, strict=True)))
