"""The whole plan whose mean cost over a sweep is least.

Few plans are all tried. Otherwise the search starts from the scenarios' own best plans, and moves
one or two levels at a time while that helps. It proves nothing, and the page says so.
"""

import math
from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from pdsc_jax import engine
from pdsc_jax.arrays import Array
from pdsc_jax.report.source import Source
from pdsc_jax.run.job import Job
from pdsc_jax.run.one_plan.sample import Sample
from pdsc_jax.store.manifest import OnePlan
from pdsc_jax.tolerances import EQUAL

# Plans times scenarios: those that are all tried, with one stage that is free and with more.
_ALL_OF_ONE, _ALL_OF_SEVERAL = 2_000_000, 100_000
_MOST_STARTS, _MOST_PAIRED, _MOST_POINTS = 24, 6, 200
_TYPICAL = (0.65, 0.5, 0.8, 0.9, 1)  # quantiles of the best levels; too little stock costs most
_FIRST_SCENARIOS = 64  # the long moves are judged on about this many


class _OutOfTime(Exception):
    pass


def one_plan(job: Job, source: Source, backend: "engine.Backend") -> OnePlan | str:
    """Or the reason why there is none."""
    sample = Sample(job, source, backend)
    offered = sample.levels_on_offer()
    if empty := [name for name, of in zip(sample.columns, offered, strict=True) if not len(of)]:
        return f"The sweep itself sets the levels of {source.place(empty[0])}."
    search = _Search(sample, offered)
    outcome = search.run()
    levels, (totals, on_time) = search.in_units(search.plan[None]), search.costs()
    regret = totals - sample.least_cost
    regret[np.abs(regret) <= 1e-7 * sample.least_cost] = 0
    return OnePlan(
        levels=dict(zip(sample.columns, levels[0].tolist(), strict=True)),
        # The best plans' mean cost is known exactly, so only the regret rests on the sample.
        mean_cost=source.manifest["summary"]["total_cost"]["mean"] + float(regret.mean()),
        mean_regret=float(regret.mean()),
        std_error=0 if sample.seed is None else float(regret.std(ddof=1) / math.sqrt(len(regret))),
        worst_regret=float(regret.max()),
        worst_scenario=int(sample.numbers[regret.argmax()]),
        worst_at=sample.axes_of(int(regret.argmax())),
        least_on_time=float(on_time.min()),
        mean_on_time=float(on_time.mean()),
        has_targets=sample.has_targets,
        targets_missed=int(np.count_nonzero(sample.shortfall(on_time))),
        scenarios=len(regret),
        seed=sample.seed,
        search=outcome,
        curve=search.curve,
    )


class _Search:
    """A plan here is a place in each stage's levels on offer. Targets come before money."""

    def __init__(self, sample: Sample, offered: list[Array]) -> None:
        self._sample, self._offered = sample, offered
        self._counts = np.array([len(levels) for levels in offered])
        self._free = np.flatnonzero(self._counts > 1)
        self._own_best = np.column_stack(
            [
                np.minimum(np.searchsorted(levels, best - 1e-9), len(levels) - 1)
                for levels, best in zip(offered, sample.best.T, strict=True)
            ]
        )
        self.plan: Array = np.quantile(self._own_best, _TYPICAL[0], axis=0, method="higher")
        self.curve: dict[str, list[float]] = {}
        self._costed: dict[bytes, tuple[Array, Array]] = {}  # the latest winner's `costs`

    def run(self) -> str:
        """Leaves the best that it finds in `plan`, and says how far it went."""
        scenarios = len(self._sample.numbers)
        most = _ALL_OF_ONE if len(self._free) == 1 else _ALL_OF_SEVERAL
        every = max(scenarios // _FIRST_SCENARIOS, 1)
        # A step that divides a grid would keep to one value of its last axis.
        every = next(n for n in range(every, scenarios + 2) if math.gcd(n, scenarios) == 1)
        try:
            if math.prod(self._counts.tolist()) * scenarios <= most:
                self._try_all()
                return "complete"
            self._take_best(self._starts(), every)
            self._descend(every, self._counts.max())
            if every > 1:
                self._descend(1, 1)
        except _OutOfTime:
            return "cut short"
        return "local"

    def costs(self) -> tuple[Array, Array]:
        """The plan's total and chance of ending on time, in each scenario."""
        if (known := self._costed.get(self.plan.tobytes())) is not None:
            return known  # costing a lone plan would compile anew
        [totals], [on_time] = self._sample.costs(self.in_units(self.plan[None]), timed=False)
        return totals, on_time

    def in_units(self, plans: Array) -> Array:
        return np.column_stack([of[at] for of, at in zip(self._offered, plans.T, strict=True)])

    def _try_all(self) -> None:
        plans = np.indices(self._counts.tolist()).reshape(len(self._counts), -1).T
        totals = self._take_best(plans, 1)
        if len(self._free) == 1:
            step = 1 + len(plans) // _MOST_POINTS
            regret = (totals - self._sample.least_cost)[::step]
            self.curve = {
                self._sample.columns[self._free[0]]: self._offered[self._free[0]][::step].tolist(),
                "mean_regret": regret.mean(axis=1).tolist(),
                "worst_regret": regret.max(axis=1).tolist(),
            }

    def _starts(self) -> Array:
        typical = np.quantile(self._own_best, _TYPICAL, axis=0, method="higher")
        distinct = np.unique(self._own_best, axis=0)
        spread = np.linspace(0, len(distinct) - 1, min(len(distinct), _MOST_STARTS)).astype(int)
        return np.vstack([distinct[spread], typical])

    def _descend(self, every: int, longest: int) -> None:
        """Each round costs all moves, and then the best that touch other stages, made together."""
        while True:
            plan = self.plan
            moved = np.array([plan, *self._moves(plan, longest)])
            order = self._ranked(moved, every)[0]
            if not len(helpful := moved[order[: int(np.argmax(order == 0))]]):
                return
            together, taken = [helpful[0]], helpful[0] != plan
            for other in helpful[1:]:
                if not (taken & (changed := other != plan)).any():
                    together.append(np.where(changed, other, together[-1]))
                    taken |= changed
            # A move that was worth making once may be worth making again.
            step = together[-1] - plan
            together += [np.clip(plan + n * step, 0, self._counts - 1) for n in (2, 3)]
            self._take_best(np.array(together), every)

    def _moves(self, plan: Array, longest: int) -> Iterator[Array]:
        steps = np.unique(np.rint(1.5 ** np.arange(math.log(longest, 1.5) + 1)).astype(int))
        alone = [{stage: sign * step} for stage in self._free for step in steps for sign in (-1, 1)]
        # Stock may move between stages, and that of one material may pay only with another's.
        pairs = (
            list(combinations(self._free, 2))
            if len(self._free) <= _MOST_PAIRED
            else self._sample.neighbours(self._free)
        )
        paired = [
            {first: up * step, second: across * step}
            for first, second in pairs
            for step in steps[::3]
            for up, across in product((-1, 1), repeat=2)
        ]
        seen = {plan.tobytes()}
        for move in alone + paired:
            moved = plan.copy()
            moved[np.array(list(move))] += list(move.values())
            moved = np.clip(moved, 0, self._counts - 1)
            if moved.tobytes() not in seen:
                seen.add(moved.tobytes())
                yield moved

    def _take_best(self, plans: Array, every: int) -> Array:
        order, totals = self._ranked(plans, every)
        self.plan = plans[order[0]]
        return totals

    def _ranked(self, plans: Array, every: int) -> tuple[Array, Array]:
        """The order, best first and the earlier among equals, and the totals [plan, scenario]."""
        totals, on_time = self._sample.costs(self.in_units(plans), every)
        if np.isnan(totals).any():
            raise _OutOfTime
        mean, short = totals.mean(axis=1), self._sample.shortfall(on_time, every).sum(axis=1)
        saved = np.rint((mean - mean[0]) / (4 * EQUAL * max(mean.min(), 1)))
        order = np.lexsort((saved, np.round(short - short[0], 8)))
        if every == 1:
            self._costed = {plans[order[0]].tobytes(): (totals[order[0]], on_time[order[0]])}
        return order, totals
