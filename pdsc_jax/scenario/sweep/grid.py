"""The scenarios of a sweep, cut into blocks of columns."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, distinct
from pdsc_jax.scenario.sweep.axes import ROW, Sweep, leader
from pdsc_jax.scenario.sweep.sobol import Sobol

_MOST_CORNERS = 200_000


class Block(NamedTuple):
    """Consecutive scenarios. In a grid they form a box, so that sharing needs no search."""

    start: int
    shape: tuple[int, ...]
    dimensions: Sequence[Sequence[str]]  # the axes along each side
    axes: Mapping[str, Array]  # one value per scenario
    sampled: bool = False
    continuous: frozenset[str] = frozenset()

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def numbering(self, axes: Collection[str]) -> Array:
        """For each scenario, a small number that it shares with those that agree on `axes`."""
        if self.continuous & set(axes):
            return np.arange(self.size)
        moved = [not set(names).isdisjoint(axes) for names in self.dimensions]
        if self.sampled or (ROW in self.axes and moved[0]):
            return distinct([self.axes[name] for name in axes], self.size)[1]
        sides = [side if used else 1 for side, used in zip(self.shape, moved, strict=True)]
        if math.prod(sides) == 1:
            return np.zeros(1, int)
        return np.broadcast_to(np.arange(math.prod(sides)).reshape(sides), self.shape).ravel()


@dataclass(frozen=True)
class Grid:
    """Axes hold numbers, or positions in a list of choices. Without axes it is one scenario."""

    points: Mapping[str, Array]
    dimensions: Sequence[Sequence[str]]
    continuous: frozenset[str] = frozenset()
    samples: int | None = None
    sobol: Sobol | None = None
    _differing: dict[tuple[str, ...], Array] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, sweep: Sweep, points: Mapping[str, Array], cases: Mapping[str, Array]) -> "Grid":
        dimensions = ([list(cases)] if cases else []) + dimensions_of(sweep)
        continuous = frozenset(name for name, axis in sweep.axes.items() if axis.between)
        sobol = Sobol(len(dimensions), sweep.seed, sweep.samples) if sweep.samples else None
        return cls({**cases, **points}, dimensions, continuous, sweep.samples, sobol)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(self.points[names[0]]) for names in self.dimensions)

    @property
    def size(self) -> int:
        return self.samples or math.prod(self.shape)

    def fingerprint(self) -> list[int]:
        """Tells one scrambling of the Sobol sequence from another."""
        return self.sobol.first.tolist() if self.sobol else []

    def block_count(self, most_rows: int) -> int:
        if self.samples:
            return -(-self.samples // most_rows)
        return math.prod(
            -(-side // step) for side, step in zip(self.shape, self._box(most_rows), strict=True)
        )

    def block(self, index: int, most_rows: int) -> Block:
        if self.samples and self.sobol:
            start = index * most_rows
            draws = self.sobol.points(start, min(start + most_rows, self.samples))
            axes = self._drawn(draws)
            return Block(start, draws.shape[1:], [list(axes)], axes, True, self.continuous)
        start, sides = self.place(index, most_rows)
        shape = tuple(side.stop - side.start for side in sides)
        axes = {}
        for i, names in enumerate(self.dimensions):
            for name in names:
                repeated = np.repeat(self.points[name][sides[i]], math.prod(shape[i + 1 :]))
                axes[name] = np.tile(repeated, math.prod(shape[:i]))
        return Block(start, shape, self.dimensions, axes)

    def at(self, numbers: Array) -> dict[str, Array]:
        """The axes of those scenarios of a grid."""
        places = zip(self.dimensions, np.unravel_index(numbers, self.shape), strict=True)
        return {name: self.points[name][at] for names, at in places for name in names}

    def place(self, index: int, most_rows: int) -> tuple[int, list[slice]]:
        """The first scenario of a grid's block, and its extent along each dimension."""
        start, stride, sides = 0, 1, []
        for side, step in zip(self.shape[::-1], self._box(most_rows)[::-1], strict=True):
            index, position = divmod(index, -(-side // step))
            sides.append(slice(position * step, min((position + 1) * step, side)))
            start, stride = start + stride * position * step, stride * side
        return start, sides[::-1]

    def where(self, chosen: Mapping[str, int]) -> "Grid":
        """The part in which these axes have these values."""
        points: dict[str, Array] = {}
        for names in self.dimensions:
            name = next((name for name in names if name in chosen), None)
            if name and not (kept := self.points[name] == chosen[name]).all():
                points |= {tied: self.points[tied][kept] for tied in names}
        return replace(self, points={**self.points, **points}) if points else self

    def combinations(self, names: Collection[str]) -> int:
        if not self.continuous.isdisjoint(names):
            return self.size
        return min(math.prod(map(len, self._picks(names)[1])), self.size)

    def spanning(self, names: Collection[str]) -> dict[str, Array]:
        """Every combination of the named axes. If that is vast, long axes keep their extremes."""
        moved, picks = self._picks(names)
        for i in sorted(range(len(moved)), key=lambda i: -len(picks[i])):
            if math.prod(map(len, picks)) > _MOST_CORNERS and ROW not in moved[i]:
                picks[i] = self._extremes(moved[i])
        mesh = np.meshgrid(*picks, indexing="ij")
        return {
            n: self.points[n][at.ravel()]
            for group, at in zip(moved, mesh, strict=True)
            for n in group
        }

    def scattered(self, count: int) -> dict[str, Array]:
        """A fixed, even spread of scenarios to estimate sizes from."""
        return self._drawn(np.random.default_rng(0).random((len(self.dimensions), count)))

    def _picks(self, names: Collection[str]) -> tuple[list[list[str]], list[Array]]:
        """The named axes of each dimension, and its places. Cases that agree on them count once."""
        moved, picks = [], []
        for group in self.dimensions:
            if own := tuple(name for name in group if name in names):
                size = len(self.points[own[0]])
                if ROW in group and own not in self._differing:
                    self._differing[own] = np.sort(distinct([self.points[n] for n in own], size)[0])
                moved.append([ROW, *own] if ROW in group else list(own))
                picks.append(self._differing[own] if ROW in group else np.arange(size))
        return moved, picks

    def _extremes(self, names: Sequence[str]) -> Array:
        columns = [self.points[name] for name in names]
        columns += [a - b for a in columns for b in columns if a is not b]
        return np.unique([pick(column) for column in columns for pick in (np.argmin, np.argmax)])

    def _drawn(self, draws: Array) -> dict[str, Array]:
        axes = {}
        for names, draw in zip(self.dimensions, draws, strict=True):
            for name in names:
                points = self.points[name]
                if name in self.continuous:
                    axes[name] = points[0] + draw * (points[1] - points[0])
                else:
                    axes[name] = points[(draw * len(points)).astype(int)]
        return axes

    def _box(self, most_rows: int) -> list[int]:
        """Whole trailing dimensions, an even share of the next, and one step of the others."""
        box = []
        for side in self.shape[::-1]:
            pieces = -(-side // max(most_rows, 1))
            box.append(-(-side // pieces))
            most_rows = most_rows // side if pieces == 1 else 0
        return box[::-1]


def dimensions_of(sweep: Sweep) -> list[list[str]]:
    leaders = [name for name in sweep.axes if leader(sweep, name) == name]
    return [
        [first, *(n for n in sweep.axes if n != first and leader(sweep, n) == first)]
        for first in leaders
    ]
