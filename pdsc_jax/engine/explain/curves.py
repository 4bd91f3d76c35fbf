"""The table `curves`: the costs as one stage's level moves, with the others at their best."""

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.answers import Finding, Levels, Rows, out_of_time
from pdsc_jax.engine.costing import Block
from pdsc_jax.engine.explain.given import with_levels
from pdsc_jax.engine.rows import rows_where, texts
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.runtime.limits import MOST_CURVE_ROWS, MOST_LOTS
from pdsc_jax.engine.supply.options import levels_within, likely_need
from pdsc_jax.notices import small_print
from pdsc_jax.scenario.batch import Material, Scenarios

Points = tuple[Array, Array]  # a stage's levels, and [scenario, level] those on each curve


def curves(block: Block, best: Levels, clock: Clock, findings: list[Finding]) -> Rows | None:
    """A scenario has all of its rows or, if its time is up, none."""
    scenarios, lines, levels = block.scenarios, [], {}
    points = {name: _points(material, best[name]) for name, material in scenarios.materials.items()}
    _thin(points, best, scenarios, findings)
    for m, (name, material) in enumerate(scenarios.materials.items()):
        vectors = [best[name]]
        for j, (lots, wanted) in enumerate(points[name]):
            scenario, point = np.nonzero(wanted)
            vectors.append(best[name][scenario])
            vectors[-1][:, j] = lots[point]
            units = material.in_units(lots[point])
            lines.append((m, name, material.stages[j].name, scenario, units))
        levels[name] = np.concatenate(vectors)
    finished, rows = np.zeros(scenarios.size, bool), None
    if not clock.is_up():
        costing, options = with_levels(block, levels)
        numbers, names, stages, owners, amounts = zip(*lines, strict=True)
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
            level=np.concatenate(amounts),
            **figures.columns(),
        )
    if count := np.count_nonzero(~finished):
        findings.append(out_of_time(["curves"], int(count)))
    return rows


def _points(material: Material, best: Array) -> list[Points]:
    own = best[:, :-1]
    tops = np.maximum(likely_need(material), own + own // 2)
    tops = np.minimum(tops, np.maximum(own, MOST_LOTS // 2))
    tops = np.maximum(tops, np.ceil(material.current[:-1]))
    each = levels_within(material, [int(top) + 1 for top in tops.max(axis=0)])
    return [
        (lots, (lots <= top[:, None]) | bool(stage.levels))
        for stage, lots, top in zip(material.stages, each, tops.T, strict=True)
    ]


def _thin(
    points: dict[str, list[Points]], best: Levels, scenarios: Scenarios, findings: list[Finding]
) -> None:
    """A scenario with too many keeps every so many, and its best and current levels."""
    rows = sum(wanted.sum(axis=1) for stages in points.values() for _, wanted in stages)
    steps = -(-np.asarray(rows) // MOST_CURVE_ROWS)
    if steps.max() == 1:
        return
    for name, material in scenarios.materials.items():
        for j, (lots, wanted) in enumerate(points[name]):
            if not material.stages[j].levels:
                is_kept = np.arange(len(lots)) % steps[:, None] == 0
                wanted &= is_kept | (lots == best[name][:, j, None]) | (lots == material.current[j])
    text = f"The curves table has one level in {steps.max()}, as all would be too many rows."
    findings.append(
        Finding("curves", int((steps > 1).sum()), steps.max().item(), small_print(text))
    )
