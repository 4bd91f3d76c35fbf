"""The plan, as `pdsc-jax check` shows it."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.cli.terminal import say, show_table
from pdsc_jax.report.dates import order_dates, time_in_figures
from pdsc_jax.report.words import Labels
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.derived import TASKS
from pdsc_jax.scenario.model.network import Network
from pdsc_jax.scenario.model.networks import DUE_TASK, Networks, is_network

_MOST_ROWS = 40
_BARS, _MOST_BARS = " ▁▂▃▄▅▆▇█", 16


def show_timeline(columns: Columns, of_type: str) -> None:
    line, period = derived.timeline(columns), columns.value("period")
    planned, rate = float(line.planned[0]), float(derived.projects_per_year(columns)[0])
    due_task = columns.value(*DUE_TASK)
    until = "" if due_task is None else f" until {Labels(columns.tree).task(due_task)} ends"
    title = f"Timeline of {of_type}" if of_type else "Timeline"
    yearly = time_in_figures(round(rate, 1)) if rate >= 1 else f"{rate:.2g}"
    say(
        f"{title}: {time_in_figures(planned)} {period}{'s' * (planned != 1)} planned{until}, "
        f"due after {line.due[0]:,}; {yearly} project{'s' * (yearly != '1')} a year",
        f"Penalty: {prices(columns, columns.value('project', 'penalty'))} for each {period} late",
    )
    if is_network(columns):
        _show_critical_path(columns, Networks(columns)[0])
    else:
        rows = []
        for task, start in line.starts.items():
            costs = columns.value(*TASKS, task, "crash_costs")
            rows.append(_row(columns, task, start[0], len(costs), costs))
        _show_tasks(rows, period)
    sentences, table = order_dates(columns.tree)
    if table.rows:
        say("When each material is ordered and needed:")
        show_table(*table)
        say(*sentences, "")


def prices(columns: Columns, amounts: Iterable[float]) -> str:
    """The least and the most of some sums that the user gave, in their currency."""
    ordered, currency = sorted(amounts), columns.value("currency") or ""
    with_cents = (re.sub(r"\.\d$", r"\g<0>0", figure(end)) for end in ordered[:1] + ordered[-1:])
    ends = dict.fromkeys(with_cents)
    if ends and currency[-1:].isalpha():
        return f"{currency} {' to '.join(ends)}"
    return " to ".join(currency + end for end in ends)


def figure(value: float) -> str:
    """Of a quantity or a sum, which is never below 0."""
    if value >= 1000 or abs(value - round(value)) < 1e-6:
        return f"{round(value):,}"
    return time_in_figures(value) if value >= 0.1 else f"{value:.2g}"


def histogram(chances: Array) -> str:
    heights = np.bincount(np.arange(len(chances)) // -(-len(chances) // _MOST_BARS), chances)
    steps = np.ceil(heights / heights.max() * (len(_BARS) - 1) - 1e-9)
    return "".join(_BARS[int(step)] for step in steps)


def _show_critical_path(columns: Columns, network: Network) -> None:
    path, savings = network.critical_path(), network.savings
    most = network.crashed(savings.periods)
    say(
        f"Critical path: {len(path):,} of {len(network.tasks):,} tasks "
        f"({(network.slack == 0).sum():,} have no float)"
    )

    def row(task: int) -> list[str]:
        costs = savings.cost[savings.task == task].tolist()
        return _row(columns, network.tasks[task], network.starts[task], most[task], costs)

    if len(path) <= _MOST_ROWS:
        rows = list(map(row, path))
    else:
        ends, between = _MOST_ROWS // 2, [f"… {len(path) - _MOST_ROWS:,} more", *[""] * 5]
        rows = [*map(row, path[:ends]), between, *map(row, path[-ends:])]
    _show_tasks(rows, columns.value("period"))


def _row(
    columns: Columns, task: str, start: float, crashable: float, costs: Sequence[float]
) -> list[str]:
    keys = columns.value(*TASKS, task)
    times = map(time_in_figures, (start, start + keys["duration"], crashable))
    return [task, keys.get("name") or "", *times, prices(columns, costs)]


def _show_tasks(rows: list[list[str]], period: str) -> None:
    show_filled(
        ["Task", "Name", "Starts", "Ends", "Can be crashed by", f"Cost a {period}"], rows, 2
    )


def show_filled(header: list[str], rows: list[list[str]], text_columns: int) -> None:
    """A table without the columns that are empty."""
    kept = [i for i in range(len(header)) if any(row[i] for row in rows)]
    header, *rows = ([row[i] for i in kept] for row in (header, *rows))
    show_table(header, rows, sum(i < text_columns for i in kept))
