"""The best plan for each scenario of a variant."""

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.answers import Answers
from pdsc_jax.engine.sequence.context import Context
from pdsc_jax.engine.sequence.enumeration import enumerate_plans
from pdsc_jax.engine.sequence.search.scenario import search_scenario
from pdsc_jax.engine.sequence.sizing import is_enumerable
from pdsc_jax.scenario.model.columns import Columns


def blank_answers(columns: Columns, size: int) -> Answers:
    stages = {
        name: len(columns.names("materials", name, "stages")) for name in columns.names("materials")
    }
    return Answers.blank(stages, size)


def optimise(
    context: Context, columns: Columns, rows: Array, answers: Answers, crashing: bool = True
) -> None:
    """Fills in `answers` at `rows` [member, group], which are positions in `columns`.

    Without `crashing`, no task may be crashed and a service target does not apply.
    """
    pending = [(context.sizing.reaches, rows)]
    while pending:
        reaches, rows = pending.pop()
        if is_enumerable(context.layout, columns, reaches):
            stragglers = (
                reaches is not context.sizing.reaches
                and rows.shape[1] <= 64 < context.sizing.groups
            )
            worker = context.for_stragglers() if stragglers else context
            pending += enumerate_plans(worker, columns, rows, reaches, answers, crashing)
            continue
        for row in np.sort(rows, axis=None):
            search_scenario(context, columns.take(np.array([row])), reaches, answers, row, crashing)
