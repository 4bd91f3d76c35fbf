"""The scenarios of a sweep on which whole plans are compared: all of them, or a seeded sample."""

from functools import reduce
from itertools import combinations
from threading import Event
from typing import Any

import numpy as np

from pdsc_jax import engine
from pdsc_jax.arrays import Array, padded
from pdsc_jax.report.source import Source
from pdsc_jax.run.job import Job
from pdsc_jax.scenario.batch import Material, scenarios_of
from pdsc_jax.scenario.sweep.grid import Block
from pdsc_jax.tolerances import EQUAL

MOST_SCENARIOS = 1_000


class Sample:
    """A plan is a row of levels in units, in the order of the stock columns."""

    def __init__(self, job: Job, source: Source, backend: "engine.Backend") -> None:
        study, self.columns = job.study, list(source.stock)
        self._materials = [material for material, _ in source.stock.values()]
        self.seed = source.config["sweep"]["seed"] if study.grid.size > MOST_SCENARIOS else None
        self.numbers = _chosen(job, self.seed)
        # Samples are read and not drawn again, since another NumPy might draw other points.
        drawn = list(study.grid.points) if study.grid.samples else []
        results = _results(source, self.numbers, [*drawn, *self.columns])
        self.least_cost = results["total_cost"]
        self.best = np.column_stack([results[name] for name in self.columns])
        axes = {name: study.unlabelled(name, results[name]) for name in drawn}
        axes = axes or study.grid.at(self.numbers)
        self._axes = {
            name: study.labels(name, axes[name]) for names in study.dimensions for name in names
        }
        block = Block(0, self.numbers.shape, [list(axes)], axes, sampled=True)
        self._variants = [
            (method.solver(backend), scenarios_of(columns)) for method, columns in job.pieces(block)
        ]
        # A target that not even the scenario's own best plan meets is met as far as it can be.
        self._target = np.zeros(len(self.numbers))
        for _, scenarios in self._variants:
            self._target[scenarios.position] = (scenarios.targets * scenarios.shares).sum(axis=1)
        self._rounding = max(10 * EQUAL, 64 * float(np.finfo(job.settings.engine.precision).eps))
        self.has_targets = bool(self._target.any())
        self._target = np.minimum(self._target, results["on_time_probability"])
        self._clock = engine.Clock(job.settings.engine.time_limit, 1, Event())
        self._clock.turn_to(np.zeros(1, int))

    def levels_on_offer(self) -> list[Array]:
        """For each stage: its listed levels, or those up to well above any scenario's best."""
        listed: dict[str, list[Array]] = {name: [] for name in self.columns}
        free: dict[str, list[Array]] = {name: [] for name in self.columns}
        for _, scenarios in self._variants:
            for material in scenarios.materials.values():
                # Stock that some scenarios keep at one stage may be best kept at another.
                top = self._in_lots(material, self.best).sum(axis=1).max()
                offered = engine.levels_within(
                    material, [int(1.5 * top) + 3] * len(material.stages)
                )
                for stage, lots in zip(material.stages, offered, strict=True):
                    (listed if stage.levels else free)[stage.column].append(material.in_units(lots))
        return [
            reduce(np.intersect1d, listed[name]) if listed[name] else reduce(np.union1d, free[name])
            for name in self.columns
        ]

    def axes_of(self, scenario: int) -> dict[str, Any]:
        return {name: values.tolist()[scenario] for name, values in self._axes.items()}

    def neighbours(self, stages: Array) -> list[tuple[int, int]]:
        """The pairs of these stages that are of one material."""
        pairs = combinations(stages.tolist(), 2)
        return [(a, b) for a, b in pairs if self._materials[a] == self._materials[b]]

    def costs(self, plans: Array, every: int = 1, timed: bool = True) -> tuple[Array, Array]:
        """[plan, scenario]: the yearly total, and the chance of ending on time.

        They are of `every` so many scenarios. If `timed`, they are NaN once the time is up.
        """
        self._clock.share = 1 if timed else np.inf
        totals, on_time = np.zeros((2, len(plans), len(self.numbers)))
        for solver, scenarios in self._variants:
            if len(rows := np.flatnonzero(scenarios.position % every == 0)):
                some = scenarios.take(rows)
                levels = {name: self._in_lots(m, plans) for name, m in some.materials.items()}
                figures = solver.costs(some, levels, self._clock)
                totals[:, some.position] = figures.total_cost
                on_time[:, some.position] = figures.on_time_probability
        return totals[:, ::every], on_time[:, ::every]

    def shortfall(self, on_time: Array, every: int = 1) -> Array:
        """How far those chances are below the scenarios' targets."""
        short = self._target[::every] - on_time
        return np.where(short > self._rounding, short, 0)

    def _in_lots(self, material: Material, plans: Array) -> Array:
        places = [self.columns.index(stage.column) for stage in material.stages]
        return padded(np.round(plans[:, places] / material.lot, 9), len(places) + 1, axis=1)


def _chosen(job: Job, seed: int | None) -> Array:
    """The first points of a Sobol sequence are a fair sample, and better spread than most."""
    grid = job.study.grid
    if seed is None or grid.samples:
        return np.arange(min(grid.size, MOST_SCENARIOS))
    return np.sort(np.random.default_rng(seed).choice(grid.size, MOST_SCENARIOS, replace=False))


def _results(source: Source, chosen: Array, more: list[str]) -> dict[str, Array]:
    names = ["scenario_id", "total_cost", "on_time_probability", *more]

    def of_part(_: int, columns: dict[str, Array]) -> dict[str, Array]:
        numbers = columns["scenario_id"]
        rows = chosen[(chosen >= numbers[0]) & (chosen <= numbers[-1])] - numbers[0]
        return {name: column[rows] for name, column in columns.items()}

    parts, count = [], 0
    for part in source.each_part("results", names, of_part):
        parts.append(part)
        if (count := count + len(part["scenario_id"])) == len(chosen):
            break
    return {name: np.concatenate([part[name] for part in parts]) for name in names}
