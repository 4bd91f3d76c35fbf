"""The tables other than `results`, made for blocks of solved scenarios."""

from collections.abc import Iterator

import numpy as np

from pdsc_jax.arrays import Array, bucket, padded, spans
from pdsc_jax.engine.answers import Answers
from pdsc_jax.engine.explain import details, policy_rows
from pdsc_jax.engine.explain.details import Rows
from pdsc_jax.engine.explain.plans import Comparison
from pdsc_jax.engine.sequence.context import Context
from pdsc_jax.engine.sequence.sizing import floats_per_group, is_enumerable
from pdsc_jax.errors import listed
from pdsc_jax.run.findings import Finding
from pdsc_jax.run.job import Job
from pdsc_jax.scenario.model.columns import Columns

_DETAILS = {
    "curves": details.curves,
    "delays": details.delays,
    "policy": policy_rows.policy,
    "plans": details.plans,
    "materials": details.materials,
    "lateness": details.lateness,
}


def explained(
    job: Job,
    context: Context,
    columns: Columns,
    rows: Array,
    answers: Answers,
    start: int,
    findings: list[Finding],
) -> Iterator[tuple[str, Rows]]:
    """Rows for the scenarios at `rows` of a part whose first scenario is `start`."""
    layout, reaches = context.layout, context.sizing.reaches
    simulated = "simulation" in job.columns or "replay" in job.columns
    width = 1
    if is_enumerable(layout, columns, reaches) and not simulated:
        floats = 4 * floats_per_group(layout, columns, reaches) + len(
            layout.states
        ) * layout.combinations * len(layout.steps)
        fitting = (min(context.memory, 2**26) >> context.halvings) // (8 * floats)
        width = min(
            bucket(max(fitting, 1) + 1) // 2, bucket(context.sizing.members * context.sizing.groups)
        )
    context = context.for_blocks_of(width)
    if "policy" in job.columns and (tasks := policy_rows.tasks_left_out(layout)):
        text = (
            f"The policy table leaves out {listed(tasks)}: too many combinations to list. "
            "`information: none` lists all."
        )
        findings.append(Finding("policy", len(rows), 0, text))
    for some in spans(len(rows), width):
        places, used = padded(rows[some], width, fill=None), some.stop - some.start
        block = Comparison(
            context,
            columns.take(places),
            answers.levels_at(places),
            bool({"plans", "materials"} & set(job.columns)),
        )
        made = [
            (table, part)
            for table in job.columns
            if table in _DETAILS
            for part in _DETAILS[table](block)
        ]
        if simulated:
            from pdsc_jax.run.simulated import simulated_rows

            made += simulated_rows(job, block, answers, int(places[0]), findings)
        if len(block.names) > 2 and (gaps := block.without_crashing.gap[:used]).any():
            text = (
                "The no_crashing plan is not proven optimal: "
                f"it is {gaps.max() * 100:.3g}% above a lower bound."
            )
            findings.append(
                Finding("no_crashing", int(np.count_nonzero(gaps)), float(gaps.max()), text)
            )
        for table, part in made:
            real = part["scenario_id"] < used
            yield (
                table,
                {name: column[real] for name, column in part.items()}
                | {"scenario_id": start + places[part["scenario_id"][real]]},
            )


def in_order(parts: list[Rows]) -> Rows:
    if not parts:
        return {}
    order = np.argsort(np.concatenate([part["scenario_id"] for part in parts]), kind="stable")
    return {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}
