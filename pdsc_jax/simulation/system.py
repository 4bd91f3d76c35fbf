"""One scenario as the simulation sees it: plain numbers and distributions."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.chances import Distribution
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.derived import TASKS
from pdsc_jax.scenario.model.networks import Networks, is_network

if TYPE_CHECKING:
    from pdsc_jax.simulation.network import Manager


class Material(NamedTuple):
    name: str
    lot: float
    arrivals: Array  # the chances of 0, 1, … projects in a period
    quantity: Array  # the chances of a project's lots
    lead_times: list[Array]
    finishing: Array
    offset: int  # the delay if service and finishing took no time
    holding: Array  # per stage, for a lot for a year
    waiting: Array  # [entry, 1]: for a lot for a period, as charged to a project

    @property
    def rate(self) -> float:
        return float(np.arange(len(self.arrivals)) @ self.arrivals)

    @property
    def longest(self) -> int:
        """No project waits longer for stock, and no earlier period affects the stock."""
        return 1 + sum(len(chances) - 1 for chances in self.lead_times)


class Task(NamedTuple):
    name: str
    buffer: int
    materials: list[str]
    crash_totals: Array


class System(NamedTuple):
    materials: dict[str, Material]
    tasks: list[Task]  # of a sequence
    early_start: bool
    slack: int  # the due date less the planned duration
    penalty: Array  # [entry, 1]
    projects_per_year: float
    periods_per_year: float
    manager: "Manager | None" = None  # of a network


class Rule(NamedTuple):
    """A task's crashing: `crash[behind − lowest, case]`.

    The case counts through the later materials that are foreseen, the last changing fastest. Each
    has a sorted list of quantities and, if delays are foreseen too, a range of times within each.
    """

    crash: Array
    lowest: int
    foreseen: list[tuple[str, Array, range | None]]


class Plan(NamedTuple):
    levels: dict[str, Array]  # lots per stage, which need not be whole
    rules: dict[str, Rule]  # none for a network, whose manager plans each project


def system_of(
    columns: Columns, real_costs: bool = False, heartbeat: Callable[[], None] = lambda: None
) -> System:
    """With `real_costs`, waiting costs what it costs, whatever `accounting` says."""
    line = derived.timeline(columns)
    rate, year = (
        float(derived.projects_per_year(columns)[0]),
        float(derived.periods_per_year(columns)[0]),
    )
    tasks, materials = [], {}
    linked = is_network(columns)
    for name in () if linked else columns.names(*TASKS):
        totals = np.cumsum([0, *columns.costs(*TASKS, name, "crash_costs")[:, 0]])
        tasks.append(
            Task(
                name,
                int(derived.whole(columns, *TASKS, name, "buffer")[0]),
                columns.value(*TASKS, name, "materials"),
                totals,
            )
        )
    for name in line.needed:
        need, lot = (
            derived.need_distribution(columns, name).chances()[:, 0],
            derived.lot_of(columns, name),
        )
        if derived.has_arrivals(columns, name):
            arrivals = Distribution(columns, ("arrivals",)).chances()[:, 0]
        else:
            arrivals, need = (
                np.array([need[0], 1 - need[0]]),
                np.append(0, need[1:] / need[1:].sum()),
            )
        *lead_times, finishing = (
            Distribution(columns, path).chances()[:, 0]
            for path in derived.lead_time_paths(columns, name)
        )
        holding = [
            columns.number(*stage, "holding_cost", default=0)[0]
            for stage in derived.stage_paths(columns, name)
        ]
        waiting = columns.costs("materials", name, "finishing", "holding_cost")
        waiting = waiting if real_costs else waiting * derived.waiting_rate(columns, name) / rate
        offset = int(line.offsets[name][0])
        materials[name] = Material(
            name,
            lot,
            arrivals,
            need,
            lead_times,
            finishing,
            offset,
            lot * np.array(holding),
            waiting * lot / year,
        )
    early, slack = columns.value("project", "early_start"), int((line.due - line.planned)[0])
    system = System(materials, tasks, early, slack, columns.costs("project", "penalty"), rate, year)
    if not linked:
        return system
    from pdsc_jax.simulation.network import Manager  # a sequence is spared the import of HiGHS

    networks, foresight = Networks(columns), columns.value("information") == "delays"
    network = networks[0].scaled(float(networks.crash_scale[0]))
    manager = Manager(network, int(line.due[0]), system.penalty, early, foresight, heartbeat)
    return system._replace(manager=manager)
