"""A type of project in sequence, as the kernel `Sequence`."""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array, at, multiple, padded
from pdsc_jax.engine.answers import CrashRule, Finding, Rows, out_of_time
from pdsc_jax.engine.projects.kind import Arrival, Plans
from pdsc_jax.engine.projects.sequence import policy_tables, steps
from pdsc_jax.engine.projects.sequence.layout import SequenceLayout
from pdsc_jax.engine.projects.sequence.policy import Policy, Signals, policy_of
from pdsc_jax.engine.projects.sequence.steps import Step
from pdsc_jax.engine.rows import NEGLIGIBLE
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.runtime.clock import Clock, OutOfTime
from pdsc_jax.errors import listed
from pdsc_jax.kernels.kinds import Kind
from pdsc_jax.kernels.sequence import Foresights, Sequence
from pdsc_jax.scenario.batch import OneType

_BATCH = 64  # combinations of known quantities, side by side


class Sequences:
    is_linear, is_exact, unsolved = False, True, ()

    def __init__(
        self, layout: SequenceLayout, backend: Backend, scenarios: OneType, crashing: bool = True
    ) -> None:
        self.layout, self.backend, self.scenarios, self.crashing = (
            layout,
            backend,
            scenarios,
            crashing,
        )
        self.thresholds = backend.roomy(max(layout.states - 1, 1), 8)
        self.start = steps.lead_state(scenarios.project, layout)
        self.steps = steps.needed_steps(scenarios.project, layout)
        if layout.lead is None or len(layout.task_of) > 1:
            self.steps = self._roomy(self.steps)
        self.places = [step.material for step in self.steps]

    def kernel(self) -> Kind:
        counts = [self.layout.signals.get(material or "", 1) for material in self.places]
        if not self.layout.signals:
            return self.sequence(self.steps, self.start)
        combinations = math.prod(counts)
        batch = min(multiple(combinations, 4), _BATCH)
        numbers = np.arange(multiple(combinations, batch)).reshape(1, -1, 1, batch)
        strides = combinations // np.cumprod(counts)
        known = (numbers // strides[:, None] % np.array(counts)[:, None]).astype(np.int32)
        foresights = Foresights._make([known, (numbers[:, :, 0] < combinations).astype(float)])
        return self.sequence(self.steps, self.start, foresights=foresights, quantities=max(counts))

    def sequence(self, own: list[Step], start: Array, **knowledge: Any) -> Sequence:
        project, needs = self.scenarios.project, self.scenarios.needs
        schedule = steps.schedule_of(self.backend, project, self.layout, own, start, self.crashing)
        waiting = {i: s.material for i, s in enumerate(own) if s.material in self.layout.waiting}
        prices = {
            i: needs[name].waiting.factor / project.rate for i, name in waiting.items() if name
        }
        price: Any = steps.by_step(len(own), prices) if prices else None
        knowledge = {"foresights": None} | knowledge
        return Sequence(
            schedule, price, thresholds=self.thresholds, convex=self.is_convex, **knowledge
        )

    @property
    def is_convex(self) -> bool:
        lists = [self.scenarios.needs[name].waiting for name in self.layout.waiting]
        lists += [task.crash for task in self.scenarios.project.tasks if self.crashing]
        return all((np.diff(costs.entries, axis=1) >= 0).all() for costs in lists)

    def describe(self, material: str, arrival: Arrival) -> tuple[Array, Array]:
        signals, waited = self._signals(material, arrival), self.always_waited(material, arrival)
        rows = signals.rows.swapaxes(2, 3)
        if self.layout.signals:
            most = max(self.layout.signals.values())
            rows, others = padded(rows, most, axis=3), 1 - padded(signals.weights, most, axis=3)
            others = np.broadcast_to(others[..., None], (*rows.shape[:-1], 1))
            rows = np.concatenate([rows, others], axis=4)
        return rows.reshape(*rows.shape[:3], -1), waited

    def rows(self, material: str, arrival: Arrival, delay: Array) -> tuple[Array, Array]:
        """[group, time, figure]: the row of one time, as its two parts: by chance, and by lots."""
        behind = np.arange(self.thresholds + 1) - self.layout.on_plan
        later = (delay[..., None] > behind[:-1]).astype(float)
        waiting = -np.diff(arrival.waited(behind, delay)) * (material in self.layout.waiting)
        return later, waiting if self.layout.waiting else waiting[..., :0]

    def always_waited(self, material: str, arrival: Arrival) -> Array:
        """That in state 0, or all of the lead material's."""
        state = at(self.start, arrival.member) * (material == self.layout.lead)
        waited = arrival.waited((state - self.layout.on_plan)[:, None, None])[..., 0]
        return np.asarray(np.einsum("gt,gto->go", waited, arrival.service.lots))

    def _signals(self, material: str, arrival: Arrival) -> Signals:
        service, (later, waiting) = arrival.service, self.rows(material, arrival, arrival.delay)
        if material in self.layout.signals:
            quantity, weights, chance = (
                service.quantities,
                service.weights,
                arrival.given_z(service.known),
            )
            lots = quantity[:, None, None] * chance
        else:
            quantity, weights = np.ones(1, int), np.ones((len(later), 1))
            lots = chance = arrival.given_z(service.chance[:, None])
            if material in self.layout.waiting:
                lots = arrival.given_z(service.lots[:, None])
        late = chance.swapaxes(3, 4) @ later[:, None, None]
        late = np.where(late > NEGLIGIBLE, late.clip(max=1), 0)
        rows = np.concatenate([late, lots.swapaxes(3, 4) @ waiting[:, None, None]], axis=4)
        return Signals(rows, weights[:, None, None], quantity, None)

    def tables(
        self, wanted: Collection[str], plans: Plans, clock: Clock, findings: list[Finding]
    ) -> Iterator[tuple[str, Rows]]:
        if not (asked := [name for name in ("policy", "lateness", "finish") if name in wanted]):
            return
        try:
            policy = self._policy(plans, clock, timed=True)
        except OutOfTime:
            findings.append(out_of_time(asked, self.scenarios.size))
            return
        if "finish" in wanted:
            layout = self.layout._replace(information="none", signals={})
            uncrashed = Sequences(layout, self.backend, self.scenarios, False)._policy(plans, clock)
            yield "finish", policy_tables.finish_rows(policy, uncrashed, plans)
        if "lateness" in wanted:
            yield "lateness", policy_tables.lateness_rows(policy, plans)
        if "policy" in wanted:
            yield from (("policy", rows) for rows in policy_tables.policy_rows(policy))
            if tasks := policy_tables.tasks_left_out(policy):
                text = (
                    f"The policy table leaves out {listed(tasks)}: too many combinations to list. "
                    "`information: none` lists all."
                )
                findings.append(Finding("policy", self.scenarios.size, 0, text))

    def rules(self, plans: Plans, clock: Clock) -> list[dict[str, CrashRule]]:
        policy = self._policy(plans, clock)
        return [policy_tables.crash_rules(policy, plan) for plan in range(len(plans.scenario))]

    def _policy(self, plans: Plans, clock: Clock, timed: bool = False) -> Policy:
        own = self._roomy(steps.every_step(self.scenarios.project))
        sequence = self.sequence(own, np.array([self.layout.on_plan]))
        signals = {name: self._signals(name, plans.arrivals[name]) for name in self.layout.task_of}
        return policy_of(
            self.backend, self.layout, self.scenarios, sequence, own, signals, plans, clock, timed
        )

    def _roomy(self, own: list[Step]) -> list[Step]:
        """Behind some steps that do nothing."""
        return [Step()] * (self.backend.roomy(len(own), 4) - len(own)) + own
