"""A block of scenarios as the kernel `Firm`, and the figures of given plans.

A plan picks one option for each material: `picks` are [plan, material].
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, aligned, at, distinct, groups_of, padded, returnable, spans
from pdsc_jax.engine.answers import Figures
from pdsc_jax.engine.projects.kind import Arrival, Layout, Patience, Plans
from pdsc_jax.engine.runtime.backend import Backend, Lookup
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.supply import together
from pdsc_jax.engine.supply.options import Options
from pdsc_jax.engine.supply.tables import Service, Supply, Tables
from pdsc_jax.kernels import firm
from pdsc_jax.kernels.kinds import CRASHING, LATENESS, ON_TIME, PENALTY, WAITING
from pdsc_jax.scenario.batch import Outline, Scenarios, one_type

_FEW_PLANS = 6
_PIECE_WORK = 1e9  # additions between two looks at the clock


class Setting:
    """What all blocks of a variant share on one device."""

    def __init__(self, outline: Outline, layouts: Mapping[str, Layout], backend: Backend) -> None:
        self.outline, self.layouts, self.backend = outline, layouts, backend.for_rows(outline.size)
        self.supply = Supply(outline.extents, backend)
        self.informed = {name for layout in layouts.values() for name in layout.signals}
        self.busy = together.BUSY if outline.sample.together else np.ones(1)


class Block:
    """Some scenarios with their types of project, whatever the levels."""

    def __init__(
        self,
        setting: Setting,
        scenarios: Scenarios,
        patience: Patience,
        crashing: bool = True,
        hopeful: bool = False,
    ) -> None:
        self.setting, self.scenarios, self.backend = setting, scenarios, setting.backend.exact
        self.types = {
            name: layout.projects(
                self.backend, one_type(scenarios, name), crashing, patience, hopeful
            )
            for name, layout in setting.layouts.items()
        }
        self.members, supply = groups_of(scenarios.supply)
        self.supply = at(supply, np.arange(scenarios.size))
        self.rho = together.correlations(scenarios.take(self.members)) if scenarios.together else {}
        self.names = list(scenarios.materials)
        self.room = self.backend.roomy(max(len(self.names), 1), 4)  # for materials
        most = max((len(material.stages) for material in scenarios.materials.values()), default=1)
        self.stages = self.backend.roomy(most, 2)
        self.busy = together.chances_of_z(self.rho)
        self.work = len(self.busy) * sum(layout.work for layout in setting.layouts.values())

    @cached_property
    def firm(self) -> firm.Firm:
        columns: dict[tuple[int, int], Array] = {}
        for m, material in enumerate(self.scenarios.materials.values()):
            columns |= {(m, j): stage.holding for j, stage in enumerate(material.stages)}
            needs = (material.needs.get(name) for name in self.types)
            columns |= {(m, self.stages + t): n.waiting.factor for t, n in enumerate(needs) if n}
        rows = max(map(len, columns.values()), default=1)
        prices = np.zeros((rows, self.room, self.stages + len(self.types)))
        for (m, amount), price in columns.items():
            prices[:, m, amount] = price
        types, number = [], {name: m for m, name in enumerate(self.names)}
        for name, projects in self.types.items():
            materials = np.array(
                [[number.get(place or "", self.room) for place in projects.places]]
            )
            places = np.full((1, self.room + 1), len(projects.places))
            places[0, materials[0]] = np.arange(len(projects.places))
            is_plain = self.backend.many and materials.tolist() == [[*range(self.room)]]
            order = (None, None) if is_plain else (materials, places[:, :-1])
            rate, busy = self.scenarios.projects[name].rate, self.busy[None]
            types.append(firm.Type._make([projects.kernel(), rate, busy, *order]))
        return firm.Firm._make([prices, tuple(types)])

    def rates(self, scenario: Array) -> Array:
        """[plan, type]"""
        return np.column_stack([at(p.rate, scenario) for p in self.scenarios.projects.values()])


class Costed(NamedTuple):
    holding: Array
    outcomes: Array  # [plan, type, outcome], with the money for a year

    @property
    def total(self) -> Array:
        return np.asarray(self.holding + self.outcomes[..., :ON_TIME].sum(axis=(1, 2)))

    def figures(self, block: Block, scenario: Array) -> Figures:
        """The chance of ending on time and the lateness are means over all projects."""
        outcomes = self.outcomes[:, 0].T
        if len(block.types) > 1:
            means = np.einsum("pt,pto->op", at(block.scenarios.shares, scenario), self.outcomes)
            outcomes = np.vstack([self.outcomes.sum(axis=1).T[:ON_TIME], means[ON_TIME:]])
        columns = (outcomes[i].copy() for i in (WAITING, CRASHING, PENALTY, ON_TIME, LATENESS))
        return Figures(self.holding.copy(), *columns).tidy()


class _Described(NamedTuple):
    options: Options
    group: Array  # of each supply
    rows: Array  # [group, option, figure]
    is_nested: bool


class Costing:
    """A block with the options of each material, as the rows of one table.

    Only one that `explains` keeps the materials' own tables, which are much larger. In that one,
    an option's number plus the number of options is that option, never late.
    """

    def __init__(
        self, block: Block, tables_of: Callable[[str], Tables], explains: bool = False
    ) -> None:
        self.block, self.backend, self.tables = block, block.backend, dict[str, Tables]()
        self.arrivals: dict[str, dict[str, Arrival]] = {name: {} for name in block.types}
        widths = [len(kind.busy[0]) * kind.project.width for kind in block.firm.types]
        self._columns = np.cumsum([block.stages + len(widths), *widths])
        described = partial(self._described, tables_of, explains)
        each = self.backend.side_by_side(described, block.names)
        self.options = [one.options for one in each.values()]
        self.is_nested = all(one.is_nested for one in each.values())
        starts = np.cumsum([1, *(one.rows[..., 0].size for one in each.values())])
        width = int(self._columns[-1])  # row 0 stands for no material
        self.rows = aligned((self.backend.table_rows(int(starts[-1]), width), width))
        self.first = np.zeros((len(block.members), block.room), np.int32)  # for each supply
        for m, name in enumerate(block.names):
            _, group, rows, _ = each.pop(name)
            self.first[:, m] = starts[m] + group * rows.shape[1]
            self.rows[starts[m] : starts[m + 1]] = rows.reshape(-1, width)
        self.table = self.backend.put(self.rows)
        self.floats = block.room * int(self._columns[-1])  # of one plan's rows

    def given(self, scenario: Array) -> tuple[Lookup, Lookup]:
        """The first two arguments of each kernel of a firm."""
        return Lookup(self.first, self.block.supply[scenario], True), Lookup(
            self.block.firm, scenario
        )

    def _of_plans(self, scenario: Array, picks: Array) -> tuple[Lookup, Lookup, Array, Any]:
        """A few plans get a table of only their rows, so that one program serves every costing."""
        (first, kernel), plan = self.given(scenario), self.plan(picks)
        room = self.backend.table_rows(_FEW_PLANS * self.block.room, self.rows.shape[1])
        if plan.size > room or len(self.rows) == room:
            return first, kernel, plan, self.table
        rows = padded(self.rows[(self.first[first.which] + plan).ravel()], room)
        own = np.arange(plan.size, dtype=np.int32).reshape(plan.shape)
        return first._replace(tables=0 * self.first), kernel, own, self.backend.put(rows)

    def costed(
        self,
        scenario: Array,
        picks: Array,
        clock: Clock | None = None,
        left_out: tuple[int, ...] = (),
    ) -> Costed:
        """With a `clock`, the plans that it leaves no time for have NaN."""
        found = []
        piece = int(_PIECE_WORK / (1 + self.block.work)) if clock else len(scenario)
        for some in spans(len(scenario), max(piece, 2)):
            if clock and clock.is_up():
                count = some.stop - some.start
                found.append(
                    (np.full(count, np.nan), np.full((count, len(self.block.types), 5), np.nan))
                )
                continue
            given = self._of_plans(scenario[some], picks[some])
            found.append(
                self.backend.each(firm.costed, *given, floats=3 * self.floats, left_out=left_out)
            )
        return Costed(
            *(found[0] if len(found) == 1 else map(np.concatenate, zip(*found, strict=True)))
        )

    def figures(self, scenario: Array, picks: Array, clock: Clock | None = None) -> Figures:
        return self.costed(scenario, picks, clock).figures(self.block, scenario)

    def varied(
        self,
        scenario: Array,
        picks: Array,
        base: Array,
        material: Array,
        option: Array,
        clock: Clock | None = None,
    ) -> Costed:
        """Of plans that are each the plan `base`, but with that `option` for one `material`."""
        block, owner = self.block, scenario[base]
        linear = tuple(t for t, projects in enumerate(block.types.values()) if projects.is_linear)
        first = self.first[block.supply[scenario], : len(block.names)]
        given = self._of_plans(scenario, picks)
        each = partial(self.backend.each, firm.outcome_slopes, *given, floats=64 * self.floats)
        slopes = self.backend.side_by_side(lambda t: each(of=t), linear)
        found = Costed(np.zeros(len(base)), np.zeros((len(base), len(block.types), 5)))
        if len(linear) == len(block.types):
            prices = at(np.asarray(block.firm.prices), scenario)[:, : len(block.names)]
            paid = (prices * self.rows[first + picks, : self._columns[0]]).sum(axis=1)
        for some in spans(
            len(base), max(self.backend.block_bytes // (64 * (self.rows.shape[1] + block.room)), 1)
        ):
            plan, m = base[some], material[some]
            change = (
                self.rows[first[plan, m] + option[some]]
                - self.rows[first[plan, m] + picks[plan, m]]
            )
            if len(linear) == len(block.types):
                own = paid[plan] + prices[plan, m] * change[:, : self._columns[0]]
                found.holding[some] = own[:, : block.stages].sum(axis=1)
                found.outcomes[some, :, WAITING] = own[:, block.stages :]
            else:
                changed = picks[plan]
                changed[np.arange(len(plan)), m] = option[some]
                found.holding[some], found.outcomes[some] = self.costed(
                    owner[some], changed, clock, linear
                )
            for t, (outcomes, rising) in slopes.items():
                own = change[:, self._columns[t] : self._columns[t + 1], None]
                found.outcomes[some, t] += outcomes[plan] + (rising[plan, :, m] @ own)[..., 0]
        return found

    def plan(self, picks: Array) -> Array:
        return padded(picks.astype(np.int32, copy=False), self.block.room, axis=picks.ndim - 1)

    def by_type(self, scenario: Array, picks: Array, names: Array) -> Iterator[tuple[str, Plans]]:
        option = dict(zip(self.block.names, picks.T, strict=True))
        for name, found in self.arrivals.items():
            arrivals = {m: found[m] for m in self.block.names if m in found}
            yield name, Plans(scenario, names, option, arrivals, self.block.busy)

    def _described(
        self, tables_of: Callable[[str], Tables], explains: bool, name: str
    ) -> _Described:
        group, arrivals = self._arrivals(name, tables := tables_of(name))
        rows = self._rows(name, tables, arrivals)
        figures = rows[:, : tables.options.eligible.sum(), self._columns[0] :]
        rise = (figures[:, 1:] - figures[:, :-1]).max(initial=0)
        is_nested = bool(rise <= 1e-12 * np.abs(figures[:, [0, -1]]).max(initial=1))
        if explains:
            self.tables[name] = tables
            for kind, arrival in arrivals.items():
                self.arrivals[kind][name] = arrival
            never_late = {n: a._replace(delay=a.delay.clip(max=0)) for n, a in arrivals.items()}
            rows = np.concatenate([rows, self._rows(name, tables, never_late)], axis=1)
        return _Described(tables.options, group, rows, is_nested)

    def _arrivals(self, name: str, tables: Tables) -> tuple[Array, dict[str, Arrival]]:
        """The group of each supply, and how the material comes to each type."""
        block = self.block
        needs, chain = block.scenarios.materials[name].needs, at(tables.chain, block.members)
        rho = {kind: block.rho[kind][name] for kind in needs if block.rho}
        keys = [
            key for n in needs.values() for key in (n.offset, *n.waiting.entries.T) if len(key) > 1
        ]
        keys = [key[block.members] for key in keys] + [chain, *rho.values()]
        keys += [
            at(task.buffer, block.members)
            for kind in needs
            for task in block.scenarios.projects[kind].tasks
            if len(task.buffer) > 1
        ]
        first, group = distinct(keys if len(chain) > 1 else [], len(chain))
        member, found = block.members[first], {}
        for kind, need in needs.items():
            service = tables.service[kind]
            own = Service(
                *(t if f == "quantities" else t[chain[first]] for f, t in service._asdict().items())
            )
            found[kind] = Arrival(
                group=group[block.supply],
                member=member,
                service=own,
                delay=at(need.offset, member)[:, None] + np.arange(service.chance.shape[1]),
                entries=at(need.waiting.entries, member),
                given_z=partial(together.given_z, rho=rho[kind][first], count=len(block.busy))
                if rho
                else _for_one_z,
            )
        return group, found

    def _rows(self, name: str, tables: Tables, arrivals: Mapping[str, Arrival]) -> Array:
        member = next(iter(arrivals.values())).member
        rows = returnable((len(member), tables.options.size, self._columns[-1]))
        rows[..., : tables.on_hand.shape[1]] = tables.on_hand[at(tables.chain, member)].swapaxes(
            1, 2
        )
        for t, (kind, projects) in enumerate(self.block.types.items()):
            if (arrival := arrivals.get(kind)) is not None:
                figures, waited = projects.describe(name, arrival)
                by_option = figures.swapaxes(1, 2).reshape(*rows.shape[:2], -1)
                rows[..., self._columns[t] : self._columns[t + 1]] = by_option
                rows[..., self.block.stages + t] = waited - waiting_credit(arrival, tables)
        return rows


def waiting_credit(arrival: Arrival, tables: Tables) -> Array:
    """[group, option]: the most by which endless stock waits longer than the capped option."""
    times = np.arange(arrival.delay.shape[1]) @ arrival.service.lots
    return np.asarray(
        (times[:, tables.options.capped] - times) * arrival.entries.max(axis=1)[:, None]
    )


def _for_one_z(table: Array) -> Array:
    return table[:, None]
