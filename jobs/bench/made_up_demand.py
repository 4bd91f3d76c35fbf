"""Weekly demand, steady or with a pattern, to try the tests of a history on."""

from collections.abc import Callable

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.records.history import patterns

Draw = Callable[[np.random.Generator, int], Array]


def _now_and_then(chance: float, sizes: Draw) -> Draw:
    return lambda random, weeks: (random.random(weeks) < chance) * sizes(random, weeks)


STEADY: dict[str, Draw] = {
    "normal": lambda random, weeks: np.maximum(random.normal(30, 24, weeks), 0).round(),
    "Poisson": lambda random, weeks: random.poisson(0.3, weeks),
    "gamma": lambda random, weeks: random.gamma(0.2, 100, weeks).round(),
    "negative binomial": lambda random, weeks: random.negative_binomial(0.2, 0.05, weeks),
    "lumpy": _now_and_then(0.4, lambda random, n: random.choice([30, 40, 60, 100], n)),
    "rare large jobs": _now_and_then(0.4, lambda r, n: r.choice([20, 200], n, p=[0.95, 0.05])),
    "lognormal": _now_and_then(0.35, lambda random, n: random.lognormal(3, 1.5, n)),
    "Pareto": _now_and_then(0.5, lambda random, n: 1 + random.pareto(1.5, n)),
}


def _seasonal(random: np.random.Generator, weeks: int) -> Array:
    angle = 2 * np.pi * (np.arange(weeks) / 52 + random.random())
    return 20 * random.poisson(1 + 0.8 * np.sin(angle))


def _growing(random: np.random.Generator, weeks: int) -> Array:
    return random.poisson(np.linspace(1, 3, weeks))


def _mistyped(random: np.random.Generator, weeks: int) -> Array:
    amounts = STEADY["lumpy"](random, weeks)
    amounts[random.choice(np.flatnonzero(amounts))] *= 100
    return amounts


PATTERNED: dict[str, tuple[str, Draw]] = {
    "one job a week, ±80% over the year": ("season", _seasonal),
    "from one job a week to three": ("trend", _growing),
    "one amount typed 100 times too large": ("outlier", _mistyped),
}


def found_in(weekly: Array) -> list[str]:
    trend, spells = patterns.over_time(weekly, 52.18)
    far = len(patterns.outliers(weekly, by_period=True))
    return [
        word for word, found in (("trend", trend), ("season", spells), ("outlier", far)) if found
    ]
