"""The model in plain NumPy: one scenario at a time, with arrays over the levels.

It covers what the workloads use: weeks, normal or gamma demand, uniform lead times, one or two
stages, one material a task at most, and a manager who knows nothing in advance.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import gammainc, ndtr

from jobs.bench.workload import Array, Workload

Number = Callable[[str], Any]


def solve(workload: Workload) -> Array:
    """The least total cost of each scenario."""
    return np.array(
        [
            _least_cost(workload.scenario, lambda path, i=i: workload.column(path)[i])
            for i in range(len(workload))
        ]
    )


def _least_cost(scenario: dict[str, Any], number: Number) -> float:
    tasks, rate = scenario["project"]["tasks"], number("projects_per_year")
    start = sum(task["duration"] for task in tasks.values())
    ahead = max(len(task["crash_costs"]) for task in tasks.values())
    behind = np.arange(-ahead, 16)
    late = (behind + start - number("project.due_date")).clip(0)
    cost = rate * number("project.penalty") * late[None]  # [plan, state], for a year
    for task in reversed(tasks.values()):
        start -= task["duration"]
        crash = rate * np.cumsum([0, *task["crash_costs"]])
        reached = (np.arange(len(behind))[:, None] - np.arange(len(crash))).clip(0)
        cost = (cost[:, reached] + crash).min(axis=2)
        for name in task["materials"]:
            key = f"materials.{name}"
            chance, lots, holding = _supply(key, scenario["materials"][name], number)
            delay = np.arange(chance.shape[1])[:, None] + number(f"{key}.order_delay") - start
            price = number(f"{key}.finishing.holding_cost") * number(f"{key}.lot")
            own = holding[:, None] + price * lots @ (behind - delay).clip(0)
            later = chance @ cost[:, np.maximum(behind, delay) + ahead]
            cost = (later + own).reshape(-1, len(behind))
        cost = cost[:, behind.clip(0) + ahead]
    return float(cost[:, ahead].min())


def _supply(key: str, given: dict[str, Any], number: Number) -> tuple[Array, Array, Array]:
    """By [levels, time to site]: the chance and a week's lots; and each one's cost of holding."""

    def values(place: str) -> range:
        low, high = (int(number(f"{key}.{place}.lead_time.{end}")) for end in ("low", "high"))
        return range(low, high + 1)

    lot, mean, sd = (number(f"{key}.{name}") for name in ("lot", "demand.mean", "demand.sd"))
    *upper, last = (f"stages.{stage}" for stage in given["stages"])
    above, below = values(upper[0]) if upper else range(1), values(last)
    longest = above[-1] + below[-1]
    size = int(((longest + 1) * mean + 3 * sd * np.sqrt(longest + 1)) / lot) + 3
    choices = size if upper else 1  # of the upper stage's level
    width = size + choices - 1
    skewed = given["demand"]["kind"] == "gamma"
    units = lot * np.arange(width + (mean + 8 * sd + skewed * 30 * sd**2 / mean) // lot)
    at_most = (
        gammainc((mean / sd) ** 2, units * mean / sd**2) if skewed else ndtr((units - mean) / sd)
    )
    whole = np.diff(at_most, prepend=0)
    weight = np.arange(len(whole))
    own = np.array([whole * (weight > 0) / (1 - whole[0]), whole * weight])
    sums = [np.eye(1, width)[0]]
    for _ in range(longest + 1):
        sums.append(np.convolve(sums[-1], whole[:width])[:width])
    queued = np.array([[np.convolve(q[:width], total)[:width] for q in own] for total in sums])

    upper_within = np.mean([sums[lead] for lead in above], axis=0).cumsum()
    echelon = np.arange(choices)[:, None] + np.arange(size)
    lag = np.arange(size) - np.arange(size)[:, None]

    def within(chances: Array) -> Array:
        """[…, upper level, level]: that this much, and the upper stage's backlog, fit."""
        if not upper:
            return np.asarray(chances.cumsum(axis=-1)[..., None, :])
        return np.asarray(upper_within[echelon] @ np.where(lag >= 0, chances[..., lag], 0))

    served = np.zeros((longest + 2, 2, choices, size))
    fits = np.concatenate([queued.cumsum(axis=2), np.ones((1, 2, width)) * own.sum(1)[:, None]])
    for lead in below:
        served[: lead + 1] += within(queued[lead::-1])
        left = np.array(above)[:, None] + lead - np.arange(lead + 1, longest + 2)
        served[lead + 1 :] += fits[left.clip(-1)].mean(axis=0)[..., echelon]
    service = np.diff(served / len(below), axis=0, prepend=0).reshape(longest + 2, 2, -1)
    finishing = values("finishing")
    timed = np.zeros((len(service) + finishing[-1], *service.shape[1:]))
    for periods in finishing:
        timed[periods : periods + len(service)] += service / len(finishing)

    owed = within(np.mean([sums[lead + 1] for lead in below], axis=0))
    holding = number(f"{key}.{last}.holding_cost") * (owed.cumsum(axis=1) - owed)
    if upper:
        stock = upper_within.cumsum() - upper_within
        holding = holding + number(f"{key}.{upper[0]}.holding_cost") * stock[:choices, None]
    return timed[:, 0].T, timed[:, 1].T, lot * holding.ravel()
