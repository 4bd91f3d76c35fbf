"""The table `changes`: what each material's move from its current levels to the best is worth."""

import numpy as np

from pdsc_jax.engine.answers import Levels, Rows, current_levels
from pdsc_jax.engine.questions import Projects
from pdsc_jax.engine.rows import rows_where, texts
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.supply.plans import one_after_another, plans_of
from pdsc_jax.scenario.batch import Scenarios
from pdsc_jax.tolerances import EQUAL


def changes(projects: Projects, scenarios: Scenarios, best: Levels, clock: Clock) -> Rows:
    """A scenario has all of its rows or, if its time is up, none."""
    current = current_levels(scenarios)
    plans = [
        *(best | {name: current[name]} for name in best),
        *(current | {name: best[name]} for name in best),
        best,
        current,
    ]
    owner = np.tile(np.arange(scenarios.size), len(plans))
    costed = plans_of(
        projects.supply, scenarios, owner, one_after_another(*plans), projects.informed
    )
    totals = projects.figures(costed, clock, timed=True).total_cost.reshape(len(plans), -1)
    all_but_one, only_one = np.split(totals[:-2], 2)
    savings = np.stack([all_but_one - totals[-2], totals[-1] - only_one])
    savings[np.abs(savings) <= EQUAL * totals[-2:].min(axis=0)] = 0
    return rows_where(
        np.isfinite(totals.sum(axis=0)),
        scenario_id=scenarios.position,
        material=texts(*best)[:, None],
        saving=savings[0],
        saving_alone=savings[1],
    )
