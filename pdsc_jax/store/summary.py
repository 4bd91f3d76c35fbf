"""The manifest's summary of the results, gathered part by part."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from pdsc_jax.arrays import Array

SUMMARISED = ("total_cost", "saving", "saving_percent", "on_time_probability")
Ranges = dict[str, list[float]]  # per column: the least, the most and the sum


def ranges_of(results: Mapping[str, Array], names: Iterable[str]) -> Ranges:
    return {name: [float(of(results[name])) for of in (np.min, np.max, np.sum)] for name in names}


def summary_of(parts: list[Ranges], rows: int) -> dict[str, dict[str, float]]:
    summary = {}
    for name in parts[0] if parts else ():
        least, most, sums = zip(*(part[name] for part in parts), strict=True)
        summary[name] = {"min": min(least), "max": max(most), "mean": math.fsum(sums) / rows}
    return summary
