"""Cutting scenarios into blocks whose arrays fit the memory."""

from collections.abc import Iterator

import numpy as np

from pdsc_jax.arrays import Array, spans
from pdsc_jax.engine.costing import Setting
from pdsc_jax.engine.runtime import limits
from pdsc_jax.engine.supply.options import Reaches, size_of
from pdsc_jax.scenario.batch import Scenarios


def blocks(
    setting: Setting, scenarios: Scenarios, reaches: Reaches, floats: int
) -> Iterator[Array | slice]:
    """Each scenario takes `floats` besides its projects. Each supply takes its tables."""
    figures = len(setting.busy) * sum(layout.figures for layout in setting.layouts.values())
    tables = 0
    for name, material in scenarios.materials.items():
        size = size_of(
            material, setting.outline.extents[name], reaches[name], name in setting.informed
        )
        limits.check_stock(name, size, leeway=limits.GROWTH)
        tables += 4 * size.entries + 3 * size.options * figures
    floats += sum(layout.floats for layout in setting.layouts.values())
    budget, supply = setting.backend.block_bytes // 8, scenarios.supply
    most_rows, most_supplies = max(budget // floats, 1), max(budget // max(tables, 1), 1)
    if np.count_nonzero(np.bincount(supply)) <= most_supplies:
        yield from spans(scenarios.size, -(-scenarios.size // -(-scenarios.size // most_rows)))
        return
    chains = [
        material.chain for material in scenarios.materials.values() if len(material.chain) > 1
    ]
    order = np.lexsort([supply, *chains])
    starts = np.flatnonzero(np.diff(supply[order], prepend=-1))
    for rows in np.split(order, starts[most_supplies::most_supplies]):
        yield from (rows[some] for some in spans(len(rows), most_rows))
