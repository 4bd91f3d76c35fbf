"""The engine's questions, answered for a project in sequence."""

import math
from collections.abc import Callable, Collection, Iterator
from functools import partial

import numpy as np

from pdsc_jax.arrays import Array, at, bucket
from pdsc_jax.engine.answers import Answers, CrashRule, Figures, Finding, Rows, gap_of, out_of_time
from pdsc_jax.engine.runtime import limits
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.runtime.clock import Clock, OutOfTime
from pdsc_jax.engine.sequence import policy_tables, steps
from pdsc_jax.engine.sequence.by_state import Setting
from pdsc_jax.engine.sequence.cheapest import cheapest
from pdsc_jax.engine.sequence.costing import Costing
from pdsc_jax.engine.sequence.layout import Layout
from pdsc_jax.engine.sequence.one_material import OneMaterial
from pdsc_jax.engine.sequence.policy import policy_of
from pdsc_jax.engine.sequence.settling import can_settle, settled
from pdsc_jax.engine.sequence.target import ALL_PLANS, meet_target
from pdsc_jax.engine.sequence.tree import Tree
from pdsc_jax.engine.supply.growing import Attempt, levels_and_wanting, over_all_levels
from pdsc_jax.engine.supply.options import Reach, Reaches, first_reach, grown, size_of
from pdsc_jax.engine.supply.plans import Plans
from pdsc_jax.engine.supply.tables import Supply
from pdsc_jax.errors import InputError, listed
from pdsc_jax.scenario.batch import Material, Outline, Scenarios
from pdsc_jax.tolerances import EQUAL

_BLOCK_ROWS = 8_192
_ALONE_ROWS = 2**16


class Sequences:
    def __init__(self, outline: Outline, layout: Layout, backend: Backend) -> None:
        self.outline, self.layout, self.backend = outline, layout, backend
        self.supply = Supply(outline.extents, backend)
        self.informed: Collection[str] = layout.signals.keys()
        sample = outline.sample
        counts = [
            size_of(material, outline.extents[name], first_reach(material)).options
            for name, material in sample.materials.items()
        ]
        options, self._has_few_plans = sum(counts), math.prod(counts) <= ALL_PLANS
        crash, buffers = steps.crash_costs(sample.project, layout), steps.buffers(sample.project)
        floats = (
            layout.combinations * (layout.states + options)
            + crash[0].size
            + options * layout.states // 8
        )
        fitting = bucket(backend.block_bytes // (16 * floats) + 1) // 2
        self.block_rows = max(
            min(backend.rows(_BLOCK_ROWS, floats), fitting, bucket(outline.size)), 1
        )
        self._setting = Setting(
            layout, backend.exact, self.block_rows, (len(crash) > 1, len(buffers) > 1)
        )

    def best(self, scenarios: Scenarios, clock: Clock, crashing: bool = True) -> Answers:
        if self.layout.materials == [self.layout.lead]:
            return self._one_material(scenarios, crashing)
        reaches = {
            name: first_reach(material, with_slack=True)
            for name, material in scenarios.materials.items()
        }
        search = partial(self._search, clock=clock, crashing=crashing)
        return over_all_levels(
            self.supply,
            scenarios,
            reaches,
            search,
            self.informed if crashing else (),
            self.block_rows,
        )

    def figures(
        self, plans: Plans, clock: Clock, crashing: bool = True, timed: bool = False
    ) -> Figures:
        costing, picks = self._costing(plans, clock, crashing)
        return costing.figures(plans.scenario, picks, timed)

    def tables(
        self,
        wanted: Collection[str],
        plans: Plans,
        names: Array,
        clock: Clock,
        findings: list[Finding],
    ) -> Iterator[tuple[str, Rows]]:
        if not (asked := [name for name in ("policy", "lateness", "finish") if name in wanted]):
            return
        costing, picks = self._costing(plans, clock)
        try:
            policy = policy_of(costing, plans.scenario, picks, timed=True)
        except OutOfTime:
            findings.append(out_of_time(asked, plans.scenarios.size))
            return
        if "finish" in wanted:
            uncrashed = policy_of(self._costing(plans, clock, False)[0], plans.scenario, picks)
            yield (
                "finish",
                policy_tables.finish_rows(costing, policy, uncrashed, plans.scenario, names),
            )
        if "lateness" in wanted:
            yield "lateness", policy_tables.lateness_rows(costing, policy, plans.scenario, names)
        if "policy" in wanted:
            yield from (("policy", rows) for rows in policy_tables.policy_rows(costing, policy))
            if tasks := policy_tables.tasks_left_out(costing):
                text = (
                    f"The policy table leaves out {listed(tasks)}: too many combinations to list. "
                    "`information: none` lists all."
                )
                findings.append(Finding("policy", plans.scenarios.size, 0, text))

    def rules(self, plans: Plans, clock: Clock) -> list[dict[str, CrashRule]]:
        costing, picks = self._costing(plans, clock)
        policy = policy_of(costing, plans.scenario, picks)
        return [
            policy_tables.crash_rules(costing, policy, plan, self.outline.extents)
            for plan in range(len(picks))
        ]

    def _one_material(self, scenarios: Scenarios, crashing: bool) -> Answers:
        solver = OneMaterial(self.outline, self.layout, self.backend, self.supply, crashing)
        # The same reach for every part, so that they share a compiled kernel.
        material = self.outline.sample.materials[solver.name]
        # On a CPU most scenarios are tried at a short one, and the rest again.
        short = solver.unshared and self.backend.spelling == "cpu"
        reach = first_reach(material, solver.many, 0.5 if short else 1)
        if not solver.unshared:
            return over_all_levels(self.supply, scenarios, {solver.name: reach}, solver.attempt)
        reach = (max(reach[0], int(material.stages[0].current) + 2),)
        rows = self.backend.rows(_ALONE_ROWS, reach[0] * solver.extent.times)
        return over_all_levels(
            self.supply, scenarios, {solver.name: reach}, solver.attempt, (), rows, tabulated=False
        )

    def _search(
        self, scenarios: Scenarios, reaches: Reaches, clock: Clock, crashing: bool
    ) -> Attempt:
        def costing_of(rows: Array | slice) -> Costing:
            clock.turn_to(scenarios.position[rows])
            return self._offered(scenarios.take(rows), reaches, clock, crashing)

        costing, every = costing_of(slice(None)), np.arange(scenarios.size)
        options = {name: t.options for name, t in zip(costing.names, costing.tables, strict=True)}
        picks, bound = self._cheapest(costing, costing_of)
        clock.turn_to(scenarios.position)
        wanting = levels_and_wanting(options, dict(zip(options, picks.T, strict=True)))[1]
        figures = costing.figures(every, picks)
        if crashing and scenarios.target is not None and options:
            target = at(scenarios.target, every)
            missed = figures.on_time_probability < target - EQUAL
            if len(rows := np.flatnonzero(missed & ~np.hstack(list(wanting.values())).any(axis=1))):
                floor = np.minimum(bound, figures.total_cost / costing.rate)[rows]
                met = meet_target(costing_of(rows), picks[rows], target[rows], self._has_few_plans)
                picks[rows], bound[rows] = met.picks, np.maximum(met.bound, floor)
                for name, stages in zip(options, met.wanting, strict=True):
                    wanting[name][rows] = stages & self._can_grow(
                        scenarios.materials[name], reaches[name]
                    )
                figures = costing.figures(every, picks)
        current = np.array([some.baseline for some in options.values()], int)
        baseline = costing.totals(every, np.tile(current, (scenarios.size, 1)))
        levels = levels_and_wanting(options, dict(zip(options, picks.T, strict=True)))[0]
        gap = gap_of(figures.total_cost, bound * costing.rate)
        return Attempt(Answers(levels, figures, baseline, gap), wanting)

    def _cheapest(
        self, costing: Costing, costing_of: Callable[[Array], Costing]
    ) -> tuple[Array, Array]:
        """The picks, and a bound on a project's cost, which is infinite where they are proven."""
        size, materials = costing.scenarios.size, len(costing.names)
        picks, proven = np.zeros((size, materials), int), np.full(size, not materials)
        if materials and self.layout.many and can_settle(costing):
            picks, proven = settled(costing)
        bound = np.full(size, np.inf)
        if len(rows := np.flatnonzero(~proven)):
            tree = Tree(costing if len(rows) == size else costing_of(rows))
            best = cheapest(tree)
            picks[rows], bound[rows] = best.picks, np.where(best.proven, np.inf, tree.bound)
        return picks, bound

    def _can_grow(self, material: Material, reach: Reach) -> bool:
        """If not, the plan for a target stands, with its gap."""
        extent, longer = self.outline.extents[material.name], grown(reach, [True] * len(reach))
        try:
            limits.check_stock(
                material.name, size_of(material, extent, longer, material.name in self.informed)
            )
        except InputError:
            return False
        return True

    def _offered(
        self, scenarios: Scenarios, reaches: Reaches, clock: Clock, crashing: bool
    ) -> Costing:
        tables = {}
        for name, material in scenarios.materials.items():
            clock.check_stop()
            tables[name] = self.supply.within(
                material, reaches[name], crashing and name in self.informed
            )
        return Costing(
            self._with(crashing), scenarios, tables, self.outline.extents, clock, crashing
        )

    def _costing(self, plans: Plans, clock: Clock, crashing: bool = True) -> tuple[Costing, Array]:
        punctual = plans.punctual is not None
        costing = Costing(
            self._with(crashing),
            plans.scenarios,
            plans.tables,
            self.outline.extents,
            clock,
            crashing,
            punctual,
        )
        picks = np.zeros((len(plans.scenario), len(costing.names)), int)
        for material, name in enumerate(costing.names):
            picks[:, material] = plans.option[name] + plans.tables[name].options.size * (
                plans.punctual == name
            )
        return costing, picks

    def _with(self, crashing: bool) -> Setting:
        """Without crashing there is no decision, and so no use for knowledge."""
        return (
            self._setting
            if crashing
            else self._setting._replace(layout=self.layout.without_crashing())
        )
