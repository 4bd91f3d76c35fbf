"""Checks that span several keys. They work on columns, so a sweep is checked as arrays."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import listed, shown, suggestion
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns, Spanning
from pdsc_jax.scenario.model.keys import PERIODS_PER_YEAR
from pdsc_jax.scenario.model.links import link_faults
from pdsc_jax.scenario.model.network import SLIVER
from pdsc_jax.scenario.model.networks import CRASHING, DUE_TASK, is_network
from pdsc_jax.scenario.model.paths import Path, children, dotted, entries
from pdsc_jax.scenario.model.stock_rules import stock_faults
from pdsc_jax.scenario.model.tasks import TASKS, TO_LINK
from pdsc_jax.scenario.model.types import STREAM, materials_of, spanning_for, types_of


def violation(view: Columns, path: Path, broken: Array, text: str, *values: Array) -> Iterator[str]:
    """The first scenario of `view` that breaks a rule, with the axis values that lead to it."""
    if broken.any():
        row = int(np.argmax(broken))
        figures = (shown(float(value[min(row, len(value) - 1)])) for value in values)
        where = ", ".join(f"{name} = {shown(view.axis(name)[row].item())}" for name in view.axes)
        yield f"{view.key(*path)}: {text.format(*figures)}" + (f" (At {where}.)" if where else "")


def shape_faults(columns: Columns, spanning: Spanning) -> Iterator[str]:
    """Rules that are safe to try while single keys still have faults."""
    views, materials = types_of(columns), list(map(str, columns.names("materials")))
    yield from _firm(columns)
    for name, view in views.items():
        yield from _ownership(view, materials)
        yield from _project(view, spanning_for(name, view, spanning))
        yield from _needs(columns, name, view)
    needed = set().union(*(materials_of(view.value("project")) for view in views.values()))
    if all(view.names(*TASKS) for view in views.values()):
        for name in (name for name in materials if name not in needed):
            yield f"materials.{name}: no task needs it. List it in one task's materials."
    yield from stock_faults(columns)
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
    if columns.value("projects_per_year") is not None or columns.names("projects"):
        return
    if not materials and columns.value("arrivals") is None:
        yield (
            "projects_per_year: it is missing, and no demand implies it. Add how many projects "
            "start in a year, such as `projects_per_year: 12`."
        )
    yield from _differing_rates(columns, spanning)


def _firm(columns: Columns) -> Iterator[str]:
    is_single, is_firm = (columns.value(key) is not None for key in ("project", "projects"))
    if is_single and is_firm:
        yield "projects: there is a `project` too. Make that one of the types, or remove one key."
    elif not is_single and not is_firm:
        yield "project: it is missing. Add it, or `projects` for several types of project."
    materials = columns.names("materials")
    by_demand = [m for m in materials if columns.value("materials", m, "demand") is not None]
    if not is_firm:
        if columns.value("shortages") == "together" and by_demand and len(materials) > 1:
            yield (
                f"shortages: together needs one stream of projects, but there is a `demand` for "
                f"{listed(by_demand)}. Give the scenario `arrivals`, and each a `quantity`."
            )
        return
    for key in (key for key in STREAM if columns.value(key) is not None):
        yield f"{key}: with `projects`, each type has its own. Move it to projects.TYPE.{key}."
    for name in by_demand:
        yield f"materials.{name}.demand: with `projects`, give one project's `quantity` instead."
    for name in columns.names("projects"):
        given = [key for key in STREAM if columns.value("projects", name, key) is not None]
        if len(given) != 1:
            problem = "both arrivals and" if given else "neither arrivals nor"
            yield f"projects.{name}: it has {problem} projects_per_year. Give exactly one."


def _project(view: Columns, spanning: Spanning) -> Iterator[str]:
    key, linked = view.key("project"), is_network(view)
    if linked:
        yield from link_faults(key, view.value(*TASKS), view.value(*DUE_TASK))
    elif view.value(*DUE_TASK) is not None:
        yield f"{key}.due_task: in a sequence, the last task is the one that is due. {TO_LINK}"
    elif view.value(*CRASHING) is not None:
        yield f"{key}.crashing: a sequence has only each task's `crash_costs`. {TO_LINK}"
    for task in view.names(*TASKS):
        if costs := entries(view.value(*TASKS, task, "crash_costs")):
            yield from _crash_costs(spanning, (*TASKS, task), len(costs), linked)


def _needs(columns: Columns, name: str, view: Columns) -> Iterator[str]:
    """How much of each material a project takes, and when it orders."""
    needs, materials = ("projects", name, "needs"), view.names("materials")
    for material in columns.names(*needs):
        if str(material) not in map(str, materials):
            known = str(material) in map(str, columns.names("materials"))
            yield f"{dotted(needs)}.{material}: " + (
                f"no task of {name} needs it. List it in a task's materials, or remove this."
                if known
                else f"it is not a material. {suggestion(material, map(str, materials))}"
            )
    for material in materials:
        path = ("materials", material)
        given = [key for key in ("demand", "quantity") if view.value(*path, key) is not None]
        if name and not given:
            yield (
                f"{dotted(needs)}.{material}.quantity: it is missing. Add how much one project "
                f"takes, here or for all types as materials.{material}.quantity."
            )
        elif not name and len(given) != 1:
            problem = "both demand and quantity" if given else "neither demand nor quantity"
            yield f"{dotted(path)}: it has {problem}. Give exactly one."
        elif given == ["quantity"] and view.value("arrivals") is None:
            yield (
                f"arrivals: it is missing, but {material} gives a quantity. "
                "Add the projects per period."
            )
        for own in (path, (*needs, material)):
            if None not in (columns.value(*own, key) for key in ("order_delay", "order_notice")):
                yield (
                    f"{dotted(own)}: it has both order_delay and order_notice. "
                    "Remove one, or null it."
                )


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


def _crash_costs(spanning: Spanning, task: Path, count: int, linked: bool) -> Iterator[str]:
    path, view = (*task, "crash_costs"), spanning([(*task, "duration")])
    duration = view.number(*task, "duration")
    broken = (count > np.ceil(duration - SLIVER)) & (duration >= 0)
    text = f"it has {count} entries, but the duration is {{}}. Shorten the list."
    yield from violation(view, path, broken, text, duration)
    if linked and count > 1:
        view = spanning([path])
        for first, second in pairwise(view.costs(*path)):
            text = "it falls from {} to {}, and in a network it may not. List the cheapest first."
            yield from violation(view, path, second < first, text, first, second)


def _ownership(view: Columns, materials: list[str]) -> Iterator[str]:
    owners = defaultdict(list)
    for task in view.names(*TASKS):
        for name in map(str, entries(view.value(*TASKS, task, "materials"))):
            owners[name].append(task)
            if name not in materials:
                remedy = suggestion(name, materials) if materials else "Add it under materials."
                yield f"{view.key(*TASKS, task)}.materials: {name!r} is not a material. {remedy}"
    for name in () if is_network(view) else materials:
        if len(owners[name]) > 1:
            where = f" in {view.key('project')}" * bool(view.renamed)
            yield (
                f"materials.{name}: it is listed by {listed(owners[name])}{where}. List it only "
                f"once: only a network can have a material on several tasks. {TO_LINK}"
            )


def _seasons(view: Columns, path: Path) -> Iterator[str]:
    parts = children(view.value(*path, "parts"))
    period = str(view.value("period") or "week")
    year = view.number("periods_per_year", default=PERIODS_PER_YEAR.get(period, np.nan))[0]
    if path[-1] not in ("arrivals", "demand"):
        yield f"{dotted(path)}: only arrivals and demand can have seasons. Give one distribution."
    elif len(parts) > np.rint(year) > 0:
        yield (
            f"{dotted(path)}.parts: it has {len(parts)} seasons, but a year has {year:g} "
            f"{period}s. Merge seasons, or use a shorter `period`."
        )
    for part in parts:
        if view.value(*path, "parts", part, "kind") != "seasons":
            yield from _distribution(view, (*path, "parts", part))


def _distribution(view: Columns, path: Path) -> Iterator[str]:
    kind = view.value(*path, "kind")
    if kind == "seasons":
        yield from _seasons(view, path)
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
