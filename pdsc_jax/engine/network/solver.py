"""The engine's questions, answered for a project that is a network."""

from collections.abc import Collection, Iterator
from functools import partial

import numpy as np

from pdsc_jax.arrays import Array, at
from pdsc_jax.engine.answers import Answers, CrashRule, Figures, Finding, Rows, gap_of
from pdsc_jax.engine.network import explaining
from pdsc_jax.engine.network.choices import choices_of, risks_of
from pdsc_jax.engine.network.costing import figures_of, outcomes_of, steps_of, yearly
from pdsc_jax.engine.network.search import Search
from pdsc_jax.engine.network.setbacks import Setbacks, setbacks_of
from pdsc_jax.engine.network.target import within_target
from pdsc_jax.engine.rows import NEGLIGIBLE, rows_where
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.supply.growing import Attempt, levels_and_wanting, over_all_levels
from pdsc_jax.engine.supply.options import Reaches, first_reach, size_of
from pdsc_jax.engine.supply.plans import Plans
from pdsc_jax.engine.supply.tables import Supply
from pdsc_jax.scenario.batch import Outline, Scenarios

_BLOCK_ROWS = 4_096


class LinkedProjects:
    def __init__(self, outline: Outline, backend: Backend) -> None:
        self.backend, self.supply = backend.exact, Supply(outline.extents, backend)
        self.informed: Collection[str] = ()
        materials, extents = outline.sample.materials, outline.extents
        options = [
            size_of(m, extents[name], first_reach(m)).options for name, m in materials.items()
        ]
        times = max((extent.times for extent in extents.values()), default=1)
        floats = max(len(options), 1) * (max(options, default=1) + 8 * times)
        self.block_rows = backend.rows(_BLOCK_ROWS, floats // 4)

    def best(self, scenarios: Scenarios, clock: Clock, crashing: bool = True) -> Answers:
        reaches = {name: first_reach(m, with_slack=True) for name, m in scenarios.materials.items()}
        search = partial(self._search, clock=clock, crashing=crashing)
        return over_all_levels(self.supply, scenarios, reaches, search, (), self.block_rows)

    def figures(
        self, plans: Plans, clock: Clock, crashing: bool = True, timed: bool = False
    ) -> Figures:
        """A plan takes microseconds, so the clock leaves none out."""
        setbacks = self._setbacks(plans.scenarios, clock, crashing)
        return figures_of(self.backend, plans, setbacks, steps_of(setbacks))

    def tables(
        self,
        wanted: Collection[str],
        plans: Plans,
        names: Array,
        clock: Clock,
        findings: list[Finding],
    ) -> Iterator[tuple[str, Rows]]:
        scenarios = plans.scenarios
        if "tasks" in wanted:
            yield from (("tasks", rows) for rows in explaining.tasks(scenarios))
        if {"recovery", "lateness", "finish"}.isdisjoint(wanted):
            return
        setbacks = self._setbacks(scenarios, clock)
        if "recovery" in wanted:
            found = explaining.recovery(
                plans.take(slice(scenarios.size)), setbacks, clock.check_stop
            )
            yield from (("recovery", rows) for rows in found)
        if "finish" in wanted:
            yield from (("finish", rows) for rows in explaining.finish(plans, names, setbacks))
        if "lateness" in wanted:
            for rows, _, periods, chances in outcomes_of(
                self.backend, plans, setbacks, steps_of(setbacks)
            ):
                position, plan = scenarios.position[plans.scenario[rows], None], names[rows, None]
                yield (
                    "lateness",
                    rows_where(
                        chances > NEGLIGIBLE,
                        scenario_id=position,
                        plan=plan,
                        lateness=periods,
                        probability=np.minimum(chances, 1),
                    ),
                )

    def rules(self, plans: Plans, clock: Clock) -> list[dict[str, CrashRule]]:
        """None: a simulated manager plans each project afresh."""
        return [{} for _ in plans.scenario]

    def _setbacks(self, scenarios: Scenarios, clock: Clock, crashing: bool = True) -> Setbacks:
        times = {name: self.supply.extents[name].times for name in scenarios.materials}
        return setbacks_of(scenarios, times, crashing, clock.check_stop)

    def _search(
        self, scenarios: Scenarios, reaches: Reaches, clock: Clock, crashing: bool
    ) -> Attempt:
        clock.turn_to(scenarios.position)
        backend, every = self.backend, np.arange(scenarios.size)
        tables = {
            name: self.supply.within(m, reaches[name]) for name, m in scenarios.materials.items()
        }
        setbacks = self._setbacks(scenarios, clock, crashing)
        steps, group = steps_of(setbacks), at(setbacks.group, every)
        picks, gap = {}, np.zeros(len(every))
        if tables:
            choices = choices_of(
                scenarios, tables, setbacks, yearly(steps, group, at(scenarios.rate, every))
            )
            found = Search(backend, clock, choices).run()
            if crashing and scenarios.target is not None:
                risk = risks_of(choices, tables, setbacks.lateness[group])
                found = within_target(
                    backend, clock, choices, risk, at(scenarios.target, every), found
                )
            picks, gap = (
                dict(zip(tables, found.picks.T, strict=True)),
                gap_of(found.total, found.bound),
            )
        options = {name: table.options for name, table in tables.items()}
        both = {
            name: np.append(o.capped[picks[name]], [o.baseline] * len(every))
            for name, o in options.items()
        }
        figures = figures_of(
            backend, Plans(scenarios, tables, np.tile(every, 2), both), setbacks, steps
        )
        levels, wanting = levels_and_wanting(options, picks)
        best, baseline = figures.at(slice(len(every))), figures.at(slice(len(every), None))
        more = {"baseline_on_time_probability": baseline.on_time_probability}
        if crashing:
            more["exact"] = explaining.is_exact(scenarios, setbacks)
        return Attempt(Answers(levels, best, baseline.total_cost, gap, more), wanting)
