"""From a tree of keys and the columns of a sweep to `Scenarios`."""

from collections.abc import Callable, Collection

import numpy as np

from pdsc_jax.arrays import Array, distinct, groups_of
from pdsc_jax.scenario.batch.scenarios import (
    Costs,
    Linked,
    Material,
    Project,
    Scenarios,
    Stage,
    Task,
)
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.chances import Distribution
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.derived import TASKS
from pdsc_jax.scenario.model.keys import stock_column
from pdsc_jax.scenario.model.networks import Networks, is_network
from pdsc_jax.scenario.model.paths import Path
from pdsc_jax.scenario.model.percentages import has_percentage

# Numbers the scenarios so that those with one number agree on the named axes.
Numbering = Callable[[Collection[str]], Array]


def scenarios_of(columns: Columns, numbering: Numbering | None = None) -> Scenarios:
    """A grid gives its own `numbering`, which needs no sorting."""

    def numbers(axes: Collection[str]) -> Array:
        if not axes:
            return np.zeros(1, int)
        if numbering:
            found = numbering(axes)
            return found if columns.whole or len(found) == 1 else found[columns.rows]
        return distinct([columns.axis(name) for name in axes], len(columns))[1]

    names, line = columns.names("materials"), derived.timeline(columns)
    chains = {
        name: numbers(columns.axes_under(derived.chain_paths(columns, name))) for name in names
    }
    implied = {name: _implied_rate(columns, name, chains[name]) for name in names}
    given = columns.value("projects_per_year") is not None
    rate = derived.projects_per_year(columns) if given or not names else implied[names[0]]
    flow = columns.value("accounting") == "flow"
    materials = {
        name: _material(
            columns,
            name,
            chains[name],
            line.offsets[name],
            implied[name],
            implied[name] if flow else rate,
        )
        for name in line.offsets
    }
    targeted = columns.value("project", "min_on_time") is not None
    return Scenarios(
        position=columns.rows,
        group=numbers(_structural_axes(columns)),
        information=columns.value("information"),
        rate=rate,
        rate_is_given=given,
        target=columns.number("project", "min_on_time") if targeted else None,
        separate_service=columns.number("separate_service"),
        materials=materials,
        project=_project(columns, line),
    )


def costs_at(columns: Columns, *path: str) -> Costs:
    return Costs(columns.cost_shape(*path).T, columns.cost_factor(*path))


def _project(columns: Columns, line: derived.Timeline) -> Project:
    early = bool(columns.value("project", "early_start"))
    penalty = costs_at(columns, "project", "penalty")
    if is_network(columns):
        each = Networks(columns)
        linked = Linked(each, each.which, each.crash_scale, line.due)
        return Project((), penalty, line.planned - line.due, early, linked)
    tasks = tuple(
        Task(
            name,
            tuple(columns.value(*TASKS, name, "materials")),
            derived.whole(columns, *TASKS, name, "buffer"),
            costs_at(columns, *TASKS, name, "crash_costs"),
        )
        for name in columns.names(*TASKS)
    )
    return Project(tasks, penalty, line.planned - line.due, early)


def _material(
    columns: Columns, name: str, chain: Array, offset: Array, implied: Array, charged: Array
) -> Material:
    """`charged` is the number of projects a year whose waiting counts."""
    lot = derived.lot_of(columns, name)
    waiting = costs_at(columns, "materials", name, "finishing", "holding_cost")
    price = waiting.factor * (lot / derived.periods_per_year(columns)) * charged
    return Material(
        name=name,
        lot=lot,
        lot_is_given=not columns.value("materials", name, "lot_was_chosen"),
        need=derived.need_distribution(columns, name),
        arrivals=Distribution(columns, ("arrivals",))
        if derived.has_arrivals(columns, name)
        else None,
        stages=tuple(_stage(columns, path, lot) for path in derived.stage_paths(columns, name)),
        finishing=Distribution(columns, ("materials", name, "finishing", "lead_time")),
        chain=chain,
        offset=offset,
        waiting=Costs(waiting.entries, price),
        implied_rate=implied,
    )


def _stage(columns: Columns, path: Path, lot: float) -> Stage:
    def in_lots(units: float) -> float:
        lots = units / lot
        return float(round(lots)) if abs(lots - round(lots)) <= 1e-9 * max(1, lots) else lots

    listed = columns.value(*path, "levels")
    return Stage(
        str(path[-1]),
        stock_column(path[1], path[-1]),
        Distribution(columns, (*path, "lead_time")),
        lot * columns.number(*path, "holding_cost", default=0),
        None if listed == "auto" else tuple(sorted(set(map(in_lots, listed)))),
        in_lots(columns.value(*path, "current")),
    )


def _implied_rate(columns: Columns, material: str, chain: Array) -> Array:
    """Worked out once for each distinct chain."""
    if (
        len(chain) == 1
        or chain[-1] == len(chain) - 1
        or columns.axes_under([("periods_per_year",)])
    ):
        return derived.implied_rate(columns, material)
    first, which = groups_of(chain)
    rate = derived.implied_rate(columns.take(first), material)
    return rate[which] if len(rate) > 1 else rate


def _structural_axes(columns: Columns) -> set[str]:
    """Those that change more than the prices and targets."""
    prices: set[Path] = {("project", "min_on_time"), ("projects_per_year",), ("separate_service",)}
    for name in columns.names("materials"):
        *held, waiting = derived.holding_cost_paths(columns, name)
        prices |= {*held, waiting}
        if columns.follows_price(*waiting) or not has_percentage(columns.value(*waiting)):
            prices.add(("materials", name, "price"))
    return {edit.axis for edit in columns.edits if edit.path not in prices}
