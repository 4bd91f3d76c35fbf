"""The cheapest crashing of a project that may be under way, as a linear program."""

import highspy
import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import RunError
from pdsc_jax.scenario.model.network import SLIVER, Network
from pdsc_jax.simulation.network.progress import Progress

_Status = highspy.HighsModelStatus
_WIDEST = 1e15  # ratio of two costs that HiGHS can tell apart


class Crashing:
    """The columns are the tasks' starts, their finishes, the savings, and the project's end."""

    def __init__(self, network: Network) -> None:
        self._network, count = network, len(network.tasks)
        savings, links, self.work = network.savings, network.links, 0.0
        self._end = 2 * count + len(savings.task)
        self._highs = highs = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("solver", "simplex")
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.0)  # far fewer pivots
        for kind in ("primal", "dual"):
            highs.setOptionValue(f"{kind}_feasibility_tolerance", SLIVER)
        self._columns = np.arange(self._end, dtype=np.int32)
        highs.addVars(self._end + 1, np.zeros(self._end + 1), np.full(self._end + 1, np.inf))
        # Costs count in the least of them, so that breaking a tie never outweighs one.
        paid = savings.cost[savings.cost > 0]
        self._unit = float(max(paid.min(), paid.max() / _WIDEST)) if len(paid) else 1.0
        # Of equally cheap tasks the later is crashed, as that leaves the choice open for longer.
        lead = 2 - network.starts[savings.task] / max(network.planned, 1)
        weights = savings.cost / self._unit * (1 + 1e-6 * lead) + 1e-8 * lead
        highs.changeColsCost(len(weights), self._columns[2 * count :], weights)

        rows: list[dict[int, float]] = [{count + task: 1, task: -1} for task in range(count)]
        for saving, task in enumerate(savings.task.tolist()):
            rows[task][2 * count + saving] = 1
        earlier = links.before + count * links.from_finish
        later = links.after + count * links.to_finish
        rows += [{b: 1, a: -1} for a, b in zip(earlier.tolist(), later.tolist(), strict=True)]
        self._rows = np.arange(len(rows), dtype=np.int32)  # those that a task's start changes
        outlasted = links.from_finish & (links.lag >= 0) & np.isin(links.after, network.due_tasks)
        last = np.setdiff1d(network.due_tasks, links.before[outlasted])
        rows += [{self._end: 1, count + task: -1} for task in last.tolist()]
        offsets = np.cumsum([0, *map(len, rows)], dtype=np.int32)
        highs.addRows(
            len(rows),
            np.zeros(len(rows)),
            np.full(len(rows), np.inf),
            offsets[-1],
            offsets[:-1],
            np.array([column for row in rows for column in row], np.int32),
            np.array([entry for row in rows for entry in row.values()], float),
        )

    def begin(self, progress: Progress) -> None:
        """A task that has started keeps its start and its crashing, and may have to last longer."""
        network, (started, earliest, saved) = self._network, progress
        links, spent = network.links, started[network.savings.task]
        free = np.full(len(started), np.inf)
        self._highs.changeColsBounds(
            self._end,
            self._columns,
            np.concatenate([earliest, -free, np.where(spent, saved, 0)]),
            np.concatenate(
                [
                    np.where(started, earliest, free),
                    free,
                    np.where(spent, saved, network.savings.periods),
                ]
            ),
        )
        dropped = started[links.after] & ~links.to_finish
        self._highs.changeRowsBounds(  # type: ignore[attr-defined]
            len(self._rows),
            self._rows,
            np.concatenate([network.durations, np.where(dropped, -np.inf, links.lag)]),
            np.append(np.where(started, free, network.durations), np.full(len(dropped), np.inf)),
        )

    def cheapest(self, soonest: int, latest: int, price: float = 0) -> tuple[Array, float] | None:
        """The savings and the end, if each period between the two dates costs `price`."""
        self._highs.changeColBounds(self._end, soonest, latest)
        self._highs.changeColCost(self._end, min(price / self._unit, 1e3 * _WIDEST))
        if self._status() not in (_Status.kOptimal, _Status.kInfeasible):
            self._highs.clearSolver()
            self._highs.setOptionValue("threads", 0)  # another user of HiGHS may have made a pool
            if (status := self._status()) not in (_Status.kOptimal, _Status.kInfeasible):
                raise RunError(f"HiGHS could not solve a simulated project ({status.name}).")
        if self._highs.getModelStatus() == _Status.kInfeasible:
            return None
        *saved, end = self._highs.getSolution().col_value[2 * len(self._network.tasks) :]
        return np.array(saved), end

    def _status(self) -> highspy.HighsModelStatus:
        self._highs.run()
        pivots, rows = self._highs.getInfo().simplex_iteration_count, len(self._rows)
        self.work += 350 + rows / 2 + max(pivots, 0) * (5 + rows / 150)
        return self._highs.getModelStatus()
