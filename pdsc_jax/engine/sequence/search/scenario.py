"""One scenario's answer by search."""

import time

from pdsc_jax.engine.answers import Answers, Figures, Levels
from pdsc_jax.engine.sequence.context import Context
from pdsc_jax.engine.sequence.costing import Costing, side_by_side
from pdsc_jax.engine.sequence.project import Projects
from pdsc_jax.engine.sequence.search.levels import best_levels
from pdsc_jax.engine.sequence.search.target import meet_target
from pdsc_jax.engine.supply.options import Reaches, current_levels
from pdsc_jax.kernels.choice import EQUAL
from pdsc_jax.scenario.model.columns import Columns


def search_scenario(
    context: Context, columns: Columns, reaches: Reaches, answers: Answers, row: int, crashing: bool
) -> None:
    deadline = time.monotonic() + context.time_limit
    projects = Projects(context.layout, columns, crashing)
    current = {name: current_levels(columns, name) for name in context.layout.materials}

    def beside_baseline(levels: Levels) -> Figures:
        return Costing(context, columns, side_by_side(levels, current, scenarios=1), 2).figures(
            projects
        )

    found = best_levels(context, projects, reaches, deadline)
    figures = beside_baseline(found.levels)
    target = float(columns.number("project", "min_on_time", default=0)[0]) if crashing else 0
    if figures.on_time_probability[0, 0] < target - EQUAL:
        found = meet_target(context, projects, found, target, time.monotonic() + context.time_limit)
        figures = beside_baseline(found.levels)
    for name, levels in found.levels.items():
        answers.levels[name][:, row] = levels
    for column, figure in zip(answers.figures, figures, strict=True):
        column[row] = figure[0, 0]
    total, answers.baseline[row] = figures.total_cost[:, 0]
    excess = total - found.bound
    answers.gap[row] = (
        0 if found.proven or excess <= EQUAL * total else excess / max(found.bound, EQUAL * total)
    )
