"""How a sweep's results go along each axis, and which axes move the best levels."""

from functools import cached_property
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.report.many.marginals import Marginal, Marginals, merging
from pdsc_jax.report.source import Source
from pdsc_jax.report.words import number
from pdsc_jax.scenario.model.paths import lookup, replaced
from pdsc_jax.scenario.sweep.axes import CASE
from pdsc_jax.store.manifest import AxisEffect
from pdsc_jax.store.parts import read_columns

SLIGHT = 0.1  # of a stage's highest level: a shift that moves no decision
_SAMPLE_BINS = 8
_BY_CHANCE = 5  # standard errors between the highest and the lowest of those bins
_MOST_COMPARED = 4_000_000  # levels that are held at once, to see if an axis never changes one


class SweepSource(Source):
    """Reads the results once, however many of these are asked for."""

    @cached_property
    def config(self) -> dict[str, Any]:
        """With the path of the run's cases. One that is held in memory has them as a DataFrame."""
        config, path = self.contents.config, ("sweep", "cases", "file")
        file = lookup(config, path)
        is_name = isinstance(file, str)
        return (
            replaced(config, path, str(self.contents.folder.absolute() / file))
            if is_name
            else config
        )

    @property
    def has_cases(self) -> bool:
        """They are then the first dimension."""
        return "cases" in self.config["sweep"]

    @cached_property
    def case_names(self) -> Array:
        file = self.config["sweep"]["cases"]["file"]
        return np.asarray((read_columns(file, [CASE]) if isinstance(file, str) else file)[CASE])

    @property
    def counts_purchases(self) -> bool:
        return bool(self.manifest.get("price_axes"))

    @property
    def cost(self) -> str:
        """The metric by which scenarios are compared."""
        return "total_cost + purchases" if self.counts_purchases else "total_cost"

    def prices(self, dimension: int) -> bool:
        """Whether one of its axes changes a price."""
        return any(a in self.dimensions[dimension] for a in self.manifest.get("price_axes", ()))

    def cost_along(self, *dimensions: int) -> tuple[int, str]:
        """Its place among the metrics, and its title. Needless purchases would flatten a chart."""
        if any(map(self.prices, dimensions)):
            title = self.labels.in_money("With purchases, a year")
            return self.marginals.metrics.index(self.cost), title
        return 0, self.labels.in_money("Cost a year")

    @property
    def levels(self) -> slice:
        """Where `moving` is among the metrics of `marginals`."""
        return slice(2, 2 + len(self.moving))

    @cached_property
    def moving(self) -> list[str]:
        """The stock columns that are not the same in every scenario."""
        summary = self.manifest["summary"]
        return [name for name in self.stock if summary[name]["min"] < summary[name]["max"]]

    def holding_cost(self, column: str) -> float:
        """Of one unit. It says which of two levels in different units matters more."""
        material, stage = self.stock[column]
        path = "materials", material, "stages", stage, "holding_cost"
        return float(self.columns.number(*path, default=0)[0])

    @cached_property
    def level_axes(self) -> set[str]:
        """The axes that change nothing but the levels to choose from."""
        return {a for a, keys in self.swept.items() if all(k.endswith(".levels") for k in keys)}

    def axis_value(self, axis: str, value: object) -> str:
        is_percent = self.manifest["units"][axis].startswith("percent")
        return number(value) + "%" * (is_percent and not isinstance(value, str))

    @cached_property
    def marginals(self) -> Marginals:
        metrics = ["total_cost", "saving", *self.moving]
        if self.has_cases or self.counts_purchases:
            metrics += ["on_time_probability", self.cost]
        return Marginals(self, list(dict.fromkeys(metrics)))

    @cached_property
    def along(self) -> tuple[list[Marginal], Array]:
        return self.marginals.along_each()

    @cached_property
    def varied(self) -> list[int]:
        """The dimensions that were solved at several values. The others tell nothing."""
        # A few samples that differ may all fall in one bin.
        values = len if self.marginals.sweep.samples else np.count_nonzero
        return [d for d, marginal in enumerate(self.along[0]) if values(marginal.counts) > 1]

    @property
    def is_whole_grid(self) -> bool:
        return not self.config["sweep"].get("samples") and bool(self.manifest["complete"])

    def shifts(self, dimension: int) -> tuple[Array, Array, Array]:
        """Of each moving level along an axis: its least and most mean, and their distance.

        That is a share of the level's highest, and 0 if chance alone could explain it.
        """
        marginal = self.along[0][dimension].merged(self._bins(dimension))
        squares = self.along[1][self.levels]
        means = self.marginals.means(marginal)[self.levels, marginal.counts > 0]
        low, high = means.min(axis=1), means.max(axis=1)
        shift = high - low
        if not self.is_whole_grid:
            counts = marginal.counts[marginal.counts > 0]
            between = (marginal.sums[self.levels] ** 2 / np.maximum(marginal.counts, 1)).sum(axis=1)
            within = np.maximum(squares - between, 0) / max(counts.sum() - len(counts), 1)
            shift *= shift > _BY_CHANCE * np.sqrt(within / counts.min())
        return low, high, shift / [self.manifest["summary"][name]["max"] for name in self.moving]

    def _bins(self, dimension: int) -> Array:
        size = len(self.along[0][dimension].counts)
        return merging(size, size if self.is_whole_grid else _SAMPLE_BINS)

    def _direction(self, dimension: int, level: int) -> int:
        bins = self._bins(dimension)
        marginal, x = self.along[0][dimension].merged(bins), self.marginals.labels(dimension, bins)
        first, *tied = self.dimensions[dimension]
        if x.dtype.kind not in "if" or tied or first not in self.marginals.sweep.axes:
            return 0
        seen = marginal.counts > 0
        means = self.marginals.means(marginal)[2 + level, seen][np.argsort(x[seen])]
        steps = np.diff(means).round(9)
        return int((steps >= 0).all()) - int((steps <= 0).all())

    def most_moved(self, dimension: int) -> Array:
        """Places in `moving`: the levels that an axis clearly moves, the most money first."""
        low, high, shifts = self.shifts(dimension)
        money = (high - low) * [self.holding_cost(name) for name in self.moving]
        return np.lexsort((-shifts, -money * (shifts >= SLIGHT)))

    def axis_effects(self) -> list[AxisEffect]:
        """The strongest first. Empty if the best plan is the same throughout."""
        found = []
        for dimension in self.varied if self.moving else ():
            low, high, shifts = self.shifts(dimension)
            most = int(self.most_moved(dimension)[0])
            never = shifts.max() < 1e-9 and self._never_changes_a_level(dimension)
            found.append(
                AxisEffect(
                    axis=" + ".join(self.dimensions[dimension]),
                    column=self.moving[most],
                    low=float(low[most]),
                    high=float(high[most]),
                    shift=float(shifts.max()),
                    levels_moved=int(np.count_nonzero(shifts >= SLIGHT)),
                    direction=self._direction(dimension, most),
                    never=bool(never),
                )
            )
        return sorted(found, key=lambda effect: -round(effect["shift"], 9))

    def _never_changes_a_level(self, dimension: int) -> bool:
        """Equal means are not enough: an axis may raise a level here and lower it there."""
        if not self.is_whole_grid or self.manifest["scenarios"] * len(self.moving) > _MOST_COMPARED:
            return False
        return not np.ptp(self._levels, axis=1 + dimension).any()

    @cached_property
    def _levels(self) -> Array:
        parts = self.each_part(
            "results", self.moving, lambda _, part: np.array(list(part.values()))
        )
        return np.hstack(list(parts)).reshape(-1, *self.manifest["grid"]["shape"])
