"""Branch and bound over suffixes of levels, in widening passes, so that it can stop at any time."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, padded, spans
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.sequence.search.recursions import Recursion
from pdsc_jax.kernels.choice import EQUAL
from pdsc_jax.kernels.labels import beaten

_FIRST_WIDTH, _WIDENING = 4, 16
_BLOCK = 256
_CHUNK_FLOATS = 2_000_000


class Frontier(NamedTuple):
    labels: Array
    choices: Array  # [label, material of the suffix]
    stock: Array
    bound: Array  # on the total of any plan that ends like this

    def take(self, index: Array | slice) -> "Frontier":
        return Frontier(*(column[index] for column in self))


class OutOfTime(Exception):
    pass


class Search:
    """After `probe`, `best` and `cost` are a plan. After `prove`, none costs less than `bound`."""

    def __init__(
        self,
        backend: Backend,
        recursion: Recursion,
        options: list[Array],
        stock: list[Array],
        memory: int,
        heartbeat: Callable[[], None],
    ) -> None:
        self.backend, self.recursion, self.stock = backend, recursion, stock
        self.memory, self.heartbeat = memory, heartbeat
        self.options = list(options)
        self.best, self.cost, self.best_stock = np.zeros(0, int), np.inf, np.inf
        self.bound, self.deadline = 0.0, np.inf
        self.proven = False
        self._dropped = np.inf  # the least bound of what this pass left unexplored
        self._widest = 1  # entries in a label that covers every material
        self._best_cost = np.inf  # within the margin of `cost`

    def probe(self) -> None:
        """One narrow pass, which always finishes."""
        self._pass(_FIRST_WIDTH)

    def prove(self, deadline: float) -> None:
        self.deadline, width, shrunk_at = deadline, _FIRST_WIDTH, np.inf
        try:
            while not self.proven and width < self._room(4 * width, 1):
                while self.cost < shrunk_at and self._shrink():
                    pass
                shrunk_at, width = self.cost, width * (_WIDENING if width < 1000 else 4)
                self._pass(width)
        except OutOfTime:
            pass

    @property
    def _margin(self) -> float:
        return EQUAL * abs(self.cost) if np.isfinite(self.cost) else 0.0

    def _tick(self) -> None:
        self.heartbeat()
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def _bounds(self, i: int, labels: Array) -> Array:
        """For labels from material i on, with the earlier levels free to suit what happens."""
        found = []
        for some in spans(len(labels), max(_CHUNK_FLOATS // max(labels.shape[1], self._widest), 1)):
            part = labels[some]
            for j in reversed(range(i)):
                self._tick()
                part = self.recursion.relax(j, part, self.options[j])
            self._widest = max(self._widest, part.shape[1])
            found.append(self.recursion.value(part))
        return np.concatenate([np.zeros(0), *found])

    def _root(self) -> Frontier:
        final = self.recursion.final
        return Frontier(
            final, np.zeros((1, 0), np.int32), np.zeros(1), self._bounds(len(self.options), final)
        )

    def _children(self, i: int, parents: Frontier, most: int) -> Frontier:
        """The `most` promising extensions, judged by how far they lie above the relaxed parent."""
        options, kept = self.options[i], []
        for some in spans(
            len(parents.labels),
            max(_CHUNK_FLOATS // (4 * len(options) * parents.labels.shape[1]), 1),
        ):
            group = parents.take(some)
            relaxed = self.recursion.relax(i, group.labels, options)
            for part in spans(len(options), max(_CHUNK_FLOATS // relaxed.size, 16)):
                self._tick()
                labels = self.recursion.extend(i, group.labels, options[part])
                bound = group.bound[:, None] + (labels - relaxed[:, None]).min(axis=2)
                parent, option = np.nonzero(bound <= self.cost + self._margin)
                choices = np.column_stack(
                    [options[part][option].astype(np.int32), group.choices[parent]]
                )
                stock = group.stock[parent] + self.stock[i][choices[:, 0]]
                kept.append(Frontier(labels[parent, option], choices, stock, bound[parent, option]))
                if sum(len(frontier.bound) for frontier in kept) > 2 * self._room(
                    most, labels.shape[2]
                ):
                    kept = [self._narrowed(_joined(kept), most)]
        return self._narrowed(_joined(kept), most)

    def _room(self, wanted: int, entries: int) -> int:
        return min(wanted, max(self.memory // (16 * (entries + len(self.options))), 64))

    def _narrowed(self, frontier: Frontier, most: int) -> Frontier:
        room = self._room(most, frontier.labels.shape[1])
        if len(frontier.bound) <= room:
            return frontier
        order = np.argsort(frontier.bound, kind="stable")
        self._dropped = min(self._dropped, frontier.bound[order[room]])
        return frontier.take(order[:room])

    def _pass(self, width: int) -> None:
        self._dropped, frontier = np.inf, self._root()
        for i in reversed(range(len(self.options))):
            self.bound = max(self.bound, min(self._dropped, frontier.bound.min(), self.cost))
            frontier = self._children(i, frontier, max(16 * width, _BLOCK))
            frontier = frontier._replace(bound=self._bounds(i, frontier.labels))
            frontier = frontier.take(frontier.bound <= self.cost + self._margin)
            if not len(frontier.bound):
                break
            if i:
                frontier = self._narrowed(self._unbeaten(i, frontier, width), width)
        else:
            self._adopt(frontier)
        self.bound = max(self.bound, min(self._dropped, self.cost))
        self.proven = self._dropped > self.cost + self._margin

    def _adopt(self, plans: Frontier) -> None:
        """Takes the least stock among the equally cheap."""
        if len(self.best):
            plans = _joined(
                [
                    plans,
                    Frontier(
                        plans.labels[:1],
                        self.best[None],
                        np.array([self.best_stock]),
                        np.array([self._best_cost]),
                    ),
                ]
            )
        self.cost = min(self.cost, float(plans.bound.min()))
        plans = plans.take(plans.bound <= self.cost + self._margin)
        first = int(np.argmin(_ranks(plans)))
        self.best, self.best_stock, self._best_cost = (
            plans.choices[first],
            plans.stock[first],
            plans.bound[first],
        )

    def _unbeaten(self, i: int, frontier: Frontier, width: int) -> Frontier:
        """Drops labels that another beats in every state. One that does so has no higher bound."""
        frontier = frontier.take(np.argsort(frontier.bound, kind="stable"))
        costs = self.recursion.comparable(i, frontier.labels)
        if costs is None or not np.isfinite(self.cost):
            return frontier
        costs, rank, margin = costs.T, _ranks(frontier), np.float64(self._margin)

        def block(index: Array) -> tuple[Array, Array]:
            index = padded(index, _BLOCK, fill=None)
            return costs[:, index], rank[index]

        kept = np.zeros(0, int)
        rivals: list[tuple[Array, Array]] = []
        for some in spans(len(rank), _BLOCK):
            self._tick()
            fresh = np.arange(some.start, some.stop)
            if (
                len(kept) > width
            ):  # the rest is dropped anyway, and the first of it has the least bound
                break
            own = block(fresh)
            lost = np.any(
                [self.backend.run(beaten, *own, *rival, margin) for rival in (own, *rivals)], axis=0
            )
            whole = len(kept) // _BLOCK
            kept = np.concatenate([kept, fresh[~lost[: len(fresh)]]])
            rivals[whole:] = [block(kept[part]) for part in list(spans(len(kept), _BLOCK))[whole:]]
        return frontier.take(kept)

    def _shrink(self) -> bool:
        """Drops options that no better plan can have. True if enough went to try again."""
        before = sum(map(len, self.options))
        root, tried, owner = self._root(), [], np.zeros((0, 2), int)
        carried = root.labels  # the relaxed suffix, then one label for each option on trial
        for i in reversed(range(len(self.options))):
            children = self._children(i, root._replace(labels=carried[:1]), 2**20)
            if self._room(2**20, children.labels.shape[1]) <= len(children.bound):
                return False  # some were dropped unseen
            carried = np.concatenate(
                [self.recursion.relax(i, carried, self.options[i]), children.labels]
            )
            owner = np.vstack(
                [owner, np.column_stack([np.full(len(children.bound), i), children.choices[:, 0]])]
            )
            if carried.size * 4 > _CHUNK_FLOATS or i == 0:
                tried.append(owner[self._bounds(i, carried[1:]) <= self.cost + self._margin])
                carried, owner = carried[:1], owner[:0]
        left = np.vstack(tried)
        self.options = [
            np.union1d(left[left[:, 0] == i, 1], [best]) for i, best in enumerate(self.best)
        ]
        return sum(map(len, self.options)) < 0.95 * before


def _joined(frontiers: list[Frontier]) -> Frontier:
    return Frontier(*(np.concatenate(columns) for columns in zip(*frontiers, strict=True)))


def _ranks(frontier: Frontier) -> Array:
    """Least stock first, then lowest options, as in the enumeration."""
    return np.argsort(np.lexsort((*frontier.choices.T[::-1], np.round(frontier.stock, 6))))
