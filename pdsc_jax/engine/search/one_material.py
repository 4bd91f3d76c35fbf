"""The paper's own case, one material with no crashing before it: every option is costed."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array, at, bucket, groups_of, multiple, padded, spans
from pdsc_jax.engine.answers import Answers, Figures, Levels
from pdsc_jax.engine.blocks import blocks
from pdsc_jax.engine.costing import Setting, waiting_credit
from pdsc_jax.engine.projects.kind import Arrival
from pdsc_jax.engine.projects.sequence.layout import SequenceLayout
from pdsc_jax.engine.projects.sequence.project import Sequences
from pdsc_jax.engine.runtime.backend import Lookup
from pdsc_jax.engine.supply.lead_times import lead_times_of
from pdsc_jax.engine.supply.options import OPEN, Reaches, first_reach
from pdsc_jax.engine.supply.tables import Service
from pdsc_jax.kernels import one_material
from pdsc_jax.kernels.one_material import Choice, Chosen, Offer, OneStage, Prices
from pdsc_jax.scenario.batch import Scenarios, one_type

_PASSED = 32  # floats: a scenario's prices, dates and answer


class OneMaterial:
    def __init__(self, setting: Setting, layout: SequenceLayout) -> None:
        self.setting, self.backend, outline = setting, setting.backend, setting.outline
        self.layout, (self.kind,), ((self.name, self.extent),) = (
            layout,
            setting.layouts,
            outline.extents.items(),
        )
        material = outline.sample.materials[self.name]
        stage, need = material.stages[0], material.needs[self.kind]
        is_plain = len(material.stages) == 1 and not (
            material.rules or need.arrivals or need.quantity.parts[1:]
        )
        is_plain &= stage.levels is None and not stage.current % 1
        # Where few scenarios share a chain, one kernel goes from the demand to the answer.
        self.is_unshared = self.backend.many and is_plain and 8 * self.extent.chains > outline.size
        reach = first_reach(
            material, self.backend.many, self.backend.first_share if self.is_unshared else 1
        )
        self.reaches = {
            self.name: (max(reach[0], int(stage.current) + 2),) if self.is_unshared else reach
        }

    def blocks(self, scenarios: Scenarios, reaches: Reaches) -> Iterable[Array | slice]:
        if not self.is_unshared:
            return blocks(self.setting, scenarios, reaches, 16)
        need = scenarios.materials[self.name].needs[self.kind].quantity
        floats = 32 if need.standardised(1) is not None else 8 * reaches[self.name][0]
        floats += 4 * self.extent.times**2 * any(len(p) > 1 for p in self._times(scenarios))
        return spans(scenarios.size, max(self.backend.block_bytes // (8 * floats), 1))

    def attempt(
        self, scenarios: Scenarios, reaches: Reaches, crashing: bool
    ) -> tuple[Answers, Levels]:
        first, group = groups_of(scenarios.group)
        some = scenarios if len(first) == scenarios.size else scenarios.take(first)
        group = (
            np.arange(scenarios.size) if some is scenarios else at(group, np.arange(scenarios.size))
        )
        projects = Sequences(self.layout, self.backend, one_type(some, self.kind), crashing)
        project, prices = Lookup(projects.kernel(), group, True), self._prices(scenarios, crashing)
        solve = self._alone if self.is_unshared else self._shared
        chosen, levels, wanting = solve(some, reaches[self.name], projects, project, prices)
        *figures, baseline = (np.asarray(column, float) for column in chosen[1:])
        found = Figures(*figures).tidy()
        answers = Answers(
            levels={self.name: levels},
            figures=found,
            baseline=baseline,
            gap=np.zeros(len(levels)),
            on_time=found.on_time_probability[:, None],
            baseline_on_time=np.full(len(levels), np.nan),
            exact=np.ones(len(levels), bool),
        )
        return answers, {self.name: wanting}

    def _shared(
        self,
        some: Scenarios,
        reach: tuple[int, ...],
        projects: Sequences,
        project: Lookup,
        prices: Lookup,
    ) -> tuple[Chosen, Array, Array]:
        """Tables once for each chain, the DP once for each tile, and a sum for each scenario."""
        backend, tables = self.backend, self.setting.supply.within(some.materials[self.name], reach)
        members, supply = groups_of(some.supply)
        chain, options = at(tables.chain, members), tables.options
        own = tables.service[self.kind]
        service = own._replace(chance=own.chance[chain], lots=own.lots[chain])
        arrival = self._arrival(some, members, service)
        later, waited = projects.describe(self.name, arrival)
        on_hand = padded(tables.on_hand[chain], backend.roomy(tables.on_hand.shape[1], 4), axis=1)
        offer = (
            on_hand,
            waited - waiting_credit(arrival, tables),
            later[:, 0].swapaxes(1, 2),
            tables.unsettled[chain],
        )
        width = multiple(options.size, 8) if backend.many else bucket(options.size, 256)
        rows = backend.table_rows(len(members), width * later.shape[3])
        offers = backend.put(Offer._make(padded(padded(t, width, t.ndim - 1), rows) for t in offer))
        choice = options.eligible.sum(), options.finite.sum(), options.baseline
        chosen = backend.each(
            one_material.cheapest_of_shared,
            project,
            Lookup(np.arange(len(members)), at(supply, project.which), True),
            prices,
            offers,
            backend.put(Choice._make(map(np.int32, choice))),
            floats=8 * width,
            passed=_PASSED,
        )
        picks = chosen.option
        wanting = options.levels[picks if options.open_ended[picks.max()] else [], :-1] == OPEN
        return chosen, options.levels[options.capped].take(picks, axis=0), wanting

    def _alone(
        self,
        some: Scenarios,
        reach: tuple[int, ...],
        projects: Sequences,
        project: Lookup,
        prices: Lookup,
    ) -> tuple[Chosen, Array, Array]:
        material, width = some.materials[self.name], multiple(reach[0], 8)
        need, leads = material.needs[self.kind], lead_times_of(material, self.extent)
        normal = need.quantity.standardised(max(self.extent.need, width))
        if normal is None or len(normal[0]) > 4 * width:
            at_most, beyond = need.quantity.head(width)
            demand: tuple[Any, ...] = np.ascontiguousarray(at_most.T), None, beyond
        else:
            demand = normal[0].T, normal[1:], np.zeros(1)
        # Finishing alone, and each shortfall, are described as if they were options.
        finishing = at(leads.finishing, np.arange(len(leads.mixes[0])))
        by_time = np.concatenate([finishing[:, None], leads.mixes[0]], axis=1).swapaxes(1, 2)
        is_shared = len(by_time) == 1 and all(
            len(key) == 1 for key in (need.offset, need.waiting.entries, projects.start)
        )
        members = np.arange(1 if is_shared else some.size)
        by_time = at(by_time, members)
        arrival = self._arrival(some, members, Service._make([by_time, by_time, *[None] * 5]))
        later = by_time.swapaxes(1, 2) @ projects.rows(self.name, arrival, arrival.delay)[0]
        waited = projects.always_waited(self.name, arrival)
        chain = OneStage._make([*demand, leads.exposures[0][:, 1:], later, waited])
        choice = Choice._make(map(np.int32, (width, width - 1, material.stages[0].current)))
        chosen = self.backend.each(
            one_material.cheapest_alone,
            project._replace(tiled=False),
            Lookup(chain, project.which),
            prices,
            self.backend.put(choice),
            floats=4 * width * self.extent.times,
            passed=_PASSED + width + self.extent.times**2,
            levels=width,
            chunk=self.backend.chunk(width),
        )
        levels = np.zeros((len(chosen.option), 2))
        levels[:, 0] = chosen.option
        return chosen, levels, levels[:, :1] == width - 1

    def _arrival(self, some: Scenarios, members: Array, service: Service) -> Arrival:
        need = some.materials[self.name].needs[self.kind]
        delay = at(need.offset, members)[:, None] + np.arange(self.extent.times)
        return Arrival(
            members,
            members,
            service,
            delay,
            at(need.waiting.entries, members),
            lambda table: table[:, None],
        )

    def _times(self, scenarios: Scenarios) -> list[Array]:
        material = scenarios.materials[self.name]
        given = material.stages[0].lead_time, material.finishing
        return [
            material.needs[self.kind].offset,
            *(p for d in given for p in d.parameters.values()),
        ]

    def _prices(self, scenarios: Scenarios, crashing: bool) -> Lookup:
        material, project = scenarios.materials[self.name], scenarios.projects[self.kind]
        holding = np.stack(
            np.broadcast_arrays(*(stage.holding for stage in material.stages)), axis=1
        )
        prices = Prices._make(
            [
                project.rate,
                material.needs[self.kind].waiting.factor,
                padded(holding, self.backend.roomy(holding.shape[1], 4), axis=1),
                project.target if crashing else None,
            ]
        )
        return Lookup(prices, np.arange(scenarios.size))
