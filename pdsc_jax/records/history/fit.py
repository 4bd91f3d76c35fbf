"""A history's trend and season, and the distributions that follow from them.

The tests work on ranks, so they hold however lumpy or skewed demand is. Times are in years.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array

PARTS = 12  # of a season's year
_FEWEST = 16  # observations
_YEARS_FOR_A_SEASON = 1.5
_WAVES = 3  # a year: finer swings are taken for noise
# Standard errors for a trend. A short history needs more, as a false trend does most harm there.
_DISTANCE_BY_YEARS = (1, 3), (3.0, 2.2)
_SURE_DISTANCE = 2.8  # which chance exceeds once in 200
# χ² of the first wave and of all three. Each is at 1 in 200 for a history, of which a scenario may
# have hundreds, and at 1 in 40 for a firm's starts, whose season moves all its materials at once.
OF_A_HISTORY, OF_A_FIRM, NO_SEASON = (10.6, 18.5), (7.4, 14.4), (math.inf, math.inf)
_SLIGHT = 0.1  # of the mean: a smaller change is not planned for
_RAMPS = np.array([ends for ends in combinations(np.linspace(0, 1, 13), 2) if ends[0] < 0.8])


class Weighted(NamedTuple):
    values: Array
    weights: Array

    @staticmethod
    def of(observations: Array) -> "Weighted":
        return Weighted(*np.unique(observations, return_counts=True))

    def mean(self) -> float:
        return float(np.average(self.values, weights=self.weights))


class Fit(NamedTuple):
    parts: list[Weighted]  # one, or one for each twelfth of the year from January
    has_trend: bool
    has_spells: bool  # long busy and quiet ones, which neither explains


def fitted(amounts: Array, years: Array, limits: tuple[float, float] = NO_SEASON) -> Fit:
    """For the latest level. How often there is demand, and how much, each have their own course."""
    plain = Weighted.of(amounts)
    if len(amounts) < _FEWEST or len(plain.values) < 2:
        return Fit([plain], False, False)
    busy = amounts > 0
    waves = _WAVES if limits != NO_SEASON and np.ptp(years) >= _YEARS_FOR_A_SEASON else 0
    distance = float(np.interp(np.ptp(years), *_DISTANCE_BY_YEARS))
    trend, season, spells = _tests(amounts, years, waves, distance, limits)
    if not busy.all() and not trend:  # the zeros may hide that sizes grow
        trend = has_trend(amounts[busy], years[busy])
    if not (trend or season):
        return Fit([plain], False, spells)
    waves = waves if season else 0
    _, chances = _means(busy.astype(float), years, trend, waves)
    weights = _tilted(amounts[busy], *_means(amounts[busy], years[busy], trend, waves))
    chances = np.minimum(chances, 1)[:, None]
    weights = len(amounts) * np.hstack([1 - chances, chances * weights])
    values = np.append(0, np.unique(amounts[busy]))
    parts = [Weighted(values[own > 1e-6], own[own > 1e-6]) for own in weights]
    trend = trend and not is_slight(float(np.mean([part.mean() for part in parts])), plain.mean())
    return Fit(parts if trend or season else [plain], trend, spells and not (trend or season))


def has_trend(amounts: Array, years: Array) -> bool:
    if len(amounts) < _FEWEST or not np.ptp(amounts) or not np.ptp(years):
        return False
    return _tests(amounts, years, 0, _SURE_DISTANCE, NO_SEASON)[0]


def is_slight(latest: float, mean: float) -> bool:
    return abs(latest - mean) <= _SLIGHT * mean


def _tests(
    amounts: Array, years: Array, waves: int, distance: float, limits: tuple[float, float]
) -> tuple[bool, bool, bool]:
    """Whether there is a trend, a season and other spells, by a regression of the ranks."""
    _, at, counts = np.unique(amounts, return_inverse=True, return_counts=True)
    ranks, size = (np.cumsum(counts) - counts / 2)[at], len(amounts)
    # With the slope last, a season cannot pass for a trend, and with the waves last, the reverse.
    columns = np.column_stack([np.ones(size), years - years.mean(), _waves(years, waves)])
    basis = np.linalg.qr(columns)[0]
    shares = ranks @ basis
    slope = ranks @ np.linalg.qr(np.roll(columns, -2, axis=1))[0][:, -1]
    left = ranks - basis @ shares
    variance = max(float(left @ left) / (size - columns.shape[1]), 1e-9)
    # A job that draws for weeks makes neighbours alike, and the regression less sure.
    noise = variance * max(_persistence(left, max(2, size // 40)), 1)
    strengths = np.sum(shares[2:4] ** 2), np.sum(shares[2:] ** 2)
    season = any(own > limit * noise for own, limit in zip(strengths, limits, strict=True))
    length = max(2, size // 12)
    spells = _persistence(left, length) > 1 + 4.5 * math.sqrt(4 * length / (3 * size))
    return bool(slope**2 > distance**2 * noise), season, spells


def _persistence(noise: Array, length: int) -> float:
    """How many times more a sum of neighbours varies than it would with independent terms."""
    sums = np.convolve(noise, np.ones(length), "valid")
    return float(np.mean(sums**2) / length / max(np.mean(noise**2), 1e-9))


def _waves(years: Array, count: int) -> Array:
    """[time, wave]: a cosine and a sine for each."""
    return np.exp(2j * np.pi * years[:, None] * np.arange(1, count + 1)).view(float)


def _means(amounts: Array, years: Array, trend: bool, waves: int) -> tuple[Array, Array]:
    """The mean of each observation, and that of each part of the year at the latest level."""
    level, factors = np.full(len(amounts), amounts.mean()), np.ones(len(amounts))
    by_part = np.ones(PARTS if waves else 1)
    for _ in range(2):
        if trend:
            level = _level(amounts, years, factors)
        if waves and len(amounts) >= _FEWEST:
            sizes = _shrunk(_waves(years, waves) * level[:, None], amounts - level)
            middles = (np.arange(PARTS) + 0.5) / PARTS
            factors, by_part = (
                np.maximum(1 + _waves(at, waves) @ sizes, 0.02) for at in (years, middles)
            )
    scale = amounts.sum() / (level @ factors)
    return scale * level * factors, scale * level[-1] * by_part


def _shrunk(columns: Array, amounts: Array) -> Array:
    """Least squares, with each wave shrunk by half of what noise would give it."""
    inverse = np.linalg.pinv(columns.T @ columns)
    sizes = inverse @ columns.T @ amounts
    errors = np.diag(inverse) * np.var(amounts - columns @ sizes)
    noise, power = (own.reshape(-1, 2).sum(axis=1) for own in (errors, sizes**2))
    return np.asarray(sizes * np.repeat(np.maximum(1 - noise / 2 / np.maximum(power, 1e-12), 0), 2))


def _level(amounts: Array, years: Array, factors: Array) -> Array:
    """The mean of all ramps between two levels, from a step to a straight line, each by its fit."""
    time = (years - years.min()) / max(np.ptp(years), 1e-9)
    ramps = np.clip((time - _RAMPS[:, :1]) / np.diff(_RAMPS), 0, 1)
    # Steps are many and lines few, so a longer ramp counts for more, and the whole line for most.
    lengths = np.diff(_RAMPS)[:, 0]
    prior = np.where(lengths == 1, 30, lengths**2)
    mean = amounts.sum() / factors.sum()
    ramps -= np.average(ramps, axis=1, weights=factors)[:, None]
    slopes = ramps @ (amounts - mean * factors) / np.maximum(ramps**2 @ factors, 1e-12)
    levels = np.maximum(mean + slopes[:, None] * ramps, 0.02 * mean)
    squares = np.sum((amounts - levels * factors) ** 2, axis=1) + 1e-12
    likelihood = (squares.min() / squares) ** (len(amounts) / 2)
    return np.asarray(np.average(levels, axis=0, weights=prior * likelihood))


def _tilted(amounts: Array, means: Array, wanted: Array) -> Array:
    """[wanted mean, distinct amount]: chances of the amounts that were seen.

    Every period's distribution is taken to be one and the same, tilted by exp(θ × amount) to its
    own mean. So more jobs of the usual sizes make large totals likelier, and no job larger.
    """
    values, counts = np.unique(amounts, return_counts=True)
    if len(values) == 1:
        return np.ones((len(wanted), 1))
    _, group, sizes = np.unique(
        np.round(20 * np.log(means)), return_inverse=True, return_counts=True
    )
    targets = np.append(np.bincount(group, means) / sizes, wanted)
    sizes = np.append(sizes, np.zeros(len(wanted)))
    scaled, targets = ((own - values[0]) / np.ptp(values) for own in (values, targets))
    targets = np.clip(targets, 0.05 * (counts @ scaled) / counts.sum(), 0.98)
    base, tilts = np.log(counts), np.zeros(len(targets))
    for _ in range(60):
        logs = base + tilts[:, None] * scaled
        chances = np.exp(logs - logs.max(axis=1, keepdims=True))
        chances /= chances.sum(axis=1, keepdims=True)
        reached = chances @ scaled
        spread = np.sqrt(np.maximum(chances @ scaled**2 - reached**2, 1e-6))
        tilts += np.clip((targets - reached) / spread, -0.5, 0.5) / spread
        base += np.log(counts / (sizes @ chances + 1e-300)) / 2
    return np.asarray(chances[-len(wanted) :])
