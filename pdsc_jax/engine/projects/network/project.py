"""A type of project that is a network, as the kernel `Network`."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from pdsc_jax.arrays import Array, at, bucket
from pdsc_jax.engine.answers import CrashRule, Finding, Rows
from pdsc_jax.engine.projects.kind import Arrival, Plans
from pdsc_jax.engine.projects.network import explaining
from pdsc_jax.engine.projects.network.setbacks import Setbacks
from pdsc_jax.engine.rows import NEGLIGIBLE
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.kernels.kinds import Kind
from pdsc_jax.kernels.network import Network
from pdsc_jax.scenario.batch import OneType


class Networks:
    is_linear = True

    def __init__(self, scenarios: OneType, setbacks: Setbacks) -> None:
        self.scenarios, self.setbacks = scenarios, setbacks
        self.unsolved: Sequence[str] = setbacks.unsolved
        self.places: Sequence[str | None] = [*scenarios.needs] or [None]
        # With no other delay to recover from, and no task that could have begun early.
        most = 0 if scenarios.project.early_start else 1
        self.is_exact = not self.unsolved and len(scenarios.needs) <= most

    def kernel(self) -> Kind:
        setbacks = self.setbacks
        groups, states, materials = setbacks.cost.shape
        floor = setbacks.cost[:, 0, 0]
        costs = setbacks.cost[:, 1:].swapaxes(1, 2).reshape(groups, -1)
        order = np.argsort(costs, axis=1, kind="stable")[:, ::-1].astype(np.int32)
        place = np.argsort(order, axis=1).astype(np.int32).reshape(groups, materials, -1)
        rise = -np.diff(np.take_along_axis(costs, order, 1), axis=1, append=floor[:, None])
        lateness = setbacks.lateness.swapaxes(1, 2).astype(np.int32)
        least = lateness.min(axis=2).max(axis=1)
        count = bucket(max(int((lateness.max(axis=(1, 2)) - least).max()), states - 1))
        periods = least[:, None] + np.arange(count + 1, dtype=np.int32)
        listed = periods.clip(max=setbacks.penalty.shape[1] - 1)
        penalty = np.take_along_axis(setbacks.penalty, listed, 1)
        tables = floor, rise, order, place, lateness, periods, penalty
        return Network._make(table[setbacks.group] for table in tables)

    def describe(self, material: str, arrival: Arrival) -> tuple[Array, Array]:
        """A material waits up to the plan, whatever the others do."""
        first = at(self.scenarios.needs[material].offset, arrival.member)
        first = first + self.setbacks.first[self.places.index(material)]
        limits = first[:, None] + np.arange(self.setbacks.cost.shape[1] - 1)
        reaches = (arrival.delay[..., None] >= limits[:, None]).astype(float)
        rows = arrival.given_z(arrival.service.chance).swapaxes(2, 3) @ reaches[:, None]
        waited = np.einsum(
            "gt,gto->go", arrival.waited(np.zeros(1, int))[..., 0], arrival.service.lots
        )
        return np.where(rows > NEGLIGIBLE, rows.clip(max=1), 0), waited

    def tables(
        self, wanted: Collection[str], plans: Plans, clock: Clock, findings: list[Finding]
    ) -> Iterator[tuple[str, Rows]]:
        if "tasks" in wanted:
            yield from (("tasks", rows) for rows in explaining.tasks(self.scenarios))
        if "lateness" in wanted or "finish" in wanted:
            ends = explaining.ends(self.scenarios, self.setbacks, plans)
            yield from ((table, rows) for table, rows in ends if table in wanted)
        if "recovery" in wanted:
            found = explaining.recovery(self.scenarios, self.setbacks, plans)
            yield from (("recovery", rows) for rows in found)

    def rules(self, plans: Plans, clock: Clock) -> list[dict[str, CrashRule]]:
        """None: a simulated manager plans each project afresh."""
        return [{} for _ in plans.scenario]
