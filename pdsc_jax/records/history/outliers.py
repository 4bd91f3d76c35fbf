"""Amounts that lie far beyond all others, judged by the tail's own spacings."""

import math

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.records.history.amounts import figure
from pdsc_jax.records.history.rows import Rows

_OUTLIER_CHANCE = 0.01


def doubt_outliers(
    rows: Rows,
    at: Array,
    amounts: Array,
    far: Array,
    excuse: str = "would be ordered for specially",
) -> None:
    """`amounts` are from the log's rows `at`, and `far` has the positions of some of them."""
    if len(far):
        named = [f"row {rows.name_of(at[one])} has {figure(amounts[one])}" for one in far[:3]]
        more = f" (and {len(far) - 3} more are as far out)" if len(far) > 3 else ""
        rows.doubt(
            "outlier",
            f"An outlier: {' and '.join(named)}{more}, while no other has over "
            f"{figure(np.delete(amounts, far).max())}. It can decide the level alone. Correct it "
            f"if it is mistyped, and remove it if it {excuse}.",
        )


def outliers(amounts: Array, by_period: bool) -> Array:
    """The positions of up to ten amounts that lie far beyond all others, the largest first."""
    order = np.argsort(-amounts, kind="stable")[: np.count_nonzero(amounts > 0)]
    logs = np.log(amounts[order])
    # Where demand comes now and then, one job of ten times the usual size is nothing strange.
    is_regular = by_period and len(order) >= max(0.8 * len(amounts), 20)
    for count in range(10, 0, -1):
        rest = logs[count:]
        if len(rest) < (7 if count <= 3 else 15) * count:
            continue
        # Several large amounts are likelier to be real, so they must lie further out.
        gap, times = logs[count - 1] - rest[0], 20 if count > 1 else 5 if is_regular else 10
        if gap > math.log(times) + 1e-9 and _gap_chance(gap, count, rest) < _OUTLIER_CHANCE:
            return order[:count]
    return order[:0]


def _gap_chance(gap: float, count: int, rest: Array) -> float:
    """In a Pareto tail, rank times the gap between logarithms is exponential at every rank."""
    spacings = -np.diff(rest[: max(8, len(rest) // 2)])
    scale = max(float(np.mean(spacings * (count + 1 + np.arange(len(spacings))))), 0.25)
    chance = (1 + count * gap / scale / len(spacings)) ** -len(spacings)
    if gap > math.log(15):  # so far out, a lognormal tail is cautious enough
        distance = (rest[0] + gap - rest.mean()) / max(rest.std(ddof=1), 0.1)
        chance = min(chance, len(rest) * math.erfc(distance / math.sqrt(2 + 16 / len(rest))) / 2)
    return float(chance)
