"""From a tree of keys and the columns of a sweep to `Scenarios`."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection

import numpy as np

from pdsc_jax.arrays import Array, distinct, groups_of
from pdsc_jax.scenario.batch.scenarios import (
    Costs,
    Linked,
    Material,
    Need,
    Project,
    Rules,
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
from pdsc_jax.scenario.model.types import origins, types_of

_MONEY = {("project", key) for key in ("penalty", "due_date", "crashing")}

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

    needs: dict[str, dict[str, Need]] = defaultdict(dict)
    chains = {
        material: numbers(chain_axes(columns, material)) for material in columns.names("materials")
    }
    projects = {}
    for name, view in types_of(columns).items():
        line = derived.timeline(view)
        implied, by_stream = {}, {}
        for m in line.offsets:
            if (stream := derived.stream_path(view, m)) not in by_stream:
                by_stream[stream] = _implied_rate(view, m, chains[m])
            implied[m] = by_stream[stream]
        is_implied = view.value("projects_per_year") is None and implied
        rate = next(iter(implied.values())) if is_implied else derived.projects_per_year(view)
        flow = view.value("accounting") == "flow"
        arrivals = Distribution(view, ("arrivals",)) if ("arrivals",) in by_stream else None
        for m, own in implied.items():
            needs[m][name] = _need(view, m, line, arrivals, own, own if flow else rate)
        projects[name] = _project(view, line, rate)
    prices, money = _axes_beyond(columns)
    is_shared = any(len(project.materials) > 1 for project in projects.values())
    return Scenarios(
        position=columns.rows,
        group=numbers(prices),
        supply=numbers(money),
        information=columns.value("information"),
        together=derived.shortages(columns) == "together" and is_shared,
        rate_is_given=columns.value("projects_per_year") is not None,
        separate_service=columns.number("separate_service"),
        materials={m: _material(columns, m, own, chains[m]) for m, own in needs.items()},
        projects=projects,
    )


def chain_axes(columns: Columns, material: str) -> set[str]:
    """Those that a material's supply tables depend on."""
    if not columns.edits:
        return set()
    users = {n: v for n, v in types_of(columns).items() if v.value("materials", material)}
    paths = []
    for name, view in users.items():
        own = derived.chain_paths(view, material)
        # The types' seasons reach the store as much later as they order.
        if len(users) > 1 and any(v.value("arrivals", "kind") == "seasons" for v in users.values()):
            own += [("materials", material, key) for key in ("order_delay", "order_notice")]
            own += [
                e.path for e in view.edits if e.path[:2] == TASKS and "crash_costs" not in e.path
            ]
        paths += origins(name, own)
    return set(columns.axes_under(paths))


def costs_at(columns: Columns, *path: str) -> Costs:
    return Costs(columns.cost_shape(*path).T, columns.cost_factor(*path))


def _project(view: Columns, line: derived.Timeline, rate: Array) -> Project:
    linked, tasks = None, []
    if is_network(view):
        each = Networks(view)
        linked = Linked(each, each.which, each.crash_scale, line.due)
    for name in () if linked else view.names(*TASKS):
        materials, buffer = view.value(*TASKS, name, "materials"), (*TASKS, name, "buffer")
        crash = costs_at(view, *TASKS, name, "crash_costs")
        tasks.append(Task(name, tuple(materials), derived.whole(view, *buffer), crash))
    targeted = view.value("project", "min_on_time") is not None
    return Project(
        rate=rate,
        target=view.number("project", "min_on_time") if targeted else None,
        materials=tuple(line.offsets),
        tasks=tuple(tasks),
        penalty=costs_at(view, "project", "penalty"),
        overrun=line.planned - line.due,
        early_start=bool(view.value("project", "early_start")),
        linked=linked,
    )


def _need(
    view: Columns,
    name: str,
    line: derived.Timeline,
    arrivals: Distribution | None,
    implied: Array,
    charged: Array,
) -> Need:
    """`charged` is the number of projects a year whose waiting counts."""
    waiting = costs_at(view, "materials", name, "finishing", "holding_cost")
    price = waiting.factor * (derived.lot_of(view, name) / derived.periods_per_year(view)) * charged
    delivery = derived.whole(view, "materials", name, "delivery_time")
    return Need(
        quantity=derived.need_distribution(view, name),
        arrivals=arrivals if derived.has_arrivals(view, name) else None,
        ordered=line.needed[name] + line.offsets[name] - delivery,
        offset=line.offsets[name],
        waiting=Costs(waiting.entries, price),
        implied_rate=implied,
        reserving=charged / derived.periods_per_year(view),
    )


def _material(columns: Columns, name: str, needs: dict[str, Need], chain: Array) -> Material:
    lot, stages = derived.lot_of(columns, name), derived.stage_paths(columns, name)
    rules = (_rules(columns, path, j, lot) for j, path in enumerate(stages))
    return Material(
        name=name,
        lot=lot,
        lot_is_given=not columns.value("materials", name, "lot_was_chosen"),
        needs=needs,
        stages=tuple(_stage(columns, path, lot) for path in stages),
        rules=next(filter(None, rules), None),
        finishing=Distribution(columns, ("materials", name, "finishing", "lead_time")),
        chain=chain,
    )


def _rules(columns: Columns, path: Path, stage: int, lot: float) -> Rules | None:
    review, multiple, minimum, top_up = derived.ordering_rules(columns, path)
    if review == 1 and not (multiple or minimum or top_up):
        return None
    multiple, minimum, top_up = (
        math.ceil(units / lot - 1e-9) for units in (multiple, minimum, top_up)
    )
    return Rules(stage, review, max(multiple, 1), minimum, top_up)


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


def _axes_beyond(columns: Columns) -> tuple[set[str], set[str]]:
    """Those that change more than yearly prices and targets, and more than money and due dates."""
    beyond_prices, beyond_money = set(), set()
    for name, view in types_of(columns).items():
        prices: set[Path] = {("project", "min_on_time"), ("separate_service",)}
        prices |= set() if name else {("projects_per_year",)}
        for material in columns.names("materials"):
            *held, waiting = derived.holding_cost_paths(columns, material)
            prices |= {*held, waiting}
            if columns.follows_price(*waiting) or not has_percentage(columns.value(*waiting)):
                prices.add(("materials", material, "price"))
        for edit in view.edits:
            if edit.path not in prices:
                beyond_prices.add(edit.axis)
                is_crashing = edit.path[:2] == TASKS and edit.path[3:4] == ("crash_costs",)
                if not is_crashing and edit.path[:2] not in _MONEY:
                    beyond_money.add(edit.axis)
    return beyond_prices, beyond_money
