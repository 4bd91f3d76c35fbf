"""The tables that explain an answer. Each column `scenario_id` here is a position in the block."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.explain.plans import Comparison, needed
from pdsc_jax.engine.runtime.limits import MOST_LOTS
from pdsc_jax.engine.sequence.costing import Costing
from pdsc_jax.engine.supply.options import current_levels, likely_need, listed_levels
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns

Rows = dict[str, Array]
NEGLIGIBLE = {"float64": 1e-14, "float32": 1e-6}  # a smaller chance is rounding noise


def rows_where(keep: Array | bool, scenarios: int, **columns: Any) -> Rows:
    """Arrays that broadcast to […, scenario], flattened where `keep` holds."""
    kept, *arrays = np.broadcast_arrays(keep, np.arange(scenarios), *columns.values())
    return {
        name: array[kept] for name, array in zip(["scenario_id", *columns], arrays, strict=True)
    }


def texts(*values: str) -> Array:
    """A column of text that runs along the axis before the scenarios."""
    return np.array(values, object)[:, None]


def stock_in_units(columns: Columns, levels: Mapping[str, Array]) -> Rows:
    names = iter(derived.stock_columns(columns).values())
    return {
        next(names): in_units(columns, m, lots)
        for m in columns.names("materials")
        for lots in levels[m]
    }


def in_units(columns: Columns, material: str, lots: Array) -> Array:
    lot = derived.lot_of(columns, material)
    return lots * lot if lot.is_integer() else np.round(lots * lot, 12)


def curves(block: Comparison) -> Iterator[Rows]:
    columns, layout, size = block.columns, block.context.layout, len(block.columns)
    lines = []
    for name in layout.materials:
        usual = likely_need(layout, columns, name, use_slack=False)
        for j, listed in enumerate(listed_levels(columns, name)):
            best = block.optimal[name][j]
            top = np.minimum(
                np.maximum(usual[j], best + best // 2), np.maximum(best, MOST_LOTS // 2)
            )
            top = np.maximum(top, current_levels(columns, name)[j])
            levels = np.arange(top.max() + 1) if listed is None else listed
            lines.append(
                (name, j, levels[:, None], levels[:, None] <= (top if listed is None else np.inf))
            )
    ends = np.cumsum([0, *(len(levels) for _, _, levels, _ in lines)])
    plans = {
        name: np.repeat(levels[:, None], ends[-1], axis=1) for name, levels in block.optimal.items()
    }
    for (name, j, levels, _), start, stop in zip(lines, ends, ends[1:], strict=False):
        plans[name][j, start:stop] = levels
    if not lines:
        return
    figures = Costing(block.context, columns, plans, int(ends[-1])).figures(block.projects)
    for (name, j, levels, keep), start, stop in zip(lines, ends, ends[1:], strict=False):
        stage = columns.names("materials", name, "stages")[j]
        line = figures.at(slice(start, stop)).columns()
        yield rows_where(
            keep,
            size,
            material=texts(name),
            stage=texts(stage),
            level=in_units(columns, name, levels),
            **line,
        )


def delays(block: Comparison) -> Iterator[Rows]:
    for name in block.context.layout.materials:
        chances = _delay_chances(block, name)
        for plan in (0, 1):
            yield rows_where(
                chances[:, plan] > 0,
                len(block.columns),
                material=texts(name),
                plan=texts(block.names[plan]),
                delay=block.projects.delays(name),
                probability=chances[:, plan],
            )


def plans(block: Comparison) -> Iterator[Rows]:
    stock = stock_in_units(block.columns, block.levels)
    yield rows_where(
        True, len(block.columns), plan=texts(*block.names), **block.figures().columns(), **stock
    )


def materials(block: Comparison) -> Iterator[Rows]:
    total, costing = block.figures().total_cost, block.costing
    for name, tables in costing.tables.items():
        delay = np.maximum(block.projects.delays(name), 0)[:, None]
        chances = _delay_chances(block, name)
        late = (chances * (delay > 0)).sum(axis=0)
        waits = costing.of_plans(name, tables.mixed(tables.chains.waits)) / needed(
            block.columns, name
        )
        yield rows_where(
            True,
            len(block.columns),
            material=texts(name),
            plan=texts(*block.names),
            on_hand=costing.on_hand(name).sum(axis=0) * derived.lot_of(block.columns, name),
            served_at_once=np.clip(1 - waits, 0, 1),
            delay_probability=np.minimum(late, 1),
            mean_delay=(chances * delay).sum(axis=0) / np.where(late > 0, late, 1),
            delay_cost=np.where(late > 0, total - block.figures(punctual=name).total_cost, 0),
        )


def lateness(block: Comparison) -> Iterator[Rows]:
    size = len(block.columns)
    late = np.broadcast_to(block.projects.lateness, (len(block.context.layout.states), size))
    for plan in (0, 1):
        chances = np.zeros((len(late), size))
        np.add.at(chances, (late - late[0], np.arange(size)), block.policy(plan).final)
        periods = late[0] + np.arange(len(late))[:, None]
        keep = chances > NEGLIGIBLE[block.context.backend.precision]
        yield rows_where(
            keep,
            size,
            plan=texts(block.names[plan]),
            lateness=periods,
            probability=np.minimum(chances, 1),
        )


def _delay_chances(block: Comparison, material: str) -> Array:
    """[time, plan, scenario], among the projects that need the material."""
    tables = block.costing.tables[material]
    chances = block.costing.of_plans(material, tables.mixed(tables.chains.chance)) / needed(
        block.columns, material
    )
    return np.where(
        chances > NEGLIGIBLE[block.context.backend.precision], np.minimum(chances, 1), 0
    )
