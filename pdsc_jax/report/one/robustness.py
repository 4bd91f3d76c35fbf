"""How much the answer can bear: wrong inputs, and levels that are a little off."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pdsc_jax.report import charts
from pdsc_jax.report.charts import INK, PALETTE, Chart, Section
from pdsc_jax.report.source import Row, Source, column
from pdsc_jax.report.words import COST_PARTS, METRIC_NAMES, Table, chance, number, span

_INPUTS = {
    "projects": "Number of projects",
    "quantities": "Quantities needed",
    "lead_times": "Lead times",
    "holding_costs": "Holding costs",
    "crash_costs": "Crashing costs",
    "penalty": "Penalty",
}
_USING_STOCK = ("projects", "quantities", "lead_times")
_NEAR = 0.02  # of the best cost
_MOST_CHARTS, _MOST_POINTS, _MOST_UNFOLDED = 24, 1_000, 2


class Leeway(NamedTuple):
    low: float
    high: float
    is_open: bool  # the curve ends while the cost is still near the best


def inputs_section(source: Source, result: Row) -> Section:
    rows, cost, money = source.rows("tornado"), result["total_cost"], source.labels.money
    if not rows:
        return Section("")
    ends = {(row["input"], row["factor"] > 1): row["total_cost"] for row in rows}
    names = [name for name in _INPUTS if (name, False) in ends or (name, True) in ends]
    names.sort(
        key=lambda name: -np.ptp([cost, *(ends.get((name, up), cost) for up in (False, True))])
    )
    series = {
        label: np.array([ends.get((name, up), np.nan) for name in names])
        for label, up in (("A fifth lower", False), ("A fifth higher", True))
    }
    text = "These are the best plan's levels, costed with one input a fifth lower or higher."
    worst = max(rows, key=lambda row: row["total_cost"])
    if worst["total_cost"] > cost * (1 + 1e-7):
        text += (
            f" The dearest case is {_INPUTS[worst['input']].lower()} a fifth "
            f"{'higher' if worst['factor'] > 1 else 'lower'}: {money(worst['total_cost'])} a year "
            f"in place of {money(cost)}, with {chance(worst['on_time_probability'])} on time. "
            "Check that input first."
        )
    if any(ends.get((name, False), 0) > cost * (1 + 1e-3) for name in _USING_STOCK):
        text += " A lower input can cost more, as more of the same level then lies idle."
    title = source.labels.in_money("Cost a year")
    figure = charts.tornado([_INPUTS[name] for name in names], series, cost, title)
    return Section("If the inputs are off", [text], [Chart("", figure, "tornado")])


def levels_section(source: Source, result: Row) -> Section:
    by_place: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in source.rows("curves"):
        by_place[row["material"], row["stage"]].append(row)
    each = ((name, by_place[material, stage]) for name, (material, stage) in source.stock.items())
    curves = {name: rows for name, rows in each if len(rows) > 1}
    if not curves:
        return Section("")
    text = ["More stock costs more to hold, but saves crashing and penalties."]
    ranges = {
        name: _range(source, name, leeway(source, result, name, rows))
        for name, rows in curves.items()
    }
    within = "within 2% of the best cost"
    if "target_met" in result:
        within += (
            ", though it may miss a type's target" if source.is_firm else ", with the target met"
        )
    tables = []
    if len(curves) == 1:
        [name] = curves
        text.append(
            f"Even the next level, up or down, does not stay {within}."
            if ranges[name].endswith(" only")
            else f"Any level from {ranges[name]} stays {within}."
        )
    else:
        text.append(f"Any one level can move in its range below while the plan stays {within}.")
        lines = [[source.place(n), number(result[n]), shown] for n, shown in ranges.items()]
        tables.append(("", Table(["Material", "Best level", "Within 2%"], lines)))
    found = [
        _chart(source, result, name, rows) for name, rows in list(curves.items())[:_MOST_CHARTS]
    ]
    if len(found) <= _MOST_UNFOLDED:
        return Section("If the levels are off", [" ".join(text)], found, tables)
    about = "In each chart, the other levels stay at their best." + (
        f" These are the first {len(found)} of {len(curves)}; the curves table has all."
        * (len(found) < len(curves))
    )
    detail = Section("The cost of each level", [about], found)
    return Section("If the levels are off", [" ".join(text)], tables=tables, detail=[detail])


def leeway(source: Source, result: Row, name: str, curve: list[Row]) -> Leeway:
    """The unbroken run of levels about the best one. The cost need not be convex."""
    levels = column(curve, "level")
    near = column(curve, "total_cost") <= result["total_cost"] * (1 + _NEAR) + 1e-9
    if "target_met" in result and not source.is_firm:
        target = source.columns.value("project", "min_on_time")
        least = min(result["on_time_probability"], target or 1)
        near &= column(curve, "on_time_probability") >= least - 1e-9
    best, far = int(np.argmin(np.abs(levels - result[name]))), np.flatnonzero(~near)
    low, high = far[far < best].max(initial=-1) + 1, far[far > best].min(initial=len(levels)) - 1
    is_open = high == len(levels) - 1 and source.stage(name)["levels"] == "auto"
    return Leeway(float(levels[low]), float(levels[high]), bool(is_open))


def _range(source: Source, name: str, near: Leeway) -> str:
    top = source.level(name, near.high)
    if near.is_open:
        return f"{number(near.low)} to at least {top}"
    return f"{top} only" if near.low == near.high else span(number(near.low), top)


def _chart(source: Source, result: Row, name: str, rows: list[Row]) -> Chart:
    rows, labels = rows[:: 1 + len(rows) // _MOST_POINTS], source.labels
    series = {METRIC_NAMES[part]: column(rows, part) for part in ("total_cost", *COST_PARTS)}
    figure = charts.lines(
        column(rows, "level"),
        series,
        f"Level ({labels.unit(source.stock[name][0])})",
        labels.in_money("Cost a year"),
        (INK, *PALETTE),
    )
    current = source.stage(name)["current"]
    marks = {
        f"Best: {number(result[name])}": result[name],
        f"Today: {number(current)}" if source.has_current else "No stock": current,
    }
    key = source.place(name, by_key=True)
    return Chart(source.place(name), charts.marked(figure, marks), f"cost by level: {key}")
