"""What a simulation found: how near the model is to it, and the risk behind the means."""

from pdsc_jax.report.charts import Section
from pdsc_jax.report.source import Row, Source, where
from pdsc_jax.report.words import METRIC_NAMES, Fact, Table, chance, joined, money
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.networks import is_network

CLEAR = 2  # standard errors, beyond which a difference is more than chance
_RISKS = {
    "mean": "Mean",
    "p50": "Half are within",
    "p80": "80% within",
    "p95": "95% within",
    "p99": "99% within",
    "worst_5_percent_mean": "Worst 5%, mean",
}
_STREAMS = {
    "shared": "one stream of projects for all materials",
    "independent": "a stream of projects for each material",
}
_HORIZONS = {"year": "The cost of one year", "project": "The cost of one project, without holding"}


def left_out(source: Source) -> list[str]:
    """Why the model's figures are not exact."""
    if source.exact:
        return []
    causes = ["approximates how shortages come together"] * source.is_estimate
    if any(is_network(own.columns) for own in source.types.values()):
        causes.append("counts only the worst delay in a network")
    what = "an estimate" if source.is_estimate else "only a lower bound"
    return [f"The model's cost is {what}: it {joined(causes)}."]


def how_to_check(source: Source) -> list[str]:
    if source.exact or source.rows("simulation"):
        return []
    if source.manifest["scenarios"] > 1:
        return ["A sweep is not simulated. To check its figures, run one of its scenarios alone."]
    return ["No simulation has checked these figures. To run one, set simulation.periods."]


def figures(source: Source) -> dict[str, Row]:
    """By metric, if the answer leads with them: for one scenario where the model is not exact."""
    leads = not source.exact and source.manifest["scenarios"] == 1
    return {row["metric"]: row for row in source.rows("simulation")} if leads else {}


def facts(source: Source) -> list[Fact]:
    """The costs and the share on time. Empty unless the answer leads with simulated figures."""
    if not (rows := figures(source)):
        return []
    best, today, saving = (rows[name] for name in ("total_cost", "baseline_cost", "saving"))
    money, hedge = source.labels.money, source.hedge("at least")
    cost = f"{_how(source)}, the plan costs {with_error(source, best)} a year"
    model = f"The model gives {hedge}{money(best['exact'])}"
    label, value = "Cost a year", best["simulated"]
    on_time = f"Simulated, {_share(rows['on_time_probability'])} of projects finish on time"
    if saving["exact"] or saving["simulated"]:
        cost += f", against {with_error(source, today)} {source.today}"
        model += f" and {money(today['exact'])}"
        label = "Saving a year" if saving["simulated"] >= 0 else "Extra cost a year"
        value = abs(saving["simulated"])
        on_time += f", against {_share(rows['baseline_on_time_probability'])} {source.today}"
    return [
        Fact(f"{label}, simulated", money(value), f"{cost} (± is a standard error). {model}."),
        Fact("On time, simulated", chance(rows["on_time_probability"]["simulated"]), f"{on_time}."),
    ]


def with_error(source: Source, row: Row, signed: bool = True) -> str:
    amount = row["simulated"] if signed else abs(row["simulated"])
    return f"{source.labels.money(amount)} ± {money(row['std_error'])}"


def verdict(source: Source) -> list[str]:
    """How far the model's total is from the simulated one. For a sweep, where it is farthest."""
    if leading := figures(source).get("total_cost"):
        is_rough = leading["std_error"] > 0.02 * leading["simulated"]
        return ["A larger simulation.periods would sharpen the simulated figures."] * is_rough
    totals = where(source.rows("simulation"), metric="total_cost")
    if not totals:
        return []
    row = max(
        totals, key=lambda row: abs(row["exact"] - row["simulated"]) / max(row["simulated"], 1e-9)
    )
    gap = row["exact"] - row["simulated"]
    scope = f"The difference is largest in scenario {row['scenario_id']}. " * (len(totals) > 1)
    how = _how(source)
    if source.exact and not _bent(source):
        how += " under the assumptions of the model"
    said = f"{scope}{how}, the best plan costs {with_error(source, row)} a year."
    cost = "The exact cost" if source.exact else "The model's cost"
    if abs(gap) <= 1e-6:
        return [f"{said} {cost} is the same."]
    if abs(gap) <= 3 * row["std_error"]:
        meaning = "within sampling error"
    elif _bent(source) or not source.exact:
        meaning = f"so the model {'overstates' if gap > 0 else 'understates'} the cost"
    else:
        meaning = "more than three standard errors"
    size = (
        f"{abs(gap) / row['simulated']:.2%}" if row["simulated"] else source.labels.money(abs(gap))
    )
    return [f"{said} {cost} is {size} {'above' if gap > 0 else 'below'} that, {meaning}."]


def section(source: Source) -> Section:
    """For one scenario. A brief simulation has no risk, and its figures lead the answer."""
    if not source.rows("risk"):
        return Section("")
    tables = []
    for horizon, title in _HORIZONS.items():
        rows = [
            [source.plan_names[row["plan"]], *(money(row[name]) for name in _RISKS)]
            for row in where(source.rows("risk"), horizon=horizon)
        ]
        if rows:
            tables.append((source.labels.in_money(title), Table(["Plan", *_RISKS.values()], rows)))
    text = "The costs above are long-run means. In the simulation, single years and projects cost:"
    return Section("The risk behind the averages", [text], tables=tables, detail=[_check(source)])


def _check(source: Source) -> Section:
    def shown(row: Row, name: str) -> str:
        is_money = row["metric"].endswith(("cost", "saving"))
        return money(row[name]) if is_money else f"{round(row[name], 4) + 0.0:.4f}"

    rows = [
        [METRIC_NAMES[row["metric"]], *(shown(row, n) for n in ("exact", "simulated", "std_error"))]
        for row in source.rows("simulation")
    ]
    header = ["Figure", "Exact" if source.exact else "Model", "Simulated", "Standard error"]
    return Section("The check by simulation", tables=[("", Table(header, rows))])


def _bent(source: Source) -> list[str]:
    """The simulation's settings that depart from the model."""
    settings, together = (
        source.config["simulation"],
        derived.shortages(source.columns) == "together",
    )
    stream = "independent" if together else "shared"
    bent = [_STREAMS[stream]] * (settings["arrivals"] == stream)
    return bent + ["orders that overtake"] * (settings["lead_times"] == "crossing")


def _how(source: Source) -> str:
    return f"Simulated with {joined(bent)}" if (bent := _bent(source)) else "Simulated"


def _share(row: Row) -> str:
    return f"{chance(row['simulated'])} ± {chance(row['std_error'])}"
