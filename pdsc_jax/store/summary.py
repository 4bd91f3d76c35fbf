"""The manifest's summary of the results, gathered part by part."""

import math
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from pdsc_jax.arrays import Array

_SUMMARISED = (
    "total_cost",
    "saving",
    "saving_percent",
    "on_time_probability",
    "exact",
    "purchases",
)
Ranges = dict[str, list[float]]  # per column: the least, the most and the sum


def summarised(stock: Iterable[str], axes: Collection[str]) -> list[str]:
    """Not every run has `exact` or `purchases`, so an axis may have such a name."""
    return [*stock, *(name for name in _SUMMARISED if name not in axes)]


def ranges_of(results: Mapping[str, Array], names: Iterable[str]) -> Ranges:
    """Of those `names` that the results have."""
    ends = np.min, np.max, np.sum
    return {name: [float(of(results[name])) for of in ends] for name in names if name in results}


def summary_of(parts: list[Ranges], rows: int) -> dict[str, dict[str, float]]:
    summary = {}
    for name in parts[0] if parts else ():
        least, most, sums = zip(*(part[name] for part in parts), strict=True)
        summary[name] = {"min": min(least), "max": max(most), "mean": math.fsum(sums) / rows}
    return summary
