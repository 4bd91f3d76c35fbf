"""The table `curves`: the costs as one stage's level moves, with the others at their best."""

import numpy as np

from pdsc_jax.engine.answers import Finding, Levels, Rows, out_of_time
from pdsc_jax.engine.costing import Block
from pdsc_jax.engine.explain.given import with_levels
from pdsc_jax.engine.rows import rows_where, texts
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.runtime.limits import MOST_LOTS
from pdsc_jax.engine.supply.options import levels_within, likely_need


def curves(block: Block, best: Levels, clock: Clock, findings: list[Finding]) -> Rows | None:
    """A scenario has all of its rows or, if its time is up, none."""
    scenarios, lines, levels = block.scenarios, [], {}
    for m, (name, material) in enumerate(scenarios.materials.items()):
        own, vectors = best[name][:, :-1], [best[name]]
        tops = np.maximum(likely_need(material), own + own // 2)
        tops = np.minimum(tops, np.maximum(own, MOST_LOTS // 2))
        tops = np.maximum(tops, np.ceil(material.current[:-1]))
        for j, lots in enumerate(
            levels_within(material, [int(top) + 1 for top in tops.max(axis=0)])
        ):
            scenario, point = np.nonzero(
                (lots <= tops[:, j, None]) | bool(material.stages[j].levels)
            )
            vectors.append(best[name][scenario])
            vectors[-1][:, j] = lots[point]
            lines.append(
                (m, name, material.stages[j].name, scenario, material.in_units(lots[point]))
            )
        levels[name] = np.concatenate(vectors)
    finished, rows = np.zeros(scenarios.size, bool), None
    if not clock.is_up():
        costing, options = with_levels(block, levels)
        numbers, names, stages, owners, units = zip(*lines, strict=True)
        owner, counts = np.concatenate(owners), [len(scenario) for scenario in owners]
        picks = np.column_stack([option[: scenarios.size] for option in options])
        others = np.concatenate([option[scenarios.size :] for option in options])
        every, moved = np.arange(scenarios.size), np.repeat(numbers, counts)
        figures = costing.varied(every, picks, owner, moved, others, clock).figures(block, owner)
        finished = np.bincount(owner, np.isnan(figures.total_cost)) == 0
        rows = rows_where(
            finished[owner],
            scenario_id=scenarios.position[owner],
            material=texts(*names).repeat(counts),
            stage=texts(*stages).repeat(counts),
            level=np.concatenate(units),
            **figures.columns(),
        )
    if count := np.count_nonzero(~finished):
        findings.append(out_of_time(["curves"], int(count)))
    return rows
