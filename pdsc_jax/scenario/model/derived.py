"""What follows directly from a scenario's keys: its dates, rates and distributions."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, mean_and_variance
from pdsc_jax.scenario.model.chances import Distribution
from pdsc_jax.scenario.model.chances import periods_per_year as periods_per_year
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.keys import stock_column
from pdsc_jax.scenario.model.network import rounded_up
from pdsc_jax.scenario.model.networks import Networks, is_network
from pdsc_jax.scenario.model.paths import Path
from pdsc_jax.scenario.model.tasks import TASKS as TASKS
from pdsc_jax.scenario.model.types import types_of


class Timeline(NamedTuple):
    starts: dict[str, Array]  # of a sequence's tasks; a network has its own plan
    planned: Array
    due: Array
    needed: dict[str, Array]  # each material's need date
    offsets: dict[str, Array]  # a material's delay if service and finishing took no time


def timeline(columns: Columns) -> Timeline:
    starts: dict[str, Array] = {}
    needed: dict[str, Array] = {}
    if is_network(columns):
        networks, materials = Networks(columns), columns.names("materials")
        dates = np.array([[n.planned, *map(n.need_date, materials)] for n in networks])
        planned, *needs = dates[networks.which].T
        needed = {name: need.astype(int) for name, need in zip(materials, needs, strict=True)}
    else:
        planned = np.zeros(1, int)
        for task in columns.names(*TASKS):
            starts[task] = planned + whole(columns, *TASKS, task, "buffer")
            needed |= dict.fromkeys(columns.value(*TASKS, task, "materials"), starts[task])
            planned = starts[task] + whole(columns, *TASKS, task, "duration")
    due = np.rint(columns.number("project", "due_date", default=rounded_up(planned))).astype(int)
    offsets = {
        name: whole(columns, "materials", name, "delivery_time") - _notice(columns, name, need)
        for name, need in needed.items()
    }
    return Timeline(starts, planned, due, needed, offsets)


def _notice(columns: Columns, material: str, needed: Array) -> Array:
    """How many periods before it is needed the material is ordered."""
    if columns.value("materials", material, "order_notice") is not None:
        return whole(columns, "materials", material, "order_notice")
    return np.asarray(needed - whole(columns, "materials", material, "order_delay"))


def outputs_lacking(variants: Sequence[Columns]) -> dict[str, str]:
    """The tables and columns that a run of these scenarios has no use for, with what each needs."""
    views = [view for columns in variants for view in types_of(columns).values()]
    linked = [is_network(view) for view in views]
    lacking = {}
    if all(linked):
        lacking["policy"] = "tasks in sequence (a network has recovery)"
    if not any(linked):
        lacking |= dict.fromkeys(("tasks", "recovery"), "a network (tasks with `after`)")
        if not any(map(come_together, variants)):
            lacking["exact"] = "a network, or shortages together"
    if not variants[0].names("projects"):
        lacking |= dict.fromkeys(("projects", "project"), "types under `projects`")
    if all(view.value("project", "min_on_time") is None for view in views):
        lacking["target_met"] = "min_on_time"
    return lacking


def whole(columns: Columns, *path: str) -> Array:
    return np.rint(columns.number(*path)).astype(int)


def lot_of(columns: Columns, material: str) -> float:
    """1 while the lot is still to be chosen."""
    lot = columns.value("materials", material, "lot")
    return 1.0 if lot in (None, "auto") else float(lot)


def has_arrivals(columns: Columns, material: str) -> bool:
    return columns.value("materials", material, "quantity") is not None


def need_path(columns: Columns, material: str) -> Path:
    return "materials", material, "quantity" if has_arrivals(columns, material) else "demand"


def stream_path(columns: Columns, material: str) -> Path:
    """The distribution that says how often projects come for the material."""
    return ("arrivals",) if has_arrivals(columns, material) else need_path(columns, material)


def need_distribution(columns: Columns, material: str) -> Distribution:
    """A period's `demand` or a project's `quantity`, in lots."""
    return Distribution(columns, need_path(columns, material), lot_of(columns, material))


def stage_paths(columns: Columns, material: str) -> list[Path]:
    stages = ("materials", material, "stages")
    return [(*stages, name) for name in columns.names(*stages)]


class OrderingRules(NamedTuple):
    """Amounts are in units, and 0 where there is no such rule."""

    review: int
    multiple: float
    minimum: float
    top_up: float  # today's max, less today's min


def ordering_rules(columns: Columns, stage: Path) -> OrderingRules:
    keys = columns.value(*stage)
    top_up = (keys.get("current_up_to") or keys["current"]) - keys["current"]
    multiple, minimum = (keys.get(key) or 0 for key in ("order_multiple", "minimum_order"))
    return OrderingRules(keys.get("review") or 1, multiple, minimum, top_up)


def shortages(columns: Columns) -> str:
    """By default, they come together where one stream of projects draws on all the materials."""
    demands = (columns.value("materials", name, "demand") for name in columns.names("materials"))
    is_one_stream = all(demand is None for demand in demands)
    return str(columns.value("shortages") or ("together" if is_one_stream else "independent"))


def come_together(columns: Columns) -> bool:
    """Whether that matters, as some project has several materials."""
    is_shared = any(len(view.names("materials")) > 1 for view in types_of(columns).values())
    return is_shared and shortages(columns) == "together"


def lead_time_paths(columns: Columns, material: str) -> list[Path]:
    """Those of the stages, then that of finishing."""
    owners = [*stage_paths(columns, material), ("materials", material, "finishing")]
    return [(*owner, "lead_time") for owner in owners]


def holding_cost_paths(columns: Columns, material: str) -> list[Path]:
    """Those of the stages, then that of finishing, which is a list."""
    return [(*path[:-1], "holding_cost") for path in lead_time_paths(columns, material)]


def chain_paths(columns: Columns, material: str) -> list[Path]:
    """The distributions that a material's supply depends on."""
    arrivals: list[Path] = [("arrivals",)] if has_arrivals(columns, material) else []
    return [need_path(columns, material), *arrivals, *lead_time_paths(columns, material)]


def distribution_paths(columns: Columns) -> Iterator[Path]:
    """Every distribution that is given. Safe on a tree that has faults."""
    paths: list[Path] = [("arrivals",)]
    for name in columns.names("projects"):
        needs = "projects", name, "needs"
        paths += [("projects", name, "arrivals")]
        paths += [(*needs, material, "quantity") for material in columns.names(*needs)]
    for name in columns.names("materials"):
        paths += [("materials", name, "demand"), ("materials", name, "quantity")]
        paths += lead_time_paths(columns, name)
    return (path for path in paths if columns.value(*path) is not None)


def distribution_at(columns: Columns, path: Path) -> Distribution:
    in_lots = path[-1] in ("demand", "quantity")
    return Distribution(columns, path, lot_of(columns, str(path[-2])) if in_lots else 1.0)


def stock_columns(columns: Columns) -> dict[tuple[str, str], str]:
    return {
        (material, stage): stock_column(material, stage)
        for material in columns.names("materials")
        for stage in columns.names("materials", material, "stages")
    }


def implied_rate(columns: Columns, material: str | None) -> Array:
    """Projects a year, going by the material's demand or else by `arrivals`."""
    if material is None or has_arrivals(columns, material):
        per_period = mean_and_variance(Distribution(columns, ("arrivals",)).chances())[0]
    else:
        per_period = need_distribution(columns, material).positive()
    return np.asarray(per_period * periods_per_year(columns))


def projects_per_year(columns: Columns) -> Array:
    if columns.value("projects_per_year") is not None:
        return columns.number("projects_per_year")
    implied = implied_rate(columns, next(iter(columns.names("materials")), None))
    return columns.number("projects_per_year", default=implied)


def waiting_rate(columns: Columns, material: str, projects: Array | None = None) -> Array:
    """How many projects a year the material's waiting is charged for."""
    if columns.value("accounting") == "flow":
        return implied_rate(columns, material)
    return projects_per_year(columns) if projects is None else projects


def running_total(entries: Array, periods: Array) -> Array:
    """The first `periods` entries of a cost list [entry, scenario] whose last entry repeats."""
    periods = np.maximum(periods, 0)
    last = len(entries) - 1
    total = entries[last] * np.maximum(periods - last, 0)
    if last:
        sums = np.concatenate([np.zeros_like(entries[:1]), np.cumsum(entries[:last], axis=0)])
        total = total + sums[np.minimum(periods, last), np.arange(sums.shape[1])]
    return np.asarray(total)
