"""The nested brackets in which an XER keeps a calendar: `(0||name(key|value|…)(children))`."""

import re
from collections.abc import Mapping
from datetime import date

from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.schedule.calendars import WEEKDAYS, Shifts, Special, shifts_of
from pdsc_jax.records.schedule.values import minute_of_day, whole

_OPENING = re.compile(r"\(\d{1,9}\|\|([^()]*)\(([^()]*)\)\(")
_DAY_ZERO = date(1899, 12, 30).toordinal()


def working_times(calendar: Mapping[str, str]) -> tuple[dict[int, Shifts], list[Special]]:
    """Each shift follows its day, so the nesting need not be traced."""
    data = re.sub(r"[\s\x7f]+", "", calendar.get("clndr_data", ""))
    closings, nodes = _OPENING.subn("", data)
    if closings.strip(")") or len(closings) < 2 * (nodes - 1):  # the outermost may stay open
        raise InputError("its working times are damaged. Export it again.")
    week: dict[int, list[tuple[int, int]]] = {}
    special: dict[date, list[tuple[int, int]]] = {}
    section, shifts = "", list[tuple[int, int]]()
    for name, text in _OPENING.findall(data):
        parts = text.split("|")
        values = dict(zip(parts[::2], parts[1::2], strict=False))
        if not name.isdigit():
            section, shifts = name, []
        elif values.get("s") or values.get("f"):
            shifts.append((minute_of_day(values.get("s", "")), minute_of_day(values.get("f", ""))))
        elif section == "DaysOfWeek" and not values:
            if name not in WEEKDAYS:
                raise InputError(f"it has a weekday {shown(name)}. Export it again.")
            shifts = week[WEEKDAYS[name]] = []
        elif section == "Exceptions" and "s" not in values:
            day = _DAY_ZERO + whole(values.get("d", "?"), "a holiday")
            shifts = special[date.fromordinal(min(max(day, 1), date.max.toordinal()))] = []
    exceptions = [Special(on, on, shifts_of(times)) for on, times in special.items()]
    return {weekday: shifts_of(times) for weekday, times in week.items()}, exceptions
