"""Distributions as chances of 0, 1, 2, … whole lots or periods, rounded up."""

import copy
import math
from collections.abc import Callable, Mapping
from functools import cached_property, reduce
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.keys import PERIODS_PER_YEAR
from pdsc_jax.scenario.model.paths import Path
from pdsc_jax.tolerances import TAIL

_FEW_VALUES, _FEW_SCENARIOS = 2**14, 256  # not worth the time that importing SciPy takes
_AT_ONCE = 64  # values that cost no more to try than one does
_ROUNDING = 1 + 1e-12  # 3 lots of 0.1 hold 0.3


def periods_per_year(columns: Columns) -> Array:
    return columns.number("periods_per_year", default=PERIODS_PER_YEAR[columns.value("period")])


class Distribution:
    """The distribution at `path` in every scenario of `columns`, counted in steps of `lot`.

    With seasons, it is that of a period drawn from the whole year.
    """

    def __init__(self, columns: Columns, path: Path, lot: float = 1.0) -> None:
        self.lot = lot
        self.given = columns.value(*path)
        self.kind = self.given["kind"] if isinstance(self.given, Mapping) else "constant"
        self._parts: list[Distribution] = []
        self.part_of = np.zeros(1, int)  # each period of the year
        if self.kind == "constant":
            self.parameters = {"mean": columns.number(*path)}
        elif self.kind == "seasons":
            count, year = len(self.given["parts"]), max(round(periods_per_year(columns)[0]), 1)
            self._parts = [Distribution(columns, (*path, "parts", i), lot) for i in range(count)]
            self.part_of = np.arange(year) * count // year
            each = enumerate(self._parts)
            self.parameters = {
                f"{i}.{n}": p for i, part in each for n, p in part.parameters.items()
            }
        elif self.given == {"kind": "poisson"}:
            self.parameters = {
                "mean": columns.number("projects_per_year") / periods_per_year(columns)
            }
        else:
            names = sorted(set(self.given) - {"kind", "values", "weights"})
            self.parameters = {name: columns.number(*path, name) for name in names}

    @property
    def parts(self) -> list["Distribution"]:
        return self._parts or [self]

    @property
    def _is_single(self) -> bool:
        return all(len(values) == 1 for values in self.parameters.values())

    def at_most(self, steps: Array) -> Array:
        """P(value ≤ steps), with a tail below TAIL moved onto the last step before it."""
        units = steps * self.lot
        if self._parts:
            shares = zip(np.bincount(self.part_of) / len(self.part_of), self._parts, strict=False)
            each = np.broadcast_arrays(
                *(share * (1 - part.at_most(steps)) for share, part in shares)
            )
            above = np.sum(each, axis=0)
            return np.where(above > 1 - TAIL, 0, 1 - above)
        if self.kind == "table":
            chance = _table(units * _ROUNDING, self.given["values"], self.given["weights"])
        else:
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                chance = _parametric(self.kind, units, self.parameters)
        chance[chance > 1 - TAIL] = 1
        return chance

    def take(self, rows: Array | slice) -> "Distribution":
        if self._is_single:
            return self
        some = copy.copy(self)
        vars(some).pop("_top", None)
        some.parameters = {n: p[rows] if len(p) > 1 else p for n, p in self.parameters.items()}
        some._parts = [part.take(rows) for part in self._parts]
        return some

    def top(self) -> Array:
        """The largest value of each scenario, found without tabulating."""
        return self._top

    @cached_property
    def _top(self) -> Array:
        if self._parts:
            return reduce(np.maximum, (part.top() for part in self._parts))
        return self._first(lambda chance: chance >= 1)

    def least(self) -> Array:
        return self._first(lambda chance: chance > 0)

    def _first(self, reached: Callable[[Array], Array]) -> Array:
        if self.kind == "table" and (values := self.listed()) is not None:
            return values[reached(self.at_most(values))][:1]
        if self._is_single and (is_reached := reached(self.at_most(np.arange(_AT_ONCE)))).any():
            return np.argmax(is_reached, keepdims=True)
        high = np.zeros(1)
        while np.any(short := ~reached(self.at_most(high)) & (high < 2.0**52)):
            high = np.where(short, 2 * high + 1, high)
        low = (high - 1) // 2
        while np.any(high - low > 1):
            middle = np.ceil((low + high) / 2)
            enough = reached(self.at_most(middle))
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high.astype(int)

    def listed(self) -> Array | None:
        """The values that a table or a constant takes in any scenario. None for other kinds."""
        if (units := self.listed_units()) is None:
            return None
        return np.unique(np.ceil(units / self.lot / _ROUNDING).astype(int))

    def listed_units(self) -> Array | None:
        """The same, before they are rounded."""
        if self._parts:
            each = [units for part in self._parts if (units := part.listed_units()) is not None]
            return np.concatenate(each) if len(each) == len(self._parts) else None
        if self.kind == "table":
            return np.array(self.given["values"], float)[np.array(self.given["weights"]) > 0]
        return self.parameters["mean"] if self.kind == "constant" else None

    def head(self, size: int) -> tuple[Array, Array]:
        """P(value ≤ k) as [k, scenario] for k < `size`, and the mean excess over `size`."""
        below = self.at_most(np.arange(size)[:, None])
        excess, rows, step = np.zeros(below.shape[1]), np.flatnonzero(below[-1] < 1), 16
        while len(rows):  # only those scenarios are carried on whose tail has not ended
            above = 1 - self.take(rows).at_most(np.arange(size, size + step)[:, None])
            excess[rows] += above.sum(axis=0)
            rows, size = rows[above[-1] > 0], size + step
            step = max(step, size // 4)
        return below, excess

    def chances(self, size: int = 0) -> Array:
        """[value, scenario]: `size` values, or more where that would cut the tail."""
        below = self.at_most(np.arange(size)[:, None]) if size else None
        if below is None or below[-1].min() < 1:
            below = self.at_most(np.arange(self.top().max() + 1)[:, None])
        chances = np.empty_like(below)
        chances[0] = below[0]
        np.subtract(below[1:], below[:-1], out=chances[1:])
        return chances

    def standardised(self, size: int) -> tuple[Array, Array, Array] | None:
        """Points [size, 1], location and scale, if the chances are those of a normal curve."""
        if self.kind not in ("normal", "lognormal") or not self.parameters["sd"].all():
            return None
        with np.errstate(divide="ignore"):
            return _on_normal_curve(
                self.kind, np.arange(size)[:, None] * self.lot, **self.parameters
            )

    def positive(self) -> Array:
        return np.asarray(1 - self.at_most(np.zeros(1)))

    def is_unbounded(self) -> bool:
        endless = ("poisson", "normal", "gamma", "lognormal", "negative_binomial")
        return any(part.kind in endless for part in self.parts)


def _table(units: Array, values: list[float], weights: list[float]) -> Array:
    order = np.argsort(values)
    running = np.concatenate([[0], np.cumsum(np.asarray(weights, float)[order])])
    position = np.searchsorted(np.asarray(values)[order], units, side="right")
    return np.asarray(running[position] / running[-1])


def _parametric(kind: str, units: Array, given: Mapping[str, Array]) -> Array:
    nudged = units * _ROUNDING
    whole = np.floor(nudged)
    if kind == "constant":
        return (nudged >= given["mean"]).astype(float)
    if kind == "bernoulli":
        return np.where(whole >= 1, 1.0, 1 - given["mean"])
    if kind == "uniform":
        return np.asarray((whole - given["low"] + 1) / (given["high"] - given["low"] + 1)).clip(
            0, 1
        )
    if kind == "triangular":
        low, mode, high = given["low"], given["mode"], given["high"]
        rising = (units - low) ** 2 / ((high - low) * (mode - low))
        falling = 1 - (high - units) ** 2 / ((high - low) * (high - mode))
        inside = np.where(units <= low, 0, np.where(units <= mode, rising, falling))
        return np.where(nudged >= high, 1.0, inside)
    chance = _unbounded(kind, units, whole, given["mean"], given.get("sd", np.ones(1)))
    if "sd" in given and not given["sd"].all():
        chance = np.where(given["sd"] == 0, nudged >= given["mean"], chance)
    return np.asarray(chance)


def _on_normal_curve(kind: str, units: Array, mean: Array, sd: Array) -> tuple[Array, Array, Array]:
    if kind == "normal":
        return units, mean, sd
    variance = np.log1p((sd / mean) ** 2)
    return np.log(units), np.log(mean) - variance / 2, np.sqrt(variance)


def _normal_at_most(scores: Array) -> Any:
    if scores.size <= _FEW_VALUES and scores.shape[-1] <= _FEW_SCENARIOS:
        return np.vectorize(math.erfc, otypes=[float])(-scores / math.sqrt(2)) / 2
    from scipy import special

    return special.ndtr(scores)


def _unbounded(kind: str, units: Array, whole: Array, mean: Array, sd: Array) -> Any:
    if kind in ("normal", "lognormal"):
        points, location, scale = _on_normal_curve(kind, units, mean, sd)
        return _normal_at_most((points - location) / scale)
    from scipy import special

    if kind == "poisson":
        return special.pdtr(whole, mean)
    if kind == "gamma":
        return special.gammainc((mean / sd) ** 2, units * mean / sd**2)
    return special.betainc(mean**2 / (sd**2 - mean), whole + 1, mean / sd**2)
