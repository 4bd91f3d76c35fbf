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
from pdsc_jax.engine.explain import costs_of, explained
from pdsc_jax.engine.questions import Projects
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.supply.plans import one_after_another, plans_of
from pdsc_jax.scenario.batch import Scenarios

_SEARCH_SHARE = 0.75  # of the time limit, if tables are to follow


class Solver:
    """Not for sharing between threads: it keeps tables from one part to the next."""

    def __init__(self, projects: Projects) -> None:
        self._projects = projects

    def best(self, scenarios: Scenarios, clock: Clock, tables_follow: bool) -> Answers:
        clock.share = _SEARCH_SHARE if tables_follow else 1
        return self._projects.best(scenarios, clock)

    def explain(
        self,
        scenarios: Scenarios,
        best: Levels,
        tables: Collection[str],
        clock: Clock,
        findings: list[Finding],
    ) -> Iterator[tuple[str, Rows]]:
        return explained(self._projects, scenarios, best, tables, clock, findings)

    def costs(self, scenarios: Scenarios, plans: Levels, clock: Clock) -> Figures:
        return costs_of(self._projects, scenarios, plans, clock)

    def rules(
        self, scenario: Scenarios, best: Levels, clock: Clock
    ) -> list[tuple[Levels, dict[str, CrashRule]]]:
        """The best plan of one scenario, and its baseline, as a simulation follows them."""
        projects, both = self._projects, (best, current_levels(scenario))
        plans = plans_of(
            projects.supply, scenario, np.zeros(2, int), one_after_another(*both), projects.informed
        )
        return list(zip(both, projects.rules(plans, clock), strict=True))
