"""The paper's case, one material with no crashing before it: every option is costed."""

import numpy as np

from pdsc_jax.arrays import Array, at, bucket, groups_of, multiple, padded, spans
from pdsc_jax.engine.answers import Answers, Figures, gathered
from pdsc_jax.engine.runtime.backend import Backend, Whole
from pdsc_jax.engine.sequence import steps
from pdsc_jax.engine.sequence.layout import Layout
from pdsc_jax.engine.supply.growing import Attempt
from pdsc_jax.engine.supply.lead_times import lead_times_of
from pdsc_jax.engine.supply.options import OPEN, Reaches
from pdsc_jax.engine.supply.tables import Supply
from pdsc_jax.kernels import objective
from pdsc_jax.scenario.batch import Outline, Scenarios

_CALL_ROWS = 2**14
_TABLE_FLOATS = 2**18


class OneMaterial:
    def __init__(
        self, outline: Outline, layout: Layout, backend: Backend, supply: Supply, crashing: bool
    ) -> None:
        self.layout, self.backend, self.supply, self.crashing = layout, backend, supply, crashing
        (self.name, self.extent), self.size = *outline.extents.items(), outline.size
        self.many = layout.many
        self.states = layout.latest[-1] + 1 if self.many else layout.states
        material = outline.sample.materials[self.name]
        stage = material.stages[0]
        simple = (
            len(material.stages) == 1
            and not material.arrivals
            and stage.levels is None
            and not stage.current % 1
        )
        self.unshared = self.many and simple and 8 * self.extent.chains > outline.size

    def attempt(self, scenarios: Scenarios, reaches: Reaches) -> Attempt:
        return (self._alone if self.unshared else self._shared)(scenarios, reaches)

    def _shared(self, scenarios: Scenarios, reaches: Reaches) -> Attempt:
        """Tables once for each chain, the DP once for each group, and a sum for each scenario."""
        tables = self.supply.within(scenarios.materials[self.name], reaches[self.name])
        options, times = (
            tables.options,
            self.extent.times if self.many else bucket(self.extent.times, 16),
        )
        width = multiple(options.size, 8) if self.many else bucket(options.size, 256)
        chains = max(
            bucket(len(tables.chance)),
            min(bucket(self.extent.chains, 16), _TABLE_FLOATS // (width * times)),
        )

        def roomy(table: Array) -> Array:
            return padded(padded(table, width, axis=-1), chains)

        timed = (roomy(padded(table, times, axis=1)) for table in (tables.chance, tables.lots))
        on_device = self.backend.put(
            objective.Tables._make(
                [
                    *timed,
                    roomy(
                        padded(
                            tables.on_hand, self.layout.roomy(tables.on_hand.shape[1], 4), axis=1
                        )
                    ),
                    roomy(tables.unsettled),
                ]
            )
        )
        flags = (padded(flag, width) for flag in (options.eligible, options.finite))
        offer = self.backend.put(objective.Options._make([*flags, np.array(options.baseline)]))
        first, group = groups_of(scenarios.group)
        together = min(
            self.backend.rows(max(_TABLE_FLOATS // width, 1), 4 * width), bucket(self.size, 64)
        )
        if self.backend.spelling == "gpu":  # which works on the padding too
            together = min(together, bucket(len(first), 64))
        parts: list[tuple[Array | slice, Answers]] = []
        for some in spans(len(first), together):
            rows = (
                slice(None)
                if len(first) <= together
                else np.flatnonzero((group >= some.start) & (group < some.stop))
            )
            project = self._project(scenarios.take(first[some]))
            amounts = self.backend.left_on_device(
                objective.amounts_of,
                *(project, at(tables.chain, first[some]), on_device),
                count=some.stop - some.start,
                rows=together,
                states=self.states,
                targeted=self._target(scenarios) is not None,
            )
            members = scenarios.take(rows)
            chosen = self.backend.each(
                objective.cheapest_of_shared,
                self._prices(members),
                np.broadcast_to(
                    group[rows] - some.start if some.start else group[rows], members.size
                ),
                tables.chain[rows] if len(tables.chain) > 1 else tables.chain,
                *(Whole(tuple(amounts)), on_device, offer),
                rows=min(self.backend.rows(_CALL_ROWS, width), bucket(self.size, 64)),
            )
            parts.append((rows, self._answers(chosen, np.asarray(chosen.option))))
        answers = gathered(scenarios.size, parts)
        picks = answers.levels[self.name]
        wanting = (
            options.levels[picks] == OPEN
            if options.open_ended[picks.max()]
            else np.zeros((0, 1), bool)
        )
        return Attempt(
            answers._replace(
                levels={self.name: options.levels[options.capped].take(picks, axis=0)}
            ),
            {self.name: wanting},
        )

    def _alone(self, scenarios: Scenarios, reaches: Reaches) -> Attempt:
        """No two scenarios share a chain, so one kernel goes from the demand to the answer."""
        material, width = scenarios.materials[self.name], multiple(reaches[self.name][0], 4)
        leads, normal = (
            lead_times_of(material, self.extent),
            material.need.standardised(max(self.extent.need, width)),
        )
        demand: tuple[object, ...]
        if normal is None or len(normal[0]) > 4 * width:
            at_most, beyond = material.need.head(width)
            demand = np.ascontiguousarray(at_most.T), None, beyond
        else:
            demand = normal[0].T, normal[1:], np.zeros(1)
        chain = objective.OneStage._make(
            [*demand, leads.exposures[0], leads.finishing, leads.mixes[0]]
        )
        flags = (
            np.ones(width, bool),
            np.arange(width) < width - 1,
            np.array(int(material.stages[0].current)),
        )
        chosen = self.backend.each(
            objective.cheapest_alone,
            *(
                chain,
                self._project(scenarios),
                self._prices(scenarios),
                self.backend.put(objective.Options._make(flags)),
            ),
            rows=min(self.backend.rows(_CALL_ROWS, width * self.extent.times), bucket(self.size)),
            states=self.states,
        )
        levels = np.asarray(chosen.option, float)[:, None]
        return Attempt(self._answers(chosen, levels), {self.name: levels == width - 1})

    def _answers(self, chosen: objective.Chosen, levels: Array) -> Answers:
        *figures, baseline = (np.asarray(column, float) for column in chosen[1:])
        return Answers(
            {self.name: levels}, Figures(*figures).tidy(), baseline, np.zeros(len(baseline))
        )

    def _project(self, scenarios: Scenarios) -> objective.Project:
        project, material, task = (
            scenarios.project,
            scenarios.materials[self.name],
            self.layout.task_of[self.name],
        )
        buffers = steps.buffers(project)
        start = self.layout.on_plan - buffers[:, : task + 1].sum(axis=1) * project.early_start
        crash = steps.crash_costs(project, self.layout, self.crashing)
        ahead = steps.idle_first(crash[:, task:], buffers[:, task + 1 :], self.layout)
        soonest = self.layout.on_plan + material.offset
        return objective.Project._make(
            [
                ahead,
                steps.ending(project, self.layout),
                start,
                soonest,
                steps.cost_list(material.waiting.entries, self.layout),
            ]
        )

    def _prices(self, scenarios: Scenarios) -> objective.Prices:
        material = scenarios.materials[self.name]
        holding = [stage.holding for stage in material.stages]
        stages = (
            holding[0][:, None]
            if len(holding) == 1
            else np.stack(np.broadcast_arrays(*holding), axis=1)
        )
        stages = padded(stages, self.layout.roomy(len(holding), 4), axis=1)
        return objective.Prices._make(
            [scenarios.rate, material.waiting.factor, stages, self._target(scenarios)]
        )

    def _target(self, scenarios: Scenarios) -> Array | None:
        return scenarios.target if self.crashing else None
