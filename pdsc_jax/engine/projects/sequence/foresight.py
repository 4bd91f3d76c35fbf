"""A type of project in sequence whose manager knows every delay, as the kernel `Foreseen`.

A material's *cases* are its quantities times its delays. If its waiting changes no decision, they
are only the states that it can lead to.
"""

import math
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array, at, bucket, padded, spans
from pdsc_jax.engine.projects.kind import Arrival, Patience
from pdsc_jax.engine.projects.sequence.layout import SequenceLayout
from pdsc_jax.engine.projects.sequence.policy import Signals
from pdsc_jax.engine.projects.sequence.project import Sequences
from pdsc_jax.engine.runtime.backend import Backend, Lookup
from pdsc_jax.errors import RunError
from pdsc_jax.kernels.foresight import Foreseen
from pdsc_jax.kernels.kinds import Kind
from pdsc_jax.kernels.sequence import outcomes_with
from pdsc_jax.scenario.batch import OneType

_PIECE = 2**16  # combinations between two looks at the clock


class Foreseeing(Sequences):
    is_linear = True

    def __init__(
        self, layout: SequenceLayout, backend: Backend, scenarios: OneType, patience: Patience
    ) -> None:
        super().__init__(layout, backend, scenarios)
        self.places = list(layout.task_of)
        self._cases = {name: self._cases_of(name) for name in layout.task_of}
        self._shape = [len(lots) * delays.shape[1] for lots, delays in self._cases.values()]
        self._width = max(*self._shape, 2) - 1
        self._terms: Any = self._outcomes(patience)
        if scenarios.size == 1:
            self._terms = backend.put(self._terms[0])

    def kernel(self) -> Kind:
        return Foreseen(self._terms, convex=self.is_convex, width=self._width)

    def describe(self, material: str, arrival: Arrival) -> tuple[Array, Array]:
        service, (lots, delays) = arrival.service, self._cases[material]
        delays = at(delays, arrival.member)
        is_case = arrival.delay.clip(delays[:, :1], delays[:, -1:])[:, None] == delays[..., None]
        waited = 0 * service.waits
        if material in self.layout.waiting:
            chance = arrival.given_z(service.known) * service.weights[:, None, :, None, None]
            chance = is_case[:, None, None] @ chance
            chance[:, :, lots == 0, 0] = service.weights[:, None, lots == 0, None]
        else:
            chance = is_case[:, None] @ arrival.given_z(service.chance)
            waited = self.always_waited(material, arrival)
        by_case = chance.reshape(*chance.shape[:2], -1, chance.shape[-1])
        worse = np.cumsum(by_case[:, :, :0:-1], axis=2)[:, :, ::-1].swapaxes(2, 3)
        return padded(worse.clip(0), self._width, axis=3), waited

    def _cases_of(self, material: str) -> tuple[Array, Array]:
        """The quantities, and the delays [scenario, case]. A punctual material needs that of 0."""
        need, extent = self.scenarios.needs[material], self.layout.extents[material]
        lots, lowest = np.ones(1, int), np.array([-self.layout.on_plan])
        if material in self.layout.waiting:
            lots = np.flatnonzero(need.quantity.chances().any(axis=1))
            lots, lowest = (
                lots[(lots > 0) | bool(need.arrivals)],
                (need.offset + extent.soonest).clip(max=0),
            )
        count = max(int((need.offset + extent.times - lowest).max()), 1)
        return lots, lowest[:, None] + np.arange(count)

    def _outcomes(self, patience: Patience) -> Array:
        """[scenario, outcome, *case], differenced along every case."""
        size, count = self.scenarios.size, math.prod(self._shape)
        if (needed := 80 * size * count) > 2 * self.backend.memory and size == 1:
            raise RunError(
                f"`information: delays` comes to {count:,} combinations, which need "
                f"engine.memory_mb={needed >> 21:,}. Raise that, or set `information: none`."
            )
        tables = [self._case_rows(name) for name in self._cases]
        first = np.cumsum([1, *(rows[..., 0].size for rows in tables)])
        flat = [rows.reshape(-1, rows.shape[-1]) for rows in tables]
        table = self.backend.put(
            padded(np.concatenate([0 * flat[0][:1], *flat]), bucket(first[-1], 256))
        )
        step_of = [[step.material for step in self.steps].index(name) for name in self._cases]
        sequence, found = self.sequence(self.steps, self.start), np.empty((size, 5, count))
        for some in spans(size * count, _PIECE):
            if some.start and not patience():
                raise RunError(
                    f"`information: delays` comes to {count:,} combinations, which take longer "
                    "than engine.time_limit allows. Raise that, or set `information: none`."
                )
            scenario, combination = np.divmod(np.arange(some.start, some.stop), count)
            rows = np.zeros((len(scenario), len(self.steps)), np.int32)
            for m, case in enumerate(np.unravel_index(combination, self._shape)):
                rows[:, step_of[m]] = first[m] + scenario * self._shape[m] + case
            floats = 8 * len(self.steps) * self.thresholds
            given = Lookup(sequence, scenario), rows, table
            found[scenario, :, combination] = self.backend.each(
                outcomes_with, *given, floats=floats
            )
        terms = found.reshape(size, 5, *self._shape)
        for axis in range(2, terms.ndim):
            along = np.moveaxis(terms, axis, 0)
            for later in range(len(along) - 1, 0, -1):
                along[later] -= along[later - 1]
        return terms

    def _case_rows(self, material: str) -> Array:
        """[scenario, case, figure], each ending in the lots' waiting in state 0."""
        every, (lots, delays) = np.arange(self.scenarios.size), self._cases[material]
        entries, delays = (
            at(self.scenarios.needs[material].waiting.entries, every),
            at(delays, every),
        )
        arrival = Arrival._make([every, every, None, delays, entries, None])
        rows = self._known_rows(material, arrival, lots, delays)
        waited = lots[:, None] * arrival.waited(np.array([-self.layout.on_plan]))[:, None, :, 0]
        return np.dstack([rows, waited.reshape(len(every), -1)])

    def _known_rows(self, material: str, arrival: Arrival, lots: Array, delay: Array) -> Array:
        later, waiting = self.rows(material, arrival, delay)
        parts = (lots > 0)[:, None, None] * later[:, None], lots[:, None, None] * waiting[:, None]
        return np.concatenate(parts, axis=3).reshape(len(later), len(lots) * delay.shape[1], -1)

    def _signals(self, material: str, arrival: Arrival) -> Signals:
        """The policy lists every quantity and delay, as a simulated manager meets them."""
        if material not in self.layout.signals:
            return super()._signals(material, arrival)
        service, soonest = arrival.service, self.layout.extents[material].soonest
        lots, delay = service.quantities, arrival.delay[:, soonest:]
        chance = arrival.given_z(service.known)[..., soonest:, :].copy()
        chance[:, :, lots == 0, 0] = 1
        weights = (chance * service.weights[:, None, :, None, None]).reshape(
            *chance.shape[:2], -1, chance.shape[-1]
        )
        rows = self._known_rows(material, arrival, lots, delay)[:, None, :, None]
        return Signals(
            rows, weights.swapaxes(2, 3), lots.repeat(delay.shape[1]), np.tile(delay, len(lots))
        )
