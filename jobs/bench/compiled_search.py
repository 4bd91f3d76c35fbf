"""A branch and bound for several materials, as compiled loops on every core.

It covers what `boats` uses: one stage, table quantities, at most one project a week, uniform lead
times, one material a task, and the axes of `bench_materials`. It gives only the least cost.
"""

from typing import Any

import numba
import numpy as np

from jobs.bench.workload import Array, Workload

_LEVELS, _BEHIND = 80, 8  # more lots than any optimum has, and more weeks than any delay


def prepared(workload: Workload) -> tuple[Array, ...]:
    """The arguments of `solve`. The supply tables are not timed."""
    tasks = list(workload.scenario["project"]["tasks"].values())
    starts = np.cumsum([0, *(task["duration"] for task in tasks)])
    used = [(task, start) for task, start in zip(tasks, starts, strict=False) if task["materials"]]
    crash = np.full((len(used), _BEHIND), np.inf)
    for costs, (task, _) in zip(crash, used, strict=True):
        costs[: len(task["crash_costs"]) + 1] = np.cumsum([0, *task["crash_costs"]])
    arrivals, due, *prices = (
        workload.rows[name].to_numpy()
        for name in ("arrivals", "due_date", "penalty", "crashing", "holding")
    )
    chances, chain = np.unique(arrivals, return_inverse=True)
    materials = workload.scenario["materials"]
    tables = [
        [_supply(materials[task["materials"][0]], start, p) for task, start in used]
        for p in chances
    ]
    return (
        chain,
        starts[-1] - due,
        np.column_stack([52 * arrivals, *prices]),
        crash,
        np.array(tables),
    )


def _supply(material: dict[str, Any], start: int, chance: float) -> Array:
    """[level, 3, weeks behind]: P(delay > that), and a project's waiting and holding costs."""
    (stage,), finishing, lot = (
        material["stages"].values(),
        material["finishing"],
        material["lot"] or 1,
    )
    need = np.zeros(_LEVELS)
    need[np.array(material["quantity"]["values"], int) // int(lot)] = material["quantity"][
        "weights"
    ]
    need /= need.sum()
    leads = np.arange(stage["lead_time"]["low"], stage["lead_time"]["high"] + 1)
    within = [np.ones(_LEVELS)]  # P(the demand of so many weeks ≤ level)
    for _ in range(leads[-1] + 1):
        within.append((1 - chance) * within[-1] + chance * np.convolve(within[-1], need)[:_LEVELS])
    table, behind = np.zeros((_LEVELS, 3, _BEHIND)), np.arange(_BEHIND)
    for lead in leads:
        table[1:, 2] += (
            np.cumsum(within[lead + 1])[:-1, None] * lot * stage["holding_cost"] / (52 * chance)
        )
        for row, weights in enumerate((need, need * np.arange(_LEVELS))):
            before = 0
            for service in range(lead + 2):
                served = (
                    np.convolve(within[lead - service], weights)[:_LEVELS]
                    if service <= lead
                    else np.full(_LEVELS, weights.sum())
                )
                delay = material["order_delay"] + service + finishing["lead_time"] - start
                waiting = (behind - delay).clip(0) * lot * finishing["holding_cost"][0] / 52
                table[:, row] += np.outer(served - before, waiting if row else behind < delay)
                before = served
    return table / len(leads)


@numba.njit(parallel=True)
def solve(chain: Array, overrun: Array, prices: Array, crash: Array, tables: Array) -> Array:
    totals = np.empty(len(chain))
    for i in numba.prange(len(chain)):
        projects, penalty, crashing, holding = prices[i]
        end = np.full(_BEHIND, np.inf)
        for behind in range(_BEHIND):
            for weeks in range(_BEHIND):
                cost = crashing * crash[-1, weeks] + penalty * max(overrun[i] + behind - weeks, 0)
                end[behind] = min(end[behind], cost)
        totals[i] = projects * _least_cost(
            end, np.minimum(crash * crashing, 1e30), tables[chain[i]], holding
        )
    return totals


@numba.njit(fastmath=True, inline="always")
def _step(
    label: Array,
    tables: Array,
    material: int,
    levels: Array,
    holding: float,
    crash: Array,
    into: Array,
) -> None:
    """Back through the best of `levels` for each state, and then the task before."""
    into[:] = 1e30
    for level in levels:
        table, held_up = tables[material, level], 0.0
        for behind in range(_BEHIND - 1, -1, -1):
            if behind + 1 < _BEHIND:
                held_up += table[0, behind] * (label[behind + 1] - label[behind])
            into[behind] = min(
                into[behind], label[behind] + held_up + table[1, behind] + holding * table[2, 0]
            )
    for behind in range(_BEHIND - 1, 0, -1) if material else range(0, 0, -1):
        for weeks in range(1, min(behind, 3) + 1):
            into[behind] = min(into[behind], crash[material - 1, weeks] + into[behind - weeks])


@numba.njit(fastmath=True)
def _least_cost(end: Array, crash: Array, tables: Array, holding: float) -> float:
    count = len(tables)
    kept, sizes = np.empty((count, _LEVELS), np.int64), np.zeros(count, np.int64)
    least, labels, spare = (
        np.empty((count + 1, _BEHIND)),
        np.empty((count + 1, _BEHIND)),
        np.empty((2, _BEHIND)),
    )
    every, no_crashing = np.arange(_LEVELS), np.full_like(crash, 1e30)
    least[count] = labels[count] = end

    # A first plan from the levels that are best on plan. Holding alone rules out the higher ones.
    for material in range(count - 1, -1, -1):
        lowest, first = 1e30, 0
        for level in range(_LEVELS):
            if labels[material + 1, 0] + holding * tables[material, level, 2, 0] > lowest:
                break
            _step(
                labels[material + 1],
                tables,
                material,
                every[level : level + 1],
                holding,
                no_crashing,
                spare[0],
            )
            if spare[0, 0] < lowest:
                lowest, first = spare[0, 0], level
        _step(
            labels[material + 1],
            tables,
            material,
            every[first : first + 1],
            holding,
            crash,
            labels[material],
        )
    best = labels[0, 0]
    for material in range(count - 1, -1, -1):
        sizes[material] = np.searchsorted(
            tables[material, :, 2, 0], (best - end[0]) / holding, "right"
        )
        _step(
            least[material + 1],
            tables,
            material,
            every[: sizes[material]],
            holding,
            crash,
            least[material],
        )

    def bound(label: Array, material: int) -> float:
        for earlier in range(material - 1, -1, -1):
            _step(
                label,
                tables,
                earlier,
                kept[earlier, : sizes[earlier]],
                holding,
                crash,
                spare[earlier % 2],
            )
            label = spare[earlier % 2]
        return label[0]

    for material in range(count):
        tried, sizes[material] = sizes[material], 0
        for level in range(tried):
            _step(
                least[material + 1],
                tables,
                material,
                every[level : level + 1],
                holding,
                crash,
                labels[material],
            )
            if (labels[material] - least[material]).min() + least[0, 0] <= best and bound(
                labels[material], material
            ) <= best:
                kept[material, sizes[material]] = level
                sizes[material] += 1

    material, places = count - 1, np.zeros(count, np.int64)
    while material < count:
        place = places[material]
        if place == sizes[material]:
            places[material], material = 0, material + 1
            continue
        places[material] += 1
        _step(
            labels[material + 1],
            tables,
            material,
            kept[material, place : place + 1],
            holding,
            crash,
            labels[material],
        )
        if material == 0:
            best = min(best, labels[0, 0])
        elif bound(labels[material], material) < best:
            material -= 1
    return best
