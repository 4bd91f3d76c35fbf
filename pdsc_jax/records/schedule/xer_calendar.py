"""The nested brackets in which an XER keeps a calendar: `(0||name(key|value|…)(children))`."""

import re
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.schedule.calendars import WEEKDAYS, Shifts, Special, shifts_of
from pdsc_jax.records.schedule.limits import MOST_DEPTH, check_size
from pdsc_jax.records.schedule.values import minute_of_day, whole

_TOKEN = re.compile(r"\(\d{1,9}\|\|([^()]*)\(([^()]*)\)\(|(\)\))|.", re.DOTALL)
_DAY_ZERO = date(1899, 12, 30).toordinal()
_DAMAGED = "its working times are damaged. Export it again."


class _Node(NamedTuple):
    name: str
    values: dict[str, str]
    children: list["_Node"]


def working_times(calendar: Mapping[str, str]) -> tuple[dict[int, Shifts], list[Special]]:
    week, exceptions = {}, []
    for section in _sections(calendar.get("clndr_data", "")):
        for node in section.children:
            if section.name == "DaysOfWeek":
                if node.name not in WEEKDAYS:
                    raise InputError(f"it has a weekday {shown(node.name)}. Export it again.")
                week[WEEKDAYS[node.name]] = _shifts(node)
            elif section.name == "Exceptions":
                day = _DAY_ZERO + whole(node.values.get("d", "?"), "a holiday")
                if 1 <= day <= date.max.toordinal():
                    on = date.fromordinal(day)
                    exceptions.append(Special(on, on, _shifts(node)))
    return week, exceptions


def _shifts(day: _Node) -> Shifts:
    times = ((shift.values.get("s", ""), shift.values.get("f", "")) for shift in day.children)
    return shifts_of((minute_of_day(a), minute_of_day(b)) for a, b in times if a or b)


def _sections(data: str) -> list[_Node]:
    trail, nodes = [_Node("", {}, [])], []
    for token in _TOKEN.finditer(re.sub(r"[\s\x7f]+", "", data)):
        if token[1] is not None:
            parts = token[2].split("|")
            node = _Node(token[1], dict(zip(parts[::2], parts[1::2], strict=False)), [])
            trail[-1].children.append(node)
            trail.append(node)
            nodes.append(node)
            check_size(len(trail), MOST_DEPTH, "levels of brackets")
        elif token[3] and len(trail) > 1:
            trail.pop()
        elif len(trail) > 1 or not nodes:  # a spare bracket at the end loses nothing
            raise InputError(_DAMAGED)
    if len(trail) > 2:
        raise InputError(_DAMAGED)
    return [node for node in nodes if node.name in ("DaysOfWeek", "Exceptions")]
