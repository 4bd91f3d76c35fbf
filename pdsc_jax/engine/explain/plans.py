"""The ways of planning that the joint optimum is compared with."""

from functools import cached_property

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.answers import Answers, Figures, Levels
from pdsc_jax.engine.sequence.context import Context
from pdsc_jax.engine.sequence.costing import Costing, side_by_side
from pdsc_jax.engine.sequence.optimum import blank_answers, optimise
from pdsc_jax.engine.sequence.policy import Policy, policy_of
from pdsc_jax.engine.sequence.project import Projects, holding_prices
from pdsc_jax.engine.supply.options import UNLIMITED, current_levels, grown
from pdsc_jax.kernels.choice import EQUAL
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns

PLANS = ("optimal", "baseline", "no_stock", "separate", "no_crashing")


class Comparison:
    """A block of solved scenarios and their plans: the first two of PLANS, or all of them."""

    def __init__(
        self, context: Context, columns: Columns, optimal: Levels, every_plan: bool
    ) -> None:
        self.context, self.columns, self.optimal = context, columns, optimal
        self.projects = Projects(context.layout, columns)
        self.names = PLANS if every_plan else PLANS[:2]
        self._policies: dict[int, Policy] = {}

    @cached_property
    def without_crashing(self) -> Answers:
        answers = blank_answers(self.columns, len(self.columns))
        optimise(
            self.context, self.columns, np.arange(len(self.columns))[None], answers, crashing=False
        )
        return answers

    @cached_property
    def levels(self) -> Levels:
        """[stage, plan, scenario]"""
        current = {name: current_levels(self.columns, name) for name in self.optimal}
        plans = [self.optimal, current]
        if self.names == PLANS:
            separate = {name: separate_levels(self.context, self.columns, name) for name in current}
            plans += [
                {name: 0 * current[name] for name in current},
                separate,
                self.without_crashing.levels,
            ]
        return side_by_side(*plans, scenarios=len(self.columns))

    @cached_property
    def costing(self) -> Costing:
        return Costing(self.context, self.columns, self.levels, len(self.names))

    def figures(self, punctual: str | None = None) -> Figures:
        """Of every plan, as [plan, scenario]."""
        layout, last = self.context.layout, len(PLANS) - 1
        parts = [
            self.costing.figures(Projects(layout, self.columns, crashing, punctual=punctual), plans)
            for crashing, plans in ((True, slice(last)), (False, slice(last, None)))
        ]
        return Figures(*map(np.concatenate, zip(*parts, strict=True)))

    def policy(self, plan: int) -> Policy:
        if plan not in self._policies:
            self._policies[plan] = policy_of(self.costing, self.projects, plan)
        return self._policies[plan]


def needed(columns: Columns, material: str) -> Array:
    """The share of projects that need some of the material."""
    return (
        derived.need_distribution(columns, material).positive()
        if derived.has_arrivals(columns, material)
        else np.ones(1)
    )


def separate_levels(context: Context, columns: Columns, material: str) -> Array:
    """The levels that are cheapest to hold among those that serve the target share at once.

    If the levels on offer cannot, those that come nearest.
    """
    reach = context.sizing.reaches[material]
    while True:
        shelf = context.shelf(columns, material, reach)
        tables = context.tabulator.tables(columns, shelf, material in context.sizing.all_distinct)
        options = shelf.options
        served = 1 - tables.mixed(tables.chains.waits) / needed(columns, material)
        served = np.where(options.eligible[:, None], served, -1)
        slack = max(EQUAL, 100 * float(np.finfo(context.backend.precision).eps))
        enough = (
            served >= np.minimum(columns.number("separate_service"), served.max(axis=0)) - slack
        )
        on_hand = tables.on_hand
        holding = sum(
            stock * price
            for stock, price in zip(on_hand, holding_prices(columns, material), strict=True)
        )
        cost = np.where(enough, holding, np.inf)
        order = np.lexsort((options.levels.sum(axis=1), options.unlimited))
        cheapest = cost[order] <= cost.min(axis=0) * (1 + EQUAL) + EQUAL
        levels = options.levels[order[cheapest.argmax(axis=0)]].T
        if not (levels == UNLIMITED).any():
            return np.asarray(levels)
        reach = grown(reach, (levels == UNLIMITED).any(axis=1))
