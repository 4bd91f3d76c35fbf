"""The linear program of a network: the cheapest crashing that ends it by a deadline.

The columns are each task's start, the project's end, and the periods taken of each saving. A row
is a link, or holds the end to a task's finish. From one solution to the next only bounds change,
so the dual simplex method needs few steps.
"""

import highspy
import numpy as np

from pdsc_jax.arrays import Array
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


class Program:
    """Minimises `weights` · savings. No task starts before `earliest`.

    With `budgeted`, a solution can also be held to a cost.
    """

    def __init__(
        self, network: Network, earliest: Array, weights: Array, budgeted: bool = False
    ) -> None:
        self._earliest, self._end = earliest, len(network.tasks)
        self._highs = highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in _OPTIONS.items():
            highs.setOptionValue(option, value)
        links, savings = _with_end(network), network.savings
        durations = np.append(network.durations, 0)
        gaps = links.from_finish * durations[links.before] + links.lag
        gaps -= links.to_finish * durations[links.after]
        columns = self._end + 1 + len(weights)
        lower = np.concatenate([earliest, np.zeros(1 + len(weights))])
        upper = np.concatenate([np.full(self._end, np.inf), [network.planned], savings.periods])
        self._savings = np.arange(self._end + 1, columns, dtype=np.int32)
        highs.addVars(columns, lower, upper)
        highs.changeColsCost(len(weights), self._savings, weights / _typical(weights))
        starts, places, entries = _rows(links, savings.task, self._end + 1)
        highs.addRows(
            len(gaps), gaps, np.full(len(gaps), np.inf), len(places), starts, places, entries
        )
        self._budget_row, self._unit = len(gaps), _typical(savings.cost)
        if budgeted:
            highs.addRow(-np.inf, np.inf, len(weights), self._savings, savings.cost / self._unit)
        self._uncrashed = _latest_starts(network, links, gaps, highs.getNumRow())
        self._held = np.zeros(0, np.int32)
        highs.setBasis(self._uncrashed)

    def solve(
        self, tasks: Array, release: float, deadline: float, budget: float | None = None
    ) -> Array | None:
        """The periods of each saving, if `tasks` wait for `release`. None if none will do."""
        highs = self._highs
        if not np.array_equal(tasks, self._held):
            self._hold(-np.inf)
            self._held = tasks.astype(np.int32)
            highs.setBasis(self._uncrashed)  # nearer than a solution for other tasks
        self._hold(release)
        highs.changeColBounds(self._end, deadline, deadline)
        if budget is not None:
            highs.changeRowBounds(self._budget_row, -np.inf, budget / self._unit)
        for _ in range(2):
            highs.run()
            status = highs.getModelStatus()
            if status == _Status.kOptimal:
                return np.array(highs.getSolution().col_value[self._end + 1 :])
            if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
                return None
            # Once more from cold, and with any pool that another user of HiGHS left on this thread.
            highs.clearSolver()
            highs.setOptionValue("threads", 0)
        raise RunError(
            f"HiGHS could not solve a recovery of the network ({status.name}). "
            "Check for crash costs or durations of very different sizes."
        )

    def _hold(self, release: float) -> None:
        lower = np.maximum(self._earliest[self._held], release)
        self._highs.changeColsBounds(len(lower), self._held, lower, np.full(len(lower), np.inf))


def _typical(costs: Array) -> float:
    """The solver's tolerances suit costs around 1."""
    paid = costs[costs > 0]
    return float(np.sqrt(paid.min()) * np.sqrt(paid.max())) if len(paid) else 1.0


def _with_end(network: Network) -> Links:
    """The links, and one to the end from each due task that no other is sure to outlast."""
    links, count = network.links, len(network.tasks)
    outlasted = links.from_finish & (links.lag >= 0) & np.isin(links.after, network.due_tasks)
    last = np.setdiff1d(network.due_tasks, links.before[outlasted])
    ends = Links(*np.broadcast_arrays(last, count, True, False, 0.0))
    return Links(*map(np.concatenate, zip(links, ends, strict=True)))


def _rows(links: Links, owners: Array, first_saving: int) -> tuple[Array, Array, Array]:
    """Each link as start(after) − start(before) ± the savings of a task whose finish it names."""
    every = np.arange(len(links.lag))
    rows, places, entries = [every] * 2, [links.after, links.before], [1.0, -1.0]
    counts = np.bincount(owners, minlength=first_saving)
    sides = (links.from_finish, links.before, 1.0), (links.to_finish, links.after, -1.0)
    for at_finish, tasks, sign in sides:
        own = counts[tasks] * at_finish
        within = np.arange(own.sum()) - np.repeat(np.cumsum(own) - own, own)
        rows.append(np.repeat(every, own))
        places.append(first_saving + np.repeat((np.cumsum(counts) - counts)[tasks], own) + within)
        entries.append(sign)
    row = np.concatenate(rows)
    order = np.argsort(row, kind="stable")
    return (
        np.searchsorted(row[order], every).astype(np.int32),
        np.concatenate(places)[order].astype(np.int32),
        np.repeat(entries, [len(some) for some in rows])[order],
    )


def _latest_starts(network: Network, links: Links, gaps: Array, rows: int) -> highspy.HighsBasis:
    """The basis in which nothing is crashed, and every task is as late as the deadline allows.

    A delay then takes steps only along the paths that it makes too long. A task that leads to no
    due task has no latest start, and rests at its earliest.
    """
    to_end = network.to_end(network.durations)
    left = gaps + np.append(to_end, 0)[links.after]
    order = np.lexsort((-left, links.before))
    order = order[np.isfinite(left[order])]
    binding = np.zeros(rows, bool)
    binding[order[np.unique(links.before[order], return_index=True)[1]]] = True
    basis = highspy.HighsBasis()
    at_bound = [_Basis.kLower] * (1 + len(network.savings.task))
    basis.col_status = [
        _Basis.kBasic if leads else _Basis.kLower for leads in np.isfinite(to_end).tolist()
    ] + at_bound
    basis.row_status = [_Basis.kLower if tight else _Basis.kBasic for tight in binding.tolist()]
    basis.valid, basis.alien = True, False
    return basis
