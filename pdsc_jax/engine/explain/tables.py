"""The tables that explain the answers, made for blocks of scenarios."""

from collections.abc import Collection, Iterator

import numpy as np

from pdsc_jax.arrays import Array, at
from pdsc_jax.engine.answers import Figures, Finding, Levels, Rows, current_levels, out_of_time
from pdsc_jax.engine.blocks import blocks
from pdsc_jax.engine.costing import Block, Costed, Costing, Setting
from pdsc_jax.engine.explain.curves import curves
from pdsc_jax.engine.explain.given import with_plans
from pdsc_jax.engine.explain.rivals import NO_CRASHING, rival_levels
from pdsc_jax.engine.projects.kind import Arrival
from pdsc_jax.engine.rows import NEGLIGIBLE, rows_where, stock_columns, texts
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.search.best import BestPlans
from pdsc_jax.engine.supply.options import first_reach
from pdsc_jax.scenario.batch import Scenarios
from pdsc_jax.tolerances import EQUAL

_RIVALS_SHARES = 0.25, 0.9  # of the time limit: what the search without crashing takes, and ends by


def explained(
    setting: Setting,
    best_plans: BestPlans,
    scenarios: Scenarios,
    best: Levels,
    wanted: Collection[str],
    clock: Clock,
    findings: list[Finding],
) -> Iterator[tuple[str, Rows]]:
    """Each `scenario_id` is the scenario's position. A scenario's rows of a table come in order."""
    reaches = {name: first_reach(material) for name, material in scenarios.materials.items()}
    for rows in blocks(setting, scenarios, reaches, 64 * (8 + sum(map(sum, reaches.values())))):
        some = scenarios.take(rows)
        named = {"optimal": {name: lots[rows] for name, lots in best.items()}}
        named["baseline"] = current_levels(some)
        clock.turn_to(some.position)
        if not {"plans", "materials", "projects"}.isdisjoint(wanted):
            clock.allow(*_RIVALS_SHARES)
            named |= rival_levels(setting, best_plans, some, clock, findings)
        clock.turn_to(some.position)
        clock.allow(1)
        yield from _Explainer(Block(setting, some, clock.had_time), named, clock, findings).tables(
            wanted
        )


class _Explainer:
    """Its plans are those of one name after another, each for every scenario."""

    def __init__(
        self, block: Block, named: dict[str, Levels], clock: Clock, findings: list[Finding]
    ) -> None:
        self.block, self.named, self.clock, self.findings = block, named, clock, findings
        self.scenarios, size = block.scenarios, block.scenarios.size
        self.names, self.scenario = texts(*named).repeat(size), np.tile(np.arange(size), len(named))
        self.position = self.scenarios.position[self.scenario]
        self.costing, self.picks = with_plans(block, list(named.values()), explains=True)

    def tables(self, wanted: Collection[str]) -> Iterator[tuple[str, Rows]]:
        two = slice(2 * self.scenarios.size)
        for name, plans in self.costing.by_type(
            self.scenario[two], self.picks[two], self.names[two]
        ):
            own = [*self.block.types[name].tables(wanted, plans, self.clock, self.findings)]
            own += [
                ("delays", self._delays(name, m, two)) for m in plans.arrivals if "delays" in wanted
            ]
            for table, rows in own:
                yield table, rows | {"project": texts(name).repeat(len(rows["scenario_id"]))}
        if len(self.named) > 2:
            yield from (
                (table, rows)
                for table, rows in self._comparisons("materials" in wanted)
                if table in wanted
            )
        for name in self.block.names if "reorder" in wanted else ():
            yield from (("reorder", rows) for rows in self._stock(name))
        if "changes" in wanted and self.block.names:
            yield "changes", self._changes()
        if "curves" in wanted and self.block.names:
            lines = curves(self.block, self.named["optimal"], self.clock, self.findings)
            yield from [("curves", lines)] if lines else []

    def _comparisons(self, by_material: bool) -> Iterator[tuple[str, Rows]]:
        block, count = self.block, len(self.names)
        uncrashed = Costing(
            Block(block.setting, self.scenarios, self.clock.had_time, False),
            self.costing.tables.__getitem__,
            True,
        )
        costed = Costed(np.zeros(count), np.zeros((count, len(block.types), 5)))
        late = np.array([self._by_material(name)[0] for name in block.names]).reshape(-1, count)
        delay_cost, sizes = np.zeros(late.shape), np.array([o.size for o in self.costing.options])
        for costing, crashing in ((self.costing, True), (uncrashed, False)):
            rows = np.flatnonzero((self.names != NO_CRASHING) == crashing)
            scenario, picks = self.scenario[rows], self.picks[rows]
            costed.holding[rows], costed.outcomes[rows] = own = costing.costed(scenario, picks)
            material, plan = np.nonzero(late[:, rows])
            if by_material and len(plan):
                punctual = costing.varied(
                    scenario, picks, plan, material, picks[plan, material] + sizes[material]
                )
                delay_cost[material, rows[plan]] = own.total[plan] - punctual.total
        levels = {
            name: np.concatenate([plan[name] for plan in self.named.values()])
            for name in block.names
        }
        figures, stock = costed.figures(block, self.scenario), stock_columns(self.scenarios, levels)
        yield (
            "plans",
            rows_where(
                True, scenario_id=self.position, plan=self.names, **figures.columns(), **stock
            ),
        )
        each = Figures(costed.holding, *np.moveaxis(costed.outcomes, 2, 0)).tidy()._asdict()
        del each["holding_cost"]
        position, names, rates = (
            self.position[:, None],
            self.names[:, None],
            block.rates(self.scenario),
        )
        yield (
            "projects",
            rows_where(
                True,
                scenario_id=position,
                project=texts(*block.types),
                plan=names,
                projects_per_year=rates,
                **each,
            ),
        )
        for m, name in enumerate(block.names if by_material else ()):
            tables, (_, delay, waits) = self.costing.tables[name], self._by_material(name)
            on_hand = tables.on_hand[at(tables.chain, self.scenario), :, self.picks[:, m]].sum(
                axis=1
            )
            rows_of_material = rows_where(
                True,
                scenario_id=self.position,
                material=name,
                plan=self.names,
                on_hand=on_hand * self.scenarios.materials[name].lot,
                served_at_once=np.clip(1 - waits, 0, 1),
                delay_probability=np.minimum(late[m], 1),
                mean_delay=delay / np.where(late[m] > 0, late[m], 1),
                delay_cost=delay_cost[m],
            )
            yield "materials", rows_of_material

    def _by_material(self, material: str) -> Array:
        """P(Δ > 0), E[Δ+] and P(X > 0) for each plan, among all projects that need the material."""
        option, sums = self.picks[:, self.block.names.index(material)], []
        for name in self.scenarios.materials[material].needs:
            arrival = self.costing.arrivals[name][material]
            group, (delay, chances) = (
                arrival.group[self.scenario],
                _chances(arrival, self.scenario, option),
            )
            needed, rate = (
                arrival.service.needed[group],
                at(self.scenarios.projects[name].rate, self.scenario),
            )
            late = [(chances * by).sum(axis=1) * needed for by in (delay > 0, delay.clip(0))]
            sums.append(rate * np.array([*late, arrival.service.waits[group, option], needed]))
        total = np.sum(sums, axis=0)
        return np.asarray(total[:3] / total[3])

    def _delays(self, name: str, material: str, rows: slice) -> Rows:
        option = self.picks[rows, self.block.names.index(material)]
        delay, chances = _chances(
            self.costing.arrivals[name][material], self.scenario[rows], option
        )
        position, plan = self.position[rows, None], self.names[rows, None]
        return rows_where(
            chances > 0,
            scenario_id=position,
            material=material,
            plan=plan,
            delay=delay,
            probability=chances,
        )

    def _stock(self, name: str) -> Iterator[Rows]:
        """For each stage that may hold any. The last also has what is reserved for a project."""
        material, tables = self.scenarios.materials[name], self.costing.tables[name]
        two = slice(2 * self.scenarios.size)
        scenario, option = self.scenario[two], self.picks[two, self.block.names.index(name)]
        lots = tables.on_hand[at(tables.chain, scenario), :, option]
        ruled = material.rules.stage if material.rules else None
        stages = [
            j for j, s in enumerate(material.stages) if s.levels != (0,) or s.current or j == ruled
        ]
        for kind, need in material.needs.items() if stages else ():
            arrival = self.costing.arrivals[kind][name]
            group = arrival.group[scenario]
            early = arrival.service.lots[group, :, option] * (-arrival.delay[group]).clip(0)
            lots[:, stages[-1]] += early.sum(axis=1) * at(need.reserving, scenario)
        for j in stages:
            best, today = lots[:, j].reshape(2, -1) * material.lot
            yield rows_where(
                True,
                scenario_id=self.scenarios.position,
                material=name,
                stage=material.stages[j].name,
                order_up_to=material.in_units(self.named["optimal"][name][:, j]),
                in_store=best,
                today=today,
            )

    def _changes(self) -> Rows:
        """What each material's move from its current levels to the best is worth.

        A scenario has all of its rows or, if its time is up, none.
        """
        size, count = self.scenarios.size, len(self.block.names)
        scenario, picks = self.scenario[: 2 * size], self.picks[: 2 * size]
        material, base = np.divmod(np.arange(count * 2 * size), 2 * size)
        other = np.roll(picks, size, axis=0)[base, material]
        swapped = self.costing.varied(scenario, picks, base, material, other, self.clock).total
        totals = self.costing.costed(scenario, picks).total.reshape(2, size)
        savings = (swapped.reshape(count, 2, size) - totals) * np.array([[1], [-1]])
        savings[np.abs(savings) <= EQUAL * totals.min(axis=0)] = 0
        finished = np.isfinite(savings).all(axis=(0, 1))
        if not finished.all():
            self.findings.append(out_of_time(["changes"], int((~finished).sum())))
        return rows_where(
            finished,
            scenario_id=self.scenarios.position,
            material=texts(*self.block.names)[:, None],
            saving=savings[:, 0],
            saving_alone=savings[:, 1],
        )


def _chances(arrival: Arrival, scenario: Array, option: Array) -> tuple[Array, Array]:
    """[plan, time]: each delay and its chance, among the projects that need the material."""
    group, service = arrival.group[scenario], arrival.service
    chances = service.chance[group, :, option] / service.needed[group, None].clip(1e-300)
    return arrival.delay[group], np.where(chances > NEGLIGIBLE, np.minimum(chances, 1), 0)
