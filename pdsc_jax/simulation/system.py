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
from pdsc_jax.scenario.model.types import types_of

if TYPE_CHECKING:
    from pdsc_jax.simulation.network import Manager

Heartbeat = Callable[[float], None]  # with the projects that have ended since the last one


class Seasonal(NamedTuple):
    """The chances of 0, 1, 2, … in each part of the year."""

    parts: list[Array]
    part_of: Array  # each period of the year

    @property
    def mean(self) -> float:
        means = np.array([np.arange(len(chances)) @ chances for chances in self.parts])
        return float(means[self.part_of].mean())


class Material(NamedTuple):
    lot: float
    lead_times: list[Array]
    finishing: Array
    holding: Array  # per stage, for a lot for a year
    rules: Array  # [rule, stage]: the review in periods, and the multiple and minimum in lots
    topped_up: int  # the stage that has a max today, if any has

    @property
    def longest(self) -> int:
        """No project waits longer for stock."""
        return int(self.rules[0].max()) + sum(len(chances) - 1 for chances in self.lead_times)


class Need(NamedTuple):
    """What one type of project asks of a material."""

    arrivals: Seasonal  # projects in a period
    quantity: Seasonal  # a project's lots
    ordered: int  # periods after the project's start
    offset: int  # the delay if service and finishing took no time
    waiting: Array  # [entry, 1]: for a lot for a period, as charged to a project


class Task(NamedTuple):
    name: str
    buffer: int
    materials: list[str]
    crash_totals: Array


class Project(NamedTuple):
    """A type of project."""

    arrivals: Seasonal
    per_year: float
    needs: dict[str, Need]
    tasks: list[Task]  # of a sequence
    early_start: bool
    slack: int  # the due date less the planned duration
    penalty: Array  # [entry, 1]
    manager: "Manager | None"  # of a network


class System(NamedTuple):
    materials: dict[str, Material]
    types: dict[str, Project]
    periods_per_year: float

    def needs_of(self, material: str) -> dict[str, Need]:
        return {kind: p.needs[material] for kind, p in self.types.items() if material in p.needs}


class Rule(NamedTuple):
    """A task's crashing: `crash[behind − lowest, case]`.

    The case counts through the later materials that are foreseen, the last changing fastest. Each
    has a sorted list of quantities and, if delays are foreseen too, a range of times within each.
    """

    crash: Array
    lowest: int
    foreseen: list[tuple[str, Array, range | None]]


class Plan(NamedTuple):
    # Each stage's level in lots, which need not be whole. Last, how far above its own level the
    # stage with ordering rules orders up to.
    levels: dict[str, Array]
    rules: dict[str, dict[str, Rule]]  # by type and task; a network's manager needs none


def system_of(
    columns: Columns, real_costs: bool = False, heartbeat: Heartbeat = lambda _: None
) -> System:
    """With `real_costs`, waiting costs what it costs, whatever `accounting` says."""
    return System(
        {name: _material(columns, name) for name in columns.names("materials")},
        {kind: _project(view, real_costs, heartbeat) for kind, view in types_of(columns).items()},
        float(derived.periods_per_year(columns)[0]),
    )


def _material(columns: Columns, name: str) -> Material:
    lot, stages = derived.lot_of(columns, name), derived.stage_paths(columns, name)
    *lead_times, finishing = (
        Distribution(columns, path).chances()[:, 0]
        for path in derived.lead_time_paths(columns, name)
    )
    holding = np.array([columns.number(*stage, "holding_cost", default=0)[0] for stage in stages])
    given = [derived.ordering_rules(columns, stage) for stage in stages]
    review, multiple, minimum, top_up = np.array(given).T
    rules = np.ceil(np.array([review, np.maximum(multiple / lot, 1), minimum / lot]) - 1e-9)
    return Material(
        lot, lead_times, finishing, lot * holding, rules.astype(np.int64), int(top_up.argmax())
    )


def _project(view: Columns, real_costs: bool, heartbeat: Heartbeat) -> Project:
    line, per_year = derived.timeline(view), derived.projects_per_year(view)
    needs = {}
    for name, offset in line.offsets.items():
        waiting = view.costs("materials", name, "finishing", "holding_cost")
        waiting = waiting * derived.lot_of(view, name) / derived.periods_per_year(view)
        if not real_costs:
            waiting = waiting * derived.waiting_rate(view, name, per_year) / per_year
        delivery = derived.whole(view, "materials", name, "delivery_time")
        ordered = int((line.needed[name] + offset - delivery)[0])
        needs[name] = Need(*_requests(view, name), ordered, int(offset[0]), waiting)
    early, penalty = view.value("project", "early_start"), view.costs("project", "penalty")
    tasks, manager = [], None
    if is_network(view):
        from pdsc_jax.simulation.network import Manager  # a sequence is spared the import of HiGHS

        networks, foresight = Networks(view), view.value("information") == "delays"
        network = networks[0].scaled(float(networks.crash_scale[0]))
        manager = Manager(network, int(line.due[0]), penalty, early, foresight, heartbeat)
    else:
        tasks = [_task(view, name) for name in view.names(*TASKS)]
    first = next(iter(needs.values()), None)
    arrivals = first.arrivals if first else _seasonal(Distribution(view, ("arrivals",)))
    slack = int((line.due - line.planned)[0])
    return Project(arrivals, float(per_year[0]), needs, tasks, early, slack, penalty, manager)


def _task(view: Columns, name: str) -> Task:
    buffer = int(derived.whole(view, *TASKS, name, "buffer")[0])
    totals = np.cumsum([0, *view.costs(*TASKS, name, "crash_costs")[:, 0]])
    return Task(name, buffer, view.value(*TASKS, name, "materials"), totals)


def _requests(view: Columns, material: str) -> tuple[Seasonal, Seasonal]:
    """Arrivals and quantities. A period's `demand` is that of one project, or of none."""
    need = _seasonal(derived.need_distribution(view, material))
    if derived.has_arrivals(view, material):
        return _seasonal(Distribution(view, ("arrivals",))), need
    return (
        need._replace(parts=[np.array([chances[0], 1 - chances[0]]) for chances in need.parts]),
        need._replace(parts=[np.append(0, chances[1:]) for chances in need.parts]),
    )


def _seasonal(distribution: Distribution) -> Seasonal:
    return Seasonal([part.chances()[:, 0] for part in distribution.parts], distribution.part_of)
