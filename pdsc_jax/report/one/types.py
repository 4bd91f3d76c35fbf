"""What each type of project costs a firm, and how often it is on time."""

from pdsc_jax.report.charts import Section
from pdsc_jax.report.source import Row, Source, where
from pdsc_jax.report.words import COST_PARTS, Table, chance, money, number


def table(source: Source) -> Table | None:
    best, today = (where(source.rows("projects"), plan=plan) for plan in ("optimal", "baseline"))
    if not best:
        return None
    cost = source.labels.in_money("Cost a year" if source.exact else "Model's cost a year")
    header = ["Type", "Projects a year", cost, "On time"]
    header += [f"Cost {source.today}", f"On time {source.today}"]
    rows = [
        [
            row["project"],
            number(float(f"{row['projects_per_year']:.3g}")),
            *_cells(row),
            *_cells(was),
        ]
        for row, was in zip(best, today, strict=True)
    ]
    return Table(header, rows)


def section(source: Source) -> Section:
    text = (
        "A type's cost is that of its waiting material, its crashing and its penalties. The types "
        "share the stock, so the cost of holding it is not divided among them."
    )
    found = table(source)
    return Section("Each type of project", [text], tables=[("", found)] if found else [])


def _cells(row: Row) -> list[str]:
    return [money(sum(row[part] for part in COST_PARTS[1:])), chance(row["on_time_probability"])]
