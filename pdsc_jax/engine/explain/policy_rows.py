"""The `policy` table: the optimal plan's crashing in every state that can arise."""

from collections.abc import Iterator

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.explain.details import NEGLIGIBLE, Rows, in_units, rows_where, texts
from pdsc_jax.engine.explain.plans import Comparison
from pdsc_jax.engine.runtime.limits import MOST_POLICY_ROWS
from pdsc_jax.engine.sequence.layout import Layout
from pdsc_jax.engine.sequence.policy import foresights
from pdsc_jax.engine.sequence.signals import meaning, signals_in
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.chances import Distribution


def tasks_left_out(layout: Layout) -> list[str]:
    """Those whose decision depends on too much to list."""
    sizes = (
        (step.task, foresights(layout, i) * len(layout.states))
        for i, step in enumerate(layout.steps)
    )
    return [task for task, rows in sizes if rows > MOST_POLICY_ROWS]


def policy(block: Comparison) -> Iterator[Rows]:
    layout, projects, found = block.context.layout, block.projects, block.policy(0)
    behind, size = layout.states[:, None, None], len(block.columns)
    earliest = latest = np.zeros(1, int)
    for i, step in enumerate(layout.steps):
        earliest = earliest - projects.buffers[i] * layout.early_start
        if step.material is not None:
            paths = derived.lead_time_paths(block.columns, step.material)
            longest = 1 + sum(Distribution(block.columns, path).top() for path in paths)
            latest = np.maximum(latest, projects.timeline.offsets[step.material] + longest)
        if step.crash_periods is not None and step.task not in tasks_left_out(layout):
            visits = np.where(
                found.visits[i] > NEGLIGIBLE[block.context.backend.precision], found.visits[i], 0
            )
            keep = (behind >= earliest) & (behind <= latest) & visits.any(axis=0)
            yield rows_where(
                keep.swapaxes(0, 1),
                size,
                task=texts(step.task),
                given=_foresight_in_words(block, i)[:, None],
                behind=behind[:, 0],
                crash=found.crash[i].swapaxes(0, 1),
                probability=np.minimum(visits, 1).swapaxes(0, 1),
            )
        earliest = earliest - (step.crash_periods or 0) * layout.early_start


def _foresight_in_words(block: Comparison, step: int) -> Array:
    """[foresight, scenario], such as `glass: quantity 60, delay 2; pipe: quantity 8, delay -1`."""
    layout = block.context.layout
    count = foresights(layout, step)
    signals = signals_in(layout, np.arange(count))
    words, separator = np.full((count, 1), "", object), ""
    for later in layout.steps[step + 1 :] if layout.steps[step].crash_periods else ():
        if later.material in layout.informed and (name := later.material):
            lots, time = meaning(layout, name)
            phrase = texts(
                *(
                    f"{separator}{name}: quantity {units:.12g}"
                    for units in in_units(block.columns, name, lots)
                )
            )
            if layout.information == "delays":
                delay = block.projects.delays(name)[time].astype(str).astype(object)
                phrase = phrase + np.where(lots[:, None] > 0, ", delay " + delay, "")
            words, separator = words + phrase[signals[name]], "; "
    return words
