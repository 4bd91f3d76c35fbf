"""The answer in plain words and small tables, for the page and the terminal alike."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from pdsc_jax.report.source import Row, Source, where

PLAN_NAMES = {
    "optimal": "Best plan",
    "baseline": "Current levels",
    "no_stock": "No stock",
    "separate": "Planned separately",
    "no_crashing": "Best without crashing",
}
METRIC_NAMES = {
    "total_cost": "Total cost",
    "holding_cost": "Holding stock",
    "waiting_cost": "Material waiting",
    "crashing_cost": "Crashing",
    "penalty_cost": "Penalties",
    "on_time_probability": "On time",
    "expected_lateness": "Mean lateness",
    "baseline_cost": "Cost at current levels",
    "baseline_on_time_probability": "On time at current levels",
    "saving": "Saving",
    "saving_percent": "Saving (%)",
}
MOST_LISTED_STAGES, MOST_LISTED_RANGES = 4, 2


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1


def money(amount: float) -> str:
    return (
        f"{round(amount):,}"
        if abs(amount) >= 100 or amount == 0
        else f"{round(amount, 2) + 0.0:,.2f}"
    )


def number(value: Any) -> str:
    if isinstance(value, str | bool):
        return str(value)
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.5g}"


def chance(probability: float) -> str:
    """Never rounds a near miss to 100% or a rare event to 0%."""
    if 1e-9 < probability < 0.0005:
        return "<0.1%"
    return (
        ">99.9%" if 0.9995 <= probability < 1 - 1e-9 else f"{probability:.1%}".replace(".0%", "%")
    )


def periods(count: int, period: str) -> str:
    return f"{count} {period}{'s' * (count != 1)}"


def decision(source: Source, result: Row) -> list[str]:
    """What to stock, what that costs and saves, and how often projects end on time."""
    held = [
        f"{number(result[name])} units of {material} at {stage}"
        for name, (material, stage) in source.stock.items()
        if result[name]
    ]
    if len(held) > MOST_LISTED_STAGES:
        advice = f"Stock the {len(held)} levels in the table."
    else:
        advice = f"Stock {_joined(held)}." if held else "Hold no stock."
    saving, baseline = result["saving"], money(result["baseline_cost"])
    total, on_time = money(result["total_cost"]), chance(result["on_time_probability"])
    if not source.exact:
        change = f"a saving of about {result['saving_percent']:.1f}%" if saving > 0 else "no saving"
        return [
            advice,
            f"That costs at least {total} a year, against at least {baseline} at the current "
            f"levels ({change}).",
            f"At best, {on_time} of projects finish on time.",
            *_about_the_bound(source),
        ]
    versus = "the same as at the current levels"
    if saving:
        versus = (
            f"{money(abs(saving))} {'less' if saving > 0 else 'more'} than the {baseline} at the "
            "current levels"
        )
        versus += f" (a saving of {result['saving_percent']:.1f}%)" if saving > 0 else ""
    return [
        advice,
        f"That costs {total} a year, {versus}.",
        f"{on_time} of projects finish on time.",
    ]


def overview(source: Source) -> list[str]:
    """The same for a sweep, as ranges."""
    summary = source.manifest["summary"]

    def span(name: str, show: Callable[[float], str]) -> str:
        return " to ".join(dict.fromkeys(show(summary[name][end]) for end in ("min", "max")))

    stocked = source.stocked()
    held = [f"{span(name, number)} units of {source.place(name)}" for name in stocked]
    advice = f"stocks {_joined(held) if held else 'nothing'}"
    if len(held) > MOST_LISTED_RANGES:
        advice = f"holds stock at up to {len(held)} stages"
    at_least, about, at_best = ("",) * 3 if source.exact else ("at least ", "about ", "At best, ")
    return [
        f"Across {source.manifest['rows']['results']:,} scenarios, the best plan {advice}.",
        f"It costs {at_least}{span('total_cost', money)} a year, "
        f"and saves {about}{span('saving_percent', '{:.1f}%'.format)} against the current levels.",
        f"{at_best}{span('on_time_probability', chance)} of projects finish on time.",
        *_about_the_bound(source),
    ]


def _about_the_bound(source: Source) -> list[str]:
    if source.exact:
        return []
    if "simulation" in source.manifest["tables"]:
        advice = "The true cost, from simulation.periods, is given further down."
    elif source.manifest["scenarios"] > 1:
        advice = "Set simulation.periods on one scenario for the true cost."
    else:
        # About a minute's work. With few materials, most combinations of delays come again.
        tasks, materials = source.scenario["project"]["tasks"], source.scenario["materials"]
        count = min(1e6 / len(tasks) * (20 if len(materials) <= 6 else 1), 1e6)
        advice = f"Set simulation.periods={max(float(f'{count:.1g}'), 500):.0f} for the true cost."
    reason = "counts only a project's worst delay, and takes it as known from the start"
    return [f"The cost is a lower bound, as the model {reason}. {advice}"]


def results_table(source: Source, results: Iterable[Row]) -> Table:
    axes, stock = list(source.manifest["units"]), source.stocked()[:6]
    rows = [
        [
            *(number(row[name]) for name in axes + stock),
            money(row["total_cost"]),
            f"{row['saving_percent']:.1f}%",
            chance(row["on_time_probability"]) + " (missed)" * (not row.get("target_met", True)),
        ]
        for row in results
    ]
    return Table([*axes, *map(source.place, stock), "Cost a year", "Saving", "On time"], rows, 0)


def ranges_table(source: Source) -> Table:
    shown: dict[str, tuple[str, Callable[[float], str]]] = {
        name: (source.place(name), number) for name in source.stocked()
    }
    shown["total_cost"] = "Cost a year", money
    shown["saving_percent"] = "Saving", "{:.1f}%".format
    shown["on_time_probability"] = "On time", chance
    summary = source.manifest["summary"]
    rows = [
        [title, *(show(summary[name][of]) for of in ("min", "mean", "max"))]
        for name, (title, show) in shown.items()
    ]
    return Table(["", "Least", "Mean", "Most"], rows)


def levels_table(source: Source, result: Row) -> Table:
    materials = source.scenario["materials"]
    rows = [
        [m, s, number(materials[m]["stages"][s]["current"]), number(result[name])]
        for name, (m, s) in source.stock.items()
    ]
    return Table(["Material", "Stage", "Current level", "Best level"], rows, 2)


def plans_table(source: Source, plans: list[Row]) -> Table:
    stock = [name for name in source.stock if any(plan[name] for plan in plans)]
    stock = stock if len(stock) <= 2 else []
    rows = [
        [
            PLAN_NAMES[p["plan"]],
            *(number(p[name]) for name in stock),
            money(p["total_cost"]),
            _signed(p["total_cost"] - plans[0]["total_cost"]),
            chance(p["on_time_probability"]),
        ]
        for p in plans
    ]
    return Table(
        ["Plan", *map(source.place, stock), "Cost a year", "Against the best", "On time"], rows
    )


def worst_material(materials: list[Row]) -> list[str]:
    best = where(materials, plan="optimal")
    worst = max(best, key=lambda row: row["delay_cost"], default=None)
    if worst is None or len(best) < 2 or worst["delay_cost"] <= 0:
        return []
    return [
        f"Chase {worst['material']} first: even with the best plan, "
        f"its delays cost {money(worst['delay_cost'])} a year."
    ]


def simulation_verdict(source: Source) -> list[str]:
    """How far the exact total is from the simulated one. For a sweep, where it is farthest."""
    totals = where(source.rows("simulation"), metric="total_cost")
    if not totals:
        return []
    row = max(
        totals, key=lambda row: abs(row["exact"] - row["simulated"]) / max(row["simulated"], 1e-9)
    )
    settings, gap = source.config["simulation"], row["exact"] - row["simulated"]
    bent = ["one stream of projects for all materials"] * (settings["arrivals"] == "shared")
    bent += ["orders that overtake"] * (settings["lead_times"] == "crossing")
    scope = f"The difference is largest in scenario {row['scenario_id']}. " * (len(totals) > 1)
    if not source.exact:
        how = f"Simulated with {_joined(['all delays together', *bent])}"
        return _true_costs(
            where(source.rows("simulation"), scenario_id=row["scenario_id"]), scope + how
        )
    size = f"{abs(gap) / row['simulated']:.2%}" if row["simulated"] else money(abs(gap))
    errors = (
        abs(gap) / row["std_error"] if row["std_error"] else 0 if abs(gap) < 1e-6 else float("inf")
    )
    meaning = (
        "within sampling error"
        if errors <= 3
        else f"so the model {'overstates' if gap > 0 else 'understates'} the cost"
        if bent
        else "more than three standard errors"
    )
    return [
        f"{scope}Simulated "
        f"{'with ' + _joined(bent) if bent else 'under the assumptions of the model'}, "
        "the best plan costs "
        f"{money(row['simulated'])} ± {money(row['std_error'])} a year. "
        f"The exact cost is {size} {'above' if gap > 0 else 'below'} that, {meaning}."
    ]


def _true_costs(simulation: list[Row], opening: str) -> list[str]:
    """What one scenario's plans really cost, where the model gives only lower bounds."""
    rows = {row["metric"]: row for row in simulation}

    def found(metric: str) -> str:
        return f"{money(rows[metric]['simulated'])} ± {money(rows[metric]['std_error'])} a year"

    def plan(cost: str, on_time: str) -> str:
        bound, excess = rows[cost]["exact"], rows[cost]["simulated"] - rows[cost]["exact"]
        size = f"{abs(excess) / bound:.1%}" if bound > 1e-9 else money(abs(excess))
        side = "below" if excess < 0 else "above"
        doubt = " (within sampling error)" * (abs(excess) <= 3 * rows[cost]["std_error"])
        share = chance(rows[on_time]["simulated"])
        return f"{found(cost)}, {size} {side} the bound{doubt}, with {share} of projects on time."

    rough = rows["total_cost"]["std_error"] > 0.02 * rows["total_cost"]["simulated"]
    return [
        f"{opening}, the best plan costs {plan('total_cost', 'on_time_probability')}",
        f"The current levels cost {plan('baseline_cost', 'baseline_on_time_probability')}",
        f"The true saving is {found('saving')}." + " More periods would sharpen these." * rough,
    ]


def _signed(amount: float) -> str:
    return "–" if abs(amount) < 0.005 else "+" * (amount > 0) + money(amount)


def _joined(phrases: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))
