"""What a replay found, for the page and the terminal alike."""

from pdsc_jax.report.charts import Section
from pdsc_jax.report.source import Row, Source
from pdsc_jax.report.words import (
    COST_PARTS,
    METRIC_NAMES,
    Table,
    chance,
    money,
    periods,
)

_PARTS = ("total_cost", *COST_PARTS)
_MOST_SENTENCES = 3


def verdict(source: Source) -> list[str]:
    replay = source.rows("replay")
    if len(replay) != 2:
        return []
    (best, current), labels = replay, source.labels
    said = [
        f"Over the {periods(best['periods'], source.period)} of history, "
        f"the best plan would have cost {labels.money(best['total_cost'])}, "
        f"and {source.todays_levels} {labels.money(current['total_cost'])}."
    ]
    if "yearly_cost" in best:  # a folder of release 1 has none
        found, modelled = (
            " and ".join(labels.money(row[name]) for row in replay)
            for name in ("yearly_cost", "model_cost")
        )
        said.append(f"That is {found} a year, where the model says {modelled}.")
    levels = _levels(source)
    said += [
        f"In the history's own order, {labels.amount(row['material'], row['level'])} of "
        f"{labels.material(row['material'])} at {row['stage']} would have been cheapest, "
        f"at {labels.money(row['yearly_cost'])} a year"
        + ", with the other levels held" * (len(source.stock) > 1)
        + "."
        for row in levels[:_MOST_SENTENCES]
    ]
    if levels[_MOST_SENTENCES:]:
        said.append(
            f"The replay_levels table has the {len(levels)} materials stocked at one stage."
        )
    return said


def section(source: Source) -> Section:
    replay, levels, tables = source.rows("replay"), _levels(source), []
    if replay:
        rows = [
            [
                source.plan_names[row["plan"]],
                *(money(row[name]) for name in _PARTS),
                chance(row["on_time_probability"]),
            ]
            for row in replay
        ]
        header = ["Plan", *(METRIC_NAMES[name] for name in _PARTS), "On time"]
        tables.append((source.labels.in_money("Over the whole history"), Table(header, rows)))
    if len(levels) > 1:
        rows = [
            [
                f"{source.labels.material(row['material'])} at {row['stage']}",
                source.labels.bare_amount(row["material"], row["level"]),
                money(row["yearly_cost"]),
                money(row["yearly_saving"]),
            ]
            for row in levels
        ]
        header = [
            "Material",
            "Level",
            source.labels.in_money("Cost a year"),
            "Less than the best plan",
        ]
        tables.append(("The cheapest levels, one material at a time", Table(header, rows)))
    hindsight = [
        "The cheapest level has hindsight: it suits this history, and the next may differ."
    ]
    return Section("Your own history, replayed", hindsight * bool(levels), tables=tables)


def _levels(source: Source) -> list[Row]:
    return sorted(source.rows("replay_levels"), key=lambda row: -row["yearly_saving"])
