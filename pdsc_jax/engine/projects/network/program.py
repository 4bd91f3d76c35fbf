"""The linear program of a network: the cheapest crashing that ends it by a deadline.

The columns are each task's start, the project's end, and the periods taken of each saving. A row
is a link, or holds the end to a task's finish. From one deadline to the next only a bound changes,
so the dual simplex method needs few steps.
"""

import itertools
from collections.abc import Iterator

import highspy
import numpy as np

from pdsc_jax.arrays import Array, places_in_runs
from pdsc_jax.errors import RunError
from pdsc_jax.scenario.model.network import SLIVER, Links, Network

_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "solver": "simplex",
    "threads": 1,  # else every worker would start a pool of its own
    "simplex_dual_edge_weight_strategy": 1,  # Devex: the default is slow to set up on a new basis
    "primal_feasibility_tolerance": SLIVER,
    "dual_feasibility_tolerance": 1e-9,
}
_Status, _Basis = highspy.HighsModelStatus, highspy.HighsBasisStatus


def weights_of(network: Network) -> Array:
    """The savings' costs, a hair higher for earlier tasks: a later one leaves the choice open."""
    costs, starts = network.savings.cost, network.starts[network.savings.task]
    if costs.any():  # the solver's tolerances suit a least cost of 1, and none above 1e15
        costs = costs / max(costs[costs > 0].min(), costs.max() / 1e15)
    return np.asarray(costs + 1e-6 * (costs + 0.01) * (2 - starts / max(network.planned, 1)))


def crashings(network: Network, weights: Array, releases: Array, first: int) -> Iterator[Array]:
    """The periods of each saving, for deadlines from `first` down for as long as they can be met.

    No task starts before its release. Only those between a finite release and the end take part.
    """
    to_end = network.to_end(network.durations)
    takes_part = np.isfinite(network.earliest(releases, network.durations)) & np.isfinite(to_end)
    savings = np.flatnonzero(takes_part[network.savings.task] & (network.savings.periods > 0))
    links, gaps = _links(network, takes_part)
    longest = gaps + np.append(to_end, 0)[links.after]
    column, end = np.cumsum(np.append(takes_part, True)) - 1, int(takes_part.sum())
    links = links._replace(before=column[links.before], after=column[links.after])

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in _OPTIONS.items():
        highs.setOptionValue(option, value)
    lower = np.append(releases[takes_part], np.zeros(1 + len(savings)))
    upper = np.append(np.full(end + 1, np.inf), network.savings.periods[savings])
    highs.addVars(len(lower), lower, upper)
    highs.changeColsCost(len(savings), np.arange(end + 1, len(lower)), weights[savings])
    starts, places, entries = _rows(links, column[network.savings.task[savings]], end + 1)
    highs.addRows(len(gaps), gaps, np.full(len(gaps), np.inf), len(places), starts, places, entries)
    highs.setBasis(_latest_starts(links.before, longest, end, len(savings)))
    for deadline in itertools.count(first, -1):
        highs.changeColBounds(end, deadline, deadline)
        if not _is_feasible(highs):
            return
        saved = np.zeros(len(weights))
        saved[savings] = highs.getSolution().col_value[end + 1 :]
        yield saved


def _is_feasible(highs: highspy.Highs) -> bool:
    for _ in range(2):
        highs.run()
        status = highs.getModelStatus()
        if status in (_Status.kOptimal, _Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            return status == _Status.kOptimal
        # Once more from cold, and with any pool that another user of HiGHS left on this thread.
        highs.clearSolver()
        highs.setOptionValue("threads", 0)
    raise RunError(
        f"HiGHS could not solve a recovery of the network ({status.name}). "
        "Check for crash costs or durations of very different sizes."
    )


def _links(network: Network, takes_part: Array) -> tuple[Links, Array]:
    """With their gaps, and one to the end from each due task that no other is sure to outlast."""
    links, count = network.links, len(network.tasks)
    outlasted = links.from_finish & (links.lag >= 0) & np.isin(links.after, network.due_tasks)
    last = np.setdiff1d(network.due_tasks, links.before[outlasted])
    ends = np.broadcast_arrays(last, count, True, False, 0.0)
    links = Links(*map(np.concatenate, zip(links, ends, strict=True)))
    gaps = np.append(network.gaps(network.durations), network.durations[last])
    kept = takes_part[links.before] & np.append(takes_part, True)[links.after]
    return Links(*(field[kept] for field in links)), gaps[kept]


def _rows(links: Links, owners: Array, first_saving: int) -> tuple[Array, Array, Array]:
    """Each link as start(after) − start(before) ± the savings of a task whose finish it names."""
    every = np.arange(len(links.lag))
    rows, places, entries = [every] * 2, [links.after, links.before], [1.0, -1.0]
    counts = np.bincount(owners, minlength=first_saving)
    sides = (links.from_finish, links.before, 1.0), (links.to_finish, links.after, -1.0)
    for at_finish, tasks, sign in sides:
        row = np.repeat(every, counts[tasks] * at_finish)
        rows.append(row)
        places.append(first_saving + np.searchsorted(owners, tasks[row]) + places_in_runs(row))
        entries.append(sign)
    row = np.concatenate(rows)
    order = np.argsort(row, kind="stable")
    return (
        np.searchsorted(row[order], every).astype(np.int32),
        np.concatenate(places)[order].astype(np.int32),
        np.repeat(entries, [len(some) for some in rows])[order],
    )


def _latest_starts(before: Array, longest: Array, tasks: int, savings: int) -> highspy.HighsBasis:
    """The basis in which nothing is crashed, and every task is as late as the deadline allows.

    It is held there by the link that begins its `longest` way to the end. A deadline then takes
    steps only along the paths that are too long for it.
    """
    order = np.lexsort((-longest, before))
    binding = np.zeros(len(before), bool)
    binding[order] = places_in_runs(before[order]) == 0
    basis, free, at_bound = highspy.HighsBasis(), _Basis.kBasic, _Basis.kLower
    basis.col_status = [free] * tasks + [at_bound] * (1 + savings)
    basis.row_status = [at_bound if tight else free for tight in binding.tolist()]
    basis.valid, basis.alien = True, False
    return basis
