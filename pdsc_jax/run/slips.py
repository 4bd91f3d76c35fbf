"""Doubts about a scenario's own keys: input that is valid, but probably not what was meant."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from pdsc_jax.config.files import is_stored_config
from pdsc_jax.config.yaml_text import doubtful_numbers
from pdsc_jax.errors import percent, shown
from pdsc_jax.notices import Notice, about, doubt
from pdsc_jax.scenario.batch.outline import spanned
from pdsc_jax.scenario.model import derived, paths
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.keys import Scenario, projects_of, tree_of
from pdsc_jax.scenario.model.network import SLIVER
from pdsc_jax.scenario.model.networks import Networks, is_network
from pdsc_jax.scenario.model.percentages import (
    has_percentage,
    is_holding_cost,
    percent_in,
    price_path,
)
from pdsc_jax.scenario.model.tasks import TASKS
from pdsc_jax.scenario.model.types import types_of
from pdsc_jax.scenario.sweep.axes import Sweep
from pdsc_jax.scenario.sweep.cases import BLANK, NUMBER, Cases
from pdsc_jax.scenario.sweep.study import Study

_LEAST, _USUAL, _MOST = 0.01, 0.05, 0.5  # yearly holding costs, as shares of the price
_NEVER = 1e-3  # a chance


def typing_doubts(files: Sequence[Path]) -> tuple[Notice, ...]:
    """Nobody typed a run's own config."""
    typed = [file for file in files if not is_stored_config(file)]
    return tuple(doubt("separator", text) for text in doubtful_numbers(typed))


def likely_slips(
    scenario: Scenario, sweep: Sweep | None, study: Study, cases: Cases | None
) -> Iterator[Notice]:
    """None about a key that the sweep gives."""
    first = study.first()
    axes = sweep.axes.values() if sweep else ()
    keys = [key for axis in axes for key in axis.set or ()]
    if cases:
        keys += [column.key for column in cases.columns if (column.kinds != BLANK).all()]
        yield from _fractions_in(cases, tree_of(scenario), study)
    swept = {step for key in keys for step in key.split(".")}
    for name, material in scenario.materials.items():
        for stage in derived.stage_paths(first, name) if "holding_cost" not in swept else ():
            if text := _odd_holding_cost(first.value(*stage, "holding_cost"), material.price):
                yield about(f"{paths.dotted(stage)}.holding_cost", doubt("holding_cost", text))
    projects = projects_of(scenario).values()
    for (name, view), project in zip(types_of(first).items(), projects, strict=True):
        undated = [
            material
            for material in view.names("materials")
            if view.value("materials", material, "order_notice") is None
            and "order_delay" not in scenario.materials[material].model_fields_set
            and ("materials", material, "order_delay") not in view.renamed
        ]
        if undated and swept.isdisjoint({"order_delay", "order_notice", "lead_time", *TASKS[1:]}):
            yield from _never_late(view, undated)
        has_due_date = project.due_date is not None or "due_date" in swept
        if has_due_date and "early_start" not in {*project.model_fields_set, *swept}:
            dates = spanned(study, next(iter(study.variants)), name, ("project", "due_date"))
            yield from _time_won_and_lost(dates)


def _fractions_in(cases: Cases, tree: Mapping[str, Any], study: Study) -> Iterator[Notice]:
    """A workbook holds a cell that shows 25% as the number 0.25."""
    for column in cases.columns:
        small = np.flatnonzero(
            (column.kinds == NUMBER) & (column.numbers > 0) & (column.numbers < 1)
        )
        for path in filter(is_holding_cost, paths.matches(tree, column.key)) if len(small) else ():
            cost, price = float(column.numbers[small[0]]), study.first().value(*price_path(path))
            if has_percentage(paths.lookup(tree, path)) or _odd_holding_cost(cost, price):
                text = (
                    f"{shown(cost)} is taken as money, also where a workbook shows it as "
                    f"{percent(cost)}. For a share of the price, type it as text: '{percent(cost)}."
                )
                yield about(cases.key(column.heading, small[0]), doubt("holding_cost", text))


def _odd_holding_cost(cost: float | str | None, price: float | None) -> str | None:
    """20%, 20 and 0.2 are easily typed for each other."""
    if (given := percent_in(cost)) is not None:
        if given and not price:
            return f"{cost} of a price of 0 is nothing. Give the `price`, or a cost in money."
        if given > 100:
            return f"{cost} a year is more than the whole price. Give a share of it, such as 20%."
        if 0 < given < 100 * _LEAST:
            return f"{cost} a year is very little. If you meant {shown(100 * given)}%, write that."
    elif isinstance(cost, float) and cost and price:
        share, meant = cost / price, 100 * cost if cost < 1 else cost
        is_odd = not _USUAL <= share <= _MOST and _USUAL <= meant / 100 <= _MOST
        if is_odd or (cost < 1 and share < _LEAST):
            return (
                f"{shown(cost)} is taken as money, which is {percent(share)} of the price a year. "
                f"For a share of the price, write {shown(meant)}%."
            )
    return None


def _never_late(columns: Columns, materials: Sequence[str]) -> Iterator[Notice]:
    """Ordered on the first day, they would come in time with no stock at all."""
    timeline, period = derived.timeline(columns), columns.value("period")
    for name in materials:
        spare = -int(timeline.offsets[name][0]) - 1  # a period passes before the reorder
        legs = [derived.distribution_at(columns, p) for p in derived.lead_time_paths(columns, name)]
        if spare < 0 or not any(
            stage["holding_cost"] is not None
            for stage in columns.value("materials", name, "stages").values()
        ):
            continue
        within = reduce(
            np.convolve,
            (np.diff(leg.at_most(np.arange(spare + 1)[:, None])[:, 0], prepend=0) for leg in legs),
        )
        if within[: spare + 1].sum() > 1 - _NEVER:
            text = (
                f"It has no order date. Ordered on the project's first day, "
                f"{timeline.needed[name][0]:,} {period}s before it is needed, it would never be "
                f"late. Give `order_notice`, the {period}s from the site's order to its need, or "
                "confirm the first day with `order_delay: 0`."
            )
            owner = f"{columns.key('project')}.needs" if columns.renamed else "materials"
            yield about(f"{owner}.{name}", doubt("order_date", text))


def _time_won_and_lost(columns: Columns) -> Iterator[Notice]:
    """Where time must be won on the plan, and crashing that would pay cannot win it."""
    timeline = derived.timeline(columns)
    overrun = float(np.max(timeline.planned - timeline.due))
    if overrun <= SLIVER:
        return
    is_forced = columns.value("project", "min_on_time") is not None
    otherwise = np.inf if is_forced else max(columns.value("project", "penalty"))  # for a period
    if is_network(columns):
        network = Networks(columns)[0]
        savings = network.savings
        is_early = np.isin(savings.task, network.links.before)
        costs = savings.cost[is_early & (network.floats[savings.task] < overrun)].tolist()
    else:
        tasks = list(columns.value(*TASKS).values())
        costs = [cost for task in tasks[:-1] for cost in task["crash_costs"]]
        if any(task["buffer"] for task in tasks[1:]):
            costs.append(0)
        if len(last := tasks[-1]["crash_costs"]) >= overrun:
            otherwise = min(otherwise, max(last[: round(overrun)]))
    if costs and min(costs) < otherwise:
        text = (
            "It is before the plan's end, and time that is won early is lost again if no task may "
            "start ahead of plan. If tasks can start as soon as they are ready, add "
            f"`early_start: true` to `{columns.key('project')}`. If not, add `early_start: false`."
        )
        yield about(columns.key("project", "due_date"), doubt("early_start", text))
