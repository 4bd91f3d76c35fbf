"""Labels as costs for each number of periods behind: the DP, one material at a time.

Labels are [label, combination, state, outcome]. A combination is one known quantity for each
informed material from here on, with the last changing fastest.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, at, bucket, multiple, padded
from pdsc_jax.engine.runtime.backend import Backend, Whole
from pdsc_jax.engine.sequence.layout import Layout
from pdsc_jax.engine.sequence.steps import Effect, buffers, crash_costs, ending, rows_of
from pdsc_jax.engine.sequence.tiles import Tiling, roomy, tiled, untiled
from pdsc_jax.kernels import search
from pdsc_jax.scenario.batch import Scenarios

_EXTENDED, _RELAXED = 16, 8  # labels in a tile
_CALL_FLOATS = 2**18
_LEAST_ROWS, _LEAST_ENTRIES = 2**14, 2**18


class Setting(NamedTuple):
    """What all blocks of a variant share, so that they share compiled kernels too."""

    layout: Layout
    backend: Backend
    rows: int  # of a full block
    varied: tuple[bool, bool]  # whether crash costs, and buffers, differ between scenarios


class Kept(NamedTuple):
    """The options that a material still has, listed scenario by scenario."""

    scenario: Array
    option: Array
    starts: Array  # of each scenario's
    counts: Array

    @classmethod
    def of(cls, scenario: Array, option: Array, scenarios: int) -> "Kept":
        counts = np.bincount(scenario, minlength=scenarios)
        return cls(scenario, option, np.cumsum(counts) - counts, counts)


class Survey(NamedTuple):
    least: Array  # the labels with the best option for each state
    excess: Array  # [scenario, option]: the least by which each option raises the bound
    on_plan: Array  # [scenario, option]: a guide to the best one


class ByState:
    def __init__(
        self,
        setting: Setting,
        scenarios: Scenarios,
        effects: Sequence[Effect],
        crashing: bool = True,
        late_fee: Array | None = None,
    ) -> None:
        self.setting, self.layout, self.backend = setting, setting.layout, setting.backend
        self.scenarios, self.effects, self.late_fee = scenarios, effects, late_fee
        self._crash = crash_costs(scenarios.project, self.layout, crashing)
        self._holding: list[Array] = [np.zeros(0)] * len(effects)  # [scenario, signal, option]
        self._kept: tuple[Array, Whole] | None = None
        self._kept_room = _LEAST_ENTRIES
        sizes = [effect.later[..., 0].size for effect in effects]
        self._first_rows = np.cumsum([1, *sizes])  # row 0 is no material at all
        tasks = [-1, *self.layout.task_of.values(), len(scenarios.project.tasks) - 1]
        self._room = self.layout.roomy(len(effects), 8)  # for materials
        self._links = np.column_stack([tasks[1:], np.diff(tasks)])

    @property
    def floats(self) -> int:
        """The most that one label takes, for each outcome."""
        return self.layout.states * int(np.prod([effect.later.shape[1] for effect in self.effects]))

    def end(self, split: bool = False) -> Array:
        """One label for each scenario, once the last material is there."""
        states, every = self.layout.states, np.arange(self.scenarios.size)
        end = ending(self.scenarios.project, self.layout, self.late_fee)
        given = (
            rows_of(end, every),
            at(self._crash[:, -1], every),
        )
        rows = self.backend.rows(_CALL_FLOATS // (5 * states), 5 * states)
        labels = np.asarray(
            self.backend.each(search.last_task, *given, rows=rows, states=states, split=split)
        )
        return self._linked(labels[:, None], every, len(self.effects))

    def extended(
        self, labels: Array, parent: Array, scenario: Array, material: int, option: Array
    ) -> Array:
        """Each of the `parent` labels with one option of the material before."""
        return self._collapsed(
            self.with_signals(labels.take(parent, axis=0), scenario, material, option),
            scenario,
            material,
        )

    def with_signals(self, labels: Array, scenario: Array, material: int, option: Array) -> Array:
        effect, count = self.effects[material], labels.shape[1]
        signals, options = effect.later.shape[1:3]
        offered = (self.first_row(material, scenario) + option)[:, None] + np.arange(
            signals
        ) * options
        labels = np.tile(labels, (1, signals, 1, 1)) if signals > 1 else labels
        return self._linked(
            labels, scenario, material, offered.repeat(count, axis=1), effect.price[scenario]
        )

    def at_start(self, labels: Array) -> Array:
        return labels[:, 0, self.layout.on_plan]

    def compared(self, labels: Array, material: int) -> Array:
        """[label, column]: all that the earlier materials can make use of."""
        states = np.minimum(np.arange(self.layout.states), self.layout.latest[material])
        return labels[:, :, states].reshape(len(labels), -1)

    def survey(self, labels: Array, material: int, holding: Array) -> Survey:
        """For one label of each scenario. An infinite `holding`, [scenario, option], rules out."""
        effect, every = self.effects[material], np.arange(len(labels))
        signals, options = effect.later.shape[1:3]
        holding = np.broadcast_to(holding[:, None], (len(every), signals, options))
        least, excess, on_plan = self._surveyed(labels, material, holding)
        weights = effect.weights[effect.group, 0, :, None]
        mean = (
            (np.nan_to_num(on_plan, posinf=0) * weights).sum(axis=1)
            if signals > 1
            else on_plan[:, 0]
        )
        if signals > 1:
            # The bound would gain much by suiting the level to a known quantity. Charges that
            # average to 0 take that gain away, and change no plan's total.
            offered = np.isfinite(holding)
            holding = holding + np.where(offered, mean[:, None] - on_plan, 0)
            least, excess, _ = self._surveyed(labels, material, holding)
            excess = np.where(offered, excess, 0) * weights
            excess, mean = (
                np.where(offered[:, 0], part, np.inf) for part in (excess.sum(axis=1), mean)
            )
        self._holding[material] = holding
        least = self._collapsed(self._linked(least, every, material), every, material)
        return Survey(least, excess.reshape(mean.shape), mean)

    def keep(self, kept: Sequence[Kept]) -> None:
        """From now on the bound takes only these options of each material."""
        ends = np.cumsum([0, *(len(some.option) for some in kept)])
        places = self._places
        for material, some in enumerate(kept):
            places[:, 2, material], places[:, 3, material] = (
                ends[material] + some.starts,
                some.counts,
            )
        options = roomy(
            np.concatenate([some.option for some in kept], dtype=np.int32), self._kept_room
        )
        self._kept, self._kept_room = (places, self.backend.put(options)), len(options)

    def relaxed(self, labels: Array, scenario: Array, material: int, down_to: int) -> Array:
        """Labels carried back through `material` and those before it, as far as `down_to`."""
        while material >= down_to:
            informed = self.layout.materials[material] in self.layout.signals
            count = 1 if informed else material + 1 - down_to  # none before it is informed either
            labels = self._collapsed(
                self._relaxed(labels, scenario, material, count), scenario, material
            )
            material -= count
        return labels

    def _relaxed(self, labels: Array, scenario: Array, material: int, count: int) -> Array:
        assert self._kept is not None
        (signals, options), states = self.effects[material].later.shape[1:3], self.layout.states
        tiling = Tiling.of(scenario.repeat(labels.shape[1]), _RELAXED)
        owner = scenario[tiling.rows[:, 0] // labels.shape[1]]
        tiles = labels.reshape(-1, states).take(tiling.rows, axis=0)
        places, prices = self._kept[0].take(owner, axis=0), self.prices.take(owner, axis=0)
        most = 0, 0, 0
        if self.backend.spelling == "gpu":
            widest = multiple(int(places[:, 3, material + 1 - count : material + 1].max()), 16)
            most = count, widest, int(self._links[:, 1].max())
        found = []
        for signal in range(signals):
            shift = np.array([[1], [1], [0], [0]], np.int32) * signal * options
            relaxed = self.backend.each(
                search.relax,
                *(
                    tiles,
                    owner,
                    places + shift if signal else places,
                    prices,
                    np.array([[material, count]]),
                ),
                *(self._kept[1], self._entries, self.offer, self.steps),
                rows=self.backend.rows(
                    _CALL_FLOATS // (2 * _RELAXED * states), _RELAXED * states * max(most[1], 1)
                ),
                most=most,
            )
            found.append(tiling.untiled(relaxed).reshape(labels.shape))
        return np.concatenate(found, axis=1) if signals > 1 else found[0]

    def _surveyed(self, labels: Array, material: int, holding: Array) -> tuple[Array, Array, Array]:
        """The least labels, and the means over later combinations, [scenario, signal, option]."""
        (size, signals, options), (count, states) = holding.shape, labels.shape[1:3]
        every, width = np.arange(size), self._width(options)
        first_row = self.first_row(material, every)[:, None] + np.arange(signals) * options
        found = self.backend.each(
            search.survey,
            np.tile(labels, (1, signals, 1, 1)).reshape(-1, states),
            first_row.repeat(count),
            self.effects[material].price.repeat(signals * count),
            padded(holding, width, axis=2, fill=np.inf).reshape(-1, width).repeat(count, axis=0),
            np.array([[self.layout.on_plan, self.layout.latest[material]]]),
            self.offer,
            rows=self.backend.rows(max(_CALL_FLOATS // (4 * width), 1), width * states),
        )
        tables = [
            np.asarray(table).reshape(size, signals, count, width)[..., :options]
            for table in found[1:]
        ]
        if count > 1:
            weights, offered = (
                self._weights(every, material + 1)[:, None, None],
                np.isfinite(holding)[:, :, None],
            )
            tables = [
                np.where(offered, weights @ np.where(offered, table, 0), np.inf) for table in tables
            ]
        return (
            np.asarray(found.least).reshape(size, -1, states, 1),
            tables[0][:, :, 0],
            tables[1][:, :, 0],
        )

    def _width(self, options: int) -> int:
        """Where there is little to do, one width serves all materials."""
        widest = bucket(max(effect.later.shape[2] for effect in self.effects), 256)
        little = self.setting.rows * self.floats * widest * len(self.effects) < 2**24
        return widest if little else bucket(options, 16)

    def _linked(
        self,
        labels: Array,
        scenario: Array,
        material: int,
        offered: Array | None = None,
        price: Array | None = None,
    ) -> Array:
        """Back through the tasks before a material, after meeting the `offered` rows, if any."""
        if offered is None and not self._links[material, 1]:
            return labels
        flat, count = labels.reshape(-1, *labels.shape[2:]), labels.shape[1]
        given = (
            flat,
            np.zeros(len(flat), int) if offered is None else offered.ravel(),
            np.zeros(len(flat)) if price is None else price.repeat(count),
            scenario.repeat(count),
        )
        floats = _EXTENDED * flat[0].size
        found = self.backend.each(
            search.extend,
            *(tiled(part, _EXTENDED) for part in given),
            *(np.array([material]), self.offer, self.steps),
            rows=self.backend.rows(max(_CALL_FLOATS // (2 * floats), 1), floats),
            longest_link=int(self._links[:, 1].max()) if self.backend.spelling == "gpu" else 0,
        )
        return untiled(found, len(flat)).reshape(labels.shape)

    def _collapsed(self, labels: Array, scenario: Array, material: int) -> Array:
        """The mean over combinations, once no earlier decision knows them."""
        if labels.shape[1] == 1 or (
            material and self.layout.materials[material - 1] in self.layout.signals
        ):
            return labels
        mean = self._weights(scenario, material)[:, None] @ labels.reshape(*labels.shape[:2], -1)
        return np.asarray(mean.reshape(len(labels), 1, *labels.shape[2:]))

    def _weights(self, scenario: Array, material: int) -> Array:
        weights = np.ones((len(scenario), 1))
        for effect in self.effects[material:]:
            weights = (weights[:, :, None] * effect.weights[effect.group[scenario]]).reshape(
                len(scenario), -1
            )
        return weights

    def first_row(self, material: int, scenario: Array) -> Array:
        effect = self.effects[material]
        return np.asarray(
            self._first_rows[material] + effect.group[scenario] * effect.later[0, ..., 0].size
        )

    @cached_property
    def _places(self) -> Array:
        """[scenario, 4, material], as the kernel `relax` takes them."""
        every, first_entry = np.arange(self.scenarios.size), 0
        places = np.zeros((len(every), 4, self._room), np.int32)
        for material, holding in enumerate(self._holding):
            places[:, 0, material] = self.first_row(material, every)
            places[:, 1, material] = first_entry + every * holding[0].size
            first_entry += holding.size
        return places

    @cached_property
    def prices(self) -> Array:
        return padded(np.column_stack([e.price for e in self.effects]), self._room, axis=1)

    @cached_property
    def offer(self) -> Whole:
        states = self.layout.states
        spare = max((self._width(effect.later.shape[2]) for effect in self.effects), default=0)
        tables = (
            [np.zeros((1, states)), *(getattr(e, name).reshape(-1, states) for e in self.effects)]
            for name in search.Offer._fields
        )
        return self.backend.put(
            search.Offer._make(roomy(np.concatenate(rows), _LEAST_ROWS, spare) for rows in tables)
        )

    @cached_property
    def _entries(self) -> Whole:
        return self.backend.put(
            roomy(np.concatenate([table.ravel() for table in self._holding]), _LEAST_ENTRIES)
        )

    @cached_property
    def steps(self) -> Whole:
        """Step i crashes task i − 1, and then passes the buffer of task i."""
        crash = np.roll(self._crash, 1, axis=1)
        crash[:, 0, 1:] = np.inf
        count = self.layout.roomy(crash.shape[1], 8)
        tables = (
            padded(table, count, axis=1)
            for table in (crash, buffers(self.scenarios.project)[:, :-1])
        )
        sized = (
            padded(t, self.setting.rows, fill=None) if varied else t
            for t, varied in zip(tables, self.setting.varied, strict=True)
        )
        return self.backend.put(search.Steps._make([*sized, padded(self._links, self._room + 1)]))
