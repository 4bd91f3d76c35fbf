"""The best plan beside the other ways to plan."""

import numpy as np

from pdsc_jax.report import charts
from pdsc_jax.report.charts import Chart, Section
from pdsc_jax.report.source import Row, Source, column, where
from pdsc_jax.report.words import COST_PARTS, METRIC_NAMES, Table, chance, money
from pdsc_jax.scenario.model import derived

_RIVAL = "separate_on_time"


def verdict(source: Source) -> list[str]:
    plans = _plans(source)
    if _RIVAL not in plans or not _has_a_choice(source):
        return []
    best, rival = plans["optimal"], plans[_RIVAL]
    extra = rival["total_cost"] - best["total_cost"]
    amount = "about " * (not source.exact) + source.labels.money(abs(extra))
    if abs(extra) < 0.005:
        outcome = "would cost the same"
    elif extra > 0:
        outcome = f"would cost {amount} a year more"
    else:
        share = chance(rival["on_time_probability"])
        outcome = f"would cost {amount} a year less, with {share} of projects on time"
    service = chance(source.scenario["separate_service"])
    said = (
        "Planning stock separately, with the aim that each material is there by its task's start "
        f"in {service} of projects, {outcome}."
    )
    if short := _short_of_the_aim(source):
        said += f" No level on offer reaches that aim for {source.labels.materials(short, 3)}."
    return [said]


def _has_a_choice(source: Source) -> bool:
    levels = (source.stage(name)["levels"] for name in source.stock)
    return any(own == "auto" or len(own) > 1 for own in levels)


def _short_of_the_aim(source: Source) -> list[str]:
    """The materials that come late too often with the rival plan, among all projects."""
    short = []
    for row in where(source.rows("materials"), plan=_RIVAL):
        needed = _share_needing(source, row["material"])
        if 1 - needed * row["delay_probability"] < source.scenario["separate_service"] - 1e-6:
            short.append(row["material"])
    return short


def _share_needing(source: Source, material: str) -> float:
    """Of the projects of the types that have it. A demand counts only those that need some."""
    views = [t.columns for t in source.types.values() if material in t.columns.names("materials")]
    if not derived.has_arrivals(views[0], material):
        return 1.0
    shares = [derived.need_distribution(view, material).positive()[0] for view in views]
    return float(np.average(shares, weights=[derived.projects_per_year(v)[0] for v in views]))


def plans_table(source: Source) -> Table | None:
    if not (plans := _plans(source)):
        return None
    stock = [name for name in source.stock if any(plan[name] for plan in plans.values())]
    stock = stock if len(stock) == 1 else []
    rows = [
        [
            source.plan_names[name],
            *(source.labels.bare_amount(source.stock[of][0], plan[of]) for of in stock),
            money(plan["total_cost"]),
            _signed(plan["total_cost"] - plans["optimal"]["total_cost"]),
            chance(plan["on_time_probability"]),
        ]
        for name, plan in plans.items()
    ]
    cost = source.labels.in_money("Cost a year" if source.exact else "Model's cost a year")
    return Table(["Plan", *["Level"] * len(stock), cost, "Against the best", "On time"], rows)


def section(source: Source) -> Section:
    plans, table = _plans(source), plans_table(source)
    if not table or not source.stock:
        return Section("")
    series = {METRIC_NAMES[part]: column(list(plans.values()), part) for part in COST_PARTS}
    names, cost = [source.plan_names[name] for name in plans], source.labels.in_money("Cost a year")
    service = chance(source.scenario["separate_service"])
    meanings = {
        _RIVAL: f"stocks each material to be there by its task's start in {service} of projects. "
        "One that no stock can bring in time is stocked as in “Served at once”. "
        "If you listed levels and none is enough, it takes the one that comes nearest.",
        "separate": f"stocks each material to serve {service} of orders on the day they are "
        "placed, however long before the task that is.",
        "no_crashing": "has the best levels for a firm that never shortens a task. "
        "All the other plans crash wherever that pays.",
    }
    points = [
        f"“{source.plan_names[name]}” {text}" for name, text in meanings.items() if name in plans
    ]
    return Section(
        "Other ways to plan",
        [f"All these costs are {'estimates' if source.is_estimate else 'lower bounds'}."]
        * (not source.exact),
        [Chart("", charts.ranking(names, series, cost, stacked=True), "plans")],
        [("", table)],
        detail=[Section("What these plans are", points=points)],
    )


def _plans(source: Source) -> dict[str, Row]:
    rows = {row["plan"]: row for row in source.rows("plans")}
    shown = (
        source.plan_names if source.can_stock else ("optimal", "no_crashing")
    )  # the rest are alike
    return {name: rows[name] for name in shown if name in rows}


def _signed(amount: float) -> str:
    return "–" if abs(amount) < 0.005 else "+" * (amount > 0) + money(amount)
