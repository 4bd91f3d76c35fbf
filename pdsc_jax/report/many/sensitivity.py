"""How much of each result's variance each axis explains alone: its first-order Sobol index."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.report.many.marginals import Marginal, Marginals
from pdsc_jax.report.source import Source
from pdsc_jax.store.contents import Contents
from pdsc_jax.store.manifest import Manifest
from pdsc_jax.store.parts import Encoded, encoded
from pdsc_jax.store.schemas import Column

METRICS = ("total_cost", "saving", "saving_percent")


def variance_shares(
    marginals: Sequence[Marginal], squares: Array, centre: Array, sampled: bool
) -> Array:
    """[dimension, metric]: the variance of the bins' means over the metric's, or 0 if none."""
    rows = marginals[0].counts.sum()
    offset = marginals[0].sums.sum(axis=1) ** 2 / rows
    total = squares - offset
    varies = total > rows * (1e-10 * centre) ** 2
    shares = []
    for counts, sums in marginals:
        between = (sums**2 / np.maximum(counts, 1)).sum(axis=1) - offset
        if sampled:  # the means of bins differ by chance too
            bins = np.count_nonzero(counts)
            between = between - (bins - 1) * (total - between) / max(rows - bins, 1)
        shares.append(np.where(varies, between / np.where(varies, total, 1), 0))
    return np.clip(shares, 0, 1)


def sensitivity_part(folder: Path, manifest: Manifest, columns: Sequence[Column]) -> Encoded:
    source = Source(Contents(folder, manifest))
    marginals = Marginals(source, [*METRICS, *source.stock])
    sampled = marginals.sweep.samples is not None
    shares = variance_shares(*marginals.along_each(), marginals.centre, sampled).T
    order = np.argsort(-np.round(shares, 12), axis=1, kind="stable")
    axes = np.array([" + ".join(names) for names in source.dimensions], object)
    values = {
        "scenario_id": np.full(order.size, -1),
        "metric": np.repeat(marginals.metrics, len(axes)),
        "axis": axes[order].ravel(),
        "share": np.take_along_axis(shares, order, axis=1).ravel(),
        "rank": np.tile(np.arange(1, len(axes) + 1), len(order)),
        "method": np.full(order.size, "estimated" if sampled else "exact"),
    }
    return encoded(columns, values)
