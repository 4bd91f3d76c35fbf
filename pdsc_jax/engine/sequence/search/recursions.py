"""How labels are carried back from one material to the one before it.

A label has the cost per project of everything from some material on, for one choice of those
materials' levels, as a vector over what has happened before. Labels are the rows of an array.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from pdsc_jax.arrays import Array, bucket, padded, spans
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.sequence.project import Projects
from pdsc_jax.engine.sequence.signals import Effect
from pdsc_jax.kernels import labels as kernels

_LANES = 512
_GROUP, _GROUPS = 4, 16  # options per step of `relax`, and steps per call


class Recursion(Protocol):
    final: Array  # the one label that comes after the last material

    def extend(self, i: int, labels: Array, options: Array) -> Array:
        """[label, option, entry]: the labels with material i added."""

    def relax(self, i: int, labels: Array, options: Array) -> Array:
        """A label at most as large as each of those, entry by entry."""

    def value(self, labels: Array) -> Array:
        """The cost of labels that cover every material."""

    def comparable(self, i: int, labels: Array) -> Array | None:
        """The labels as they should be compared for dominance, if that is worth trying."""


class ByState:
    """Entries are (combination of the suffix's signals, periods behind plan)."""

    def __init__(
        self,
        backend: Backend,
        projects: Projects,
        effects: Mapping[str, Effect],
        fixed: list[Array],
    ) -> None:
        layout = projects.layout
        self.backend, self.states, self.start = backend, len(layout.states), -layout.lowest
        self.lands = [effects[name].lands[..., 0] for name in layout.materials]
        self.fixed = [
            effects[name].waiting[..., 0] + cost[:, None]
            for name, cost in zip(layout.materials, fixed, strict=True)
        ]
        self.weights = [np.ones(1)]  # of the combinations from each material on
        if layout.information != "delays":
            for name in layout.materials[::-1]:
                self.weights.insert(0, np.outer(effects[name].chances[0], self.weights[0]).ravel())
        *self.links, last = _links(projects)
        latest = np.maximum.accumulate(
            [0, *(projects.delays(name).max() for name in layout.materials)]
        )
        self.reachable = [
            np.clip(np.arange(self.states), layout.floor, top + self.start) for top in latest
        ]
        nothing = np.zeros((self.states, 1))
        self.final = self._extended(projects.penalty, nothing, nothing, last).T

    def extend(self, i: int, labels: Array, options: Array) -> Array:
        signals, combinations = self.lands[i].shape[2], labels.shape[1] // self.states
        label, option, signal, combination = np.indices(
            (len(labels), len(options), signals, combinations)
        ).reshape(4, -1)
        columns = np.ascontiguousarray(labels.reshape(-1, self.states).T).take(
            label * combinations + combination, axis=1
        )
        row = options[option] * signals + signal
        lands, fixed = (
            table[i].reshape(self.states, -1).take(row, axis=1)
            for table in (self.lands, self.fixed)
        )
        return self._extended(columns, lands, fixed, self.links[i]).T.reshape(
            len(labels), len(options), -1
        )

    def relax(self, i: int, labels: Array, options: Array) -> Array:
        columns = labels.reshape(-1, self.states).T
        least = np.full((self.lands[i].shape[2], *columns.shape), np.inf)
        for some in spans(len(options), _GROUP * _GROUPS):
            picked = padded(options[some], _GROUP * _GROUPS, fill=None).reshape(_GROUPS, _GROUP)
            groups = np.int32(-(-(some.stop - some.start) // _GROUP))
            for signal, best in enumerate(least):
                lands, fixed = (
                    table[i][:, picked, signal].transpose(1, 2, 0)
                    for table in (self.lands, self.fixed)
                )
                found = self._in_blocks(
                    kernels.relax, [columns], lands, fixed, groups, self.links[i]
                )
                np.minimum(best, found, out=best)
        by_label = least.reshape(len(least), self.states, len(labels), -1).transpose(2, 0, 3, 1)
        return by_label.reshape(len(labels), -1)

    def value(self, labels: Array) -> Array:
        return np.asarray(labels[:, self.start :: self.states] @ self.weights[0])

    def comparable(self, i: int, labels: Array) -> Array | None:
        return labels[:, self.reachable[i]] if labels.shape[1] == self.states else None

    def level_signals(self, options: list[Array]) -> None:
        """Makes the relaxation gain little from suiting a level to a known quantity.

        Each option gets a charge per signal that averages to 0, so that no total changes.
        """
        label = self.final
        for i in reversed(range(len(options))):
            if self.lands[i].shape[2] > 1:
                mean = self.weights[i + 1] @ label.reshape(-1, self.states)
                worse = np.maximum(mean - mean[self.start], 0)
                cost = self.fixed[i][self.start] + np.tensordot(worse, self.lands[i], 1)
                chances = self.weights[i].reshape(cost.shape[1], -1).sum(axis=1)
                self.fixed[i] = self.fixed[i] + (cost @ chances)[:, None] - cost
            label = self.relax(i, label, options[i])

    def _extended(self, columns: Array, lands: Array, fixed: Array, link: kernels.Link) -> Array:
        return self._in_blocks(kernels.extend, [columns, lands, fixed], link)

    def _in_blocks(self, kernel: Any, by_lane: list[Array], *shared: Any) -> Array:
        size = by_lane[0].shape[1]
        blocks = [
            self.backend.run(
                kernel, *(padded(a[:, some], _LANES, axis=1) for a in by_lane), *shared
            )
            for some in spans(size, _LANES)
        ]
        return np.concatenate(blocks, axis=1)[:, :size]


class BySignal:
    """For known delays. Levels only weigh the signals, so entries are the earlier signals."""

    def __init__(
        self,
        backend: Backend,
        projects: Projects,
        effects: Mapping[str, Effect],
        fixed: list[Array],
    ) -> None:
        layout, self.backend, self.fixed = projects.layout, backend, list(fixed)
        self.chances = [effects[name].chances[..., 0] for name in layout.materials]
        dp = ByState(backend, projects, effects, [np.zeros(1)] * len(fixed))
        costs = dp.final
        for i in range(len(fixed) - 1, -1 if layout.lead is None else 0, -1):
            parts = [
                costs.reshape(-1, dp.states)[some] for some in spans(costs.size // dp.states, 4096)
            ]
            done = [dp.extend(i, part.reshape(1, -1), np.zeros(1, int)) for part in parts]
            costs = np.concatenate(
                [part.reshape(layout.signals(layout.materials[i]), -1) for part in done], axis=1
            )
        by_state = costs.reshape(-1, dp.states)
        if layout.lead is None:
            self.final = by_state[None, :, dp.start]
            return
        start, lead = int(projects.entry.start[0, 0]), effects[layout.lead]
        later = lead.lands[start + 1 :, :, 0, 0].T
        self.chances[0] = np.column_stack([1 - later.sum(axis=1), later])
        self.fixed[0] = fixed[0] + lead.waiting[start, :, 0, 0]
        self.final = by_state[:, start:].T.reshape(1, -1)

    def extend(self, i: int, labels: Array, options: Array) -> Array:
        parts = [
            self._weighed(kernels.weigh, i, labels, options[some])
            for some in spans(len(options), 16)
        ]
        every = np.concatenate(parts, axis=1)[:, : len(options)]
        return every.reshape(len(labels), -1, len(options)).transpose(0, 2, 1)

    def relax(self, i: int, labels: Array, options: Array) -> Array:
        parts = [
            self._weighed(kernels.weigh_best, i, labels, options[some])
            for some in spans(len(options), 16)
        ]
        return np.asarray(np.min(parts, axis=0).reshape(len(labels), -1))

    def value(self, labels: Array) -> Array:
        return labels[:, 0]

    def comparable(self, i: int, labels: Array) -> Array | None:
        return None

    def _weighed(self, kernel: Any, i: int, labels: Array, options: Array) -> Array:
        options, rows = padded(options, 16, fill=None), labels.reshape(-1, self.chances[i].shape[1])
        width = max(chances.shape[1] for chances in self.chances)
        chances, fixed = padded(self.chances[i][options].T, width), self.fixed[i][options]
        blocks = [
            self.backend.run(
                kernel, padded(padded(rows[some], width, axis=1), 4096), chances, fixed
            )
            for some in spans(len(rows), 4096)
        ]
        return np.concatenate(blocks)[: len(rows)]


def _links(projects: Projects) -> list[kernels.Link]:
    """For each material, and then the end, the way back to the material before."""
    layout = projects.layout
    no_crash = padded(np.zeros((1, 1)), projects.crash.shape[1], axis=1, fill=np.inf)
    crash = np.concatenate([no_crash, projects.crash[..., 0]])  # of the step before each
    buffer = np.append(projects.buffers[:, 0], 0)
    floor = np.append(np.full(len(layout.steps), layout.floor), 0)
    ends = [
        -1,
        *(i for i, step in enumerate(layout.steps) if step.material is not None),
        len(layout.steps),
    ]
    longest, links = bucket(int(np.diff(ends).max())), []
    for before, end in pairwise(ends):
        back = padded(np.arange(end, before, -1), longest, fill=None)
        parts: list[Any] = [buffer[back, None], crash[back], np.int32(end - before), floor[back]]
        links.append(kernels.Link(*parts))
    return links
