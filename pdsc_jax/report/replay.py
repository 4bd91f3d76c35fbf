"""What a replay found, for the page and the terminal alike."""

from pdsc_jax.report.charts import Section
from pdsc_jax.report.source import Row, Source
from pdsc_jax.report.words import METRIC_NAMES, PLAN_NAMES, Table, chance, money, number, periods

_PARTS = ("total_cost", "holding_cost", "waiting_cost", "crashing_cost", "penalty_cost")
_MOST_SENTENCES = 3


def verdict(source: Source) -> list[str]:
    replay = source.rows("replay")
    if len(replay) != 2:
        return []
    best, current = replay
    said = [
        f"Over the {periods(best['periods'], source.period)} of history, "
        "the best plan would have cost "
        f"{money(best['total_cost'])}, and the current levels {money(current['total_cost'])}."
    ]
    if "yearly_cost" in best:  # a folder of release 1 has none
        said.append(
            f"That is {money(best['yearly_cost'])} and {money(current['yearly_cost'])} a year, "
            f"where the model says {money(best['model_cost'])} and {money(current['model_cost'])}."
        )
    levels = _levels(source)
    said += [
        f"In the history's own order, {number(row['level'])} of {row['material']} "
        f"at {row['stage']} would have been cheapest, at {money(row['yearly_cost'])} a year"
        + ", with the other levels held" * (len(source.stock) > 1)
        + "."
        for row in levels[:_MOST_SENTENCES]
    ]
    if levels[_MOST_SENTENCES:]:
        said.append(f"The replay_levels table has all {len(levels)} materials.")
    return said


def section(source: Source) -> Section:
    replay, levels, tables = source.rows("replay"), _levels(source), []
    if replay:
        rows = [
            [
                PLAN_NAMES[row["plan"]],
                *(money(row[name]) for name in _PARTS),
                chance(row["on_time_probability"]),
            ]
            for row in replay
        ]
        header = ["Plan", *(METRIC_NAMES[name] for name in _PARTS), "On time"]
        tables.append(("Over the whole history", Table(header, rows)))
    if len(levels) > 1:
        rows = [
            [
                f"{row['material']} at {row['stage']}",
                number(row["level"]),
                money(row["yearly_cost"]),
                money(row["yearly_saving"]),
            ]
            for row in levels
        ]
        header = ["Material", "Level", "Cost a year", "Less than the best plan"]
        tables.append(("The cheapest levels, one material at a time", Table(header, rows)))
    hindsight = ["Such a level has hindsight: it suits this history, and the next may differ."]
    text = verdict(source) + hindsight * bool(levels)
    return Section("Your own history, replayed", text, tables=tables)


def _levels(source: Source) -> list[Row]:
    return sorted(source.rows("replay_levels"), key=lambda row: -row["yearly_saving"])
