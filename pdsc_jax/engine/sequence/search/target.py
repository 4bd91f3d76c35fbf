"""A service target for several materials: a good plan that meets it, and a bound on the best."""

import time

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.answers import Figures, Levels
from pdsc_jax.engine.sequence.context import Context
from pdsc_jax.engine.sequence.costing import Costing
from pdsc_jax.engine.sequence.project import Projects
from pdsc_jax.engine.sequence.search.levels import Found, best_levels
from pdsc_jax.engine.supply.options import likely_need, listed_levels
from pdsc_jax.kernels.choice import EQUAL


class Neighbourhood:
    """The plans that differ from a given one at a single stage."""

    def __init__(self, context: Context, projects: Projects, free: Found) -> None:
        self.context, self.projects = context, projects
        self.choices: list[tuple[str, int, Array]] = []
        for name in context.layout.materials:
            ample = 3 * likely_need(context.layout, projects.columns, name, use_slack=False)[:, 0]
            for stage, listed in enumerate(listed_levels(projects.columns, name)):
                top = max(ample[stage], free.levels[name][stage])
                self.choices.append((name, stage, np.arange(top + 1) if listed is None else listed))

    def fullest(self, like: Levels) -> Levels:
        plan = {name: levels.copy() for name, levels in like.items()}
        for name, stage, levels in self.choices:
            plan[name][stage] = levels[-1]
        return plan

    def around(self, plan: Levels) -> tuple[Levels, Figures]:
        """Plan 0 is `plan` itself."""
        count = 1 + sum(len(levels) for *_, levels in self.choices)
        plans, start = (
            {name: np.repeat(levels[:, None], count, axis=1) for name, levels in plan.items()},
            1,
        )
        for name, stage, levels in self.choices:
            plans[name][stage, start : start + len(levels)] = levels
            start += len(levels)
        costing = Costing(
            self.context, self.projects.columns, {n: p[..., None] for n, p in plans.items()}, count
        )
        return plans, costing.figures(self.projects).at((slice(None), 0))


def meet_target(
    context: Context, projects: Projects, free: Found, target: float, deadline: float
) -> Found:
    """`free` is the best plan without a target, and it misses `target`."""
    near = Neighbourhood(context, projects, free)
    plan, cost, chance, fee = _climb(near, free.levels, target, deadline)
    if chance < target - EQUAL:  # several materials may have to rise together
        full = near.fullest(plan)
        if near.around(full)[1].on_time_probability[0] > chance + EQUAL:
            plan, cost, chance, _ = _climb(near, full, target, deadline)
    goal = min(target, chance)
    plan, cost = _trim(near, plan, goal, deadline)

    # With a fee for being late, less what a plan at the goal would pay, no such plan gets dearer.
    bound, rate = free.bound, float(projects.rate[0])
    for share in (1, 1 / 4, 1 / 16) if fee > 0 else ():
        if time.monotonic() > deadline:
            break
        charged = Projects(context.layout, projects.columns, late_fee=share * fee / rate)
        found = best_levels(context, charged, free.reaches, deadline)
        bound = max(bound, found.bound - share * fee * (1 - goal + EQUAL))
        other, _, reached, _ = _climb(near, found.levels, goal, deadline)
        if reached >= goal - EQUAL:
            plan, cost = min(
                (plan, cost), _trim(near, other, goal, deadline), key=lambda pair: pair[1]
            )
    return Found(plan, bound, proven=False, reaches=free.reaches)


def _climb(
    near: Neighbourhood, plan: Levels, target: float, deadline: float
) -> tuple[Levels, float, float, float]:
    """Buys chance where it is cheapest. Gives the plan, its cost and chance, and the last price."""
    price = 0.0
    while True:
        plans, figures = near.around(plan)
        cost, chance = figures.total_cost, np.minimum(figures.on_time_probability, target)
        gain = chance - chance[0]
        if chance[0] >= target - EQUAL or gain.max() <= EQUAL / 10 or time.monotonic() > deadline:
            return plan, float(cost[0]), float(chance[0]), price
        # Tiny gains are passed over while there are larger ones, so that the climb is short.
        prices = np.where(
            gain > gain.max() / 20, (cost - cost[0]) / np.maximum(gain, 1e-300), np.inf
        )
        best = int(np.argmin(prices))
        plan, price = {name: levels[:, best] for name, levels in plans.items()}, float(prices[best])


def _trim(near: Neighbourhood, plan: Levels, goal: float, deadline: float) -> tuple[Levels, float]:
    while True:
        plans, figures = near.around(plan)
        cost = np.where(figures.on_time_probability >= goal - EQUAL, figures.total_cost, np.inf)
        best = int(np.argmin(cost))
        if cost[best] >= cost[0] * (1 - EQUAL) or time.monotonic() > deadline:
            return plan, float(cost[0])
        plan = {name: levels[:, best] for name, levels in plans.items()}
