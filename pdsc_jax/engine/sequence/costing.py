"""The exact figures of given plans, which may differ between scenarios."""

from collections.abc import Mapping

import numpy as np

from pdsc_jax.arrays import Array, bucket, distinct
from pdsc_jax.engine.answers import Figures, Levels
from pdsc_jax.engine.sequence.context import Context
from pdsc_jax.engine.sequence.project import Projects, holding_prices, waiting_price
from pdsc_jax.engine.sequence.signals import Effect, effect_of
from pdsc_jax.engine.sequence.values import entry_values
from pdsc_jax.engine.supply.options import Options
from pdsc_jax.engine.supply.shelves import Shelf
from pdsc_jax.engine.supply.tables import Tables
from pdsc_jax.kernels.crashing import CRASHING, LATENESS, ON_TIME, PENALTY, WAITING
from pdsc_jax.scenario.model.columns import Columns


class Costing:
    """Tables for `count` plans in each scenario. `levels` are lots as [stage, plan, scenario]."""

    def __init__(self, context: Context, columns: Columns, levels: Levels, count: int) -> None:
        self.context, self.columns, self.count = context, columns, count
        self.tables: dict[str, Tables] = {}
        self.options: dict[str, Array] = {}  # [plan, scenario]
        for name in context.layout.materials:
            shelf, self.options[name] = self._shelf(name, levels[name])
            self.tables[name] = context.tabulator.tables(
                columns, shelf, name in context.sizing.all_distinct
            )

    def _shelf(self, material: str, levels: Array) -> tuple[Shelf, Array]:
        """The optimiser's own shelf if that has the levels, as its tables are at hand."""
        reach = self.context.sizing.reaches[material]
        flat = levels.reshape(len(levels), -1)
        known = self.context.shelf(self.columns, material, reach)
        if len(known.options) <= 4096:
            both = np.concatenate([known.options.levels.T, flat], axis=1)
            first, code = distinct(list(both), both.shape[1])
            if first.max() < len(known.options):
                return known, first[code[len(known.options) :]].reshape(levels.shape[1:])
        first, code = distinct(list(flat), flat.shape[1])
        options = Options.exactly(flat[:, first].T.astype(int), bucket(len(first), 64))
        return Shelf(material, options, least_width=32), code.reshape(levels.shape[1:])

    def of_plans(self, material: str, table: Array, plans: slice = slice(None)) -> Array:
        """A table […, option, scenario] as […, plan, scenario]."""
        return np.asarray(table[..., self.options[material][plans], np.arange(table.shape[-1])])

    def on_hand(self, material: str, plans: slice = slice(None)) -> Array:
        tables = self.tables[material]
        return self.of_plans(material, tables.on_hand, plans)

    def effects(self, projects: Projects, materials: list[str]) -> Mapping[str, Effect]:
        return {name: effect_of(projects, name, self.tables[name]) for name in materials}

    def figures(self, projects: Projects, plans: slice = slice(None)) -> Figures:
        """Each is [plan, scenario]."""
        self.context.check_stop()
        layout, backend = self.context.layout, self.context.backend
        shape = (len(range(self.count)[plans]), len(self.columns))
        others = {name: self.options[name][plans] for name in layout.others}
        values = entry_values(backend, projects, self.effects(projects, layout.others), others)
        outcomes, waiting = self._with_lead(projects, np.asarray(values, float), plans)
        holding = np.zeros(shape)
        for name in layout.materials:
            for stock, cost in zip(
                self.on_hand(name, plans), holding_prices(self.columns, name), strict=True
            ):
                holding += stock * cost
        yearly = outcomes * projects.rate
        parts = (
            holding,
            yearly[WAITING] + waiting,
            yearly[CRASHING],
            yearly[PENALTY],
            outcomes[ON_TIME],
            outcomes[LATENESS],
        )
        return Figures(*(np.broadcast_to(part, shape).copy() for part in parts)).tidy()

    def _with_lead(self, projects: Projects, values: Array, plans: slice) -> tuple[Array, Array]:
        """Outcomes [outcome, plan, scenario] from the start, and the lead's yearly waiting."""
        lead, entry, size = self.context.layout.lead, projects.entry, len(self.columns)
        values = np.broadcast_to(values, (*values.shape[:-1], size))
        start, lands = (
            np.take_along_axis(values, np.asarray(at)[:, None, None], 0) for at in entry[:2]
        )
        if lead is None:
            return start[0], np.zeros(1)
        tables = self.tables[lead]
        chance, lots = (
            self.of_plans(lead, tables.mixed(table), plans)
            for table in (tables.chains.chance, tables.chains.lots)
        )
        waiting = (lots * np.asarray(entry.waiting)[:, None]).sum(axis=0) * waiting_price(
            self.columns, lead
        )
        return start[0] + np.einsum("tps,tops->ops", chance, lands - start), waiting


def side_by_side(*plans: Levels, scenarios: int) -> Levels:
    """Plans of [stage], or [stage, scenario], as one of [stage, plan, scenario]."""

    def spread(levels: Array) -> Array:
        return np.broadcast_to(levels.reshape(len(levels), -1), (len(levels), scenarios))

    return {name: np.stack([spread(plan[name]) for plan in plans], axis=1) for name in plans[0]}
