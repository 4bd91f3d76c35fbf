"""The table `curves`: the costs as one stage's level moves, with the others at their best."""

from collections.abc import Iterator

import numpy as np

from pdsc_jax.engine.answers import Finding, Levels, Rows, out_of_time
from pdsc_jax.engine.questions import Projects
from pdsc_jax.engine.rows import rows_where, texts
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.runtime.limits import MOST_LOTS
from pdsc_jax.engine.supply.options import levels_within, likely_need
from pdsc_jax.engine.supply.plans import plans_of
from pdsc_jax.scenario.batch import Scenarios


def curves(
    projects: Projects, scenarios: Scenarios, best: Levels, clock: Clock, findings: list[Finding]
) -> Iterator[Rows]:
    """A scenario has all of its rows or, if its time is up, none."""
    lines = []
    for name, material in scenarios.materials.items():
        current, usual = [stage.current for stage in material.stages], likely_need(material)
        tops = np.minimum(
            np.maximum(usual, best[name] + best[name] // 2), np.maximum(best[name], MOST_LOTS // 2)
        )
        tops = np.maximum(tops, np.ceil(current))
        for j, levels in enumerate(
            levels_within(material, [int(top) + 1 for top in tops.max(axis=0)])
        ):
            scenario, point = np.nonzero(
                (levels <= tops[:, j, None]) | bool(material.stages[j].levels)
            )
            lines.append((material, j, scenario, levels[point]))
    if not lines:
        return
    finished = np.zeros(scenarios.size, bool)
    if not clock.is_up():
        owner = np.concatenate([scenario for _, _, scenario, _ in lines])
        ends = np.cumsum([0, *(len(levels) for *_, levels in lines)])
        plans = {name: levels[owner] for name, levels in best.items()}
        for (material, j, _, levels), start, stop in zip(lines, ends, ends[1:], strict=False):
            plans[material.name][start:stop, j] = levels
        figures = projects.figures(
            plans_of(projects.supply, scenarios, owner, plans, projects.informed), clock, timed=True
        )
        finished = np.bincount(owner, np.isnan(figures.total_cost)) == 0
        yield rows_where(
            finished[owner],
            scenario_id=scenarios.position[owner],
            material=texts(*(material.name for material, *_ in lines)).repeat(np.diff(ends)),
            stage=texts(*(material.stages[j].name for material, j, *_ in lines)).repeat(
                np.diff(ends)
            ),
            level=np.concatenate([material.in_units(levels) for material, *_, levels in lines]),
            **figures.columns(),
        )
    if count := np.count_nonzero(~finished):
        findings.append(out_of_time(["curves"], int(count)))
