"""The table `tornado`: what the best levels cost if one main input is a fifth lower or higher."""

from collections.abc import Iterator

import numpy as np

from pdsc_jax import engine
from pdsc_jax.engine import Finding, Levels, Rows
from pdsc_jax.errors import InputError, listed
from pdsc_jax.scenario.batch import Outline, Scenarios
from pdsc_jax.scenario.batch.scaling import QUANTITIES, scaled_inputs, widened

_FACTORS = 0.8, 1.2


def tornado_rows(
    outline: Outline,
    backend: "engine.Backend",
    solver: "engine.Solver",
    scenario: Scenarios,
    best: Levels,
    clock: engine.Clock,
    findings: list[Finding],
) -> Iterator[Rows]:
    """The crashing is the best for each case. If the time is up, there are no rows."""
    rows, too_large = [], []
    for factor in _FACTORS:
        for name, changed in scaled_inputs(scenario, factor):
            wider = widened(outline, changed)
            try:
                own = solver if wider is outline else engine.method_for(wider).solver(backend)
            except InputError:
                too_large.append(f"{name} × {factor}")
                continue
            levels = {m: lots / factor for m, lots in best.items()} if name == QUANTITIES else best
            figures = own.costs(changed, levels, clock)
            if np.isnan(figures.total_cost).any():
                findings.append(engine.out_of_time(["tornado"], 1))
                return
            rows.append(
                engine.rows_where(
                    True,
                    scenario_id=scenario.position,
                    input=name,
                    factor=factor,
                    total_cost=figures.total_cost[0],
                    on_time_probability=figures.on_time_probability[0],
                )
            )
    if too_large:
        text = f"The tornado table leaves out what would pass a limit: {listed(too_large)}."
        findings.append(Finding("tornado", 1, 0, text))
    yield from rows
