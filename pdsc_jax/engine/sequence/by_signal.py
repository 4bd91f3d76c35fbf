"""Labels for a manager who knows every delay at the start.

Levels then change only how likely each combination of signals is. So the DP runs once, and a label
is its result averaged over the materials from here on: [label, combination, 1, outcome]. The lead
material's signal is the state that it leaves the project in.
"""

from collections.abc import Sequence

import numpy as np

from pdsc_jax.arrays import Array, spans
from pdsc_jax.engine.sequence.by_state import ByState, Kept, Survey
from pdsc_jax.kernels.crashing import WAITING

_LARGE = 2**14  # floats in a label that is not copied for each of its options


class BySignal:
    def __init__(self, by_state: ByState) -> None:
        self._by_state, self.layout, self.effects = by_state, by_state.layout, by_state.effects
        self._weights = [effect.weights for effect in self.effects]  # [group, option, signal]
        self._holding: list[Array] = [np.zeros(0)] * len(self.effects)
        self._kept: list[Array] = []  # the holding costs, infinite for options that are not kept
        self._start = np.full(by_state.scenarios.size, self.layout.on_plan)
        self._has_lead = self.layout.lead is not None
        if self._has_lead:
            project = by_state.scenarios.project
            for task in project.tasks[: self.layout.task_of[self.layout.materials[0]] + 1]:
                self._start = self._start - task.buffer * project.early_start
            lead = self.effects[0]
            held = np.arange(self.layout.latest[1] + 1) < self._start[:, None, None]
            later = np.where(held, 1, lead.later[lead.group, 0, :, : self.layout.latest[1] + 1])
            self._weights[0] = -np.diff(later, axis=2, prepend=1)

    @property
    def floats(self) -> int:
        return self._by_state.floats // int(self._weights[-1].shape[2])

    def end(self, split: bool = False) -> Array:
        labels, every = self._by_state.end(split), np.arange(len(self._start))
        first, *later = range(self._has_lead, len(self.effects))
        for material in reversed(later):
            labels = self._by_state.with_signals(labels, every, material, 0 * every)
        states = np.arange(self.layout.latest[1] + 1) if self._has_lead else [self.layout.on_plan]
        signals, (size, count, _, outcomes) = self._weights[first].shape[2], labels.shape
        ends = np.empty((size, len(states), signals, count, outcomes))
        # The last step is by far the largest, so it goes piece by piece, and keeps few states.
        for some in spans(
            count, max(self._by_state.backend.block_bytes // (32 * signals * labels[:, 0].size), 1)
        ):
            found = self._by_state.with_signals(labels[:, some], every, first, 0 * every)
            ends[:, :, :, some] = np.moveaxis(found[:, :, states], 2, 1).reshape(
                *ends.shape[:3], -1, outcomes
            )
        return ends.reshape(size, -1, 1, outcomes)

    def extended(
        self, labels: Array, parent: Array, scenario: Array, material: int, option: Array
    ) -> Array:
        weights = self._weights[material][self._group(material, scenario), option]
        labels = labels.reshape(len(labels), -1, weights.shape[1], labels.shape[3])
        if labels[0].size < _LARGE:
            found = weights[:, None, None] @ labels[parent]
        else:
            found = np.empty((len(parent), labels.shape[1], 1, labels.shape[3]))
            for one in np.unique(parent):
                found[parent == one, :, 0] = np.tensordot(
                    weights[parent == one], labels[one], (1, 1)
                )
        found[..., WAITING] += self._waiting(material, scenario)[
            np.arange(len(option)), option, None, None
        ]
        return np.asarray(found)

    def at_start(self, labels: Array) -> Array:
        return labels[:, 0, 0]

    def compared(self, labels: Array, material: int) -> Array:
        return labels.reshape(len(labels), -1)

    def survey(self, labels: Array, material: int, holding: Array) -> Survey:
        every = np.arange(len(labels))
        self._holding[material] = holding = holding + self._waiting(material, every)
        least, excess, mean = self._least(labels, every, material, holding), [], []
        for some in self._spans(labels, material, holding.shape[1]):
            above = self._costs(labels, every, material, holding, some) - least[:, :, 0]
            excess.append(above.min(axis=1))
            mean.append(above.mean(axis=1))
        return Survey(least, np.hstack(excess), np.hstack(mean))

    def keep(self, kept: Sequence[Kept]) -> None:
        self._kept = [np.full(holding.shape, np.inf) for holding in self._holding]
        for table, holding, some in zip(self._kept, self._holding, kept, strict=True):
            table[some.scenario, some.option] = holding[some.scenario, some.option]

    def relaxed(self, labels: Array, scenario: Array, material: int, down_to: int) -> Array:
        for m in range(material, down_to - 1, -1):
            labels = self._least(labels, scenario, m, self._kept[m])
        return labels

    def _least(self, labels: Array, scenario: Array, material: int, holding: Array) -> Array:
        offered, least = (
            np.flatnonzero(np.isfinite(holding[scenario]).any(axis=0)),
            np.array(np.inf),
        )
        for some in self._spans(labels, material, len(offered)):
            least = np.minimum(
                least, self._costs(labels, scenario, material, holding, offered[some]).min(axis=2)
            )
        return least[:, :, None, None]

    def _costs(
        self, labels: Array, scenario: Array, material: int, holding: Array, options: Array
    ) -> Array:
        """[label, earlier combination, option]"""
        weights = self._weights[material][self._group(material, scenario)[:, None], options]
        costs = labels.reshape(len(labels), -1, weights.shape[2]) @ weights.swapaxes(1, 2)
        return np.asarray(costs + holding[scenario[:, None], options][:, None])

    def _spans(self, labels: Array, material: int, options: int) -> list[Array]:
        floats = (
            labels.size // self._weights[material].shape[2]
            + labels.shape[0] * self._weights[material].shape[2]
        )
        step = max(self._by_state.backend.block_bytes // (8 * floats), 8)
        return [np.arange(some.start, some.stop) for some in spans(options, step)]

    def _group(self, material: int, scenario: Array) -> Array:
        return (
            scenario if self._has_lead and not material else self.effects[material].group[scenario]
        )

    def _waiting(self, material: int, scenario: Array) -> Array:
        """[scenario, option]: the lead material's, which the DP has not seen."""
        if material or not self._has_lead:
            return np.zeros((len(scenario), self._weights[material].shape[1]))
        lead = self.effects[0]
        return np.asarray(
            lead.waiting[lead.group[scenario], 0, :, self._start[scenario]]
            * lead.price[scenario, None]
        )
