"""What a simulation found: how near the model is to it, and the risk behind the means."""

from pdsc_jax.report.charts import Section
from pdsc_jax.report.source import Row, Source, where
from pdsc_jax.report.words import METRIC_NAMES, Table, chance, joined, money

BOUND = (
    "The cost is only a lower bound, because the model knows delays in advance "
    "and counts only the worst one in each project."
)
_RISKS = {
    "mean": "Mean",
    "p50": "Half are within",
    "p80": "80% within",
    "p95": "95% within",
    "p99": "99% within",
    "worst_5_percent_mean": "Worst 5%, mean",
}
_HORIZONS = {"year": "The cost of one year", "project": "The cost of one project, without holding"}


def way_to_the_true_cost(source: Source) -> str:
    if "simulation" in source.manifest["tables"]:
        return ""
    if source.manifest["scenarios"] > 1:
        return "For the true cost, set simulation.periods on one scenario."
    # About a minute's work. With few materials, most combinations of delays come again.
    tasks, materials = source.scenario["project"]["tasks"], source.scenario["materials"]
    count = min(1e6 / len(tasks) * (20 if len(materials) <= 6 else 1), 1e6)
    periods = max(float(f"{count:.1g}"), 500)
    return f"For the true cost and saving, add simulation.periods={periods:.0f}."


def verdict(source: Source) -> list[str]:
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
        how = f"Simulated with {joined(['all delays together', *bent])}"
        return _true_costs(source, row["scenario_id"], scope + how)
    size = (
        f"{abs(gap) / row['simulated']:.2%}" if row["simulated"] else source.labels.money(abs(gap))
    )
    if abs(gap) <= max(3 * row["std_error"], 1e-6):
        meaning = "within sampling error"
    elif bent:
        meaning = f"so the model {'overstates' if gap > 0 else 'understates'} the cost"
    else:
        meaning = "more than three standard errors"
    how = f"with {joined(bent)}" if bent else "under the assumptions of the model"
    return [
        f"{scope}Simulated {how}, the best plan costs {_found(source, row)}. "
        f"The exact cost is {size} {'above' if gap > 0 else 'below'} that, {meaning}."
    ]


def section(source: Source) -> Section:
    """For one scenario."""
    tables = []
    for horizon, title in _HORIZONS.items():
        rows = [
            [source.plan_names[row["plan"]], *(money(row[name]) for name in _RISKS)]
            for row in where(source.rows("risk"), horizon=horizon)
        ]
        if rows:
            tables.append((source.labels.in_money(title), Table(["Plan", *_RISKS.values()], rows)))

    def shown(row: Row, name: str) -> str:
        is_money = row["metric"].endswith(("cost", "saving"))
        return money(row[name]) if is_money else f"{round(row[name], 4) + 0.0:.4f}"

    rows = [
        [METRIC_NAMES[row["metric"]], *(shown(row, n) for n in ("exact", "simulated", "std_error"))]
        for row in source.rows("simulation")
    ]
    header = ["Figure", "Exact" if source.exact else "Model", "Simulated", "Standard error"]
    check = Section("The check by simulation", tables=[("", Table(header, rows))] * bool(rows))
    text = "The costs above are long-run means. In the simulation, single years and projects cost:"
    return Section(
        "The risk behind the averages", [text] * bool(tables), tables=tables, detail=[check]
    )


def _found(source: Source, row: Row) -> str:
    return f"{source.labels.money(row['simulated'])} ± {money(row['std_error'])} a year"


def _true_costs(source: Source, scenario: int, opening: str) -> list[str]:
    """What one scenario's plans really cost, where the model gives only lower bounds."""
    rows = {row["metric"]: row for row in where(source.rows("simulation"), scenario_id=scenario)}

    def plan(cost: str, on_time: str) -> str:
        bound, excess = rows[cost]["exact"], rows[cost]["simulated"] - rows[cost]["exact"]
        size = f"{abs(excess) / bound:.1%}" if bound > 1e-9 else source.labels.money(abs(excess))
        side = "below" if excess < 0 else "above"
        doubt = " (within sampling error)" * (abs(excess) <= 3 * rows[cost]["std_error"])
        share = chance(rows[on_time]["simulated"])
        found = _found(source, rows[cost])
        return f"{found}, {size} {side} the bound{doubt}, with {share} of projects on time."

    rough = rows["total_cost"]["std_error"] > 0.02 * rows["total_cost"]["simulated"]
    return [
        f"{opening}, the best plan costs {plan('total_cost', 'on_time_probability')}",
        f"{source.todays_levels.capitalize()} cost "
        f"{plan('baseline_cost', 'baseline_on_time_probability')}",
        f"The true saving is {_found(source, rows['saving'])}."
        + " More periods would sharpen these." * rough,
    ]
