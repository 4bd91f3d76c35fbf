"""The keys of `records`, tried as a run would read them to find those that they still need."""

import re
from collections.abc import Collection, Iterator, Mapping
from copy import deepcopy
from typing import Any

from pdsc_jax.errors import InputError, listed, shown
from pdsc_jax.notices import Notice, typed
from pdsc_jax.records.drafts.logs import WHY_NOT_PROMISED, Log
from pdsc_jax.records.drafts.writing import Gap, Hint, Noted, without_gaps
from pdsc_jax.records.history.rows import line
from pdsc_jax.records.sources.gaps import HOW_TO_ESTIMATE
from pdsc_jax.records.sources.load import checked_scenario, doubts_of
from pdsc_jax.records.tables.vocabulary import means

Keys = dict[str, Any]

_ASKED = {*HOW_TO_ESTIMATE, "fill_down", "unit", "units", "order", "project"}
_CURRENCY = re.compile(r"[A-Z]{3}|[$€£¥₹]")
# Three capitals in a heading may be any word, so only the commonest codes count there.
_IN_HEADING = re.compile(r"\b(?:AUD|CAD|CHF|CNY|EUR|GBP|INR|JPY|USD)\b|[$€£¥₹]")


def keys_of(log: Log) -> Keys:
    keys: Keys = {"file": log.path.absolute()}
    if sheets := log.export.sheets:
        hint = f"{sheets[0]}, or a list of those to join, out of {listed(sheets)}"
        keys["sheet"] = Gap(hint, sheets[0]) if sheets[1:] else sheets[0]
    for role, column in log.chosen.items():
        others = [shown(c.heading) for c in log.doubts.get(role, ()) if c is not column]
        keys[role] = column.heading if column else Gap("the heading of that column")
        if others:
            either = listed(others, 6)
            hint = f"one of {either}" if others[1:] else f"perhaps {either}"
            hint += f". {WHY_NOT_PROMISED}" * (role == "received")
            keys[role] = Noted(column.heading, f"or {either}?") if column else Gap(hint)
        elif column and role in log.doubts:
            keys[role] = Noted(column.heading, "check this: only its contents speak for it")
    if "date" in keys and "project" not in keys and log.spare:
        keys["project"] = Hint("the column that names the job, if a job draws more than once")
    return keys


def currencies(log: Log) -> Iterator[str]:
    for column in log.headed("currency"):
        yield from (name for name in column.counts if _CURRENCY.fullmatch(name))
    for column in log.headed("price"):
        yield from _IN_HEADING.findall(column.heading)


def columns_of(logs: Mapping[str, Log]) -> Keys:
    """Those of the item list. Without one, the logs may have a name, a unit and a price."""
    found: Keys = {}
    for source in ["items"] if "items" in logs else [s for s in logs if logs[s].item]:
        log, own = logs[source], logs[source].about_items
        if "name" in found:
            own.pop("name", None)
        # The orders may be in other units than the issues, which only a column of units shows.
        is_comparable = source != "orders" or "issues" not in logs or "unit" in own
        is_for_one = not any(means(column.heading, "price basis") for column in log.spare)
        if "price" in own and not (is_comparable and is_for_one and len({*currencies(log)}) <= 1):
            found.setdefault("price", Hint(f"perhaps {shown(own.pop('price'))}, if for one unit"))
        elif source == "orders" and "price" not in own and "issues" in logs:
            continue
        found |= {
            k: v for k, v in own.items() if source == "items" or k in ("name", "unit", "price")
        }
    return found


def tried(records: Keys, materials: Collection[str], period: str) -> list[str]:
    """Adds the keys that the files' faults and doubts ask for. Returns those that remain."""
    while True:
        trial = {
            name: own for name, keys in records.items() if (own := without_gaps(keys)) is not None
        }
        if records.keys() - trial.keys() - {"orders"} or not materials or trial.keys() == {"items"}:
            return []
        stand_ins = {"holding_cost": 1, "lead_time": 1} | (
            {} if "issues" in trial else {"demand": 1}
        )
        trial["items"]["defaults"] = stand_ins
        trial.get("issues", {}).pop("type", None)
        tasks = {"all": {"duration": 1, "materials": list(materials)}}
        scenario: Keys = {"period": period, "projects_per_year": 1, "records": trial}
        scenario["materials"] = {name: {} for name in materials}
        try:
            stops = doubts_of(
                checked_scenario(scenario | {"project": {"penalty": 1, "tasks": tasks}})
            )
        except InputError as error:
            stops = list(map(typed, error.faults))
        if not any(_settle(records.get(_source_of(stop), {}), stop) for stop in stops):
            return [f"A run will stop at {stop}" for stop in stops]


def _source_of(stop: Notice) -> str:
    if stop.key.startswith("records."):
        return stop.key.split(".")[1]
    return "orders" if stop.key.endswith("lead_time") else "issues"


def _settle(keys: Keys, stop: Notice) -> bool:
    """Whether the stop's remedy added anything."""
    before = deepcopy(keys)
    new = {k: v for k, v in stop.remedy.items() if k in _ASKED and k not in keys}
    for key, value in new.items():
        if key in ("order", "unit"):
            keys[key] = value
        elif key == "units":
            hint = f"how many of an item's own unit each is, as in {line(key, value)}"
            keys[key] = Gap(hint, dict.fromkeys(value, 1))
        else:
            keys[key] = Gap("" if key in HOW_TO_ESTIMATE else stop.text, value)
    for key in stop.remedy.keys() & {"where", "returns"}:
        for column, values in stop.remedy[key].items():
            keys.setdefault(key, {}).setdefault(column, Gap(stop.text, values))
    return keys != before
