"""How late the materials still come with the best plan, and what that costs."""

import numpy as np

from pdsc_jax.report import charts
from pdsc_jax.report.charts import BLUE, GREY, Chart, Section
from pdsc_jax.report.source import Row, Source, column, where
from pdsc_jax.report.words import Table, chance, money

_MOST_CHARTS = 24


def section(source: Source) -> Section:
    materials = source.rows("materials")
    best = sorted(where(materials, plan="optimal"), key=lambda row: -row["delay_cost"])
    names = [row["material"] for row in best] or source.columns.names("materials")
    has_charts = source.rows("delays") and not source.is_firm  # whose types have their own
    found = [_chart(source, name) for name in names[:_MOST_CHARTS] if has_charts]
    text = ["A material is late if it comes after the planned start of the task that needs it."]
    if len(best) > 1 and best[0]["delay_cost"] >= 0.005:
        text.append(
            f"With the best plan, late {source.labels.material(best[0]['material'])} costs the "
            "most: were it never late, "
            f"you would save {source.labels.money(best[0]['delay_cost'])} a year."
        )
    if found and len(names) > len(found):
        text.append(f"The charts show {len(found)} of {len(names)}; the delays table has all.")
    tables = [("", _table(source, best, where(materials, plan="baseline")))] if best else []
    return Section("How late the materials come", [" ".join(text)], found, tables)


def _table(source: Source, best: list[Row], baseline: list[Row]) -> Table:
    today = {row["material"]: row for row in baseline}
    rows = [
        [
            source.labels.material(row["material"]),
            chance(today[row["material"]]["delay_probability"]),
            chance(row["delay_probability"]),
            f"{row['mean_delay']:.1f}" if row["delay_probability"] else "–",
            money(row["delay_cost"]),
        ]
        for row in best
    ]
    length, cost = f"{source.period.title()}s, when late", source.labels.in_money("Costs a year")
    return Table(["Material", f"Late {source.today}", "Late with the plan", length, cost], rows)


def _chart(source: Source, material: str) -> Chart:
    rows = [r for r in where(source.rows("delays"), material=material) if r["probability"] > 1e-4]
    late, share = np.maximum(column(rows, "delay"), 0), 100 * column(rows, "probability")
    series = {
        source.plan_names[plan]: np.bincount(late, share * (column(rows, "plan") == plan))
        for plan in ("baseline", "optimal")
    }
    title = f"{source.period.title()}s late (0 is on time or early)"
    figure = charts.bars(np.arange(late.max() + 1), series, title, "% of projects", (GREY, BLUE))
    return Chart(source.labels.material(material), figure, f"delays: {material}")
