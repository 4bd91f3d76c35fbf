"""Checks that span several keys. They work on columns, so a sweep is checked as arrays."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import listed, shown, suggestion
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.links import link_faults
from pdsc_jax.scenario.model.network import SLIVER
from pdsc_jax.scenario.model.networks import CRASHING, DUE_TASK, is_network
from pdsc_jax.scenario.model.paths import Path, children, dotted
from pdsc_jax.scenario.model.percentages import has_percentage
from pdsc_jax.scenario.model.tasks import TASKS, TO_LINK

# Gives the scenarios that span every combination of the axes under some paths.
Spanning = Callable[[Sequence[Path]], Columns]


def violation(view: Columns, path: Path, broken: Array, text: str, *values: Array) -> Iterator[str]:
    """The first scenario of `view` that breaks a rule, with the axis values that lead to it."""
    if broken.any():
        row = int(np.argmax(broken))
        figures = (shown(float(value[min(row, len(value) - 1)])) for value in values)
        where = ", ".join(f"{name} = {shown(view.axis(name)[row].item())}" for name in view.axes)
        yield f"{dotted(path)}: {text.format(*figures)}" + (f" (At {where}.)" if where else "")


def shape_faults(columns: Columns, spanning: Spanning) -> Iterator[str]:
    """Rules that are safe to try while single keys still have faults."""
    linked = is_network(columns)
    yield from _ownership(columns, linked)
    yield from _column_names(columns)
    if linked:
        yield from link_faults(columns.value(*TASKS), columns.value(*DUE_TASK))
    elif columns.value(*DUE_TASK) is not None:
        yield f"project.due_task: in a sequence, the last task is the one that is due. {TO_LINK}"
    elif columns.value(*CRASHING) is not None:
        yield f"project.crashing: a sequence has only each task's `crash_costs`. {TO_LINK}"
    for task in columns.names(*TASKS):
        if entries := _entries(columns.value(*TASKS, task, "crash_costs")):
            yield from _crash_costs(spanning, (*TASKS, task), len(entries), linked)
    for name in columns.names("materials"):
        yield from _material(columns, name)
    for place in derived.distribution_paths(columns):
        yield from _distribution(spanning([place]), place)


def rate_faults(columns: Columns, spanning: Spanning) -> Iterator[str]:
    """Rules that need valid distributions."""
    materials = columns.names("materials")
    for path in derived.distribution_paths(columns):
        if path[-1] != "lead_time":
            view = spanning([path])
            empty = derived.distribution_at(view, path).positive() == 0
            yield from violation(view, path, empty, "it is always 0. Give a chance of more.")
    if columns.value("projects_per_year") is not None:
        return
    if not materials and columns.value("arrivals") is None:
        yield (
            "projects_per_year: it is missing, and no demand implies it. Add how many projects "
            "start in a year, such as `projects_per_year: 12`."
        )
    yield from _differing_rates(columns, spanning)


def _differing_rates(columns: Columns, spanning: Spanning) -> Iterator[str]:
    """One fault for all materials. In a sweep, the first pair that differs stands for them."""
    materials = columns.names("materials")
    rates: dict[str, float] = {}
    for name in materials[1:]:
        pair = materials[0], name
        sources = [derived.stream_path(columns, m) for m in pair]
        if sources[0] != sources[1]:
            view = spanning(sources)
            first, second = np.broadcast_arrays(*(derived.implied_rate(view, m) for m in pair))
            differ = ~np.isclose(first, second, rtol=1e-9, atol=0)
            if differ.any():
                found = {pair[0]: float(first[differ][0]), name: float(second[differ][0])}
                if view.axes:
                    text = _rates_text(found).replace("{", "{{").replace("}", "}}")
                    yield from violation(view, ("projects_per_year",), differ, text)
                    return
                rates |= found
    if rates:
        yield f"projects_per_year: {_rates_text(rates)}"


def _rates_text(rates: dict[str, float]) -> str:
    """With just enough digits to show that they differ."""
    digits = next((n for n in range(3, 12) if len({f"{r:.{n}g}" for r in rates.values()}) > 1), 12)
    texts = {name: shown(float(f"{rate:.{digits}g}")) for name, rate in rates.items()}
    each = [f"{text} for {name}" for name, text in texts.items()]
    commonest = max(rates, key=rates.__getitem__)  # a project may do without the others
    return (
        f"it is missing, and the materials imply different rates: {listed(each, 8)}. "
        f"Add how many projects start in a year. If every project needs {commonest}, set it to "
        f"{texts[commonest]}."
    )


def _entries(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    return [] if value is None else [value]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e18


def _crash_costs(spanning: Spanning, task: Path, entries: int, linked: bool) -> Iterator[str]:
    path, view = (*task, "crash_costs"), spanning([(*task, "duration")])
    duration = view.number(*task, "duration")
    broken = (entries > np.ceil(duration - SLIVER)) & (duration >= 0)
    text = f"it has {entries} entries, but the duration is {{}}. Shorten the list."
    yield from violation(view, path, broken, text, duration)
    if linked and entries > 1:
        view = spanning([path])
        for first, second in pairwise(view.costs(*path)):
            text = "it falls from {} to {}, and in a network it may not. List the cheapest first."
            yield from violation(view, path, second < first, text, first, second)


def _ownership(columns: Columns, linked: bool) -> Iterator[str]:
    materials = [str(name) for name in columns.names("materials")]
    owners = defaultdict(list)
    for task in columns.names(*TASKS):
        for name in map(str, _entries(columns.value(*TASKS, task, "materials"))):
            owners[name].append(task)
            if name not in materials:
                remedy = suggestion(name, materials) if materials else "Add it under materials."
                yield f"project.tasks.{task}.materials: {name!r} is not a material. {remedy}"
    for name in materials:
        if len(owners[name]) > 1 and not linked:
            yield (
                f"materials.{name}: it is listed by {listed(owners[name])}. List it only once: "
                f"only a network can have a material on several tasks. {TO_LINK}"
            )
        elif not owners[name] and columns.names(*TASKS):
            yield f"materials.{name}: no task needs it. List it in one task's materials."


def _column_names(columns: Columns) -> Iterator[str]:
    seen: dict[str, str] = {}
    for (material, stage), column in derived.stock_columns(columns).items():
        key = f"materials.{material}.stages.{stage}"
        if seen.setdefault(column, key) != key:
            yield f"{key}: its column {column} is also that of {seen[column]}. Rename one."


def _material(columns: Columns, name: str) -> Iterator[str]:
    path = ("materials", name)
    given = [key for key in ("demand", "quantity") if columns.value(*path, key) is not None]
    if len(given) != 1:
        problem = "both demand and quantity" if given else "neither demand nor quantity"
        yield f"{dotted(path)}: it has {problem}. Give exactly one."
    elif given == ["quantity"] and columns.value("arrivals") is None:
        yield f"arrivals: it is missing, but {name} gives a quantity. Add the projects per period."
    if all(columns.value(*path, key) is not None for key in ("order_delay", "order_notice")):
        yield f"{dotted(path)}: it has both order_delay and order_notice. Remove one, or null it."
    for cost in derived.holding_cost_paths(columns, name):
        if has_percentage(columns.value(*cost)) and columns.value(*path, "price") is None:
            yield (
                f"{dotted(path)}.price: it is missing, but {dotted(cost[2:])} is a percentage of "
                "it. Add the money for one unit, or give that holding cost as money."
            )
    lot = columns.number(*path, "lot")[0]
    for stage in derived.stage_paths(columns, name):
        levels = _entries(columns.value(*stage, "levels")) or ["auto"]
        current = _entries(columns.value(*stage, "current"))
        stocked = any(level != 0 for level in levels + current)
        if stocked and columns.value(*stage, "holding_cost") is None:
            yield (
                f"{dotted(stage)}.holding_cost: it is missing. Add it, "
                "or hold no stock there (levels: [0])."
            )
        for key, amounts in (("levels", levels), ("current", current)):
            for amount in filter(_is_number, amounts if 0 < lot < np.inf else []):
                if abs(amount / lot - round(amount / lot)) > 1e-9 * max(1, amount / lot):
                    below = amount // lot * lot
                    yield (
                        f"{dotted(stage)}.{key}: {shown(amount)} is not a whole number of lots of "
                        f"{shown(lot)}. Use {shown(below)} or {shown(below + lot)}, or change lot."
                    )


def _distribution(view: Columns, path: Path) -> Iterator[str]:
    kind = view.value(*path, "kind")
    low, mode, high, mean, sd = (
        view.number(*path, k) for k in ("low", "mode", "high", "mean", "sd")
    )
    yield from violation(
        view, path, low > high, "low ({}) is above high ({}). Swap them.", low, high
    )
    outside = ((mode < low) | (mode > high)) & (low <= high)
    text = "mode ({}) is outside low ({}) to high ({}). Move it between them."
    yield from violation(view, path, outside, text, mode, low, high)
    if kind == "negative_binomial":
        text = "sd ({}) must exceed the square root of the mean ({}). Raise it, or use poisson."
        yield from violation(view, path, sd**2 <= mean, text, sd, mean)
    if kind == "table":
        values, weights = (
            list(children(view.value(*path, k)).values()) for k in ("values", "weights")
        )
        if values and weights and len(values) != len(weights):
            yield (
                f"{dotted(path)}: it has {len(values)} values but {len(weights)} weights. "
                "Give one weight per value."
            )
        if weights and all(weight == 0 for weight in weights):
            yield f"{dotted(path)}.weights: they are all 0. Give some value a weight."
