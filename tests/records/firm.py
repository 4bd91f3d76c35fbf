"""A made-up firm whose truth is known, and its exports. Nothing here uses the package."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

MONDAY = date(2022, 1, 3)
TASKS = {  # each with its weeks, and the item that it needs
    "shed": [(2, ""), (4, "Timber"), (3, "Roof sheet")],
    "hall": [(3, ""), (8, "Steel beam"), (6, "Timber"), (4, "Roof sheet")],
}
TAKES = {
    "shed": {"Timber": 400, "Roof sheet": 12},
    "hall": {"Steel beam": 7.5, "Timber": 900, "Roof sheet": 60},
}
RATES = {"shed": 52, "hall": 26}
ITEMS = pd.DataFrame(
    [
        ["0041", "Timber", "m", 4.5, 5000, 7000, 100, 2],
        ["0042", "Steel beam", "t", 1200, 30, 40, None, 3],
        ["0043", "Roof sheet", "pcs", 35, 200, 260, 20, 2],
        ["0044", "Gloves", "pr", 2, 0, 0, 0, 0],
    ],
    columns=["Code", "Description", "UoM", "Unit Cost", "Min", "Max", "Pack Size", "Notice"],
)
LEAD_TIMES = {"Timber": (2, 3), "Steel beam": (5, 6, 7), "Roof sheet": (4,), "Gloves": (1,)}


def exports(seed=0, weeks=156, season=(1,), batch=1, sizes=0.15):
    """The log opens and closes while jobs are running. `season` has factors for parts of a year."""
    draw, listed, issues = np.random.default_rng(seed), ITEMS.set_index("Description"), []
    for week in range(-30, weeks):
        for kind, rate in RATES.items():
            factor = season[week % 52 * len(season) // 52]
            for _ in range(batch * draw.poisson(factor * rate / 52 / batch)):
                job, size, at = f"J{len(issues)}", draw.lognormal(-(sizes**2) / 2, sizes), week
                for length, item in TASKS[kind]:
                    name = item or "Gloves"
                    amount = round(size * TAKES[kind].get(item, 5), int(item == "Steel beam"))
                    day = MONDAY + timedelta(7 * at + int(draw.integers(5)))
                    issues.append([day, job, kind, listed.Code[name], amount, listed.UoM[name]])
                    at += length
    issues = pd.DataFrame(issues, columns=["Date", "Job", "Job Type", "Item", "Qty", "UoM"])
    issues = issues[issues.Date.between(MONDAY, MONDAY + timedelta(7 * weeks - 1))]
    orders = [
        [listed.Code[name], day, day + timedelta(7 * times[number % len(times)])]
        for name, times in LEAD_TIMES.items()
        for number, day in enumerate(MONDAY + timedelta(28 * n) for n in range(24))
    ]
    orders = pd.DataFrame(orders, columns=["Item", "Ordered", "Received"])
    return {"issues": issues.sort_values("Date"), "orders": orders, "items": ITEMS.copy()}


def scenario_of(tables, suffix="csv"):
    """Saves them in the working folder, with a task table for each type."""
    for name, table in tables.items():
        (table.to_csv if suffix == "csv" else table.to_excel)(f"{name}.{suffix}", index=False)
    for kind, tasks in TASKS.items():
        rows = (f"{n},{5 * weeks},{n - 1},{item}\n" for n, (weeks, item) in enumerate(tasks, 1))
        Path(f"{kind}.csv").write_text("ID,Duration,Predecessors,Materials\n" + "".join(rows))
    keys = "name", "unit", "price", "current", "current_up_to", "order_multiple", "order_notice"
    records = {
        "issues": {"date": "Date", "quantity": "Qty", "project": "Job", "type": "Job Type"},
        "orders": {"ordered": "Ordered", "received": "Received"},
        "items": {"item": "Code", "columns": dict(zip(keys, ITEMS.columns[1:], strict=True))},
    }
    records["items"]["defaults"] = {"holding_cost": "20%"}
    return {
        "records": {
            n: {"file": f"{n}.{suffix}", "item": "Item"} | own for n, own in records.items()
        },
        "projects": {
            kind: {"schedule": {"file": f"{kind}.csv"}, "penalty": 3000} for kind in TASKS
        },
    }
