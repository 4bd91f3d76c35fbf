"""Means of the results along a sweep's axes, gathered part by part."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.report.source import Source
from pdsc_jax.scenario.sweep.axes import checked_sweep
from pdsc_jax.scenario.sweep.grid import Grid
from pdsc_jax.scenario.sweep.study import labels_of


class Marginal(NamedTuple):
    """Over the bins of one dimension, or of two."""

    counts: Array
    sums: Array  # [metric, bin, …], about `Marginals.centre`

    def merged(self, bins: Array) -> "Marginal":
        """Of one dimension, with each of its bins joined to one of `bins`."""
        return Marginal(np.bincount(bins, self.counts), _binned(bins, self.sums, 0).sums)


class Marginals:
    """A grid's dimension has a bin per value. A sampled one has fewer, each with many samples.

    A metric is a column of the results, or several with ` + ` between them.
    """

    def __init__(self, source: Source, metrics: Sequence[str]) -> None:
        self.source, self.metrics = source, list(metrics)
        self.sweep = checked_sweep(source.config["sweep"])
        self.leaders = [names[0] for names in source.dimensions]
        self.points = [
            labels_of(self.sweep.axes[name].points())
            if name in self.sweep.axes
            else np.arange(size)
            for name, size in zip(self.leaders, source.manifest["grid"]["shape"], strict=True)
        ]
        self._terms = [metric.split(" + ") for metric in metrics]
        summary = source.manifest["summary"]
        self.centre = np.array(
            [sum(summary[name]["mean"] for name in terms) for terms in self._terms]
        )  # keeps variances accurate
        self.sizes = [len(points) for points in self.points]
        if self.sweep.samples:
            bins = int(np.clip(np.sqrt(self.sweep.samples) / 2, 2, 64))
            self.points = [
                self._sample_bins(name, points, bins)
                for name, points in zip(self.leaders, self.points, strict=True)
            ]
            self.sizes = [len(points) for points in self.points]

    def along_each(self) -> tuple[list[Marginal], Array]:
        """One per dimension, and each metric's sum of squares about the centre."""
        totals = [
            Marginal(np.zeros(size), np.zeros((len(self.metrics), size))) for size in self.sizes
        ]
        squares = np.zeros(len(self.metrics))

        def of_part(
            number: int, columns: dict[str, Array]
        ) -> tuple[list[tuple[Any, Marginal]], Array]:
            values = self._centred(columns)
            square, found = np.einsum("ij,ij->i", values, values), []
            if self.sweep.samples:
                return [
                    (slice(None), _binned(self._bins(d, columns), values, size))
                    for d, size in enumerate(self.sizes)
                ], square
            rows = values.shape[1]
            for side in self._sides(number):
                length = side.stop - side.start
                values = values.reshape(len(values), length, -1)
                found.append((side, Marginal(np.full(length, rows / length), values.sum(axis=2))))
                values = values.sum(axis=1) if length > 1 else values
            return found, square

        for found, square in self.source.each_part("results", self._columns(self.leaders), of_part):
            squares += square
            for total, (side, part) in zip(totals, found, strict=True):
                total.counts[side] += part.counts
                total.sums[:, side] += part.sums
        return totals, squares

    def across(self, pair: tuple[int, int], most: int) -> tuple[list[Array], Array]:
        """Two dimensions in at most `most` bins each: labels, and means [metric, first, second]."""
        merged = [merging(self.sizes[d], most) for d in pair]
        shape = (merged[0][-1] + 1, merged[1][-1] + 1)

        def of_part(number: int, columns: dict[str, Array]) -> Marginal:
            values, weight = self._centred(columns), 1.0
            if self.sweep.samples:
                first, second = (
                    merge[self._bins(d, columns)] for d, merge in zip(pair, merged, strict=True)
                )
            else:
                sides = self._sides(number)
                box = values.reshape(len(values), *(side.stop - side.start for side in sides))
                values = np.einsum(box, range(box.ndim), [0, pair[0] + 1, pair[1] + 1]).reshape(
                    len(box), -1
                )
                first, second, weight = (
                    merged[0][sides[pair[0]], None],
                    merged[1][sides[pair[1]]],
                    box.size / values.size,
                )
            counts, sums = _binned((first * shape[1] + second).ravel(), values, shape[0] * shape[1])
            return Marginal(counts * weight, sums)

        counts, sums = np.zeros(shape).ravel(), np.zeros((len(self.metrics), shape[0] * shape[1]))
        for part in self.source.each_part(
            "results", self._columns([self.leaders[d] for d in pair]), of_part
        ):
            counts, sums = counts + part.counts, sums + part.sums
        labels = [self.labels(d, merge) for d, merge in zip(pair, merged, strict=True)]
        return labels, self.means(Marginal(counts, sums)).reshape(-1, *shape)

    def means(self, marginal: Marginal) -> Array:
        """NaN where a bin is empty."""
        return np.asarray(
            marginal.sums / np.where(marginal.counts > 0, marginal.counts, np.nan)
            + self.centre[:, None]
        )

    def labels(self, dimension: int, merge: Array) -> Array:
        points = self.points[dimension]
        if points.dtype.kind in "if":
            return np.asarray(np.bincount(merge, points) / np.bincount(merge))
        return np.asarray(points[np.unique(merge, return_index=True)[1]].astype(str))

    def _columns(self, axes: Sequence[str]) -> list[str]:
        terms = dict.fromkeys(name for terms in self._terms for name in terms)
        return [*terms, *(axes if self.sweep.samples else ())]

    def _centred(self, columns: dict[str, Array]) -> Array:
        values = np.empty((len(self.metrics), len(columns[self.metrics[0]])))
        for row, (name, *more), centre in zip(values, self._terms, self.centre, strict=True):
            np.subtract(sum((columns[other] for other in more), columns[name]), centre, out=row)
        return values

    def _sides(self, number: int) -> list[slice]:
        grid = Grid(dict(zip(self.leaders, self.points, strict=True)), self.source.dimensions)
        return grid.place(number, self.source.manifest["part_rows"])[1]

    def _sample_bins(self, name: str, points: Array, bins: int) -> Array:
        """The middle of each bin, in order."""
        values = np.unique(points)
        if values.dtype.kind in "if" and (self.sweep.axes[name].between or len(values) > bins):
            return np.asarray(values[0] + (np.arange(bins) + 0.5) / bins * (values[-1] - values[0]))
        return values

    def _bins(self, dimension: int, columns: dict[str, Array]) -> Array:
        points, values = self.points[dimension], columns[self.leaders[dimension]]
        if points.dtype.kind not in "if":
            return np.searchsorted(points, values)
        steps = np.diff(points)
        if (
            len(steps) and steps[0] > 0 and np.allclose(steps, steps[0], atol=0)
        ):  # far faster than a search
            return np.asarray(
                np.clip(((values - points[0]) / steps[0] + 0.5).astype(int), 0, len(steps))
            )
        return np.searchsorted(points[:-1] + steps / 2, values)


def merging(size: int, most: int) -> Array:
    """Which of at most `most` bins each of `size` neighbours joins."""
    return np.arange(size) * min(size, most) // size


def _binned(bins: Array, values: Array, size: int) -> Marginal:
    return Marginal(
        np.bincount(bins, minlength=size),
        np.array([np.bincount(bins, row, size) for row in values]),
    )
