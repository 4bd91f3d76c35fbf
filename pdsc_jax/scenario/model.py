"""A scenario: one kind of project and the supply chains of its materials."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, PrivateAttr, TypeAdapter

from pdsc_jax.errors import shown
from pdsc_jax.history.record import Record
from pdsc_jax.scenario.distributions import Distribution
from pdsc_jax.scenario.fields import (
    MOST_PERIODS,
    Amount,
    AsList,
    Chance,
    Costs,
    Filled,
    Flag,
    Model,
    Periods,
    Positive,
    Text,
    choice,
    number,
)

PERIODS_PER_YEAR = {"day": 365, "week": 52, "month": 12}

_LISTED_LEVELS: TypeAdapter[tuple[float, ...]] = TypeAdapter(Costs)


def _levels(given: Any) -> Any:
    if isinstance(given, str) and given != "auto":
        raise ValueError(f"{shown(given)} is neither auto nor a list of levels. Give one of those.")
    return given if given == "auto" else _LISTED_LEVELS.validate_python(given)


class Stage(Model):
    lead_time: Distribution
    holding_cost: Amount | None = None
    levels: Annotated[tuple[float, ...] | str, BeforeValidator(_levels)] = "auto"
    current: Amount = 0.0


class Finishing(Model):
    lead_time: Distribution = 0.0
    holding_cost: Costs = (0.0,)


class Material(Model):
    lot: Positive = 1.0
    demand: Distribution | None = None
    quantity: Distribution | None = None
    order_delay: Annotated[int, number(-MOST_PERIODS, MOST_PERIODS, whole=True)] = 0
    stages: Annotated[dict[Text, Stage], Filled]
    finishing: Annotated[Finishing, BeforeValidator(lambda given: given or {})] = Finishing()
    delivery_time: Periods = 0


class Task(Model):
    duration: Periods
    buffer: Periods = 0
    materials: Annotated[tuple[Text, ...], AsList] = ()
    crash_costs: Annotated[tuple[Amount, ...], AsList] = ()


class Project(Model):
    due_date: Periods | None = None
    penalty: Costs
    early_start: Flag = False
    min_on_time: Chance | None = None
    tasks: Annotated[dict[Text, Task], Filled]


class Scenario(Model):
    """A checked scenario, with the keys of a scenario file. Get one from `load_scenario`."""

    period: Annotated[str, choice(*PERIODS_PER_YEAR)] = "week"
    periods_per_year: Positive | None = None
    projects_per_year: Positive | None = None
    accounting: Annotated[str, choice("flow", "per_project")] = "flow"
    information: Annotated[str, choice("quantities", "none", "delays")] = "quantities"
    separate_service: Chance = 0.95
    arrivals: Distribution | None = None
    project: Project
    materials: dict[Text, Material] = {}

    _records: tuple[Record, ...] = PrivateAttr(default=())


def tree_of(scenario: Scenario) -> dict[str, Any]:
    """Plain data with every default spelled out."""
    return scenario.model_dump(mode="json")


def records_of(scenario: Scenario) -> tuple[Record, ...]:
    """The histories that its tables were derived from."""
    return scenario._records


def snake_case(name: object) -> str:
    return re.sub(r"\W+", "_", str(name).lower()).strip("_")


def stock_column(material: object, stage: object) -> str:
    return f"stock_{snake_case(material)}_{snake_case(stage)}"
