"""The sections of the page for one scenario."""

from collections.abc import Iterator

import numpy as np

from pdsc_jax.report import charts, replay, words
from pdsc_jax.report.charts import BLUE, GREY, INK, PALETTE, Chart, Section
from pdsc_jax.report.gantt import plan_sections
from pdsc_jax.report.recovery import recovery_section
from pdsc_jax.report.source import Row, Source, column, where
from pdsc_jax.report.words import METRIC_NAMES, PLAN_NAMES, Table, chance, money, number, periods

_PARTS = ("holding_cost", "waiting_cost", "crashing_cost", "penalty_cost")
_EITHER = ("baseline", "optimal")
_MOST_CHARTS, _MOST_RULES, _MOST_POINTS = 24, 40, 1_000


def sections(source: Source, result: Row) -> Iterator[Section]:
    if len(source.stock) > 1:
        text = (
            "A level is what to have on hand or on order, less what is owed. "
            "Reorder whatever is used."
        )
        yield Section("What to stock", [text], tables=[("", words.levels_table(source, result))])
    yield _curves(source, result)
    yield from plan_sections(source)
    yield _delays(source)
    yield _rules(source)
    yield recovery_section(source)
    yield _plans(source)
    yield _materials(source)
    yield _risk(source)
    yield _simulation(source)
    yield replay.section(source)


def _curves(source: Source, result: Row) -> Section:
    curves, found = source.rows("curves"), []
    for name, (material, stage) in source.stock.items():
        rows = where(curves, material=material, stage=stage)
        if len(rows) > 1:
            rows = rows[:: 1 + len(rows) // _MOST_POINTS]
            series = {METRIC_NAMES[part]: column(rows, part) for part in ("total_cost", *_PARTS)}
            figure = charts.lines(
                column(rows, "level"), series, "Level (units)", "Cost a year", (INK, *PALETTE)
            )
            current = source.scenario["materials"][material]["stages"][stage]["current"]
            marks = {
                f"Best: {number(result[name])}": result[name],
                f"Current: {number(current)}": current,
            }
            found.append(Chart(source.place(name), charts.marked(figure, marks)))
    text = [
        "More stock costs more to hold, and saves crashing (paying to shorten a task) and "
        "penalties. The best level is where the total is lowest."
    ]
    text += ["In each chart, all other levels stay at their best."] * (len(found) > 1)
    return Section(
        "Why this level" if len(found) == 1 else "Why these levels",
        text + _more(found, "curves"),
        found[:_MOST_CHARTS],
    )


def _delays(source: Source) -> Section:
    delays, found = source.rows("delays"), []
    for material in source.scenario["materials"] if delays else ():
        rows = [row for row in where(delays, material=material) if row["probability"] > 1e-4]
        late = np.maximum(column(rows, "delay"), 0)
        shares = {
            PLAN_NAMES[plan]: 100
            * np.bincount(late, column(rows, "probability") * (column(rows, "plan") == plan))
            for plan in _EITHER
        }
        figure = charts.bars(
            np.arange(late.max() + 1),
            shares,
            f"{source.period.title()}s late (0 is on time or early)",
            "% of projects",
            (GREY, BLUE),
        )
        found.append(Chart(material, figure))
    return Section(
        "How late materials arrive",
        ["Measured from the planned start of the task that needs them.", *_more(found, "delays")],
        found[:_MOST_CHARTS],
    )


def _rules(source: Source) -> Section:
    policy, tables = source.rows("policy"), []
    for task, details in source.scenario["project"]["tasks"].items() if policy else ():
        rows = where(policy, task=task)
        if not any(row["crash"] for row in rows):
            continue
        crashes: dict[int, set[int]] = {}
        for row in rows:
            crashes.setdefault(row["behind"], set()).add(row["crash"])
        # What is known of later materials is shown only where it changes the decision.
        merged: dict[tuple[int, str], Row] = {}
        for row in sorted(rows, key=lambda row: row["behind"]):
            given = row["given"] if len(crashes[row["behind"]]) > 1 else ""
            merged.setdefault((row["behind"], given), row | {"given": given, "probability": 0})[
                "probability"
            ] += row["probability"]
        shown = sorted(
            sorted(merged.values(), key=lambda row: -row["probability"])[:_MOST_RULES],
            key=lambda row: row["behind"],
        )
        alone = (
            len(source.scenario["materials"]) == 1
            and details["materials"]
            and not source.scenario["project"]["early_start"]
        )
        lines = [
            [
                _situation(row, details["materials"][0] if alone else None, source.period),
                f"crash {periods(row['crash'], source.period)}" if row["crash"] else "do not crash",
                chance(row["probability"]),
            ]
            for row in shown
        ]
        cut = (
            f" (the {len(shown)} likeliest of {len(merged):,} cases; the policy table has all)"
            * (len(shown) < len(merged))
        )
        tables.append((task + cut, Table(["If", "Then", "Share of projects"], lines, 2)))
    if policy and not tables:
        return Section("When to crash", ["Never: no task is worth shortening."], text_alone=True)
    return Section(
        "When to crash",
        [
            "Once a task's materials are in, see how far behind plan it starts. "
            "Tasks that are not listed are never crashed."
        ],
        tables=tables,
    )


def _situation(row: Row, material: str | None, period: str) -> str:
    behind, length = row["behind"], periods(abs(row["behind"]), period)
    if material:
        state = f"{material} {length} late" if behind else f"{material} on time"
    else:
        state = f"{length} {'behind' if behind > 0 else 'ahead'}" if behind else "on plan"
    return f"{state}, with {row['given']}" if row["given"] else state


def _plans(source: Source) -> Section:
    plans = source.rows("plans")
    if not plans:
        return Section("")
    series = {METRIC_NAMES[part]: column(plans, part) for part in _PARTS}
    figure = charts.ranking(
        [PLAN_NAMES[plan["plan"]] for plan in plans], series, "Cost a year", stacked=True
    )
    text = (
        "“Planned separately” is the usual way: "
        f"stock each material to serve {chance(source.scenario['separate_service'])} "
        "of projects at once, then crash as well as possible."
    )
    return Section(
        "Other ways to plan",
        [text, *["All these costs are lower bounds."] * (not source.exact)],
        [Chart("", figure)],
        [("", words.plans_table(source, plans))],
    )


def _materials(source: Source) -> Section:
    materials = source.rows("materials")
    best = sorted(where(materials, plan="optimal"), key=lambda row: -row["delay_cost"])
    if not best:
        return Section("")
    now = {row["material"]: row["delay_cost"] for row in where(materials, plan="baseline")}
    rows = [
        [
            r["material"],
            money(r["delay_cost"]),
            money(now[r["material"]]),
            chance(r["delay_probability"]),
            f"{r['mean_delay']:.1f}",
            chance(r["served_at_once"]),
            money(r["on_hand"]),
        ]
        for r in best
    ]
    header = [
        "Material",
        "Its delays cost",
        "At current levels",
        "Late",
        f"{source.period.title()}s when late",
        "Served at once",
        "Units on hand",
    ]
    top = best[:_MOST_CHARTS]
    figure = charts.ranking(
        [r["material"] for r in top],
        {"Best plan": column(top, "delay_cost")},
        "Cost of its delays a year",
    )
    text = [
        *words.worst_material(materials),
        "This is the yearly cost that would go if a material were never late, "
        "with the best plan's levels.",
    ]
    return Section(
        "Which material hurts most" if len(best) > 1 else "What delays still cost",
        text,
        [Chart("", figure)] * (len(best) > 1),
        [("", Table(header, rows))],
    )


def _risk(source: Source) -> Section:
    risk, found = source.rows("risk"), []
    lateness = [row for row in source.rows("lateness") if row["probability"] > 1e-4]
    if any(row["lateness"] for row in lateness):
        late = column(lateness, "lateness")
        shares = {
            PLAN_NAMES[p]: (
                100
                * np.bincount(
                    late, column(lateness, "probability") * (column(lateness, "plan") == p)
                )
            )[late.min() :]
            for p in _EITHER
        }
        figure = charts.bars(
            np.arange(late.min(), late.max() + 1),
            shares,
            f"{source.period.title()}s past the due date",
            "% of projects",
            (GREY, BLUE),
        )
        found.append(Chart("When projects finish", figure))
    figures = ("mean", "p50", "p80", "p95", "p99", "worst_5_percent_mean")
    header = [
        "Plan",
        "Mean",
        "Half are within",
        "80% within",
        "95% within",
        "99% within",
        "Worst 5%, mean",
    ]
    tables = [
        (
            title,
            Table(
                header,
                [
                    [PLAN_NAMES[row["plan"]], *(money(row[name]) for name in figures)]
                    for row in rows
                ],
            ),
        )
        for horizon, title in (
            ("year", "The cost of one year, simulated"),
            ("project", "The cost of one project, without holding stock"),
        )
        if (rows := where(risk, horizon=horizon))
    ]
    return Section("The risk behind the averages", charts=found, tables=tables)


def _simulation(source: Source) -> Section:
    def shown(row: Row, name: str) -> str:
        return (
            money(row[name]) if row["metric"].endswith(("cost", "saving")) else f"{row[name]:.4f}"
        )

    rows = [
        [
            METRIC_NAMES[row["metric"]],
            *(shown(row, name) for name in ("exact", "simulated", "std_error")),
        ]
        for row in source.rows("simulation")
    ]
    table = Table(
        ["Figure", "Exact" if source.exact else "Model", "Simulated", "Standard error"], rows
    )
    return Section(
        "The check by simulation",
        words.simulation_verdict(source),
        tables=[("", table)] * bool(rows),
    )


def _more(found: list[Chart], table: str) -> list[str]:
    return [f"The first {_MOST_CHARTS} of {len(found)} are shown; the {table} table has all."] * (
        len(found) > _MOST_CHARTS
    )
