"""The structure and array sizes that a variant's sequences share. No JAX, so limits cost little."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from pdsc_jax.engine.projects.kind import Layout, Patience, Projects
from pdsc_jax.engine.runtime import limits
from pdsc_jax.scenario.batch import Extent, OneType, Outline

if TYPE_CHECKING:
    from pdsc_jax.engine.runtime.backend import Backend


class SequenceLayout(NamedTuple):
    extents: Mapping[str, Extent]
    task_of: Mapping[str, int]  # of each material, in the order in which they are needed
    lead: str | None  # the first material, unless a crashing decision comes before it
    waiting: frozenset[str]  # the others whose waiting may cost anything
    information: str  # `none` wherever knowledge could change no decision
    signals: Mapping[str, int]
    fewest: int  # combinations of known quantities, in any one scenario
    most: int  # and over them all
    on_plan: int  # the state of a project that is neither ahead nor behind
    states: int
    crashable: tuple[int, ...]  # the periods, of each task

    @property
    def combinations(self) -> int:
        return math.prod(self.signals.values())

    @property
    def figures(self) -> int:
        most = max(self.signals.values(), default=1)
        return most if self.information == "delays" else most * (2 * self.states + 1)

    @property
    def work(self) -> float:
        return (
            8.0 * self.combinations * self.states if self.information == "delays" else self._passes
        )

    @property
    def preparation(self) -> float:
        return self._passes * self.states if self.information == "delays" else 0

    @property
    def floats(self) -> int:
        foreseen = self.combinations * self.states if self.information == "delays" else 0
        return 4 * len(self.crashable) + 6 * foreseen

    @property
    def _passes(self) -> float:
        steps = len(self.task_of) + sum(map(bool, self.crashable))
        return 4.0 * self.combinations * steps * self.states * (3 + max(self.crashable))

    def check(self, key: str) -> None:
        limits.check_tasks(key, len(self.crashable))
        limits.check_project(key, self.states, self.information, self.combinations)

    def projects(
        self,
        backend: "Backend",
        scenarios: OneType,
        crashing: bool,
        patience: Patience,
        hopeful: bool,
    ) -> Projects:
        from pdsc_jax.engine.projects.sequence.foresight import Foreseeing
        from pdsc_jax.engine.projects.sequence.project import Sequences

        if not crashing:  # there is no decision, and so no use for knowledge
            return Sequences(
                self._replace(information="none", signals={}), backend, scenarios, False
            )
        if self.information == "delays":
            return Foreseeing(self, backend, scenarios, patience)
        return Sequences(self, backend, scenarios)


def one_material_of(layouts: Mapping[str, Layout]) -> SequenceLayout | None:
    """The layout of the paper's own case: one sequence, whose only material is its lead."""
    layout, *others = layouts.values()
    if others or not isinstance(layout, SequenceLayout):
        return None
    return layout if [*layout.task_of] == [layout.lead] else None


def sequence_layout(outline: Outline, name: str) -> SequenceLayout:
    sample, extents, dates = outline.sample, outline.extents, outline.dates[name]
    project = sample.projects[name]
    task_of = {material: i for i, task in enumerate(project.tasks) for material in task.materials}
    crashable = [task.crash.entries.shape[1] for task in project.tasks]
    # On plan, and with no early start, crashing before the first material gains nothing.
    first = 0 if project.early_start else min(task_of.values(), default=0)
    decision = next(
        (i for i, count in enumerate(crashable) if count and i >= first), len(crashable)
    )
    lead = next((material for material, task in task_of.items() if task <= decision), None)
    informed = [material for material, task in task_of.items() if task > decision]
    signals = {material: extents[material].quantities[name] for material in informed}
    information = sample.information
    if information is None:
        is_few = math.prod(signals.values()) <= limits.MOST_COMBINATIONS["quantities"]
        information = "quantities" if is_few else "none"
    if information == "none" or not informed:
        information, signals = "none", {}
    elif information == "delays":
        others = {material: extents[material] for material in task_of if material != lead}
        signals = {m: e.quantities[name] * (e.times - e.soonest) for m, e in others.items()}
    on_plan = dates.buffers + sum(crashable[:-1]) if project.early_start else 0
    latest = (dates.latest[material] + extents[material].times - 1 for material in task_of)
    return SequenceLayout(
        extents=extents,
        task_of=task_of,
        lead=lead,
        waiting=frozenset(dates.waiting) - {lead},
        information=information,
        signals=signals,
        fewest=math.prod(extents[material].fewest[name] for material in informed),
        most=math.prod(extents[material].quantities[name] for material in informed),
        on_plan=on_plan,
        states=on_plan + max([0, *latest]) + 1,
        crashable=tuple(crashable),
    )
