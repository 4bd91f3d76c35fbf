"""A scenario: one or several types of project, and the supply chains of their materials."""

import re
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, PrivateAttr, TypeAdapter, field_serializer

from pdsc_jax.errors import shown
from pdsc_jax.scenario.model.distributions import GivenDistribution
from pdsc_jax.scenario.model.fields import (
    MOST_PERIODS,
    Amount,
    AsList,
    Chance,
    Costs,
    Filled,
    Flag,
    HoldingCost,
    Label,
    Model,
    Names,
    Periods,
    Positive,
    Text,
    choice,
    null_is_left_out,
    number,
)
from pdsc_jax.scenario.model.paths import Path, lookup
from pdsc_jax.scenario.model.tasks import Crashing, Tasks

if TYPE_CHECKING:
    from pdsc_jax.records.history.record import Record

PERIODS_PER_YEAR = {"day": 365, "week": 52, "month": 12}
# Keys that become ordinary tasks before a scenario is parsed.
SCHEDULES = ("project.schedule", "projects.*.schedule")
RESOURCES = ("materials.*.resource", "projects.*.needs.*.resource")

_LISTED_LEVELS: TypeAdapter[tuple[float, ...]] = TypeAdapter(Costs)
_LOT: TypeAdapter[float] = TypeAdapter(Positive)


def _levels(given: Any) -> Any:
    if isinstance(given, str) and given != "auto":
        raise ValueError(f"{shown(given)} is neither auto nor a list of levels. Give one of those.")
    return given if given == "auto" else _LISTED_LEVELS.validate_python(given)


def _lot(given: Any) -> Any:
    if isinstance(given, str) and given != "auto":
        raise ValueError(f"{shown(given)} is neither auto nor a number. Give one, or leave it out.")
    return given if given == "auto" else _LOT.validate_python(given)


class Stage(Model):
    lead_time: GivenDistribution
    holding_cost: HoldingCost | None = None
    levels: Annotated[tuple[float, ...] | str, BeforeValidator(_levels)] = "auto"
    current: Amount = 0.0
    current_up_to: Amount | None = None
    review: Annotated[int, number(1, MOST_PERIODS, whole=True)] = 1
    order_multiple: Positive | None = None
    minimum_order: Amount | None = None


class Finishing(Model):
    lead_time: GivenDistribution = 0.0
    holding_cost: Annotated[tuple[HoldingCost, ...], AsList, Filled] = (0.0,)


class Material(Model):
    item: Label = None
    name: Label = None
    unit: Label = None
    price: Amount | None = None
    lot: Annotated[float | str, BeforeValidator(_lot)] = 1.0
    demand: GivenDistribution | None = None
    quantity: GivenDistribution | None = None
    order_delay: Annotated[int, number(-MOST_PERIODS, MOST_PERIODS, whole=True)] = 0
    order_notice: Periods | None = None
    stages: Annotated[dict[Text, Stage], Filled]
    finishing: Annotated[Finishing, BeforeValidator(lambda given: given or {})] = Finishing()
    delivery_time: Periods = 0

    _nulls = null_is_left_out("lot", "order_delay")

    @field_serializer("order_delay")
    def _gives_way_to_a_notice(self, order_delay: int) -> int | None:
        """A dump must load again, and only one of the two keys may be given."""
        return order_delay if order_delay or self.order_notice is None else None


class Project(Model):
    due_date: Periods | None = None
    due_task: Text | None = None
    penalty: Costs
    early_start: Flag = False
    min_on_time: Chance | None = None
    crashing: Crashing | None = None
    tasks: Tasks


class Need(Model):
    """What one type asks of a material, in place of the material's own keys."""

    quantity: GivenDistribution | None = None
    order_delay: Annotated[int, number(-MOST_PERIODS, MOST_PERIODS, whole=True)] | None = None
    order_notice: Periods | None = None


class ProjectType(Project):
    projects_per_year: Positive | None = None
    arrivals: GivenDistribution | None = None
    needs: dict[Text, Need] = {}


class Scenario(Model):
    """A checked scenario, with the keys of a scenario file. Get one from `load_scenario`."""

    title: Label = None
    currency: Label = None
    period: Annotated[str, choice(*PERIODS_PER_YEAR)] = "week"
    periods_per_year: Positive | None = None
    projects_per_year: Positive | None = None
    accounting: Annotated[str, choice("flow", "per_project")] = "flow"
    information: Annotated[str, choice("quantities", "none", "delays")] | None = None
    separate_service: Chance = 0.95
    arrivals: GivenDistribution | None = None
    shortages: Annotated[str, choice("independent", "together")] | None = None
    project: Project | None = None
    projects: Annotated[dict[Text, ProjectType], Filled] | None = None
    materials: dict[Text, Material] = {}
    accept: Names = ()

    _records: tuple["Record", ...] = PrivateAttr(default=())
    _doubts: tuple[str, ...] = PrivateAttr(default=())  # about how its files were typed
    _is_stored: bool = PrivateAttr(default=False)  # it is from a run, whose doubts are settled


def projects_of(scenario: Scenario) -> dict[Path, Project]:
    """Its one project or its types, by their keys."""
    if scenario.project:
        return {("project",): scenario.project}
    return {("projects", name): own for name, own in (scenario.projects or {}).items()}


def tree_of(scenario: Scenario) -> dict[str, Any]:
    """Plain data with every default spelled out. A lot that was left out stays None."""
    tree = scenario.model_dump(mode="json")
    for name, material in scenario.materials.items():
        if "lot" not in material.model_fields_set:
            tree["materials"][name]["lot"] = None
    del tree["project" if scenario.projects else "projects"]
    projects = [lookup(tree, path) for path in projects_of(scenario)]
    for keys in *(t for p in projects for t in p["tasks"].values()), *tree["materials"].values():
        for label in keys.keys() & {"name", "item"}:
            if keys[label] is None:
                del keys[label]
    for project in projects:
        if project["due_task"] is None:
            del project["due_task"]
    if not scenario.accept:
        del tree["accept"]
    return tree


def as_given(scenario: Scenario) -> dict[str, Any]:
    """Its tree, without the defaults that would settle a doubt if they were spelled out."""
    tree = tree_of(scenario)
    for path, project in projects_of(scenario).items():
        if "early_start" not in project.model_fields_set:
            del lookup(tree, path)["early_start"]
    for name, material in scenario.materials.items():
        if "order_delay" not in material.model_fields_set:
            del tree["materials"][name]["order_delay"]
    return tree


def records_of(scenario: Scenario) -> tuple["Record", ...]:
    """The histories that its tables were derived from."""
    return scenario._records


def snake_case(name: object) -> str:
    return re.sub(r"\W+", "_", str(name).lower()).strip("_")


def stock_column(material: object, stage: object) -> str:
    return f"stock_{snake_case(material)}_{snake_case(stage)}"
