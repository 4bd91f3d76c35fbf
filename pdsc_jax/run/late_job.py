"""The cheapest crashing of one job whose delays are all known, by the rules of the simulation.

A network is planned by its manager. A sequence follows the engine's policy, which is worked out
for a scenario in which every project has just these delays.
"""

import tempfile
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pdsc_jax.config.settings import Settings
from pdsc_jax.report.source import Source
from pdsc_jax.run.request import checked_request
from pdsc_jax.run.runner import carry_out
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.network import rounded_up
from pdsc_jax.scenario.model.networks import Networks, is_network
from pdsc_jax.scenario.model.tasks import TASKS
from pdsc_jax.simulation.network import Manager
from pdsc_jax.store.contents import Contents

_NOISE = 1e-7  # of a period


class Crash(NamedTuple):
    task: str
    start: float
    periods: float
    cost: float


class Recovery(NamedTuple):
    crashes: list[Crash]  # as they come
    end: float
    penalty: float
    idle_end: float  # if nothing is crashed
    idle_penalty: float


def recovery_of(view: Columns, delays: Mapping[str, int], settings: Settings) -> Recovery:
    """`view` is one type's. A material without a delay holds nothing back."""
    due, costs = int(derived.timeline(view).due[0]), view.costs("project", "penalty")
    crashes, end, idle_end = (
        _of_network(view, delays, due) if is_network(view) else _of_sequence(view, delays, settings)
    )
    penalty, idle = derived.running_total(costs, rounded_up(np.array([end, idle_end])) - due)
    return Recovery(crashes, end, penalty, idle_end, idle)


def _of_network(
    view: Columns, delays: Mapping[str, int], due: int
) -> tuple[list[Crash], float, float]:
    network, early = Networks(view)[0], view.value("project", "early_start")
    penalty = view.costs("project", "penalty")
    (progress, dates, _), idle = Manager(network, due, penalty, early, True).knowing(delays)
    periods, costs = (network.crashed(progress.saved * of) for of in (1, network.savings.cost))
    crashes = [
        Crash(network.tasks[task], dates.starts[task], periods[task], costs[task])
        for task in np.flatnonzero(periods > _NOISE).tolist()
    ]
    return sorted(crashes, key=lambda crash: round(crash.start, 7)), dates.end, idle.end


def _of_sequence(
    view: Columns, delays: Mapping[str, int], settings: Settings
) -> tuple[list[Crash], float, float]:
    tasks = {
        name: keys | {"materials": [m for m in keys["materials"] if m in delays]}
        for name, keys in view.value(*TASKS).items()
    }
    # With no stock, a material comes a period after it is ordered, and then takes its delivery.
    materials = {
        name: {
            "demand": 1,
            "order_notice": 1 - min(delay, 0),
            "delivery_time": max(delay, 0),
            "stages": {"supplier": {"lead_time": 0, "levels": [0]}},
        }
        for name, delay in delays.items()
    }
    project = view.value("project") | {"tasks": tasks, "min_on_time": None}
    scenario = {"projects_per_year": 1, "project": project, "materials": materials, "accept": "all"}
    with tempfile.TemporaryDirectory() as folder:
        output = {"dir": folder, "report": False, "tables": ["policy", "finish"]}
        keys = {"output": output, "engine": settings.engine.model_dump()}
        source = Source(Contents(carry_out(checked_request(scenario, None, keys), temporary=True)))
        policy, finish = source.rows("policy"), source.rows("finish")
    line, crashes = derived.timeline(view), []
    for row in policy:
        if row["crash"] and row["probability"] > 0.5:
            start = line.starts[row["task"]][0] + row["behind"]
            cost = sum(tasks[row["task"]]["crash_costs"][: row["crash"]])
            crashes.append(Crash(row["task"], float(start), row["crash"], cost))
    end, idle_end = (
        float(line.due[0] + max(finish, key=lambda row: row[chance])["past_due"])
        for chance in ("probability", "probability_uncrashed")
    )
    return sorted(crashes, key=lambda crash: crash.start), end, idle_end
