"""The model for one material and one stage, as compiled loops on every core.

It solves each scenario on its own, proves its range of levels, and gives only the least cost.
"""

import math

import numba
import numpy as np

from jobs.bench.workload import Array, Workload

_STEEL = "materials.steel"
_PATHS = (
    *(f"{_STEEL}.{key}" for key in ("lot", "demand.mean", "demand.sd")),
    *(
        f"{_STEEL}.{place}.{key}"
        for place in ("stages.depot", "finishing")
        for key in ("lead_time.low", "lead_time.high", "holding_cost")
    ),
    "project.penalty",
    "project.due_date",
    "projects_per_year",
)


def solve(workload: Workload) -> Array:
    first, second = workload.scenario["project"]["tasks"].values()
    rows = np.column_stack([workload.column(path) for path in _PATHS]).astype(float)
    crash = np.cumsum([0.0, *second["crash_costs"]])
    return np.asarray(_solve(rows, crash, first["duration"], second["duration"]))


@numba.njit(parallel=True)
def _solve(rows: Array, crash: Array, needed: int, rest: int) -> Array:
    totals = np.empty(len(rows))
    for i in numba.prange(len(rows)):
        lot, mean, sd, _, longest = rows[i, :5]
        size, proven = int(((longest + 1) * mean + sd * (longest + 1) ** 0.5) / lot) + 6, False
        while not proven:
            totals[i], proven = _least_cost(rows[i], crash, needed, rest, size)
            size += size // 2
    return totals


@numba.njit(fastmath=True)
def _least_cost(row: Array, crash: Array, needed: int, rest: int, size: int) -> tuple[float, bool]:
    """Among the levels below `size`, and whether no higher one can be cheaper."""
    lot, mean, sd, low, high, holding, soonest, latest, waiting, penalty, due, rate = row
    low, high = int(low), int(high)
    work = np.zeros((6, max(size, high + 2)))
    week, before, after = work[0], work[1], work[2]
    late, waits, stock = work[3, :size], work[4, :size], work[5, :size]
    mean_lots, more, taps = 0.0, 1.0, 0
    while more > 1e-12:
        beyond = math.erfc((taps * lot - mean) / (sd * 2**0.5)) / 2
        if taps < size:
            week[taps] = more - beyond
        mean_lots, more, taps = mean_lots + beyond, beyond, taps + 1

    # For each service time, a year's crashing and penalties, and the waiting of a lot a week.
    by_time = np.zeros((2, high + 2))
    for service in range(high + 2):
        for finishing in range(int(soonest), int(latest) + 1):
            delay = service + finishing - needed
            overrun, cheapest = max(delay, 0) + needed + rest - due, 1e300
            for periods, paid in enumerate(crash):
                cheapest = min(cheapest, paid + penalty * max(overrun - periods, 0))
            by_time[0, service] += rate * cheapest
            by_time[1, service] += waiting * lot * max(-delay, 0)
    by_time /= latest - soonest + 1

    # Start from no stock, and add what is gained whenever a queue of r weeks fits in the level.
    leads, idle = high - low + 1, week[0]
    late[:] = by_time[0, low + 1 :].sum() / leads
    waits[:] = mean_lots * by_time[1, low + 1 :].sum() / leads
    before[:] = 1
    for r in range(high + 1):
        after[:] = 0
        for lots in range(min(taps, size)):
            shifted, chance = after[lots:], week[lots]
            for level in range(size - lots):
                shifted[level] += chance * before[level]
        first, last = max(low - r, 0), high - r + 1
        per_chance = (by_time[0, first] - by_time[0, last]) / leads / (1 - idle)
        per_lot = (by_time[1, first] - by_time[1, last]) / leads / (r + 1)
        per_unit, left = holding * lot / leads * (r >= low), 0.0
        for level in range(size):
            late[level] += per_chance * (after[level] - idle * before[level])
            waits[level] += per_lot * (level * after[level] - left)
            stock[level] += per_unit * left
            left += after[level]
        before, after = after, before
    least = (late + waits + stock).min()
    return least, stock[-1] + waits[-1] + by_time[0, 0] >= least
