"""Every table's columns, with their types, units and meanings. docs/outputs.md lists the same."""

from collections.abc import Collection, Mapping
from typing import NamedTuple


class Column(NamedTuple):
    name: str
    type: str
    unit: str
    description: str


def _yearly(name: str, description: str) -> Column:
    return Column(name, "float64", "money per year", description)


def _chance(name: str, description: str) -> Column:
    return Column(name, "float64", "probability", description)


def _text(name: str, description: str) -> Column:
    return Column(name, "string", "text", description)


AXES = Column("<axis>", "by its key", "that of its key", "One column for each axis of the sweep.")
STOCK = Column(
    "stock_<material>_<stage>", "float64", "units", "The base-stock level of each stage."
)
_ID = Column("scenario_id", "int64", "index", "The scenario, from 0 in grid order.")
_COSTS = (
    _yearly("total_cost", "The sum of the four costs."),
    _yearly("holding_cost", "Stock on hand at the stages."),
    _yearly("waiting_cost", "Finished material that waits for its task."),
    _yearly("crashing_cost", "Shortening tasks."),
    _yearly("penalty_cost", "Finishing after the due date."),
)
_ON_TIME = _chance("on_time_probability", "The chance that a project ends by its due date.")
_LATENESS = Column(
    "expected_lateness", "float64", "periods", "Mean periods late, with on time as 0."
)
_MATERIAL = _text("material", "The material.")
_EITHER_PLAN = _text("plan", "optimal or baseline.")
_ANY_PLAN = _text("plan", "optimal, baseline, no_stock, separate or no_crashing.")
_GAP = Column(
    "gap",
    "float64",
    "fraction",
    "0 if proven optimal, else how far the total is above a lower bound.",
)


def _risk(name: str, description: str) -> Column:
    return Column(name, "float64", "money", description)


TABLES: Mapping[str, tuple[Column, ...]] = {
    "results": (
        _ID,
        AXES,
        STOCK,
        *_COSTS,
        _yearly("baseline_cost", "The total at the current levels, with the best crashing."),
        _yearly("saving", "The baseline less the total."),
        Column(
            "saving_percent", "float64", "percent", "The saving over the baseline; 0 if that is 0."
        ),
        _ON_TIME,
        _LATENESS,
        _GAP,
        Column(
            "exact",
            "bool",
            "yes or no",
            "False if the costs are a lower bound. Only there for a network.",
        ),
        Column(
            "target_met",
            "bool",
            "yes or no",
            "Whether min_on_time is met. Only there if one is set.",
        ),
    ),
    "curves": (
        _ID,
        _MATERIAL,
        _text("stage", "The stage whose level varies. All others are at their optimum."),
        Column("level", "float64", "units", "The base-stock level of that stage."),
        *_COSTS,
        _ON_TIME,
    ),
    "delays": (
        _ID,
        _MATERIAL,
        _EITHER_PLAN,
        Column(
            "delay",
            "int64",
            "periods",
            "Arrival less the planned start of its task. Early is negative.",
        ),
        _chance("probability", "The chance of that delay, among projects that need the material."),
    ),
    "policy": (
        _ID,
        _text("task", "The task to crash."),
        _text("given", "What is known of later materials. Empty if the decision needs none of it."),
        Column(
            "behind",
            "int64",
            "periods",
            "How far behind plan the task starts, once its materials are in.",
        ),
        Column("crash", "int64", "periods", "How much to shorten it."),
        _chance("probability", "The chance that a project meets this row, at the optimal levels."),
    ),
    "tasks": (
        _ID,
        _text("task", "The task."),
        _text("name", "Its name, or else its key."),
        Column("start", "float64", "periods", "Its planned start."),
        Column("duration", "float64", "periods", "Its length with no crashing."),
        Column(
            "total_float",
            "float64",
            "periods",
            "How much later it can start without moving the planned end.",
        ),
        _text("materials", "Those that it needs, joined by commas."),
    ),
    "recovery": (
        _ID,
        _text("material", "The material that alone is late."),
        Column("delay", "int64", "periods", "Its arrival less its need date. Early is negative."),
        _text("task", "A task to crash. Empty if that delay needs none."),
        Column("crash", "float64", "periods", "How much to shorten it."),
        _risk("cost", "Crashing and penalty of the whole recovery, for one project."),
        Column("lateness", "int64", "periods", "How far past the due date the project then ends."),
        _chance(
            "probability",
            "The chance of that delay at the optimal levels, if the material is needed.",
        ),
    ),
    "plans": (_ID, _ANY_PLAN, *_COSTS, _ON_TIME, _LATENESS, STOCK),
    "materials": (
        _ID,
        _MATERIAL,
        _ANY_PLAN,
        Column("on_hand", "float64", "units", "Mean stock on hand, over all stages."),
        _chance("served_at_once", "The share served from stock at once, of projects that need it."),
        _chance(
            "delay_probability", "The share of those that get it after its task's planned start."
        ),
        Column(
            "mean_delay",
            "float64",
            "periods",
            "The mean length of such a delay; 0 if there is none.",
        ),
        _yearly("delay_cost", "What would go if it were never late, at the same levels."),
    ),
    "lateness": (
        _ID,
        _EITHER_PLAN,
        Column("lateness", "int64", "periods", "Periods past the due date, with on time as 0."),
        _chance("probability", "The exact chance of that."),
    ),
    "simulation": (
        _ID,
        _text("metric", "A column of results, or baseline_on_time_probability."),
        Column("exact", "float64", "that of the metric", "Its value in the model."),
        Column("simulated", "float64", "that of the metric", "Its value in the simulation."),
        Column("std_error", "float64", "that of the metric", "From independent replications."),
    ),
    "risk": (
        _ID,
        _EITHER_PLAN,
        _text("horizon", "project (waiting, crashing and penalty) or year (all four costs)."),
        _risk("mean", "The mean simulated cost."),
        *(_risk(f"p{p}", f"The cost that {p}% stay within.") for p in (50, 80, 95, 99)),
        _risk("worst_5_percent_mean", "The mean of the dearest 5%."),
        Column("observations", "int64", "count", "The projects or years that these rest on."),
    ),
    "replay": (
        _ID,
        _EITHER_PLAN,
        Column("periods", "int64", "periods", "The length of the history."),
        Column("projects", "int64", "count", "The projects in it."),
        *(_risk(c.name, f"{c.description[:-1]}, over the whole history.") for c in _COSTS),
        _chance("on_time_probability", "The share of those projects that end on time."),
        _risk("std_error", "Of the total, as lead times are drawn."),
        _yearly("yearly_cost", "The total, divided by the years of the history."),
        _yearly("model_cost", "What the model says that the plan costs."),
    ),
    "replay_levels": (
        _ID,
        _MATERIAL,
        _text("stage", "Its one stage that may hold stock."),
        Column("level", "float64", "units", "The level that would have been cheapest."),
        _yearly("yearly_cost", "The replayed total at that level, with the other levels held."),
        _yearly("yearly_saving", "How much less that is than the best plan's replayed total."),
        _yearly("std_error", "Of that saving, as lead times are drawn."),
    ),
    "sensitivity": (
        Column("scenario_id", "int64", "index", "Always -1: a row describes the whole sweep."),
        _text("metric", "total_cost, saving, saving_percent or a stock column."),
        _text("axis", "The axis. Axes that move in step count as one, joined by +."),
        Column(
            "share",
            "float64",
            "fraction",
            "The share of the metric's variance that it explains alone.",
        ),
        Column("rank", "int64", "index", "1 for the axis with the largest share."),
        _text("method", "exact for a grid, estimated for samples."),
    ),
}


def reserved_names(lacking: Collection[str]) -> set[str]:
    return {column.name for column in TABLES["results"]} - set(lacking)


def columns_of(
    table: str, axes: list[Column], stock: list[Column], lacking: Collection[str]
) -> list[Column]:
    """The columns of one run's table. Its results go without those that are `lacking`."""
    standing_for = {AXES: axes, STOCK: stock}
    wanted = (c for c in TABLES[table] if table != "results" or c.name not in lacking)
    return [actual for column in wanted for actual in standing_for.get(column, [column])]
