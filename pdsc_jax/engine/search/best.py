"""The best of all levels from 0 up, from searches that each go only as far as a reach."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from pdsc_jax.arrays import Array, at
from pdsc_jax.engine.answers import Answers, Finding, Levels, gap_of, gathered
from pdsc_jax.engine.blocks import blocks
from pdsc_jax.engine.costing import Block, Costing, Setting
from pdsc_jax.engine.projects.sequence.layout import one_material_of
from pdsc_jax.engine.runtime import limits
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.search.boxes import Search
from pdsc_jax.engine.search.one_material import OneMaterial
from pdsc_jax.engine.search.target import within_target
from pdsc_jax.engine.supply.options import OPEN, Reaches, first_reach, grown, size_of
from pdsc_jax.engine.supply.tables import Tables
from pdsc_jax.errors import InputError, listed
from pdsc_jax.kernels.kinds import ON_TIME
from pdsc_jax.scenario.batch import Scenarios
from pdsc_jax.tolerances import EQUAL

_RIVAL_WORK = 1e7  # additions, for each second of the time limit

# The answers, and [scenario, stage] where a level beyond the reach might be better.
Attempt = Callable[[Scenarios, Reaches], tuple[Answers, Levels]]
Blocks = Callable[[Scenarios, Reaches], Iterable[Array | slice]]


class BestPlans:
    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        layout = one_material_of(setting.layouts)
        self._lone = layout and OneMaterial(setting, layout)
        materials = {} if self._lone else setting.outline.sample.materials
        self._reaches = {name: first_reach(m, with_slack=True) for name, m in materials.items()}

    def __call__(
        self, scenarios: Scenarios, clock: Clock, findings: list[Finding], crashing: bool = True
    ) -> Answers:
        """Without `crashing` there is no service target either."""
        if lone := self._lone:
            attempt = partial(lone.attempt, crashing=crashing)
            return _over_all_levels(scenarios, lone.reaches, attempt, lone.blocks)
        search = partial(self._search, clock=clock, findings=findings, crashing=crashing)
        return _over_all_levels(scenarios, self._reaches, search, self._blocks)

    def _blocks(self, scenarios: Scenarios, reaches: Reaches) -> Iterable[Array | slice]:
        widest = max((np.prod(reach) for reach in reaches.values() if reach[1:]), default=0)
        is_targeted = scenarios.targets.any()
        floats = len(reaches) * (12 + int(widest) // 2) + (
            16 * sum(map(sum, reaches.values())) if is_targeted else 0
        )
        return blocks(self._setting, scenarios, reaches, 24 + floats)

    def _search(
        self,
        scenarios: Scenarios,
        reaches: Reaches,
        clock: Clock,
        findings: list[Finding],
        crashing: bool,
    ) -> tuple[Answers, Levels]:
        def tables_of(name: str) -> Tables:
            clock.check_stop()
            informed = crashing and name in setting.informed
            return setting.supply.within(scenarios.materials[name], reaches[name], informed)

        setting, every = self._setting, np.arange(scenarios.size)
        clock.turn_to(scenarios.position)
        names = list(scenarios.materials)
        costing = Costing(block := Block(setting, scenarios, clock.has_time, crashing), tables_of)
        current = np.tile([options.baseline for options in costing.options], (scenarios.size, 1))
        at_current = setting.backend.meanwhile(costing.costed, every, current)
        search = Search(costing, clock, every, "the best plan")
        if not crashing:  # it is only for comparison, and may be far harder to prove
            search.name, search.patience = "the plan without crashing", clock.limit * _RIVAL_WORK
        bound, picks = search.run(), search.best.picks
        if unsolved := [name for projects in block.types.values() for name in projects.unsolved]:
            hopeful = Costing(Block(setting, scenarios, clock.had_time, crashing, True), tables_of)
            bound = np.minimum(
                bound, Search(hopeful, clock, every, fees=0 * block.rates(every)).run()
            )
            text = (
                "The time was up before every recovery from a delay of "
                f"{listed(dict.fromkeys(unsolved))} was found. Those delays are costed with no "
                "crashing. Raise engine.time_limit."
            )
            findings.append(Finding("recoveries", scenarios.size, 0, text))
        clock.turn_to(scenarios.position)
        costed = costing.costed(every, self._capped(costing, picks))
        can_grow = dict.fromkeys(names, not clock.is_up())
        if crashing and names and scenarios.targets.any():
            target = at(scenarios.targets, every)
            missed = (costed.outcomes[..., ON_TIME] < target - EQUAL).any(axis=1)
            is_whole = (self._capped(costing, picks) == picks).all(axis=1) | clock.is_up()
            if len(rows := np.flatnonzero(missed & is_whole)):
                floor = bound.copy() if unsolved else np.minimum(bound, costed.total)
                picks[rows], bound[rows] = within_target(
                    costing, clock, rows, target[rows], picks[rows], floor[rows]
                )
                bound = np.minimum(bound, floor) if unsolved else bound
                clock.turn_to(scenarios.position)
                costed = costing.costed(every, self._capped(costing, picks))
                can_grow = {
                    name: not clock.is_up() and self._can_grow(scenarios, name, reaches)
                    for name in names
                }
        baseline, figures = at_current.result(), costed.figures(block, every)
        is_exact = not scenarios.together and all(p.is_exact for p in block.types.values())
        levels, wanting = {}, {}
        for name, options, option in zip(names, costing.options, picks.T, strict=True):
            levels[name] = options.levels[options.capped].take(option, axis=0)
            if can_grow[name] and options.open_ended[option.max()]:
                wanting[name] = options.levels[option, :-1] == OPEN
        answers = Answers(
            levels=levels,
            figures=figures,
            baseline=baseline.total,
            gap=gap_of(figures.total_cost, bound),
            on_time=costed.outcomes[..., ON_TIME],
            baseline_on_time=baseline.figures(block, every).on_time_probability,
            exact=np.full(scenarios.size, is_exact),
        )
        return answers, wanting

    def _capped(self, costing: Costing, picks: Array) -> Array:
        capped = picks.copy()
        for options, option in zip(costing.options, capped.T, strict=True):
            if options.open_ended[option.max()]:
                option[:] = options.capped[option]
        return capped

    def _can_grow(self, scenarios: Scenarios, name: str, reaches: Reaches) -> bool:
        """If not, the plan for a target stands, with its gap."""
        longer, extent = (
            grown(reaches[name], [True] * len(reaches[name])),
            self._setting.outline.extents[name],
        )
        try:
            limits.check_stock(
                name,
                size_of(scenarios.materials[name], extent, longer, name in self._setting.informed),
            )
        except InputError:
            return False
        return True


def _over_all_levels(
    scenarios: Scenarios, reaches: Reaches, attempt: Attempt, cut: Blocks
) -> Answers:
    parts, again = [], []
    stages = {name: np.zeros(len(reach), bool) for name, reach in reaches.items()}
    for rows in cut(scenarios, reaches):
        answers, wanting = attempt(scenarios.take(rows), reaches)
        parts.append((rows, answers))
        for name, wanted in wanting.items():
            if wanted.any():
                stages[name] |= wanted.any(axis=0)
                again.append(np.arange(scenarios.size)[rows][wanted.any(axis=1)])
    answers = gathered(scenarios.size, parts)
    if again:
        rows = np.unique(np.concatenate(again))
        reaches = {name: grown(reach, stages[name]) for name, reach in reaches.items()}
        answers.put(rows, _over_all_levels(scenarios.take(rows), reaches, attempt, cut))
    return answers
