"""The structure and array sizes that a variant's scenarios share. No JAX, so limits cost little."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.runtime import limits
from pdsc_jax.errors import Faults
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.derived import TASKS
from pdsc_jax.scenario.model.paths import Path, dotted
from pdsc_jax.scenario.sweep.study import Study, Variant


class Step(NamedTuple):
    """A task is one step per material. Its buffer comes in the first, its crashing in the last."""

    task: str
    material: str | None
    first: bool
    crash_periods: int | None  # None before the task's last step


class ChainSizes(NamedTuple):
    """How many values each distribution takes, over the whole sweep."""

    need: int
    arrivals: int
    lead_times: tuple[int, ...]
    finishing: int
    soonest: int  # the shortest finishing time
    quantities: Array  # the lots that a project may need

    @property
    def times(self) -> int:
        """Service and finishing take fewer periods than this."""
        return sum(self.lead_times) - len(self.lead_times) + 1 + self.finishing


@dataclass(frozen=True)
class Layout:
    steps: tuple[Step, ...]
    lead: str | None  # the first material, unless a crashing decision comes before it
    information: str  # `none` wherever knowledge could change no decision
    informed: frozenset[str]  # the materials whose quantity, or delay too, is known at the start
    chains: dict[str, ChainSizes]
    early_start: bool
    lowest: int  # the grid of periods behind plan
    highest: int

    @property
    def materials(self) -> list[str]:
        return [step.material for step in self.steps if step.material is not None]

    @property
    def others(self) -> list[str]:
        return [name for name in self.materials if name != self.lead]

    @property
    def states(self) -> Array:
        return np.arange(self.lowest, self.highest + 1)

    @property
    def floor(self) -> int:
        """The position of the lowest state in which a task can start."""
        return 0 if self.early_start else -self.lowest

    @property
    def lead_step(self) -> int:
        return [step.material for step in self.steps].index(self.lead) if self.lead else 0

    def signals(self, material: str) -> int:
        """How many things the manager may learn about a material at the start."""
        if material not in self.informed:
            return 1
        chain = self.chains[material]
        return len(chain.quantities) * (
            chain.times - chain.soonest if self.information == "delays" else 1
        )

    @property
    def combinations(self) -> int:
        return math.prod(map(self.signals, self.materials))


def layout_of(study: Study, variant: Variant) -> Layout:
    """Raises an InputError if the variant is beyond the limits."""
    columns = Columns(study.variants[variant])
    steps, early = tuple(_steps(columns)), bool(columns.value("project", "early_start"))
    limits.check_counts(len(columns.names(*TASKS)), len(columns.names("materials")))
    placed = {step.material: i for i, step in enumerate(steps) if step.material is not None}
    first = min(placed.values(), default=len(steps))
    decisions = [i for i, step in enumerate(steps) if step.crash_periods and (early or i >= first)]
    decision = min(decisions, default=len(steps))
    lead = steps[first].material if placed and first <= decision else None
    informed = {name for name, i in placed.items() if i > decision}
    information = columns.value("information") if informed else "none"
    informed = {"none": set(), "quantities": informed, "delays": set(placed) - {lead}}[information]

    faults, chains = Faults(), {}
    for name in placed:
        with faults:
            chains[name] = _chain_sizes(study, variant, name)
    faults.raise_any()
    lowest, highest = _state_range(study, variant, steps, chains, early)
    layout = Layout(steps, lead, information, frozenset(informed), chains, early, lowest, highest)
    limits.check_project(highest - lowest + 1, information, layout.combinations)
    return layout


def _steps(columns: Columns) -> Iterator[Step]:
    for task in columns.names(*TASKS):
        materials = columns.value(*TASKS, task, "materials") or [None]
        crash_periods = len(columns.costs(*TASKS, task, "crash_costs"))
        for i, name in enumerate(materials, 1):
            yield Step(task, name, i == 1, crash_periods if i == len(materials) else None)


def _chain_sizes(study: Study, variant: Variant, material: str) -> ChainSizes:
    columns = Columns(study.variants[variant])

    def size(path: Path) -> int:
        top = int(derived.distribution_at(study.spanning(variant, [path]), path).top().max())
        limits.check_distribution(dotted(path), str(path[-1]), top)
        return top + 1

    *lead_times, finishing = derived.lead_time_paths(columns, material)
    need, arriving = (
        size(derived.need_path(columns, material)),
        derived.has_arrivals(columns, material),
    )
    distribution = derived.need_distribution(
        study.spanning(variant, [derived.need_path(columns, material)]), material
    )
    varies = any(len(parameter) > 1 for parameter in distribution.parameters.values())
    quantities = np.arange(need) if varies else np.flatnonzero(distribution.chances(need)[:, 0])
    times = derived.distribution_at(study.spanning(variant, [finishing]), finishing)
    finishing_size = size(finishing)
    sizes = ChainSizes(
        need,
        size(("arrivals",)) if arriving else 0,
        tuple(map(size, lead_times)),
        finishing_size,
        next(t for t in range(finishing_size) if times.at_most(np.array([t])).any()),
        quantities if arriving else quantities[quantities > 0],
    )
    limits.check_chain_time(material, sizes.times - 1)
    return sizes


def _state_range(
    study: Study,
    variant: Variant,
    steps: tuple[Step, ...],
    chains: dict[str, ChainSizes],
    early: bool,
) -> tuple[int, int]:
    def span(*path: str) -> Array:
        return derived.whole(study.spanning(variant, [path]), *path)

    soonest_start = highest = gained = 0
    for step in steps:
        if step.first:
            buffer = span(*TASKS, step.task, "buffer")
            soonest_start, gained = soonest_start + buffer.min(), gained + buffer.max()
        if step.material is not None:
            offset = sum(
                span("materials", step.material, k).max() for k in ("order_delay", "delivery_time")
            )
            highest = max(highest, offset + chains[step.material].times - 1 - soonest_start)
        if step.crash_periods is not None:
            soonest_start += span(*TASKS, step.task, "duration").min()
            gained += step.crash_periods
    return -int(gained if early else steps[-1].crash_periods or 0), int(highest)
