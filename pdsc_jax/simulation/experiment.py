"""Independent replications of several plans on the same random numbers."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, bucket
from pdsc_jax.config.settings import Simulation
from pdsc_jax.simulation.draws import draw, stream_of
from pdsc_jax.simulation.estimates import Means, Sample
from pdsc_jax.simulation.site import Delivery, Outcomes, build
from pdsc_jax.simulation.stores import serve
from pdsc_jax.simulation.system import Plan, System

METRICS = (
    "total_cost",
    "holding_cost",
    "waiting_cost",
    "crashing_cost",
    "penalty_cost",
    "on_time_probability",
    "expected_lateness",
    "baseline_cost",
    "saving",
    "baseline_on_time_probability",
)
_BATCH_CELLS = 2**19


class Design(NamedTuple):
    """Each replication is a warm-up, the periods that count, and as long again to serve them."""

    warm_up: int
    length: int
    replications: int  # in a batch
    batches: int
    year: int

    @property
    def periods(self) -> int:
        return self.length * self.replications * self.batches


class Findings(NamedTuple):
    design: Design
    means: tuple[Array, Array] | None  # of METRICS, and their standard errors
    projects: list[Sample]  # per plan
    years: list[Sample]


def design_for(system: System, periods: int) -> Design:
    """Many short replications, as lead times move slowly within one. Each is whole years."""
    materials = system.materials.values()
    warm_up, year = (
        bucket(max(m.longest for m in materials) + 1, 16),
        max(round(system.periods_per_year), 1),
    )
    # With a stream per material, replications are weighed by their counts, which must be steady.
    wanted = max(8 * warm_up, 10 * len(materials) / min(m.rate for m in materials))
    length = min(
        2 ** math.ceil(math.log2(max(wanted / year, 1))) * year, _BATCH_CELLS, periods // 30
    )
    length = length // year * year or length
    replications = -(-periods // length)
    cells = (length + 2 * warm_up) * sum(len(m.lead_times) + m.rate for m in materials) / 2
    batches = -(-replications // max(int(_BATCH_CELLS / cells), 1))
    return Design(warm_up, length, -(-replications // batches), batches, year)


def simulate(
    system: System,
    plans: Sequence[Plan],
    settings: Simulation,
    heartbeat: Callable[[], None] = lambda: None,
) -> Findings:
    """`plans` are the optimum and the baseline. Needs JAX's 64-bit mode."""
    design, random = design_for(system, settings.periods), np.random.default_rng(settings.seed)
    means, projects, years = Means(), [Sample() for _ in plans], [Sample() for _ in plans]
    for _ in range(design.batches):
        heartbeat()
        batch = _Batch(system, design, settings, random)
        plain, sums = [], []
        for plan, per_project, per_year in zip(plans, projects, years, strict=True):
            holding, outcomes = batch.run(plan)
            plain.append(holding.mean(axis=1))
            sums.append(
                np.array([np.bincount(batch.replication, o, design.replications) for o in outcomes])
            )
            per_project.add(outcomes.cost, batch.weight[batch.replication])
            per_year.add(*batch.yearly(holding, outcomes))
        rate, nothing = system.projects_per_year, np.zeros(design.replications)
        best, base = (rate * total[:3].sum(axis=0) for total in sums)
        means.add(
            np.array([plain[0], plain[0], *[nothing] * 5, plain[1], plain[1] - plain[0], nothing]),
            batch.weight
            * np.array(
                [best, nothing, *(rate * sums[0][:3]), *sums[0][3:], base, base - best, sums[1][3]]
            ),
            batch.weight * np.bincount(batch.replication, minlength=design.replications),
        )
    return Findings(design, means.result(), projects, years)


class _Batch:
    """The projects are those of the first material's stream.

    With independent arrivals, each takes its other materials from a random place in their streams.
    A busy replication has more projects and longer waits, so it weighs more, by its counts.
    """

    def __init__(
        self, system: System, design: Design, settings: Simulation, random: np.random.Generator
    ) -> None:
        self.system, self.design = system, design
        self.counted = slice(design.warm_up, design.warm_up + design.length)
        shape = (design.replications, design.length + 2 * design.warm_up)
        self.picks: dict[str, Array] = {}
        self.streams, self.weight = {}, np.ones(design.replications)
        for name, material in system.materials.items():
            own_stream = not self.picks or settings.arrivals == "independent"
            if own_stream:
                counts = draw(random, material.arrivals, shape)
            self.streams[name] = stream_of(
                random, material, counts, settings.lead_times == "crossing"
            )
            number = counts[:, self.counted].sum(axis=1)
            first = np.cumsum(counts.sum(axis=1)) - counts[:, design.warm_up :].sum(axis=1)
            if not self.picks:
                self.counts = counts[:, self.counted]
                self.replication = np.repeat(np.arange(len(number)), number)
                place = np.arange(number.sum()) - (np.cumsum(number) - number)[self.replication]
            shift = np.zeros_like(number)
            if self.picks and own_stream:
                self.weight *= number / (material.rate * design.length)
                shift = random.integers(np.maximum(number, 1))
            turned = (place + shift[self.replication]) % np.maximum(number, 1)[self.replication]
            self.picks[name] = np.where(
                number[self.replication] > 0, first[self.replication] + turned, -1
            )

    def run(self, plan: Plan) -> tuple[Array, Outcomes]:
        holding, deliveries = np.zeros(self.counts.shape), {}
        for name, material in self.system.materials.items():
            stream, pick = self.streams[name], self.picks[name]
            served = serve(material, plan.levels[name], stream)
            holding += served.holding[:, self.counted]
            # A pick of -1 has no weight. It takes the appended project, which needs nothing.
            deliveries[name] = Delivery(
                *(np.append(a, 0)[pick] for a in (stream.lots, served.service + stream.finishing))
            )
        return holding, build(self.system, plan.rules, deliveries)

    def yearly(self, holding: Array, outcomes: Outcomes) -> tuple[Array, Array]:
        """Each whole year's cost and weight. Project costs are scaled to `projects_per_year`."""
        year, first = self.design.year, next(iter(self.system.materials.values()))
        period = np.repeat(np.arange(self.counts.size), self.counts.ravel())
        spent = np.bincount(period, outcomes.cost, self.counts.size).reshape(self.counts.shape)
        rates = holding + spent * self.system.projects_per_year / first.rate
        years = self.design.length // year
        return rates[:, : years * year].reshape(-1, year).mean(axis=1), np.repeat(
            self.weight, years
        )
