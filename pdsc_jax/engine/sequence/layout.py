"""The structure and array sizes that a variant's scenarios share. No JAX, so limits cost little."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from pdsc_jax.arrays import multiple
from pdsc_jax.engine.runtime import limits
from pdsc_jax.scenario.batch import Outline

MANY = 2_000


class Layout(NamedTuple):
    task_of: Mapping[str, int]  # of each material, in the order in which they are needed
    lead: str | None  # the first material, unless a crashing decision comes before it
    information: str  # `none` wherever knowledge could change no decision
    signals: Mapping[str, int]  # how many things the manager may learn of each informed material
    on_plan: int  # the state of a project that is neither ahead nor behind
    latest: tuple[int, ...]  # the last state that can arise before each material, and after all
    many: bool  # so many scenarios that solving takes longer than compiling

    @property
    def materials(self) -> list[str]:
        return list(self.task_of)

    @property
    def states(self) -> int:
        return self.roomy(multiple(self.latest[-1] + 1, 4), 16)

    def roomy(self, size: int, step: int) -> int:
        """Rounded up for a small run, so that many projects share one compiled kernel."""
        return size if self.many else multiple(size, step)

    @property
    def combinations(self) -> int:
        return math.prod(self.signals.values())

    def without_crashing(self) -> "Layout":
        return self._replace(information="none", signals={})

    def check(self) -> None:
        limits.check_project(self.latest[-1] + 1, self.information, self.combinations)


def layout_of(outline: Outline) -> Layout:
    project, extents = outline.sample.project, outline.extents
    limits.check_counts(len(project.tasks), len(extents))
    task_of = {name: i for i, task in enumerate(project.tasks) for name in task.materials}
    crashable = [task.crash.entries.shape[1] for task in project.tasks]
    # On plan, and with no early start, crashing before the first material gains nothing.
    first = 0 if project.early_start else min(task_of.values(), default=0)
    decision = next(
        (i for i, count in enumerate(crashable) if count and i >= first), len(crashable)
    )
    lead = next((name for name, task in task_of.items() if task <= decision), None)
    informed = [name for name, task in task_of.items() if task > decision]
    information = outline.sample.information if informed else "none"
    signals = {name: extents[name].quantities for name in informed if information != "none"}
    if information == "delays":
        signals = {n: e.quantities * (e.times - e.soonest) for n, e in extents.items() if n != lead}
    latest = [outline.buffers + sum(crashable[:-1]) if project.early_start else 0]
    for name in task_of:
        latest.append(max(latest[-1], latest[0] + outline.latest[name] + extents[name].times - 1))
    return Layout(
        task_of, lead, information, signals, latest[0], tuple(latest), outline.size > MANY
    )
