"""The figures of given plans, for a block of scenarios."""

from collections.abc import Mapping

import numpy as np

from pdsc_jax.arrays import Array, at, spans
from pdsc_jax.engine.answers import Figures
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.sequence.by_signal import BySignal
from pdsc_jax.engine.sequence.by_state import ByState, Setting
from pdsc_jax.engine.sequence.steps import effect_of
from pdsc_jax.engine.supply.tables import Tables
from pdsc_jax.kernels.crashing import CRASHING, LATENESS, ON_TIME, PENALTY, WAITING
from pdsc_jax.scenario.batch import Extent, Scenarios


class Costing:
    """A plan is one option for each material: `picks` are [plan, material].

    With `punctual`, an option's number plus the number of options is that option, never late.
    """

    def __init__(
        self,
        setting: Setting,
        scenarios: Scenarios,
        tables: Mapping[str, Tables],
        extents: Mapping[str, Extent],
        clock: Clock,
        crashing: bool = True,
        punctual: bool = False,
    ) -> None:
        self.setting, self.scenarios, self.clock, self.crashing = (
            setting,
            scenarios,
            clock,
            crashing,
        )
        self.names = setting.layout.materials
        self.tables = [tables[name] for name in self.names]
        self.effects = [
            effect_of(scenarios, n, tables[n], setting.layout, extents[n].soonest, punctual)
            for n in self.names
        ]
        self.rate = at(scenarios.rate, np.arange(scenarios.size))
        self.charge(None)

    def charge(self, late_fee: Array | None) -> None:
        """From now on, a project that ends late at all pays this too."""
        by_state = ByState(self.setting, self.scenarios, self.effects, self.crashing, late_fee)
        self.labels = (
            BySignal(by_state) if self.setting.layout.information == "delays" else by_state
        )
        self.is_as_given = self.crashing and late_fee is None
        self._ends: dict[bool, Array] = {}

    def end(self, split: bool = False) -> Array:
        if split not in self._ends:
            self._ends[split] = self.labels.end(split)
        return self._ends[split]

    def at_once(self, outcomes: int = 1) -> int:
        """How many labels to work on together."""
        return max(self.setting.backend.block_bytes // (32 * outcomes * self.labels.floats), 1)

    def outcomes(
        self, scenario: Array, picks: Array, split: bool = False, timed: bool = False
    ) -> Array:
        """[plan, outcome] for a project. If `timed`, NaN for plans that the time does not reach.

        Plans that agree from a material on share the work up to there.
        """
        order = (
            np.lexsort((*picks.T, scenario))
            if (np.diff(scenario) <= 0).any()
            else np.arange(len(scenario))
        )
        found = np.full((len(scenario), 5 if split else 1), np.nan)
        for some in spans(len(order), self.at_once(found.shape[1])):
            if self.clock.is_up() and timed:
                break
            plans, labels = order[some], self.end(split)
            label = owner = scenario[plans]
            new = np.diff(owner, prepend=-1) != 0
            for material in reversed(range(picks.shape[1])):
                option = picks[plans, material]
                new |= np.diff(option, prepend=-1) != 0
                labels = self.labels.extended(labels, label[new], owner[new], material, option[new])
                label = np.cumsum(new) - 1
            found[plans] = self.labels.at_start(labels)[label]
        return found

    def holding(self, scenario: Array, picks: Array) -> Array:
        """For a year."""
        total = np.zeros(len(scenario))
        for name, tables, option in zip(self.names, self.tables, picks.T, strict=True):
            total += tables.holding(
                self.scenarios.materials[name], scenario, option % tables.options.size
            )
        return total

    def option_holding(self, material: int) -> Array:
        """[scenario, option], for a project. It is infinite for an option that is not on offer."""
        tables, effect = self.tables[material], self.effects[material]
        holding = tables.holding(
            self.scenarios.materials[self.names[material]], np.arange(len(self.rate))
        )
        holding /= self.rate[:, None]
        if effect.credit is not None:
            holding -= effect.credit[effect.group] * effect.price[:, None]
        holding[:, ~tables.options.eligible] = np.inf
        return holding

    def open_ended(self, picks: Array) -> Array:
        """Which plans have an option that stands for levels beyond the reach."""
        flags = [t.options.open_ended[o] for t, o in zip(self.tables, picks.T, strict=True)]
        return np.asarray(np.any(flags, axis=0))

    def totals(self, scenario: Array, picks: Array) -> Array:
        return np.asarray(
            self.holding(scenario, picks)
            + self.rate[scenario] * self.outcomes(scenario, picks)[:, 0]
        )

    def figures(self, scenario: Array, picks: Array, timed: bool = False) -> Figures:
        outcomes = self.outcomes(scenario, picks, split=True, timed=timed)
        money = (
            self.rate[scenario] * outcomes[:, column] for column in (WAITING, CRASHING, PENALTY)
        )
        rest = (outcomes[:, column].copy() for column in (ON_TIME, LATENESS))
        return Figures(self.holding(scenario, picks), *money, *rest).tidy()
