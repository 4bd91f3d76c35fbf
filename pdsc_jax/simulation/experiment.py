"""Independent replications of the best plan and the baseline, on the same random numbers."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, bucket
from pdsc_jax.simulation.batch import Batch, Design, lags_of
from pdsc_jax.simulation.estimates import Means, Sample
from pdsc_jax.simulation.sampling import Effort
from pdsc_jax.simulation.site import Outcomes, build
from pdsc_jax.simulation.system import Heartbeat, Plan, System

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
# A corrected estimate may stray beyond what is possible.
_LEAST = [-np.inf if metric == "saving" else 0 for metric in METRICS]
_MOST = [1 if metric.endswith("probability") else np.inf for metric in METRICS]
_LEAST_REPLICATIONS = 30
_BATCH_CELLS = 2**22  # a cell is a period of one stage, or one request for a material
_BRIEF_CELLS = 2**21
_BRIEF_WORK = 1.8e6  # of all networks' managers together, in about microseconds


class Trial(NamedTuple):
    """What to simulate. Without `periods` it is brief: a fixed amount of work."""

    periods: int | None
    seed: int
    one_stream: bool
    crossing: bool
    holding: float | None = None  # the best plan's exact cost of holding, to serve as a control


class Findings(NamedTuple):
    means: tuple[Array, Array] | None  # of METRICS, and their standard errors
    projects: list[Sample]  # per plan
    years: list[Sample]


def design_for(system: System, periods: int | None) -> Design:
    """Many short replications, as lead times move slowly within one. Each is whole years."""
    margin = cells = 0.0
    for name, material in system.materials.items():
        needs = system.needs_of(name)
        margin = max(margin, material.longest + max(lags_of(needs).values()))
        cells += len(material.lead_times) + sum(need.arrivals.mean for need in needs.values())
    margin, year = bucket(int(margin) + 1, 16), _year(system)
    total = periods or int(0.8 * _BRIEF_CELLS / cells)  # the margins take the rest
    wanted = max(8 * margin, 10 / sum(project.arrivals.mean for project in system.types.values()))
    length = min(math.ceil(wanted / year) * year, max(total // _LEAST_REPLICATIONS, 1))
    length = length // year * year or length
    replications = max(-(-total // length), _LEAST_REPLICATIONS)
    at_once = max(int(_BATCH_CELLS / cells / (length + 2 * margin)), 1)
    batches = -(-replications // at_once) if periods else 1
    return Design(margin, length, -(-replications // batches), batches)


def expected_projects(system: System, design: Design) -> float:
    """Under each plan."""
    rate = sum(project.arrivals.mean for project in system.types.values())
    return rate * design.length * design.replications * design.batches


def simulate(system: System, plans: Sequence[Plan], trial: Trial, heartbeat: Heartbeat) -> Findings:
    """Needs JAX's 64-bit mode. The means are None if no project came."""
    design, random = design_for(system, trial.periods), np.random.default_rng(trial.seed)
    found = Findings(None, [Sample() for _ in plans], [Sample() for _ in plans])
    networks = sum(project.manager is not None for project in system.types.values())
    effort = None if trial.periods else Effort(_BRIEF_WORK, networks * len(plans), random)
    # Costs are scaled to `projects_per_year`, which need not be the rate that demand implies.
    per_year = sum(project.per_year for project in system.types.values())
    rate = sum(project.arrivals.mean for project in system.types.values())
    means, year = Means(), _year(system)
    for _ in range(design.batches):
        batch = Batch(system, design, trial.one_stream, trial.crossing, random)
        replication, period = (
            np.concatenate([starts[column][starts.counted] for starts in batch.starts.values()])
            for column in (0, 1)
        )
        holdings, sums = [], []
        for plan, projects, years in zip(plans, found.projects, found.years, strict=True):
            holding, outcomes = _played(system, batch, plan, effort, heartbeat)
            holdings.append(holding.mean(axis=1))
            sums.append([np.bincount(replication, o, design.replications) for o in outcomes])
            projects.add(outcomes.cost)
            cell = replication * design.length + period - design.margin
            spent = np.bincount(cell, outcomes.cost, holding.size).reshape(holding.shape)
            whole_years = (holding + spent * per_year / rate)[:, : design.length // year * year]
            years.add(whole_years.reshape(-1, year).mean(axis=1))
        expected = rate * design.length
        controls = [np.bincount(replication, minlength=design.replications) / expected - 1]
        if trial.holding is not None:
            controls.append(holdings[0] - trial.holding)
        means.add(_metrics(holdings, np.array(sums) / expected, per_year), np.array(controls))
    if not found.projects[0].size:
        return found
    estimates, errors = means.result()
    return found._replace(means=(estimates.clip(_LEAST, _MOST), errors))


def _played(
    system: System, batch: Batch, plan: Plan, effort: Effort | None, heartbeat: Heartbeat
) -> tuple[Array, Outcomes]:
    """The rate of holding cost [replication, period], and the projects of type after type."""
    heartbeat(0)
    holding, deliveries = batch.served(plan.levels)
    each = []
    for kind, project in system.types.items():
        count = len(batch.starts[kind].counted)
        outcomes = build(project, plan.rules[kind], deliveries[kind], effort)
        each.append([np.broadcast_to(figure, count) for figure in outcomes])
        heartbeat(0 if project.manager else count)  # a manager tells of its own
    return holding, Outcomes(*(np.concatenate(own, dtype=float) for own in zip(*each, strict=True)))


def _metrics(holdings: list[Array], per_project: Array, per_year: float) -> Array:
    """METRICS, from the mean Outcomes [plan, figure, replication]."""
    costs = per_year * per_project[:, :3]
    best, baseline = holdings + costs.sum(axis=1)
    on_time, lateness = per_project[:, 3], per_project[0, 4]
    return np.array(
        [best, holdings[0], *costs[0], on_time[0], lateness, baseline, baseline - best, on_time[1]]
    )


def _year(system: System) -> int:
    return max(round(system.periods_per_year), 1)
