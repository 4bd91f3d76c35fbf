"""Each material's histories, tried as a run would read them to find the keys that they need."""

from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from pdsc_jax.errors import InputError, listed, shown
from pdsc_jax.notices import Notice, typed
from pdsc_jax.records.drafts.columns import Column
from pdsc_jax.records.drafts.logs import WHY_NOT_PROMISED, Log
from pdsc_jax.records.drafts.materials import Match, similar
from pdsc_jax.records.drafts.writing import Gap, Hint, Noted, without_gaps
from pdsc_jax.records.history.periods import Calendar
from pdsc_jax.records.history.record import open_doubts
from pdsc_jax.records.history.rows import line
from pdsc_jax.records.sources.gaps import HOW_TO_ESTIMATE
from pdsc_jax.records.sources.history_reader import HistoryReader
from pdsc_jax.records.tables.vocabulary import score

History = dict[str, Any]

_ASKED = {*HOW_TO_ESTIMATE, "fill_down", "unit", "units", "order", "project", "start", "end"}


def history_of(log: Log, file: str, match: Match, source: str) -> History:
    """`source` is what `match` calls the log."""
    history: History = {"kind": "history", "file": file}
    if sheets := log.export.sheets:
        hint = f"{sheets[0]}, or a list of those to join, out of {listed(sheets)}"
        history["sheet"] = Gap(hint, sheets[0]) if sheets[1:] else sheets[0]
    for role, column in log.chosen.items():
        others = [shown(c.heading) for c in log.doubts.get(role, ()) if c is not column]
        history[role] = column.heading if column else Gap("the heading of that column")
        if others:
            either = listed(others, 6)
            hint = f"one of {either}" if others[1:] else f"perhaps {either}"
            hint += f". {WHY_NOT_PROMISED}" * (role == "received")
            history[role] = Noted(column.heading, f"or {either}?") if column else Gap(hint)
        elif column and role in log.doubts:
            history[role] = Noted(column.heading, "check this: only its contents speak for it")
    if source == "issues" and (jobs := _jobs(log, match)):
        hint = f"{jobs.heading} to add up each job's draws, or null to count each as a project"
        is_moot = len(jobs.counts) == jobs.counts.total()
        history["project"] = jobs.heading if is_moot else Gap(hint, jobs.heading)
    elif source == "issues" and log.chosen.get("date") and log.spare:
        history["project"] = Hint("the column that names the job, if a job draws more than once")
    where: dict[str, Any] = {}
    if log.item and source in match:
        where[log.item.heading] = match[source].value
    elif log.item:
        near = listed(shown(item.value) for item in similar(match, log.items) or log.items[:3])
        where[log.item.heading] = Gap(f"what this file calls it, such as {near}")
    return history | ({"where": where} if where else {})


def _jobs(log: Log, match: Match) -> Column | None:
    """A column of jobs, if some drew the material more than once, or each row has its own."""
    columns = (log.of_material(column, match, "issues") for column in log.headed("project"))
    telling = [column for column in columns if len(column.counts) > 1]
    repeated = [column for column in telling if len(column.counts) < column.counts.total()]
    once_each = [
        column
        for column in telling
        if len(column.counts) == len(column.cells.codes) and score(column.heading, "project") > 1
    ]
    return next(iter(repeated + once_each), None) if log.chosen.get("date") else None


def tried(histories: Mapping[str, History], use: str, period: str, beside: Path) -> list[str]:
    """Adds the keys that each history's faults and doubts ask for. Returns those that remain."""
    reader, remaining = HistoryReader(Calendar(period), beside), []
    for name, history in histories.items():
        while (trial := without_gaps(history)) is not None:
            try:
                stops = open_doubts([reader.distribution(name, use, trial)[1]])
            except InputError as error:
                stops = list(map(typed, error.faults))
            if not any(_settle(history, stop) for stop in stops):
                remaining += [f"A run will stop at {name}'s {use}: {one.text}" for one in stops]
                break
    return remaining


def _settle(history: History, stop: Notice) -> bool:
    """Whether the stop's remedy added anything to the history."""
    before = deepcopy(history)
    new = {k: v for k, v in stop.remedy.items() if k in _ASKED and k not in history}
    for key, value in new.items():
        if key in ("order", "unit"):
            history[key] = value
        elif key == "units":
            hint = f"how many of your own unit each is, as in {line(key, value)}"
            history[key] = Gap(hint, dict.fromkeys(value, 1))
        else:
            history[key] = Gap("" if key in HOW_TO_ESTIMATE else stop.text, value)
    for key in stop.remedy.keys() & {"where", "returns"}:
        for column, values in stop.remedy[key].items():
            entry = values if stop.kind == "near_match" else Gap(stop.text, values)
            history.setdefault(key, {})[column] = entry
    return history != before
