"""Tests of whether a history's periods are independent and alike, as the model takes them to be.

They work on ranks and on the tail's own spacings, so they hold however lumpy or skewed demand is.
Their chances of a false alarm add up to under one in twenty.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array

FEWEST_PERIODS = 16
_TREND_CHANCE, _SPELLS_CHANCE, _OUTLIER_CHANCE = 0.004, 0.012, 0.01
_LEAST_RATIO = 1.3  # of one level of demand to another; a smaller change is not worth a notice
_SHUFFLES, _MOST_POINTS = 1000, 520


class Trend(NamedTuple):
    early: float  # the mean of the first third
    late: float


class Spells(NamedTuple):
    length: int  # periods
    busy: float  # the mean over the busiest stretch of that length
    quiet: float
    busy_from: int  # the position of that stretch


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
        chance = min(chance, len(rest) * _beyond(distance / math.sqrt(1 + 8 / len(rest))))
    return float(chance)


def over_time(totals: Array, per_year: float) -> tuple[Trend | None, Spells | None]:
    """`totals` has one amount for each period, in order."""
    # Days are added up to weeks, since a busy weekday is no busy spell.
    step = 1 if per_year < 200 else 5 if per_year < 280 else 7
    step *= max(1, -(-len(totals) // (step * _MOST_POINTS)))
    points = totals[len(totals) % step :].reshape(-1, step).sum(axis=1)
    if len(points) < FEWEST_PERIODS or np.ptp(points) == 0:
        return None, None
    scores, trend = _ranks(points), _trend(totals)
    # The sizes of issues may grow while their number does not, and the zeros then hide it.
    drifts = [one for one in (scores, _ranks(points[points > 0])) if _drifts(one, 1)]
    year = per_year / step
    if not (trend and drifts):
        return None, _spells(totals, scores, year, step)
    # Busy spells look like a trend in a short history, and a trend looks like one long spell.
    left = [one - _monotone(one) for one in (*drifts, scores)]
    spells = _spells(totals, left[-1], year, step)
    if spells and not any(map(_drifts, drifts, map(_persistence, left))):
        return trend if _differs_from_years_before(scores, round(year)) else None, spells
    return trend, spells


def _differs_from_years_before(scores: Array, year: int) -> bool:
    """Each of the last periods against the same one in the first year, which cancels a season."""
    changes = scores[-year:] - scores[np.arange(len(scores))[-year:] % year]
    changes = changes[-(len(scores) - year) :]
    if len(scores) < 1.5 * year or not changes.any():
        return False
    variance = changes @ changes * _persistence(changes - changes.mean())
    return 2 * _beyond(abs(changes.sum()) / math.sqrt(variance)) < _TREND_CHANCE


def _ranks(values: Array) -> Array:
    """Centred, and equal for equal values."""
    _, at, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[at]
    return np.asarray(ranks - ranks.mean())


def _drifts(scores: Array, persistence: float) -> bool:
    """Spearman's test against time. `persistence` inflates its variance."""
    if len(scores) < 8 or not scores.any():
        return False
    correlation = np.corrcoef(scores, np.arange(len(scores)))[0, 1]
    distance = abs(correlation) * math.sqrt((len(scores) - 1) / persistence)
    return 2 * _beyond(distance) < _TREND_CHANCE


def _trend(totals: Array) -> Trend | None:
    third = len(totals) // 3
    early, late = float(totals[:third].mean()), float(totals[-third:].mean())
    return Trend(early, late) if max(early, late) > _LEAST_RATIO * min(early, late) else None


def _monotone(scores: Array) -> Array:
    from scipy.optimize import isotonic_regression

    rising = bool(scores @ np.arange(len(scores)) > 0)
    return np.asarray(isotonic_regression(scores, increasing=rising).x)


def _persistence(scores: Array) -> float:
    """How many times more a long sum varies than it would with independent terms."""
    length = max(len(scores) // 8, 2)
    return max(float(np.mean(_sums(scores, length) ** 2) / length / max(scores.var(), 1e-9)), 1)


def _spells(totals: Array, scores: Array, year: float, step: int) -> Spells | None:
    """Whether sums over stretches vary more than they do once the periods are shuffled."""
    lengths = [n for n in ((2, 3, 6) if year < 20 else (4, 8, 13, 26)) if 4 * n <= len(scores)]
    if not scores.any():
        return None
    random, figures = np.random.default_rng(0), [_unevenness(scores[None], lengths, year)]
    for shuffles in (_SHUFFLES // 10, _SHUFFLES - _SHUFFLES // 10):  # most need only the first
        shuffled = random.permuted(np.tile(scores, (shuffles, 1)), axis=1)
        figures.append(_unevenness(shuffled, lengths, year))
        found = np.concatenate(figures)
        found = (found - found.mean(axis=0)) / np.maximum(found.std(axis=0), 1e-9)
        as_uneven = np.sum(found.max(axis=1) >= found[0].max() - 1e-9)
        if as_uneven > _SPELLS_CHANCE * _SHUFFLES:
            return None
    length = step * min(lengths, key=lambda length: abs(length - year / 4))
    means = _sums(totals, length) / length
    busy, quiet = float(means.max()), max(float(means.min()), 0)
    spells = Spells(length, busy, quiet, int(np.argmax(means)))
    return spells if busy > _LEAST_RATIO * quiet else None


def _unevenness(scores: Array, lengths: list[int], year: float) -> Array:
    """[order, measure], for several orders of the same scores."""

    def measures() -> Iterator[Array]:
        for length in lengths:
            yield np.mean(_sums(scores, length) ** 2, axis=1)
        if scores.shape[1] >= 1.5 * year:
            yield abs(scores @ np.exp(2j * np.pi * np.arange(scores.shape[1]) / year)) ** 2

    return np.asarray(np.sqrt(np.stack(list(measures()), axis=1)))


def _sums(values: Array, length: int) -> Array:
    running = np.cumsum(np.insert(values, 0, 0, axis=-1), axis=-1)
    return np.asarray(running[..., length:] - running[..., :-length])


def _beyond(distance: float) -> float:
    """The normal distribution's upper tail."""
    return math.erfc(distance / math.sqrt(2)) / 2
