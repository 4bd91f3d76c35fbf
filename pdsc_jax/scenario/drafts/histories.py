"""Each material's histories, tried as a run would read them to find the keys that they need."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from pdsc_jax.errors import Faults, listed, shown
from pdsc_jax.records.tables import is_blank
from pdsc_jax.records.tables.vocabulary import score
from pdsc_jax.scenario.drafts.columns import Column
from pdsc_jax.scenario.drafts.logs import WHY_NOT_PROMISED, Log
from pdsc_jax.scenario.drafts.materials import Match, similar
from pdsc_jax.scenario.drafts.writing import Gap, Hint, Noted, without_gaps
from pdsc_jax.scenario.sources.histories import with_histories_read

History = dict[str, Any]

_MOST_KINDS = 40
# What a history may be refused for want of, and a value that lets the trial go on.
_TWO_WAYS = {"date_order": "dmy", "decimal": "point", "issues": "negative"}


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
    if source == "orders" and (numbers := _order_numbers(log, match)):
        history["order"] = Noted(numbers.heading, "a lead time runs to an order's last delivery")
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
    if source == "issues" and (kind := _kinds(log, match)):
        values = (f"{value} ({rows:,})" for value, rows in kind.counts.most_common())
        where[kind.heading] = Gap(
            f"a list of the issues, out of {listed(values, 10)}. If some undo an issue, list them "
            f"too, and add `returns: {{{kind.heading}: …}}`."
        )
    return history | ({"where": where} if where else {})


def _kinds(log: Log, match: Match) -> Column | None:
    """A column that may tell issues from receipts and transfers. Only the firm knows its codes."""
    columns = (log.of_material(column, match, "issues") for column in log.headed("kind"))
    return next((column for column in columns if 1 < len(column.counts) <= _MOST_KINDS), None)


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


def _order_numbers(log: Log, match: Match) -> Column | None:
    """The column that joins an order's deliveries, if some came in parts."""
    ordered, numbers = log.chosen.get("ordered"), log.headed("order")
    is_known = "orders" in match or not log.item
    if not (ordered and numbers and is_known and log.chosen.get("received")):
        return None
    codes, days = (log.of_material(c, match, "orders").cells for c in (numbers[0], ordered))
    given = ~codes.test(is_blank)
    pairs = set(zip(codes.codes[given].tolist(), days.codes[given].tolist(), strict=True))
    # A contract's number repeats too, but with other dates.
    is_split = len({code for code, _ in pairs}) == len(pairs) < given.sum()
    return numbers[0] if is_split else None


def tried(histories: Mapping[str, History], use: str, period: str, beside: Path) -> list[str]:
    """Adds a gap for each choice that a history needs. Returns the faults that remain."""
    waiting, remaining = dict(histories), []
    while waiting:
        faults, notices = _read(waiting, use, period, beside)
        for name, history in list(waiting.items()):
            if any("`blanks: zero`" in notice for notice in notices[name]):
                history["blanks"] = Gap(trial="zero")
            if choices := {k: v for fault in faults[name] for k, v in _choices(fault, history)}:
                history |= choices
            else:
                remaining += [f"A run will refuse {name}'s {use}: {f}" for f in faults[name]]
                del waiting[name]
    return remaining


def _choices(fault: str, history: History) -> Iterator[tuple[str, Any]]:
    """A refusal proposes the keys that would settle it, as in `fill_down: [Date]`."""
    for key, trial in _TWO_WAYS.items():
        if key not in history and re.search(rf"(Set |Add `){key}: ", fault):
            yield key, Gap(trial=trial)
    for key, text in re.findall(r"`(fill_down|units?): ([^`]+)`", fault):
        if key not in history and text != "[]":
            with suppress(yaml.YAMLError):
                value = yaml.load(text, yaml.BaseLoader)
                if key == "fill_down":
                    yield key, Gap(f'{text} if a blank there means "as above", or else []', value)
                elif key == "units":
                    hint = f"how many of your own unit each is, such as {text}"
                    yield key, Gap(hint, dict.fromkeys(value, 1))
                else:
                    yield key, value


def _read(
    histories: Mapping[str, History], use: str, period: str, beside: Path
) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """Each material's faults and notices."""
    materials = {}
    for name, history in histories.items():
        if (trial := without_gaps(history)) is not None:
            own = {use: trial}
            materials[name] = own if use == "demand" else {"stages": {"store": own}}
    faults = Faults()
    _, records = with_histories_read({"period": period, "materials": materials}, beside, faults)

    def by_material(lines: Sequence[str]) -> dict[str, list[str]]:
        return {
            name: [n.partition(": ")[2] for n in lines if n.startswith(f"materials.{name}.")]
            for name in histories
        }

    return by_material(faults.found), by_material([n for r in records for n in r.notices])
