"""A block's projects as arrays on the grid of periods behind plan."""

from functools import cached_property
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array, padded, product, stacked
from pdsc_jax.engine.sequence.layout import Layout
from pdsc_jax.kernels.choice import Entry
from pdsc_jax.kernels.crashing import Schedule, Steps
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.derived import TASKS
from pdsc_jax.scenario.model.paths import Path


class Projects:
    """`late_fee` is charged once to a project that ends late. `punctual` is never late."""

    def __init__(
        self,
        layout: Layout,
        columns: Columns,
        crashing: bool = True,
        late_fee: float = 0,
        punctual: str | None = None,
    ) -> None:
        self.layout, self.columns = layout, columns
        self.crashing, self.late_fee, self.punctual = crashing, late_fee, punctual
        self.timeline = derived.timeline(columns)

    @cached_property
    def rate(self) -> Array:
        return derived.projects_per_year(self.columns)

    @cached_property
    def buffers(self) -> Array:
        """[step, scenario]"""
        none = np.zeros(1, int)
        steps = self.layout.steps
        return stacked(
            [
                derived.whole(self.columns, *TASKS, s.task, "buffer") if s.first else none
                for s in steps
            ]
        )

    @cached_property
    def crash(self) -> Array:
        """[step, periods, scenario]"""
        size = 1 + max(step.crash_periods or 0 for step in self.layout.steps)
        totals = []
        for step in self.layout.steps:
            entries = np.zeros((0, 1))
            if step.crash_periods and self.crashing:
                entries = self.columns.costs(*TASKS, step.task, "crash_costs")
            running = np.concatenate([np.zeros((1, entries.shape[1])), np.cumsum(entries, axis=0)])
            totals.append(padded(running, size, fill=np.inf))
        return stacked(totals)

    @cached_property
    def lateness(self) -> Array:
        """[state, scenario], for a project that ends in that state."""
        overrun = self.timeline.planned - self.timeline.due
        return np.asarray(np.maximum(self.layout.states[:, None] + overrun, 0))

    @cached_property
    def penalty(self) -> Array:
        """[state, scenario], for a project that ends in that state."""
        penalty = derived.running_total(self.columns.costs("project", "penalty"), self.lateness)
        return penalty + self.late_fee * (self.lateness > 0) if self.late_fee else penalty

    def schedule(
        self, lands: Array | None = None, waiting: Array | None = None, after_lead: bool = False
    ) -> Schedule:
        """The DP's input: for the whole project, or from the moment the lead material is there."""
        first = self.layout.lead_step if after_lead else 0
        buffers = self.buffers[first:].copy()
        if after_lead and self.layout.lead is not None:
            buffers[0] = 0  # it came before the lead material
        steps: list[Any] = [buffers, self.crash[first:], lands, waiting]
        rest: list[Any] = [np.array([self.layout.floor]), self.penalty, self.lateness]
        return Schedule(Steps(*steps), *rest)

    def delays(self, material: str) -> Array:
        """[time, scenario]: the delay when service and finishing take that time."""
        delays = (
            np.arange(self.layout.chains[material].times)[:, None] + self.timeline.offsets[material]
        )
        return np.minimum(delays, 0) if material == self.punctual else delays

    @cached_property
    def entry(self) -> Entry:
        lead, lowest = self.layout.lead, self.layout.lowest
        start = np.zeros((1, 1), int)
        parts: list[Any] = [start - lowest, start - lowest, np.zeros((1, 1)), np.zeros(1)]
        if lead is not None:
            if self.layout.early_start:
                start = -self.buffers[: self.layout.lead_step + 1].sum(axis=0, keepdims=True)
            shape, delays = self.columns.cost_shape(*waiting_path(lead)), self.delays(lead)
            waiting = derived.running_total(shape, start - delays)
            parts = [start - lowest, np.maximum(start, delays) - lowest, waiting, shape.max(axis=0)]
        return Entry(*parts)

    def waiting_costs(self, material: str) -> Array:
        """[entry, scenario]: a project's cost for each period that one lot waits."""
        shape = self.columns.cost_shape(*waiting_path(material))
        return np.asarray(shape * waiting_price(self.columns, material) / self.rate)

    def on_grid(self, material: str, chance: Array, lots: Array) -> tuple[Array, Array]:
        """Tables [time, …, scenario] as the DP's `lands` and `waiting`, [state, …, scenario]."""
        waited = self.layout.states[:, None, None] - self.delays(material)
        cost = derived.running_total(self.waiting_costs(material), waited)
        return product((waited == 0).astype(float), chance), product(cost, lots)


def waiting_path(material: str) -> Path:
    return "materials", material, "finishing", "holding_cost"


def waiting_price(
    columns: Columns, material: str, factor: Array | None = None, rate: Array | None = None
) -> Array:
    """The yearly cost of one lot per project waiting one period, at a cost shape of 1.

    The members of a group give their own cost `factor` and `rate` of projects.
    """
    factor = columns.cost_factor(*waiting_path(material)) if factor is None else factor
    per_period = derived.lot_of(columns, material) / derived.periods_per_year(columns)
    return np.asarray(factor * (per_period * derived.waiting_rate(columns, material, rate)))


def holding_prices(columns: Columns, material: str) -> list[Array]:
    """Per stage, for one lot for a year."""
    lot = derived.lot_of(columns, material)
    return [
        lot * columns.number(*stage, "holding_cost", default=0)
        for stage in derived.stage_paths(columns, material)
    ]
