"""What to crash in a network when one material is late, from the `recovery` table."""

from collections import defaultdict
from itertools import groupby

from pdsc_jax.report.charts import Section
from pdsc_jax.report.one.crashing import MEANING, MOST_RULES
from pdsc_jax.report.source import Row, Source
from pdsc_jax.report.words import Table, chance, joined, money, number, periods

_MOST_TASKS, _MOST_STRETCHES = 12, 4

Delays = dict[int, list[Row]]  # the rows of each delay of one material


def section(source: Source) -> Section:
    by_delay: dict[str, Delays] = defaultdict(lambda: defaultdict(list))
    for row in sorted(source.rows("recovery"), key=lambda row: row["delay"]):
        by_delay[row["material"]][row["delay"]].append(row)
    if not by_delay:
        return Section("")
    costs = {
        material: sum(rows[0]["cost"] * rows[0]["probability"] for rows in delays.values())
        for material, delays in by_delay.items()
        if any(_outcome(rows) != (False, False) for rows in delays.values())
    }
    dearest = sorted(costs, key=lambda material: -costs[material])
    name_of = source.labels.material
    rules = [f"{name_of(material)}: {rule(source, by_delay[material])}" for material in dearest]
    text = [f"{MEANING} A material is late if it comes after it is first needed."]
    if len(by_delay) > 1 and rules:
        text[0] += " Each rule is for that material alone being late."
    if harmless := [material for material in by_delay if material not in costs]:
        text.append(
            f"No delay that can occur holds the project up for {source.labels.materials(harmless)}."
        )
    about = "The cost is one project's crashing and penalty, and the share is at the best levels."
    return Section(
        "When to crash",
        text,
        text_alone=True,
        points=rules[:MOST_RULES],
        detail=[
            Section("The rules for the other materials", points=rules[MOST_RULES:]),
            Section(
                "What to crash for each delay",
                [about],
                tables=[(name_of(one), _table(source, by_delay[one])) for one in dearest],
            ),
        ],
    )


def rule(source: Source, delays: Delays) -> str:
    """A sentence for each stretch of delays that are met in the same kind of way."""
    stretches = [(kind, list(run)) for kind, run in groupby(delays, lambda d: _outcome(delays[d]))]
    said, named = [], set[str]()
    for (crashed, late), run in stretches[:_MOST_STRETCHES]:
        if not crashed and not late and run[-1] <= 0:
            continue
        rows = _as_they_come(source, [row for delay in run for row in delays[delay]])
        tasks = list(dict.fromkeys(row["task"] for row in rows))
        names = joined([f"“{source.labels.task(task)}”" for task in tasks], 4) if crashed else ""
        some = "some of " * (len(rows) < len(tasks) * len(run))  # a longer delay takes others
        action = f"crash {some}{names}" + " in that order" * (len(tasks) > 1)
        action = "still crash" if named and named == set(tasks) else action
        named = set(tasks)
        outcome = {
            (False, False): "there is no need to crash",
            (True, False): f"{action}, and finish on time",
            (True, True): f"{action}, but expect to finish late",
            (False, True): "do not crash, and expect to finish late",
        }[crashed, late]
        when = f"If it is {_span(run[0], run[-1], delays, source.period, open_ended=late)}"
        said.append(f"{when if len(stretches) > 1 else 'Whenever it comes'}, {outcome}.")
    return " ".join(
        said + ["The table below has longer delays."] * bool(stretches[_MOST_STRETCHES:])
    )


def _outcome(rows: list[Row]) -> tuple[bool, bool]:
    """Whether a task is crashed, and whether the project ends late."""
    return bool(rows[0]["task"]), rows[0]["lateness"] > 0


def _table(source: Source, delays: Delays) -> Table:
    """Delays in a row that are met in the same way share a line."""

    def response(delay: int) -> list[str]:
        first = delays[delay][0]
        late = first["lateness"]
        ends = f"{periods(late, source.period)} late" if late else "on time"
        return [_crashing(source, delays[delay]), ends, money(first["cost"])]

    lines = []
    for cells, group in groupby(delays, response):
        alike = list(group)
        share = sum(delays[delay][0]["probability"] for delay in alike)
        when = _span(alike[0], alike[-1], delays, source.period)
        lines.append([when, *cells, chance(min(share, 1))])
    cost = source.labels.in_money("Cost")
    return Table(["If it is", "Crash", "The project ends", cost, "Share of projects"], lines, 3)


def _span(first: int, last: int, delays: Delays, period: str, open_ended: bool = False) -> str:
    """Only a late end is sure to hold for delays beyond the longest that can occur."""

    def when(delay: int) -> str:
        if not delay:
            return "on time"
        return f"{periods(abs(delay), period)} {'late' if delay > 0 else 'early'}"

    if first == last:
        return when(last)
    if first == min(delays) and first <= 0:
        return f"at most {when(last)}" if last > 0 else f"{when(last)} or sooner"
    if open_ended and last == max(delays) and first > 0:
        return f"{periods(first, period)} or more late"
    return f"{first} to {when(last)}" if first > 0 else f"{when(first)} to {when(last)}"


def _as_they_come(source: Source, rows: list[Row]) -> list[Row]:
    starts = source.planned_starts
    return sorted((row for row in rows if row["task"]), key=lambda row: starts[row["task"]])


def _crashing(source: Source, rows: list[Row]) -> str:
    parts = [
        f"{source.labels.task(row['task'])} by {number(max(round(row['crash'], 2), 0.01))}"
        for row in _as_they_come(source, rows)
    ]
    if not parts:
        return "nothing"
    parts[0] += f" {source.period}{'s' * (not parts[0].endswith(' by 1'))}"
    return joined(parts, _MOST_TASKS) + " (see the table recovery)" * (len(parts) > _MOST_TASKS)
