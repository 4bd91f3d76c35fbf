"""Checks of each material's stages: their costs, levels and ordering rules."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pdsc_jax.errors import listed, shown
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.paths import Path, dotted, entries
from pdsc_jax.scenario.model.percentages import has_percentage


def stock_faults(columns: Columns) -> Iterator[str]:
    """Safe to try while single keys still have faults."""
    seen: dict[str, str] = {}
    for (material, stage), column in derived.stock_columns(columns).items():
        key = f"materials.{material}.stages.{stage}"
        if seen.setdefault(column, key) != key:
            yield f"{key}: its column {column} is also that of {seen[column]}. Rename one."
    for name in columns.names("materials"):
        yield from _prices(columns, name)
        yield from _ordering(columns, derived.stage_paths(columns, name))
        for path in derived.stage_paths(columns, name):
            yield from _stage(columns, path)


def _prices(columns: Columns, name: str) -> Iterator[str]:
    for cost in derived.holding_cost_paths(columns, name):
        if has_percentage(columns.value(*cost)) and columns.value(*cost[:2], "price") is None:
            yield (
                f"materials.{name}.price: it is missing, but {dotted(cost[2:])} is a percentage of "
                "it. Add the money for one unit, or give that holding cost as money."
            )


def _ordering(columns: Columns, stages: list[Path]) -> Iterator[str]:
    ruled = [stage for stage in stages if _has_rules(columns, stage)]
    if len(ruled) > 1:
        yield (
            f"{dotted(ruled[0][:-1])}: there are ordering rules at "
            f"{listed(stage[-1] for stage in ruled)}. Keep those of one stage."
        )
    for stage in stages[: stages.index(ruled[0])] if ruled else ():
        if _may_stock(columns, stage):
            yield (
                f"{dotted(stage)}: it may hold stock, but {ruled[0][-1]} below it has ordering "
                "rules. Hold none here (levels: [0], and no current), or remove the rules."
            )


def _stage(columns: Columns, stage: Path) -> Iterator[str]:
    if columns.value(*stage, "holding_cost") is None:
        missing = f"{dotted(stage)}.holding_cost: it is missing. Add it"
        if _has_rules(columns, stage):
            yield f"{missing}, as ordering rules leave stock there at any level."
        elif _may_stock(columns, stage):
            yield f"{missing}, or hold no stock there (levels: [0])."
    least, most = (columns.number(*stage, key)[0] for key in ("current", "current_up_to"))
    if most < least:
        yield (
            f"{dotted(stage)}.current_up_to: today's max ({most:,.12g}) is below its min, which is "
            f"current ({least:,.12g}). Swap them."
        )
    lot = columns.number(*stage[:2], "lot")[0]
    for key in ("levels", "current", "current_up_to", "order_multiple") if 0 < lot < np.inf else ():
        for amount in filter(_is_number, entries(columns.value(*stage, key))):
            if abs(amount / lot - round(amount / lot)) > 1e-9 * max(1, amount / lot):
                below = amount // lot * lot
                yield (
                    f"{dotted(stage)}.{key}: {shown(amount)} is not a whole number of lots of "
                    f"{shown(lot)}. Use {shown(below)} or {shown(below + lot)}, or change lot."
                )


def _has_rules(columns: Columns, stage: Path) -> bool:
    idle = {"review": 1.0, "order_multiple": 0.0, "minimum_order": 0.0}
    idle["current_up_to"] = columns.number(*stage, "current", default=0)[0]
    return any(columns.number(*stage, key)[0] > value for key, value in idle.items())


def _may_stock(columns: Columns, stage: Path) -> bool:
    levels = entries(columns.value(*stage, "levels")) or ["auto"]
    return any(level != 0 for level in levels + entries(columns.value(*stage, "current")))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e18
