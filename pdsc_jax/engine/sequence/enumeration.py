"""Costing every plan for blocks of scenarios, with work shared between them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array, bucket, distinct, padded, spans, stacked
from pdsc_jax.engine.answers import Answers
from pdsc_jax.engine.sequence.context import Context
from pdsc_jax.engine.sequence.project import Projects, holding_prices, waiting_path, waiting_price
from pdsc_jax.engine.sequence.signals import effect_of
from pdsc_jax.engine.sequence.sizing import floats_per_group
from pdsc_jax.engine.sequence.values import entry_values
from pdsc_jax.engine.supply.options import UNLIMITED, Reaches, grown
from pdsc_jax.engine.supply.shelves import Shelf, chain_of, compact_need
from pdsc_jax.kernels.choice import (
    BARRED,
    Chosen,
    Menu,
    Others,
    Prices,
    choose,
    tabulate_and_choose,
)
from pdsc_jax.kernels.supply import Supply
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns

_CPU_BLOCK_BYTES = 2**25
_CPU_BLOCK_SCENARIOS = 2**15


@dataclass(frozen=True)
class Catalogue:
    """Every combination of the materials' options, the first material changing slowest."""

    shelves: Mapping[str, Shelf]
    lots: Mapping[str, float]

    def options(self, materials: list[str]) -> dict[str, Array]:
        counts = [len(self.shelves[name].options) for name in materials]
        return dict(
            zip(
                materials,
                np.indices(counts).reshape(len(counts), -1) if counts else (),
                strict=True,
            )
        )

    @cached_property
    def levels(self) -> dict[str, Array]:
        """[stage, plan]"""
        picks = self.options(list(self.shelves))
        return {
            name: self.shelves[name].options.levels[pick].T.astype(np.int32)
            for name, pick in picks.items()
        }

    @cached_property
    def unlimited(self) -> Array:
        """[stage of any material, plan]"""
        none = np.zeros((0, len(self.stock)), int)
        return np.asarray(np.concatenate([none, *self.levels.values()]) == UNLIMITED)

    @cached_property
    def stock(self) -> Array:
        return sum(
            (self.lots[name] * levels.sum(axis=0) for name, levels in self.levels.items()),
            np.zeros(1),
        )

    @cached_property
    def menu(self) -> Menu:
        eligible, baseline = np.ones(1, bool), 0
        for shelf in self.shelves.values():
            eligible = np.outer(eligible, shelf.options.eligible).ravel()
            baseline = baseline * len(shelf.options) + shelf.options.baseline
        unlimited = self.unlimited.sum(axis=0)
        by_rank = np.lexsort((np.round(self.stock, 9), unlimited, ~eligible)).astype(np.int32)
        rank = np.where(eligible, np.argsort(by_rank), BARRED).astype(np.int32)
        parts: list[Any] = [
            rank,
            np.int32((eligible & (unlimited == 0)).sum()),
            by_rank,
            np.int32(baseline),
        ]
        return Menu(*parts)


def enumerate_plans(
    context: Context,
    columns: Columns,
    rows: Array,
    reaches: Reaches,
    answers: Answers,
    crashing: bool,
) -> Iterator[tuple[Reaches, Array]]:
    """Fills in `answers` at `rows` [member, group]. Yields the groups that need a longer reach."""
    layout = context.layout
    shelves = {name: context.shelf(columns, name, reaches[name]) for name in layout.materials}
    catalogue = Catalogue(shelves, {name: derived.lot_of(columns, name) for name in shelves})
    rows = _by_chain(context, columns, rows)
    members, groups = _block_shape(context, columns, reaches)
    unproven: dict[bytes, list[Array]] = defaultdict(list)
    for some in spans(rows.shape[1], groups):
        context.check_stop()
        block = padded(rows[:, some], groups, axis=1, fill=None)
        projects = Projects(layout, columns.take(block[0]), crashing)
        chooser = _chooser(context, projects, catalogue)
        wanted = np.zeros((len(catalogue.unlimited), groups), bool)
        for part in spans(len(block), members):
            places = padded(block[part], members, fill=None)
            prices = _prices(projects, columns, places)
            chosen = chooser(prices, catalogue.menu)
            plan, *figures = (
                np.broadcast_to(np.asarray(column), places.shape) for column in chosen
            )
            for column, found in zip((*answers.figures, answers.baseline), figures, strict=True):
                column[places] = found
            for name, levels in catalogue.levels.items():
                for column, level in zip(answers.levels[name], levels, strict=True):
                    column[places] = level.take(plan)
            wanted |= catalogue.unlimited.take(plan, axis=1).any(axis=1)
        for group in np.flatnonzero(wanted[:, : some.stop - some.start].any(axis=0)):
            unproven[wanted[:, group].tobytes()].append(block[:, group])
    if unproven:
        # One longer reach for all of them costs less than a compilation for each pattern.
        stages = iter(np.any([np.frombuffer(pattern, bool) for pattern in unproven], axis=0))
        longer = {
            name: grown(reaches[name], np.array([next(stages) for _ in reaches[name]]))
            for name in shelves
        }
        yield longer, np.stack([group for found in unproven.values() for group in found], axis=1)


def _by_chain(context: Context, columns: Columns, rows: Array) -> Array:
    """Groups in an order that puts those with the same chains into the same block."""
    if context.sizing.all_distinct:
        return rows
    groups = columns.take(rows[0])
    names = groups.axes_under(
        path for m in context.layout.materials for path in derived.chain_paths(groups, m)
    )
    return rows[
        :,
        np.argsort(distinct([groups.axis(name) for name in names], len(groups))[1], kind="stable"),
    ]


def _block_shape(context: Context, columns: Columns, reaches: Reaches) -> tuple[int, int]:
    """As large as the memory budget allows, but on a CPU small enough to stay near the cache."""
    on_cpu = context.backend.device.platform == "cpu"
    budget = min(context.memory, _CPU_BLOCK_BYTES) if on_cpu else context.memory
    scenarios = min(budget // 256, _CPU_BLOCK_SCENARIOS) if on_cpu else budget // 256
    if on_cpu and context.layout.lead in context.sizing.all_distinct and not context.layout.others:
        budget = min(context.memory, 4 * budget)  # its kernel takes a few lanes at a time
    budget, scenarios = budget >> context.halvings, max(scenarios >> context.halvings, 1)
    fitting = budget // (8 * floats_per_group(context.layout, columns, reaches))
    members = _even_share(
        context.sizing.members, max(scenarios // min(context.sizing.groups, 32), 1)
    )
    groups = min(
        bucket(max(min(fitting, scenarios // members), 1) + 1) // 2, bucket(context.sizing.groups)
    )
    return members, groups


def _even_share(size: int, most: int) -> int:
    return -(-size // -(-size // most))


def _chooser(
    context: Context, projects: Projects, catalogue: Catalogue
) -> Callable[[Prices, Menu], Chosen]:
    """Does the work that a block's members share, and gives the step that remains for each."""
    lead, run = context.layout.lead, context.backend.run
    shared = projects.entry, _others(context, projects, catalogue)
    if lead is None:
        nothing: list[Any] = [
            np.zeros(shape) for shape in [(1, 2, 1), *[(1, 1, 1, 1)] * 2, (0, 1, 1), (1, 1, 1)]
        ]
        return partial(run, choose, Supply(*nothing), None, *shared)
    shelf = catalogue.shelves[lead]
    if lead in context.sizing.all_distinct:
        chain = chain_of(context.layout, projects.columns, shelf)
        need = compact_need(context.layout, projects.columns, lead)
        arrays = need, chain, shelf.stages, shelf.options.twin, *shared
        return partial(
            run, tabulate_and_choose, *arrays, widths=shelf.widths, lanes=context.backend.lanes
        )
    tables = context.tabulator.tables(projects.columns, shelf)
    return partial(run, choose, tables.chains.supply, tables.chain, *shared)


def _others(context: Context, projects: Projects, catalogue: Catalogue) -> Others:
    picks, effects = catalogue.options(context.layout.others), {}
    credit, saved, on_hand = np.zeros((1, 1)), np.zeros((1, 1)), []
    for name, pick in picks.items():
        tables = context.tabulator.tables(
            projects.columns, catalogue.shelves[name], name in context.sizing.all_distinct
        )
        effects[name], periods = effect_of(projects, name, tables), tables.credit[pick]
        credit, saved = credit + periods * projects.waiting_costs(name).max(axis=0), saved + periods
        on_hand += list(tables.on_hand[:, pick])
    plans = {name: pick[:, None] for name, pick in picks.items()}
    values = (
        entry_values(context.backend, projects, effects, plans)
        if effects
        else projects.schedule(after_lead=True)
    )
    parts: list[Any] = [values, stacked(on_hand) if on_hand else np.zeros((0, 1, 1)), credit, saved]
    return Others(*parts)


def _prices(projects: Projects, columns: Columns, places: Array) -> Prices:
    members, layout = columns.take(places.ravel()), projects.layout

    def shaped(price: Array) -> Any:
        return price.reshape(places.shape if len(price) > 1 else (1, 1))

    stated = members.value("projects_per_year") is not None
    rate: Any = shaped(members.number("projects_per_year")) if stated else projects.rate[None]
    waiting: Any = np.zeros((1, 1))
    if layout.lead is not None:
        factor = shaped(members.cost_factor(*waiting_path(layout.lead)))
        waiting = waiting_price(projects.columns, layout.lead, factor, rate)
    targeted = projects.crashing and members.value("project", "min_on_time") is not None
    return Prices(
        rate,
        waiting,
        tuple(
            shaped(price) for name in layout.materials for price in holding_prices(members, name)
        ),
        shaped(members.number("project", "min_on_time")) if targeted else None,
    )
