"""Which columns of a stores log or a list of orders hold what, from headings and contents."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import permutations
from pathlib import Path

import numpy as np

from pdsc_jax.errors import InputError, listed, shown
from pdsc_jax.records.drafts.columns import Column
from pdsc_jax.records.drafts.exports import Export, read_export
from pdsc_jax.records.history.units import holds_units
from pdsc_jax.records.sources.firm.items import loosely
from pdsc_jax.records.tables import folded, is_blank
from pdsc_jax.records.tables.vocabulary import means, place_of, score

_CLEAR_LEAD = 2  # in points; a runner-up that is nearer is named
_MOST_VALUES = 100_000  # a column with more holds no names of items
_OF_ITEMS = {"price": "unit price"} | {
    key: key
    for key in ("current", "current_up_to", "order_multiple", "minimum_order", "order_notice")
}
WHY_NOT_PROMISED = "It must be the day on which the goods came: a promised date hides every delay."


@dataclass
class Log:
    path: Path
    export: Export
    chosen: dict[str, Column | None] = field(default_factory=dict)  # by the keys of a history
    name: Column | None = None  # the item's description
    doubts: dict[str, list[Column]] = field(default_factory=dict)  # the candidates, by role

    @property
    def spare(self) -> list[Column]:
        return [column for column in self.export.columns if column not in self.chosen.values()]

    @property
    def item(self) -> Column | None:
        return self.chosen.get("item")

    @cached_property
    def uses(self) -> Counter[str]:
        """The rows, or the periods, of each item."""
        return self.item.filled_down().counted(self.export.uses) if self.item else Counter()

    @property
    def about_items(self) -> dict[str, str]:
        """The headings of such columns, by the keys of a material."""
        headings = [column.heading for column in self.spare if column.has_numbers]
        places = {key: place_of(headings, role) for key, role in _OF_ITEMS.items()}
        units = [c for c in self.headed("unit") if holds_units(folded(c.heading), c.sample)]
        found = {"name": self.name, "unit": units[0] if units else None}
        texts = {key: column.heading for key, column in found.items() if column}
        return texts | {key: headings[at] for key, at in places.items() if at is not None}

    def headed(self, role: str) -> list[Column]:
        """The spare columns whose headings speak for `role`, the likeliest first."""
        found = [c for c in self.spare if not c.has_dates and score(c.heading, role) > 0]
        return sorted(found, key=lambda column: -score(column.heading, role))

    def choose(self, role: str, points: Mapping[Column, float]) -> Column | None:
        ranked = sorted(points, key=lambda column: -points[column])
        near = [c for c in ranked if points[c] > points[ranked[0]] - _CLEAR_LEAD]
        if len(near) > 1 or (near and score(near[0].heading, role) <= 0):
            self.doubts[role] = near
        is_toss = len(near) > 1 and role == "quantity" and score(near[0].heading, role) <= 0
        return ranked[0] if ranked and not is_toss else None  # a price would pass for a quantity

    @property
    def findings(self) -> list[str]:
        roles = self.chosen | {"item": self.item}
        found = [f"{role} is {shown(column.heading)}" for role, column in roles.items() if column]
        if list(roles) == ["item"] and not self.export.by_period:
            found += [f"{key} is {shown(heading)}" for key, heading in self.about_items.items()]
        found = ["it has a column for each period"] * self.export.by_period + found
        sheet = "".join(f", sheet {shown(name)}" for name in self.export.sheets[:1])
        lines = [f"{self.path.name}{sheet}: {', '.join(found)}."]
        for role, column in roles.items():
            others = [shown(c.heading) for c in self.doubts.get(role, ()) if c is not column]
            if column is None and role not in self.chosen:
                lines.append("  No column seems to name the item, so all of its rows are used.")
            elif column is None and others:
                lines.append(f"  Unsure of {role}, so it is left open: {listed(others, 6)}.")
                if role == "received":
                    lines.append(f"  {WHY_NOT_PROMISED}")
            elif column is None:
                spare = listed(shown(column.heading) for column in self.spare)
                lines.append(f"  No column fits `{role}`. Those left are: {spare}.")
                if role == "received":
                    lines.append("  If receipts are in another file, add `order` and `receipts`.")
            elif others:
                lines.append(f"  Unsure of {role}: it could also be {listed(others, 6)}.")
            elif role in self.doubts:
                lines.append(f"  Unsure of {role}: only its contents speak for it.")
        if "date" in self.chosen and _lists_orders(self.export):
            lines.append("  It looks like a list of purchase orders. Was it meant for --orders?")
        if alike := self.export.sheets[1:]:
            lines.append(
                f"  Unsure of the sheet: {listed(map(shown, alike))} may belong to it too."
            )
        return lines


def _lists_orders(export: Export) -> bool:
    dated = [column.heading for column in export.columns if column.has_dates]
    return all(any(score(h, role) > 3 for h in dated) for role in ("ordered", "received"))


def read_issues(path: Path) -> Log:
    log = Log(path, read_export(path, may_be_by_period=True))
    if not log.export.by_period:
        log.chosen["date"] = log.choose("date", {c: score(c.heading, "date") for c in _dated(log)})
        points = {
            column: score(column.heading, "quantity") - _is_serial(column) - _is_constant(column)
            for column in log.spare
            if column.has_numbers
            and (not column.has_codes or score(column.heading, "quantity") > 0)
            and score(column.heading, "quantity") >= max(score(column.heading, "item"), 0)
        }
        log.chosen["quantity"] = log.choose("quantity", points)
    return log


def read_orders(path: Path) -> Log:
    log = Log(path, read_export(path, may_be_by_period=False))
    days = {column: score(column.heading, "days") for column in log.headed("days")}
    days = {column: points for column, points in days.items() if column.has_numbers}
    if days and sum(column.has_dates for column in log.spare) < 2:
        log.chosen["days"] = log.choose("days", days)
        return log
    dated = _dated(log)
    if len(dated) == 1:
        role = max(("ordered", "received"), key=lambda role: score(dated[0].heading, role))
        log.chosen = {"ordered": None, "received": None, role: dated[0]}
        return log
    pairs = {pair: _points(*pair) for pair in permutations(dated[:20], 2)}
    first, last = max(pairs, key=lambda pair: pairs[pair])
    log.chosen["ordered"] = log.choose(
        "ordered", {a: p for (a, b), p in pairs.items() if b is last}
    )
    log.chosen["received"] = log.choose(
        "received", {b: points for (a, b), points in pairs.items() if a is first}
    )
    if score(last.heading, "received") < 0:
        # Promised dates would give the lead times that were planned, with none of the delays.
        log.doubts["received"], log.chosen["received"] = [last], None
    return log


def read_items(path: Path) -> Log:
    return Log(path, read_export(path, may_be_by_period=False), {"item": None})


READERS = {"issues": read_issues, "orders": read_orders, "items": read_items}


def _points(ordered: Column, received: Column) -> float:
    waits = received.days - ordered.days
    later = int(np.sum(waits > 0)) / max(int(np.sum(~np.isnan(waits))), 1)
    return score(ordered.heading, "ordered") + score(received.heading, "received") + 6 * later


def _dated(log: Log) -> list[Column]:
    if found := [column for column in log.export.columns if column.has_dates]:
        return found
    raise InputError(
        "none of its columns holds dates. Is it the right file? Its columns are: "
        f"{listed((column.heading[:40] for column in log.export.columns), 40)}."
    )


def _is_serial(column: Column) -> bool:
    return len(column.cells.distinct) > 0.9 * len(column.cells.codes)


def _is_constant(column: Column) -> bool:
    return len(column.cells.distinct) < 3


def _naming(log: Log) -> list[Column]:
    """The columns that could name an item."""
    return [
        column
        for column in log.spare
        if not column.has_dates and len(column.cells.distinct) <= _MOST_VALUES and column.counts
    ]


def find_items(logs: Mapping[str, Log], resources: Collection[str]) -> None:
    """A column whose values are names in the other files is likely to be the one."""
    names = {source: _names_in(log) for source, log in logs.items()}
    for source, log in logs.items():
        elsewhere = set(resources).union(*(names[other] for other in names if other != source))
        points: dict[Column, float] = {}
        for column in _naming(log):
            shared = any(loosely(value) in elsewhere for value in column.counts)
            heading = score(column.heading, "item")
            repeats = source == "items" or log.export.by_period or not _is_serial(column)
            is_guess = (
                source != "orders" and repeats and (column.has_codes or not column.has_numbers)
            )
            if heading > 0 or (heading == 0 and (shared or is_guess)):
                # A code is steadier than the description beside it.
                wordy = (4 if source == "items" else 1.5) * score(column.heading, "description")
                points[column] = heading + 3 * shared - wordy
                points[column] -= 4 * (not repeats)  # such as the number of a material request
        if points:
            best = max(points, key=points.__getitem__)
            aliases = [
                c for c in points if c is not best and _follows(c, best) and _follows(best, c)
            ]
            log.chosen["item"] = log.choose(
                "item", {c: points[c] for c in points if c not in aliases}
            )
            words = (c for c in aliases if not c.has_numbers and _letters(c) > _letters(best))
            log.name = max(words, key=_letters, default=None)


def find_jobs(log: Log, schedules: Sequence[Sequence[str]]) -> dict[int, str]:
    """And their types, if those are the schedules', which have these names. Returns each one's."""
    jobs = [
        column
        for column in log.headed("project")
        if 1 < len(column.counts) < column.counts.total() or score(column.heading, "project") > 1
    ]
    if not jobs or not log.chosen.get("date"):
        return {}
    job = log.chosen["project"] = max(jobs, key=lambda c: means(c.heading, "job"))
    for column in sorted(log.spare, key=lambda column: not means(column.heading, "job type")):
        if len(column.counts) > 100 or not _follows(column, job):
            continue
        found = {}
        for at, names in enumerate(schedules):
            held = [v for v in column.counts if any(loosely(v) in loosely(n) for n in names)]
            if held and not (type_ := max(held, key=len)).isdigit() and len(type_) > 2:
                found[at] = type_
        if found or (schedules[1:] and means(column.heading, "job type")):
            log.chosen["type"] = column
            return found
    return {}


def _names_in(log: Log) -> set[str]:
    columns = [column for column in _naming(log) if score(column.heading, "item") >= 0]
    keys = {loosely(value) for column in columns for value in column.counts}
    return {key for key in keys if len(key) > 3 or not key.isdigit()}  # not lines, not amounts


def _letters(column: Column) -> float:
    return float(np.mean([sum(map(str.isalpha, str(cell))) for cell in column.sample]))


def _follows(column: Column, other: Column) -> bool:
    """Whether rows that agree in `other` mostly agree in this column too."""
    ours, theirs = column.cells, other.cells
    filled = ~ours.test(is_blank) & ~theirs.test(is_blank)
    pairs = theirs.codes[filled].astype(np.int64) * len(ours.distinct) + ours.codes[filled]
    pairs, rows = np.unique(pairs, return_counts=True)
    most = np.zeros(len(theirs.distinct), int)
    np.maximum.at(most, pairs // len(ours.distinct), rows)
    return bool(most.sum() >= 0.8 * rows.sum() > 0)
