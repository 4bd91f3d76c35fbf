"""The plan, as `pdsc-jax check` shows it."""

from pdsc_jax.cli.terminal import say, show_table
from pdsc_jax.report.words import number
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.derived import TASKS
from pdsc_jax.scenario.model.network import Network
from pdsc_jax.scenario.model.networks import Networks, is_network

_MOST_ROWS = 40


def show_timeline(columns: Columns) -> None:
    line, period = derived.timeline(columns), columns.value("period")
    planned = float(line.planned[0])
    say(
        f"Timeline: {_time(planned)} {period}{'s' * (planned != 1)} planned, "
        f"due after {line.due[0]}; {number(derived.projects_per_year(columns)[0])} projects a year"
    )
    if is_network(columns):
        network = Networks(columns)[0]
        _show_critical_path(network)
        _show_floats(network, columns, line)
        return
    rows = []
    for task, start in line.starts.items():
        details = columns.value(*TASKS, task)
        dates = start[0], start[0] + details["duration"], len(details["crash_costs"])
        rows.append([task, ", ".join(details["materials"]), *map(str, dates)])
    show_table(["Task", "Materials", "Starts", "Ends", "Can be crashed by"], rows, 2)


def _show_critical_path(network: Network) -> None:
    path, most = network.critical_path(), network.crashed(network.savings.periods)
    say(
        f"Critical path: {len(path):,} of {len(network.tasks):,} tasks "
        f"({(network.floats == 0).sum():,} have no float)"
    )

    def row(task: int) -> list[str]:
        start = network.starts[task]
        times = start, start + network.durations[task], most[task]
        return [network.tasks[task], network.names[task] or "", *map(_time, times)]

    if len(path) <= _MOST_ROWS:
        rows = list(map(row, path))
    else:
        ends, between = _MOST_ROWS // 2, [f"… {len(path) - _MOST_ROWS:,} more", *[""] * 4]
        rows = [*map(row, path[:ends]), between, *map(row, path[-ends:])]
    table = [["Task", "Name", "Starts", "Ends", "Can be crashed by"], *rows]
    named = any(cells[1] for cells in rows)
    header, *rows = table if named else [cells[:1] + cells[2:] for cells in table]
    show_table(header, rows, 1 + named)


def _show_floats(network: Network, columns: Columns, line: derived.Timeline) -> None:
    rows = []
    for name in columns.names("materials"):
        users, needed = network.users[name], network.need_date(name)
        first = network.tasks[users[network.starts[users].argmin()]]
        ordered = needed + line.offsets[name][0] - columns.value("materials", name, "delivery_time")
        tasks = first + f" and {len(users) - 1:,} more" * (len(users) > 1)
        rows.append([name, tasks, str(ordered), str(needed), _time(network.float_of(name))])
    if rows:
        say("Materials: float is how late one can come without moving the planned end")
        show_table(["Material", "For", "Ordered", "Needed", "Float"], rows, 2)


def _time(periods: float) -> str:
    return f"{periods:,.2f}".rstrip("0").rstrip(".")
