"""`pdsc-jax recover`: what one job should crash, in words."""

import math
from collections.abc import Mapping, Sequence

from pdsc_jax.cli.terminal import say, show_table
from pdsc_jax.config.files import is_in_a_run
from pdsc_jax.errors import Faults, InputError, listed, suggestion
from pdsc_jax.records.sources.firm.items import loosely
from pdsc_jax.records.tables import folded
from pdsc_jax.report.dates import time_in_figures
from pdsc_jax.report.words import Labels, joined, money, periods
from pdsc_jax.run.late_job import Recovery, recovery_of
from pdsc_jax.run.request import Request
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.fields import MOST_PERIODS
from pdsc_jax.scenario.model.network import rounded_up
from pdsc_jax.scenario.model.types import types_of
from pdsc_jax.store.manifest import read_manifest

_WORKING_DAYS = {"day": 1, "week": 5, "month": 260 / 12}  # unless a schedule has a calendar


def recover(request: Request, kind: str | None, late: Sequence[str]) -> None:
    if request.sweep:
        raise InputError("recover: it is about one job, and takes no sweep. Remove the sweep.")
    if not late:
        raise InputError("--late: it names no material. Add MATERIAL=PERIODS.")
    view = _type(request.study.first(), kind)
    labels, period = Labels(view.tree), view.value("period")
    given = _delays(view, late)
    found = recovery_of(view, {m: math.ceil(delay) for m, delay in given.items()}, request.settings)
    say(_delays_in_words(labels, given, period))
    if found.crashes:
        days = _days_per_period(request, view)
        _show_crashes(labels, found, period, days)
    say(*_outcome(labels, found, int(derived.timeline(view).due[0]), period))


def _days_per_period(request: Request, view: Columns) -> float:
    """By the schedule's calendar, which a run's own config leaves to its manifest."""
    read = [record.as_manifest() for record in request.records]
    for file in filter(is_in_a_run, request.files):
        read += read_manifest(file.parent)["histories"]
    own = (entry for entry in read if entry["key"] == view.key("project", "schedule"))
    return float(next(own, {}).get("working_days_per_period", _WORKING_DAYS[view.value("period")]))


def _type(columns: Columns, kind: str | None) -> Columns:
    views = types_of(columns)
    if kind is None and len(views) == 1:
        return next(iter(views.values()))
    if "" in views:
        raise InputError("--project: the scenario has no types under `projects`. Remove it.")
    if kind is None:
        raise InputError(f"--project: it is missing. Give the job's type: {listed(views)}.")
    found = [kind] if kind in views else [key for key in views if folded(key) == folded(kind)]
    if len(found) != 1:
        raise InputError(f"--project: there is no type {kind!r}. {suggestion(kind, views)}")
    return views[found[0]]


def _delays(view: Columns, late: Sequence[str]) -> dict[str, float]:
    """A material goes by its key, or else by its name or the ERP's code."""
    materials, delays, faults = view.value("materials"), dict[str, float](), Faults()
    for text in late:
        name, _, number = text.rpartition("=")
        found = [name] if name in materials else []
        for way in folded, loosely:
            found = found or [
                key
                for key, keys in materials.items()
                if way(name) in map(way, filter(None, (key, keys.get("name"), keys.get("item"))))
            ]
        try:
            delay = float(number)
        except ValueError:
            delay = math.nan
        if not name or not abs(delay) <= MOST_PERIODS:
            fault = f"Write MATERIAL=NUMBER, for the {view.value('period')}s by which it is late."
        elif len(found) != 1:
            problem = (
                "several materials have that name" if found else "the job needs no such material"
            )
            fault = f"{problem}. {suggestion(name, found or materials)}"
        elif found[0] in delays:
            fault = f"{found[0]} is given twice. Keep one."
        else:
            delays[found[0]] = delay
            continue
        faults.found.append(f"--late {text}: {fault}")
    faults.raise_any()
    return delays


def _delays_in_words(labels: Labels, delays: Mapping[str, float], period: str) -> str:
    said = []
    for material, given in delays.items():
        whole = math.ceil(given)
        when = (
            f"{periods(abs(whole), period)} {'late' if whole > 0 else 'early'}"
            if whole
            else "on time"
        )
        rounded = f" ({given:g}, rounded up)" * (whole != given)
        said.append(f"{labels.material(material)} comes {when}{rounded}")
    return f"If {joined(said, len(said))}, and nothing else holds the job up:"


def _show_crashes(labels: Labels, found: Recovery, period: str, days: float) -> None:
    header = ["Shorten", "By working days", f"Starts after ({period}s)", labels.in_money("Cost")]
    rows = [
        [
            labels.task(crash.task) + f" ({crash.task})" * (labels.task(crash.task) != crash.task),
            time_in_figures(max(crash.periods * days, 0.01)),
            time_in_figures(crash.start),
            money(crash.cost),
        ]
        for crash in found.crashes
    ]
    show_table(header, rows)
    if days != 1:
        say(f"A {period} is {time_in_figures(days)} working days.")


def _outcome(labels: Labels, found: Recovery, due: int, period: str) -> list[str]:
    def ends(end: float) -> str:
        late = max(int(rounded_up(end)) - due, 0)
        when = f"{periods(late, period)} late" if late else "on time"
        return f"ends after {periods(round(end, 2), period)}, which is {when}"

    money, crashing = labels.money, sum(crash.cost for crash in found.crashes)
    idle = f"{ends(found.idle_end)}, and the penalty is {money(found.idle_penalty)}."
    if not found.crashes and not found.penalty:
        return [f"There is no need to crash. The job {ends(found.end)}."]
    if not found.crashes:
        return [f"No crashing would save more than it costs. The job {idle}"]
    cost = f"Crashing costs {money(crashing)}"
    if found.penalty:
        cost += f" and the penalty {money(found.penalty)}: {money(crashing + found.penalty)} in all"
    return [f"The job then {ends(found.end)}. {cost}.", f"Without crashing it {idle}"]
