"""Plans run through the demand that really came, from full stock, with lead times drawn."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.config.settings import Simulation
from pdsc_jax.records.sources.replay import Replay
from pdsc_jax.simulation.draws import Stream, stream_of
from pdsc_jax.simulation.queues import queues_of
from pdsc_jax.simulation.site import Delivery, build
from pdsc_jax.simulation.stores import serve
from pdsc_jax.simulation.system import Plan, System

_REPLICATIONS, _BATCH_CELLS, _MOST_BATCHES = 1024, 2**19, 16
_LEVELS_AT_ONCE = 48
_SEARCH_CELLS = 2e6  # of all materials' searches together, for one level each
_COSTS = ("holding_cost", "waiting_cost", "crashing_cost", "penalty_cost")


class Choice(NamedTuple):
    """A material's one stage that may hold stock."""

    stage: int
    levels: Array | None  # the lots to choose from, or None for any whole number


class Cheapest(NamedTuple):
    lots: float
    yearly_cost: float
    yearly_saving: float  # against the plan that was varied
    std_error: float  # of the saving


class Replayer:
    """Every plan meets the same lead times, so differences between plans are sharp."""

    def __init__(
        self,
        system: System,
        history: Replay,
        settings: Simulation,
        replications: int = _REPLICATIONS,
    ) -> None:
        self.system, self._history, self._settings = system, history, settings
        queues = self._queues = queues_of(system, history)
        first = next(iter(queues.values()))
        self.periods, self.projects = len(first.counts), len(first.lots)
        self.years = self.periods / system.periods_per_year
        after = np.zeros(max(m.longest for m in system.materials.values()), int)
        self._cells = (self.periods + len(after) + self.projects) * len(queues)
        size = int(np.clip(_BATCH_CELLS // self._cells, 2, replications))
        random, crossing = np.random.default_rng(settings.seed), settings.lead_times == "crossing"
        self._batches = [
            {
                name: stream_of(
                    random,
                    material,
                    np.tile(np.append(queues[name].counts, after), (size, 1)),
                    np.tile(queues[name].lots, size),
                    crossing,
                )
                for name, material in system.materials.items()
            }
            for _ in range(min(-(-replications // size), _MOST_BATCHES))
        ]
        self._served: dict[tuple[int, str], tuple[Array, Array, Delivery]] = {}

    def table(self, plans: Sequence[Plan]) -> dict[str, Array]:
        """The columns of the `replay` table, with one entry per plan."""
        figures = np.stack([self._figures(plan) for plan in plans])
        totals = figures[:, :4].sum(axis=1)
        return {
            "periods": np.full(len(plans), self.periods),
            "projects": np.full(len(plans), self.projects),
            "total_cost": totals.mean(axis=1),
            **dict(zip(_COSTS, figures.mean(axis=2).T, strict=False)),
            "on_time_probability": figures[:, 4].mean(axis=1) / self.projects,
            "std_error": totals.std(axis=1, ddof=1) / np.sqrt(totals.shape[1]),
            "yearly_cost": totals.mean(axis=1) / self.years,
        }

    def cheapest(
        self, plan: Plan, choices: Mapping[str, Choice], check_stop: Callable[[], None]
    ) -> dict[str, Cheapest]:
        """Each material's cheapest level, with the plan's other levels and its crashing held."""
        searcher = self
        if (few := int(_SEARCH_CELLS / self._cells / max(len(choices), 1))) < _REPLICATIONS:
            searcher = Replayer(self.system, self._history, self._settings, max(few, 16))
        found, own = {}, self._yearly(plan)
        for name, choice in choices.items():
            lots = searcher._search(plan, name, choice, check_stop)
            cost = self._yearly(_with_level(plan, name, choice.stage, lots))
            if cost.mean() >= own.mean():
                lots, cost = float(plan.levels[name][choice.stage]), own
            error = np.std(own - cost, ddof=1) / np.sqrt(len(own))
            found[name] = Cheapest(lots, cost.mean(), own.mean() - cost.mean(), error)
        return found

    def _search(
        self, plan: Plan, name: str, choice: Choice, check_stop: Callable[[], None]
    ) -> float:
        """All levels if they are few, and otherwise ever finer grids around the best."""
        levels = np.arange(self._enough(name) + 1) if choice.levels is None else choice.levels
        while True:
            tried = np.unique(np.linspace(0, len(levels) - 1, _LEVELS_AT_ONCE).round().astype(int))
            costs = []
            for lots in levels[tried]:
                check_stop()
                costs.append(self._yearly(_with_level(plan, name, choice.stage, lots)).mean())
            best = int(np.argmin(costs))
            if len(tried) == len(levels):
                return float(levels[best])
            levels = levels[tried[max(best - 1, 0)] : tried[min(best + 1, len(tried) - 1)] + 1]

    def _enough(self, name: str) -> int:
        """The most that is ever asked for within the longest lead time. More is never needed."""
        stream, window = self._batches[0][name], self.system.materials[name].longest
        periods = np.repeat(np.arange(stream.counts.shape[1]), stream.counts[0])
        demand = np.bincount(periods, stream.lots[: len(periods)], minlength=1)
        return int(np.convolve(demand, np.ones(window)).max())

    def _yearly(self, plan: Plan) -> Array:
        return np.asarray(self._figures(plan)[:4].sum(axis=0) / self.years)

    def _figures(self, plan: Plan) -> Array:
        """[figure, replication]: the four costs, and the projects on time."""
        found = []
        for batch, streams in enumerate(self._batches):
            served = {n: self._serve(batch, n, s, plan.levels[n]) for n, s in streams.items()}
            holding = np.sum([held for held, _ in served.values()], axis=0)
            [(kind, project)] = self.system.types.items()
            outcomes = build(
                project, plan.rules[kind], {n: came for n, (_, came) in served.items()}
            )
            found.append(
                [holding, *(o.reshape(len(holding), -1).sum(axis=1) for o in outcomes[:4])]
            )
        return np.concatenate(found, axis=1)

    def _serve(
        self, batch: int, name: str, stream: Stream, levels: Array
    ) -> tuple[Array, Delivery]:
        """The cost of holding, and the deliveries. A search changes one material at a time."""
        known = self._served.get((batch, name))
        if known is None or not np.array_equal(known[0], levels):
            served = serve(self.system.materials[name], levels, stream)
            holding = served.holding[:, : self.periods].sum(axis=1) / self.system.periods_per_year
            in_order = self._queues[name].by_project
            delivery = Delivery(in_order(stream.lots), in_order(served.service + stream.finishing))
            known = self._served[batch, name] = levels, holding, delivery
        return known[1:]


def _with_level(plan: Plan, name: str, stage: int, lots: float) -> Plan:
    levels = plan.levels[name].astype(float)
    levels[stage] = lots
    return plan._replace(levels=plan.levels | {name: levels})
