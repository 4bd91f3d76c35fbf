"""Many scenarios of one structure.

The first axis of every array runs over the scenarios, and has length 1 if they all agree.
Quantities are in lots, and times in periods.
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.scenario.model.chances import Distribution
from pdsc_jax.scenario.model.networks import Networks

Value = TypeVar("Value")


class Costs(NamedTuple):
    """A cost list, kept apart from what scales it as a whole."""

    entries: Array  # [scenario, entry]
    factor: Array

    @property
    def scaled(self) -> Array:
        return np.asarray(self.entries * self.factor[:, None])


class Stage(NamedTuple):
    name: str
    column: str  # that of its level in the tables
    lead_time: Distribution
    holding: Array  # money for one lot for a year
    levels: tuple[float, ...] | None  # None for any level from 0 up
    current: float


class Rules(NamedTuple):
    """How one stage orders. Those above it hold nothing."""

    stage: int
    review: int
    multiple: int
    minimum: int
    top_up: float  # today's max, less today's min


class Need(NamedTuple):
    """What one type of project asks of a material."""

    quantity: Distribution  # a project's or, without `arrivals`, a period's demand
    arrivals: Distribution | None
    ordered: Array  # periods after the project's start
    offset: Array  # the delay if service and finishing took no time
    waiting: Costs  # a year's money if one lot of every project waits for each period
    implied_rate: Array  # projects a year
    reserving: Array  # projects a period whose material waits for its task


class Material(NamedTuple):
    name: str
    lot: float
    lot_is_given: bool
    needs: dict[str, Need]  # by type
    stages: tuple[Stage, ...]
    rules: Rules | None
    finishing: Distribution
    chain: Array  # scenarios with the same number have the same supply tables

    @property
    def current(self) -> list[float]:
        """A *level vector*: each stage's level, and how far above its own the rules order."""
        return [*(stage.current for stage in self.stages), self.rules.top_up if self.rules else 0]

    def in_units(self, lots: Array) -> Array:
        units = lots * self.lot
        if self.lot.is_integer() and self.lot_is_given:
            return units
        return np.round(units, 9 if self.lot >= 1 else 12)  # 3 lots of 0.1 are 0.3


class Task(NamedTuple):
    name: str
    materials: tuple[str, ...]
    buffer: Array
    crash: Costs


class Linked(NamedTuple):
    networks: Networks  # the distinct ones
    network: Array  # of each scenario
    scale: Array  # on all of its crash costs
    due: Array


class Project(NamedTuple):
    """A type of project. Its `tasks` are in sequence, or else they are `linked` into a network."""

    rate: Array  # projects a year
    target: Array | None  # the least chance of ending on time
    materials: tuple[str, ...]  # in a sequence, as they are needed
    tasks: tuple[Task, ...]
    penalty: Costs
    overrun: Array  # the planned duration less the due date
    early_start: bool
    linked: Linked | None = None


class Scenarios(NamedTuple):
    position: Array  # of each scenario in its part
    group: Array  # scenarios with the same number differ in yearly prices and targets alone
    supply: Array  # and those with the same number here, in money and due dates alone
    information: str | None
    together: bool  # the materials run short together
    rate_is_given: bool
    separate_service: Array
    materials: dict[str, Material]
    projects: dict[str, Project]  # a lone `project` has an empty name

    @property
    def size(self) -> int:
        return len(self.position)

    @property
    def shares(self) -> Array:
        """[scenario, type]: of all projects."""
        rates = np.stack(np.broadcast_arrays(*(p.rate for p in self.projects.values())), axis=1)
        return np.asarray(rates / rates.sum(axis=1, keepdims=True))

    @property
    def targets(self) -> Array:
        """[scenario, type], with 0 for a type that has none."""
        each = (np.zeros(1) if p.target is None else p.target for p in self.projects.values())
        return np.stack(np.broadcast_arrays(*each), axis=1)

    def take(self, rows: Array | slice) -> "Scenarios":
        return (
            self if isinstance(rows, slice) and rows == slice(0, self.size) else taken(self, rows)
        )


class OneType(NamedTuple):
    """Those scenarios as one type of project sees them."""

    position: Array
    group: Array
    information: str | None
    project: Project
    needs: dict[str, Need]
    materials: dict[str, Material]

    @property
    def size(self) -> int:
        return len(self.position)


def one_type(scenarios: Scenarios, name: str) -> OneType:
    project = scenarios.projects[name]
    materials = {material: scenarios.materials[material] for material in project.materials}
    needs = {material: given.needs[name] for material, given in materials.items()}
    return OneType(
        scenarios.position, scenarios.group, scenarios.information, project, needs, materials
    )


def taken(value: Value, rows: Array | slice) -> Value:
    """Some scenarios of any of the types above."""
    found: Any = value
    if isinstance(value, np.ndarray):
        found = value[rows] if len(value) > 1 else value
    elif isinstance(value, dict):
        found = {name: taken(part, rows) for name, part in value.items()}
    elif isinstance(value, tuple):
        found = getattr(value, "_make", tuple)(taken(part, rows) for part in value)
    elif hasattr(value, "take"):
        found = value.take(rows)
    result: Value = found
    return result
