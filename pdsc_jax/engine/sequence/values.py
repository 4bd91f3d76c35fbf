"""The DP for given plans: one run per combination of signals, averaged."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array, bucket, spans
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.sequence.layout import Layout
from pdsc_jax.engine.sequence.project import Projects
from pdsc_jax.engine.sequence.signals import Effect, lookup, signals_in
from pdsc_jax.kernels.crashing import Schedule, backward
from pdsc_jax.kernels.loops import in_blocks, plain

_LANE_FLOATS = 500_000


def entry_values(
    backend: Backend, projects: Projects, effects: Mapping[str, Effect], plans: Mapping[str, Array]
) -> Any:
    """Outcomes [state, outcome, plan, scenario] from the moment the lead material is there.

    `plans` has each other material's option, as [plan, scenario].
    """
    layout = projects.layout

    def solve(lands: Array | None, waiting: Array | None) -> Any:
        schedule = projects.schedule(lands, waiting, after_lead=True)
        return backend.run(_values, schedule, lanes=backend.lanes)

    if not effects:
        return solve(None, None)
    count, width = len(next(iter(plans.values()))), len(projects.columns)
    lanes = lane_budget(layout, width)
    per_call = min(layout.combinations, lanes)
    levels_matter = layout.information != "delays"  # with delays known, they only weigh the signals
    plans_per_call = min(bucket(count), max(lanes // per_call, 1)) if levels_matter else count
    total = np.zeros((len(layout.states), 5, count, width))
    for some in spans(layout.combinations, per_call):
        signals = signals_in(layout, np.arange(some.start, some.stop))
        for part in spans(count, plans_per_call):
            options = {name: plans[name][part] for name in effects}
            size = (plans_per_call if levels_matter else 1) * per_call
            lands, waiting, chances = gathered(
                layout, layout.lead_step, effects, options, signals, size
            )
            used = (len(chances) if levels_matter else 1) * chances.shape[1]
            values = np.asarray(solve(lands, waiting))[:, :, :used]
            values = values.reshape(*values.shape[:2], -1, chances.shape[1], values.shape[-1])
            if levels_matter:
                total[:, :, part] += np.einsum("bokcs,kcs->boks", values, chances)
            else:
                by_scenario = (
                    values[:, :, 0].transpose(3, 0, 1, 2).reshape(values.shape[-1], -1, used)
                )
                mean = by_scenario @ np.ascontiguousarray(chances.transpose(2, 1, 0))
                total[:, :, part] += np.moveaxis(mean, 0, -1).reshape(
                    *total.shape[:2], -1, len(mean)
                )
    return total


def lane_budget(layout: Layout, scenarios: int) -> int:
    return bucket(
        max(_LANE_FLOATS // (len(layout.states) * (len(layout.steps) + 5) * scenarios), 1)
    )


def gathered(
    layout: Layout,
    first_step: int,
    effects: Mapping[str, Effect],
    options: Mapping[str, Array],
    signals: Mapping[str, Array],
    lanes: int,
) -> tuple[Array, Array, Array]:
    """The kernel's `lands` and `waiting`, and chances [plan, combination, scenario]."""
    steps = layout.steps[first_step:]
    chances = np.ones((max(map(len, options.values()), default=1), 1, 1))
    found: dict[int, Sequence[Array]] = {}
    for i, step in enumerate(steps):
        if step.material in effects and (name := step.material):
            *found[i], chance = (
                lookup(table, options[name], signals[name]) for table in effects[name]
            )
            chances = chances * chance
    width = max((table.shape[-1] for pair in found.values() for table in pair), default=1)
    arrays = np.zeros((2, len(steps), len(layout.states), lanes, width))
    for i, pair in found.items():
        for array, table in zip(arrays, pair, strict=True):
            table = np.broadcast_to(
                table,
                (
                    len(table),
                    1 if layout.information == "delays" else len(chances),
                    *table.shape[2:],
                ),
            )
            flat = table.reshape(len(table), -1, table.shape[-1])
            array[i, :, : flat.shape[1]] = flat
    return arrays[0], arrays[1], chances


@plain(effort=3)
def _values(schedule: Schedule, lanes: int) -> Any:
    return in_blocks(lambda some: backward(some)[0], schedule, lanes)
