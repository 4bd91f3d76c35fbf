"""Primavera P6's XER: tables of tab-separated rows."""

import re
from collections.abc import Iterator
from datetime import date

from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.schedule import p6
from pdsc_jax.records.schedule.calendars import WEEKDAYS, Shifts, Special, shifts_of
from pdsc_jax.records.schedule.limits import MOST_XER_ROWS, check_size
from pdsc_jax.records.schedule.listing import Listing
from pdsc_jax.records.schedule.values import minute_of_day, whole
from pdsc_jax.records.tables import decoded

# The tables that are read, and the fields that each must have.
_NEEDED = {
    "PROJECT": ("proj_id", "proj_short_name"),
    "SCHEDOPTIONS": (),
    "CALENDAR": ("clndr_id",),
    "TASK": ("task_id", "proj_id", "task_code", "target_drtn_hr_cnt"),
    "TASKPRED": ("task_id", "pred_task_id", "pred_type"),
    "RSRC": ("rsrc_id",),
    "TASKRSRC": ("task_id",),
}
_GARBLED = re.compile("[\xc0-\xff]{4}|\ufffd")
_OPENING = re.compile(r"\(\d{1,9}\|\|([^()]*)\(([^()]*)\)\(")
_DAY_ZERO = date(1899, 12, 30).toordinal()


def read_xer(data: bytes, project: str | None, encoding: str | None) -> Listing:
    listing = p6.listing_of("P6 XER", _Tables(data, encoding).rows, _times, project)
    garbled = next((row for row in listing.rows if _GARBLED.search(row.name)), None)
    if garbled and not encoding:
        listing.remarks.append(
            f"Names may be garbled, as in {garbled.label}. An XER does not say how it is encoded: "
            "give `encoding`, such as cp1251 or cp1256."
        )
    return listing


class _Tables:
    """Holds the lines of the tables that count, and splits each only as it is read."""

    def __init__(self, data: bytes, encoding: str | None) -> None:
        if b"\0" in data[:8]:
            data, encoding = decoded(data, "it", encoding).encode(errors="replace"), "utf-8"
        data = data.replace(b"\0", b"")
        if b"\n" not in data:
            data = data.replace(b"\r", b"\n")
        if not data[-1000:].rstrip(b" \t\r\n\x1a").endswith(b"\n%E"):
            raise InputError("its last line, %E, is missing, so it was cut short. Export it again.")
        check_size(data.count(b"\n%R\t"), MOST_XER_ROWS, "rows")
        self._lines: dict[str, list[list[str]]] = {name: [] for name in _NEEDED}
        for part in data[: data.rindex(b"\n%E")].split(b"\n%T\t")[1:]:
            title, _, body = part.partition(b"\n")
            if (name := title.strip().decode("latin-1").upper()) in _NEEDED:
                # Decoded apart, as tables that are not read may hold any bytes.
                text = decoded(body, "it", encoding).replace("\r", "").replace('""', '"')
                self._lines[name].append(text.split("\n%R\t"))

    def rows(self, table: str) -> Iterator[p6.Fields]:
        for heading, *lines in self._lines[table]:
            mark, *names = (name.strip() for name in heading.lower().split("\t"))
            if missing := [name for name in _NEEDED[table] if name not in names or mark != "%f"]:
                raise InputError(f"its table {table} has no field {missing[0]}. Export it again.")
            if "\n" in heading.strip():
                raise InputError(f"the first row of its table {table} is damaged. Export it again.")
            # Some programs end every row with a tab. In one row alone, it has shifted the fields.
            width = max(len(names), min((line.count("\t") + 1 for line in lines), default=0))
            for place, line in enumerate(lines, 1):
                cells = line.rstrip("\n").replace("\n", " ").split("\t")  # text may hold a break
                if len(cells) > width or "".join(cells[len(names) :]).strip():
                    raise InputError(
                        f"row {place:,} of its table {table} has {len(cells)} fields, and the "
                        f"table {len(names)}. Export it again."
                    )
                cells += [""] * (len(names) - len(cells))
                yield dict(zip(names, map(str.strip, cells), strict=False))


def _times(calendar: p6.Fields) -> tuple[dict[int, Shifts], list[Special]]:
    """From brackets like `(0||name(key|value|…)(children))`. Each shift follows its day."""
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
