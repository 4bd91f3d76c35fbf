"""What to crash in a network when one material is late, from the `recovery` table."""

from collections import defaultdict
from itertools import groupby

from pdsc_jax.report.charts import Section
from pdsc_jax.report.source import Row, Source
from pdsc_jax.report.words import Table, chance, money, number, periods

_MOST_ROWS, _MOST_TASKS = 12, 6


def recovery_section(source: Source) -> Section:
    by_delay: dict[str, dict[int, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in source.rows("recovery"):
        by_delay[row["material"]][row["delay"]].append(row)
    tasks = source.scenario["project"]["tasks"]
    names = {task: details.get("name") or task for task, details in tasks.items()}
    tables, harmless = [], []
    for material, delays in by_delay.items():
        if any(
            rows[0]["cost"] or rows[0]["task"] or rows[0]["lateness"] for rows in delays.values()
        ):
            tables.append(_table(material, delays, names, source.period))
        else:
            harmless.append(material)
    text = []
    if tables:
        text.append(
            "A material is late if it comes after it is first needed. "
            "The cost is one project's crashing and penalty, and the share is at the best levels."
            + " Each table is for that material alone being late."
            * (len(by_delay) > 1)
        )
    if harmless:
        text.append(f"No delay that can occur costs anything for {', '.join(harmless)}.")
    return Section("When to crash", text, tables=tables, text_alone=bool(text))


def _table(
    material: str, delays: dict[int, list[Row]], names: dict[str, str], period: str
) -> tuple[str, Table]:
    """Delays in a row that are met in the same way share a line."""

    def response(delay: int) -> list[str]:
        first = delays[delay][0]
        ends = f"{periods(first['lateness'], period)} late" if first["lateness"] else "on time"
        return [_crashing(delays[delay], names, period), ends, money(first["cost"])]

    lines = []
    for cells, group in groupby(sorted(delays), response):
        alike = list(group)
        share = sum(delays[delay][0]["probability"] for delay in alike)
        lines.append(
            [
                _span(alike[0], alike[-1], alike[0] == min(delays), period),
                *cells,
                chance(min(share, 1)),
            ]
        )
    cut = f" (the first {_MOST_ROWS} cases; the recovery table has all)" * (len(lines) > _MOST_ROWS)
    header = ["If it is", "Crash", "The project ends", "Cost", "Share of projects"]
    return material + cut, Table(header, lines[:_MOST_ROWS], 3)


def _span(first: int, last: int, is_soonest: bool, period: str) -> str:
    def when(delay: int) -> str:
        return (
            f"{periods(abs(delay), period)} {'late' if delay > 0 else 'early'}"
            if delay
            else "on time"
        )

    if first == last:
        return when(last)
    if is_soonest and first <= 0:
        return f"at most {when(last)}" if last > 0 else f"{when(last)} or sooner"
    return f"{first} to {when(last)}" if first > 0 else f"{when(first)} to {when(last)}"


def _crashing(rows: list[Row], names: dict[str, str], period: str) -> str:
    crashed = sorted((row for row in rows if row["task"]), key=lambda row: -row["crash"])
    parts = [
        f"{names[row['task']]} by {number(round(row['crash'], 3))}" for row in crashed[:_MOST_TASKS]
    ]
    if not parts:
        return "nothing"
    parts[0] += f" {period}{'s' * (crashed[0]['crash'] != 1)}"
    return "; ".join(parts) + f"; and {len(crashed) - _MOST_TASKS:,} more" * (
        len(crashed) > _MOST_TASKS
    )
