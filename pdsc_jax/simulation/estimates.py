"""Means with standard errors, and percentiles, gathered batch by batch in bounded memory."""

import numpy as np

from pdsc_jax.arrays import Array

MOST_OBSERVATIONS = 2_000_000


class Means:
    """Over independent replications.

    *Controls* are figures whose true mean is 0. The part of a metric's error that goes with
    theirs is taken off, by least squares.
    """

    def __init__(self) -> None:
        self._count, self._metrics, self._origin = 0, 0, np.zeros(0)
        self._sums: Array | float = 0.0
        self._products: Array | float = 0.0

    def add(self, metrics: Array, controls: Array) -> None:
        """Both are [figure, replication]."""
        values = np.concatenate([metrics, controls])
        if not self._count:  # an origin nearby keeps the variances accurate
            self._metrics, self._origin = len(metrics), values[:, 0]
        values = values - self._origin[:, None]
        self._count += values.shape[1]
        self._sums = self._sums + values.sum(axis=1)
        self._products = self._products + values @ values.T

    def result(self) -> tuple[Array, Array]:
        """The metrics' means, and their standard errors."""
        count, own, controls = self._count, slice(self._metrics), slice(self._metrics, None)
        shift = np.asarray(self._sums) / count
        means, covariance = self._origin + shift, self._products / count - np.outer(shift, shift)
        scale = np.sqrt(np.maximum(covariance.diagonal()[controls], 1e-18))
        scales = np.outer(scale, scale)
        inverse = np.linalg.pinv(covariance[controls, controls] / scales, 1e-9) / scales
        slopes = covariance[own, controls] @ inverse
        left = (covariance[own, own] - slopes @ covariance[controls, own]).diagonal()
        variance = np.maximum(left, 0) / (count - 1 - len(scale))
        return means[own] - slopes @ means[controls], np.sqrt(variance)


class Sample:
    """Costs. Once it is full, later batches are not taken."""

    def __init__(self) -> None:
        self._parts: list[Array] = []
        self.size = 0

    def add(self, costs: Array) -> None:
        if self.size < MOST_OBSERVATIONS:
            self._parts.append(costs)
            self.size += len(costs)

    def summary(self) -> list[float]:
        """The mean, the percentiles 50, 80, 95 and 99, and the mean of the worst 5%."""
        costs = np.sort(np.concatenate(self._parts))
        percentiles = np.percentile(costs, [50, 80, 95, 99], method="inverted_cdf")
        worst = np.clip(np.arange(1, self.size + 1) - 0.95 * self.size, 0, 1)
        return [float(costs.mean()), *percentiles.tolist(), float(costs @ worst / worst.sum())]
