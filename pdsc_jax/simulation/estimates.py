"""Means with standard errors, and percentiles, gathered batch by batch in bounded memory."""

import numpy as np

from pdsc_jax.arrays import Array

MOST_OBSERVATIONS = 2_000_000


class Means:
    """Over independent replications. A metric is a mean per period plus one per project."""

    def __init__(self) -> None:
        self._count, self._origin = 0, np.zeros(0)
        self._sums: Array | float = 0.0
        self._products: Array | float = 0.0

    def add(self, plain: Array, numerators: Array, weights: Array) -> None:
        """`plain` and `numerators` are [metric, replication], and `weights` [replication]."""
        values = np.stack(np.broadcast_arrays(plain, numerators, weights), axis=1)
        if not self._count:
            self._origin = values.mean(axis=2, keepdims=True)  # keeps the variances accurate
        values = values - self._origin
        self._count += values.shape[2]
        self._sums = self._sums + values.sum(axis=2, keepdims=True)
        self._products = self._products + values @ values.swapaxes(1, 2)

    def result(self) -> tuple[Array, Array] | None:
        """The means and their standard errors, by the delta method. None if no project was seen."""
        shift = np.asarray(self._sums) / self._count
        plain, numerator, weight = (self._origin + shift)[..., 0].T
        if not weight.all():
            return None
        covariance = (self._products / self._count - shift @ shift.swapaxes(1, 2)) / (
            self._count - 1
        )
        slope = np.stack([np.ones_like(weight), 1 / weight, -numerator / weight**2], axis=1)
        variance = np.einsum("mi,mij,mj->m", slope, covariance, slope)
        return plain + numerator / weight, np.sqrt(np.maximum(variance, 0))


class Sample:
    """Weighted costs. Once it is full, later batches are not taken."""

    def __init__(self) -> None:
        self._parts: list[tuple[Array, Array]] = []
        self.size = 0

    def add(self, costs: Array, weights: Array) -> None:
        if self.size < MOST_OBSERVATIONS and weights.any():
            values, position = np.unique(costs, return_inverse=True)
            self._parts.append((values, np.bincount(position, weights)))
            self.size += len(costs)

    def summary(self) -> list[float]:
        """The mean, the percentiles 50, 80, 95 and 99, and the mean of the worst 5%."""
        costs, weights = (np.concatenate(column) for column in zip(*self._parts, strict=True))
        order = np.argsort(costs)
        costs, weights = costs[order], weights[order] / weights.sum()
        running = np.cumsum(weights)
        percentiles = costs[np.searchsorted(running, np.array([0.5, 0.8, 0.95, 0.99]) - 1e-12)]
        worst = np.clip(running - 0.95, 0, weights)
        return [float(costs @ weights), *percentiles.tolist(), float(costs @ worst / worst.sum())]
