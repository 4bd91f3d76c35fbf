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


PLANS = ("optimal", "baseline", "no_stock", "separate", "no_crashing", "separate_on_time")
AXES = Column("<axis>", "by its key", "that of its key", "One column for each axis of the sweep.")
STOCK = Column(
    "stock_<material>_<stage>",
    "float64",
    "units",
    "The level of that stage: on hand plus on order, less what it owes.",
)
_ID = Column("scenario_id", "int64", "index", "The number of the scenario, counted from 0.")
_COSTS = (
    _yearly("total_cost", "Holding, waiting, crashing and penalty costs together."),
    _yearly("holding_cost", "The cost of holding stock at the stages."),
    _yearly("waiting_cost", "The cost of finished material that waits for its task."),
    _yearly("crashing_cost", "The cost of shortening tasks."),
    _yearly("penalty_cost", "The cost of finishing after the due date."),
)
_ON_TIME = _chance("on_time_probability", "The chance that a project ends by its due date.")
_LATENESS = Column(
    "expected_lateness", "float64", "periods", "Mean periods late. A project on time counts as 0."
)
_MATERIAL = _text("material", "The material.")
_PROJECT = _text("project", "The type of project. The column is there only with `projects`.")
_EITHER_PLAN = _text("plan", "optimal or baseline.")
_ANY_PLAN = _text("plan", f"{', '.join(PLANS[:-1])} or {PLANS[-1]}.")
_GAP = Column(
    "gap",
    "float64",
    "fraction",
    "0 if the plan is proven best. Otherwise, how far its total is above a lower bound, "
    "and up to 1e9 if that bound is 0.",
)


def _risk(name: str, description: str) -> Column:
    return Column(name, "float64", "money", description)


def _units(name: str, description: str) -> Column:
    return Column(name, "float64", "units", description)


TABLES: Mapping[str, tuple[Column, ...]] = {
    "results": (
        _ID,
        AXES,
        STOCK,
        *_COSTS,
        _yearly("baseline_cost", "The total cost at the current levels, with the best crashing."),
        _yearly("saving", "How much less the best plan costs than the current levels."),
        Column(
            "saving_percent",
            "float64",
            "percent",
            "The saving as a percentage of baseline_cost, or 0 if that cost is 0.",
        ),
        _ON_TIME,
        _LATENESS,
        _GAP,
        Column(
            "exact",
            "bool",
            "yes or no",
            "False if the costs are an estimate or a lower bound. The column is there only with a "
            "network, or with shortages together.",
        ),
        Column(
            "target_met",
            "bool",
            "yes or no",
            "Whether min_on_time is met. The column is there only if that is set.",
        ),
    ),
    "curves": (
        _ID,
        _MATERIAL,
        _text("stage", "The stage whose level varies. All other stages keep their best levels."),
        Column("level", "float64", "units", "The level of that stage."),
        *_COSTS,
        _ON_TIME,
    ),
    "delays": (
        _ID,
        _PROJECT,
        _MATERIAL,
        _EITHER_PLAN,
        Column(
            "delay",
            "int64",
            "periods",
            "How long after its task's planned start the material arrives. Early is negative.",
        ),
        _chance("probability", "The chance of that delay, among projects that need the material."),
    ),
    "policy": (
        _ID,
        _PROJECT,
        _text("task", "The task to crash."),
        _text("given", "What the manager knows of later materials. Empty if that does not matter."),
        Column(
            "behind",
            "int64",
            "periods",
            "How far behind plan the task starts, once its materials are in.",
        ),
        Column("crash", "int64", "periods", "How much to shorten the task."),
        _chance(
            "probability", "The chance that a project is in this situation, at the best levels."
        ),
    ),
    "tasks": (
        _ID,
        _PROJECT,
        _text("task", "The task."),
        _text("name", "The task's name, or its key if it has no name."),
        Column("start", "float64", "periods", "The task's planned start."),
        Column("duration", "float64", "periods", "The task's length with no crashing."),
        Column(
            "total_float",
            "float64",
            "periods",
            "How much later the task can start without moving the project's planned end.",
        ),
        _text("materials", "The materials that the task needs, separated by commas."),
    ),
    "recovery": (
        _ID,
        _PROJECT,
        _text("material", "The material that is late, while all others are on time."),
        Column(
            "delay", "int64", "periods", "How long after its need date it comes. Early is negative."
        ),
        _text("task", "A task to crash. Empty if that delay calls for no crashing."),
        Column("crash", "float64", "periods", "How much to shorten the task."),
        _risk("cost", "All the crashing and penalty costs of one project with that delay."),
        Column("lateness", "int64", "periods", "How far past the due date the project then ends."),
        _chance(
            "probability",
            "The chance of that delay at the best levels, among projects that need the material.",
        ),
    ),
    "plans": (_ID, _ANY_PLAN, *_COSTS, _ON_TIME, _LATENESS, STOCK),
    "projects": (
        _ID,
        _text("project", "The type of project."),
        _ANY_PLAN,
        Column("projects_per_year", "float64", "projects per year", "How many of them start."),
        *_COSTS[2:],
        _ON_TIME,
        _LATENESS,
    ),
    "materials": (
        _ID,
        _MATERIAL,
        _ANY_PLAN,
        Column("on_hand", "float64", "units", "Mean stock on hand, over all stages."),
        _chance(
            "served_at_once",
            "Of the projects that need the material, the share served from stock at once.",
        ),
        _chance(
            "delay_probability",
            "Of the projects that need the material, the share that get it late for its task.",
        ),
        Column(
            "mean_delay",
            "float64",
            "periods",
            "How late the material is on average when it is late, or 0 if it never is.",
        ),
        _yearly(
            "delay_cost", "What would be saved if the material were never late, at the same levels."
        ),
    ),
    "lateness": (
        _ID,
        _PROJECT,
        _EITHER_PLAN,
        Column("lateness", "int64", "periods", "Periods past the due date. On time counts as 0."),
        _chance("probability", "The calculated chance that a project ends that late."),
    ),
    "reorder": (
        _ID,
        _MATERIAL,
        _text("item", "The item's code, or the material's key if it has none."),
        _text("name", "The material's name, or its key if it has none."),
        _text("stage", "A stage that may hold stock."),
        _text("unit", "What the material is counted in. Empty if that is not given."),
        Column("price", "float64", "money per unit", "The price. Null if it is not given."),
        _units("reorder_below", "The new min, for on hand plus on order, less what is owed."),
        _units("order_up_to", "The new max: order the least allowed amount that reaches this."),
        _units(
            "order_multiple", "Every order is a multiple of this. Null if there is no such rule."
        ),
        _units("minimum_order", "The least that can be ordered. Null if there is no such rule."),
        Column("review", "int64", "periods", "The time between orders."),
        _units("current", "Today's min."),
        _units("current_up_to", "Today's max."),
        _units(
            "in_store", "Mean stock there, with what is reserved for a task that is not yet due."
        ),
        _risk("cash", "That stock at its price. Null if there is no price."),
        _risk("current_cash", "The same with today's min and max. Null if there is no price."),
        _yearly(
            "purchases",
            "What the material costs to buy, all at its first stage. Null if there is no price.",
        ),
    ),
    "simulation": (
        _ID,
        _text(
            "metric",
            "The figure that is checked: a column of results, or baseline_on_time_probability.",
        ),
        Column("exact", "float64", "that of the metric", "The figure as it was calculated."),
        Column("simulated", "float64", "that of the metric", "The figure as it was simulated."),
        Column(
            "std_error",
            "float64",
            "that of the metric",
            "The standard error of the simulated figure.",
        ),
    ),
    "risk": (
        _ID,
        _EITHER_PLAN,
        _text(
            "horizon",
            "project (one project's costs, without holding) or year (all of a year's costs).",
        ),
        _risk("mean", "The mean simulated cost."),
        *(
            _risk(f"p{p}", f"The cost that {p}% of projects or years stay within.")
            for p in (50, 80, 95, 99)
        ),
        _risk("worst_5_percent_mean", "The mean cost of the dearest 5% of projects or years."),
        Column(
            "observations",
            "int64",
            "count",
            "The number of projects or years behind these figures.",
        ),
    ),
    "replay": (
        _ID,
        _EITHER_PLAN,
        Column("periods", "int64", "periods", "The length of the history."),
        Column("projects", "int64", "count", "The number of projects in the history."),
        *(_risk(c.name, f"{c.description[:-1]}, over the whole history.") for c in _COSTS),
        _chance("on_time_probability", "The share of those projects that end on time."),
        _risk(
            "std_error", "The standard error of the total, since lead times are drawn at random."
        ),
        _yearly("yearly_cost", "The total cost, divided by the years of the history."),
        _yearly("model_cost", "The plan's calculated cost, to compare with yearly_cost."),
    ),
    "replay_levels": (
        _ID,
        _MATERIAL,
        _text("stage", "The material's one stage that may hold stock."),
        Column("level", "float64", "units", "The level that would have been cheapest."),
        _yearly("yearly_cost", "The replayed cost at that level, with the other levels unchanged."),
        _yearly("yearly_saving", "How much less that is than the best plan's replayed cost."),
        _yearly(
            "std_error", "The standard error of that saving, since lead times are drawn at random."
        ),
    ),
    "sensitivity": (
        Column("scenario_id", "int64", "index", "Always -1: a row describes the whole sweep."),
        _text(
            "metric",
            "The result that varies: total_cost, saving, saving_percent or a stock column.",
        ),
        _text("axis", "The axis. Axes that move in step count as one, joined by +."),
        Column(
            "share",
            "float64",
            "fraction",
            "The share of the metric's variance that this axis explains alone.",
        ),
        Column("rank", "int64", "index", "1 for the axis with the largest share."),
        _text("method", "exact for a grid, estimated for samples."),
    ),
    "changes": (
        _ID,
        _MATERIAL,
        _yearly("saving", "What changing its levels saves, once all other changes are made."),
        _yearly("saving_alone", "What changing its levels saves, if no other change is made."),
    ),
    "finish": (
        _ID,
        _PROJECT,
        _EITHER_PLAN,
        Column("past_due", "int64", "periods", "The project's end less its due date."),
        _chance("probability", "The chance of ending then."),
        _chance("probability_uncrashed", "The same chance, if no task were ever crashed."),
    ),
    "tornado": (
        _ID,
        _text("input", "projects, quantities, lead_times, holding_costs, crash_costs or penalty."),
        Column("factor", "float64", "factor", "What that input is multiplied by: 0.8 or 1.2."),
        _yearly("total_cost", "What the best plan's levels then cost, with the best crashing."),
        _ON_TIME,
    ),
}


def may_be_null(column: Column) -> bool:
    return " Null if " in column.description


def reserved_names(lacking: Collection[str]) -> set[str]:
    return {column.name for column in TABLES["results"]} - set(lacking)


def columns_of(
    table: str, axes: list[Column], stock: list[Column], lacking: Collection[str]
) -> list[Column]:
    """The columns of one run's table, without those that are `lacking`."""
    standing_for = {AXES: axes, STOCK: stock}
    optional = reserved_names(()) if table == "results" else {_PROJECT.name}
    wanted = (c for c in TABLES[table] if c.name not in optional or c.name not in lacking)
    return [actual for column in wanted for actual in standing_for.get(column, [column])]
