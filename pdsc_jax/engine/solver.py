"""One variant's scenarios, solved and explained on one device."""

from collections.abc import Collection, Iterator

import numpy as np

from pdsc_jax.engine.answers import (
    Answers,
    CrashRule,
    Figures,
    Finding,
    Levels,
    Rows,
    current_levels,
)
from pdsc_jax.engine.costing import Block, Setting
from pdsc_jax.engine.explain import costs_of, explained, with_plans
from pdsc_jax.engine.rows import texts
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.search.best import BestPlans
from pdsc_jax.scenario.batch import Scenarios

_SEARCH_SHARE = 0.75  # of the time limit, if tables are to follow

Rules = dict[str, dict[str, CrashRule]]  # by type and task


class Solver:
    """Not for sharing between threads: it keeps tables from one part to the next."""

    def __init__(self, setting: Setting) -> None:
        self._setting, self._best_plans = setting, BestPlans(setting)

    def best(
        self, scenarios: Scenarios, clock: Clock, findings: list[Finding], tables_follow: bool
    ) -> Answers:
        clock.share = _SEARCH_SHARE if tables_follow else 1
        return self._best_plans(scenarios, clock, findings)

    def explain(
        self,
        scenarios: Scenarios,
        best: Levels,
        tables: Collection[str],
        clock: Clock,
        findings: list[Finding],
    ) -> Iterator[tuple[str, Rows]]:
        return explained(self._setting, self._best_plans, scenarios, best, tables, clock, findings)

    def costs(self, scenarios: Scenarios, plans: Levels, clock: Clock) -> Figures:
        return costs_of(self._setting, scenarios, plans, clock)

    def rules(self, scenario: Scenarios, best: Levels, clock: Clock) -> list[tuple[Levels, Rules]]:
        """The best plan of one scenario, and its baseline, as a simulation follows them."""
        block, both = (
            Block(self._setting, scenario, clock.had_time),
            (best, current_levels(scenario)),
        )
        costing, picks = with_plans(block, both, explains=True)
        each = costing.by_type(np.zeros(2, int), picks, texts("optimal", "baseline"))
        rules = {name: block.types[name].rules(plans, clock) for name, plans in each}
        return [
            (levels, {n: own[plan] for n, own in rules.items()}) for plan, levels in enumerate(both)
        ]
