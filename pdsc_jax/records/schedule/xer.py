"""Primavera P6's XER: tables of tab-separated rows."""

import re
from collections import Counter
from collections.abc import Iterator

from pdsc_jax.errors import InputError
from pdsc_jax.records.schedule import p6, remarks
from pdsc_jax.records.schedule.calendars import Calendar, Calendars, calendar_of, lineage
from pdsc_jax.records.schedule.limits import MOST_ROWS, MOST_XER_ROWS, check_size
from pdsc_jax.records.schedule.listing import (
    Listing,
    Project,
    Resource,
    Row,
    Span,
    chosen_project,
)
from pdsc_jax.records.schedule.text import text_of
from pdsc_jax.records.schedule.values import moment, moment_if_clear, number
from pdsc_jax.records.schedule.xer_calendar import week_and_exceptions

Fields = dict[str, str]

# The tables that are read, and the fields that each must have.
_NEEDED = {
    "PROJECT": ("proj_id", "proj_short_name"),
    "CALENDAR": ("clndr_id",),
    "TASK": ("task_id", "proj_id", "task_code", "target_drtn_hr_cnt"),
    "TASKPRED": ("task_id", "pred_task_id", "pred_type"),
    "RSRC": ("rsrc_id",),
    "TASKRSRC": ("task_id",),
}
_GARBLED = re.compile("[\xc0-\xff]{4}|\ufffd")


def read_xer(data: bytes, project: str | None, encoding: str | None) -> Listing:
    tables = _Tables(data, encoding)
    projects = {fields["proj_id"]: fields for fields in tables.rows("PROJECT")}
    counts = Counter(fields["proj_id"] for fields in tables.rows("TASK"))
    key = chosen_project(
        {key: Project(f["proj_short_name"], "", counts[key]) for key, f in projects.items()},
        project,
    )
    check_size(counts[key], MOST_ROWS, "activities")
    own, listing = projects[key], Listing("P6 XER", projects[key]["proj_short_name"])
    network = p6.Network(listing, key)
    for fields in tables.rows("TASK"):
        if fields["proj_id"] == key:
            network.add_activity(fields["task_id"], _row(fields, own.get("clndr_id", ""), listing))
        elif fields["proj_id"] not in projects:
            listing.note(remarks.EXTERNAL, fields["task_code"][:40])
    for fields in tables.rows("TASKPRED"):
        network.add_link(
            p6.End(fields["pred_task_id"], fields.get("pred_proj_id", "")),
            p6.End(fields["task_id"], fields.get("proj_id", "")),
            fields["pred_type"],
            fields.get("lag_hr_cnt", ""),
        )
    network.add_resources(
        {
            f["rsrc_id"]: Resource(
                f.get("rsrc_short_name", ""), f.get("rsrc_name", ""), f.get("rsrc_type") == "RT_Mat"
            )
            for f in tables.rows("RSRC")
        },
        ((fields["task_id"], fields.get("rsrc_id", "")) for fields in tables.rows("TASKRSRC")),
    )
    network.set_start(
        moment(own.get("plan_start_date", ""), "plan_start_date"),
        moment(own.get("last_recalc_date", ""), "last_recalc_date"),
    )
    listing.finish = moment_if_clear(own.get("scd_end_date", ""))
    listing.calendars = _calendars({f["clndr_id"]: f for f in tables.rows("CALENDAR")})
    garbled = next((row for row in listing.rows if _GARBLED.search(row.name)), None)
    if garbled and not encoding:
        listing.remarks.append(
            f"Names may be garbled, as in {garbled.label}. An XER does not say how it is encoded: "
            "give `encoding`, such as cp1251 or cp1256."
        )
    return listing


def _row(fields: Fields, usual_calendar: str, listing: Listing) -> Row:
    get = fields.get
    row = Row(fields["task_code"], get("task_name", ""))
    row.calendar = get("clndr_id") or usual_calendar
    row.started = get("status_code", "") not in ("", "TK_NotStart")
    row.start = moment_if_clear(get("target_start_date", ""))
    row.finish = moment_if_clear(
        get("act_end_date") or get("early_end_date") or get("target_end_date", "")
    )
    try:
        p6.set_type(row, get("task_type", ""))
        if hours := fields["target_drtn_hr_cnt"]:
            row.duration = Span(number(hours, "its duration"))
        p6.constrain(row, get("cstr_type", ""), get("cstr_date", ""))
        p6.constrain(row, get("cstr_type2", ""), get("cstr_date2", ""))
    except InputError as error:
        listing.faults.append(f"task {row.label}: {error}")
    return row


def _calendars(listed: dict[str, Fields]) -> Calendars:
    names = {key: fields.get("clndr_name") or key for key, fields in listed.items()}
    bases = {key: fields.get("base_clndr_id", "") for key, fields in listed.items()}

    def read(key: str) -> Calendar:
        parts = [week_and_exceptions(listed[k].get("clndr_data", "")) for k in lineage(key, bases)]
        exceptions = [special for _, own in parts for special in own]
        declared = number(listed[key].get("day_hr_cnt", ""), "day_hr_cnt")
        return calendar_of(names[key], parts[-1][0], exceptions, declared)

    return Calendars(names, read)


class _Tables:
    """Holds the lines of the tables that count, and splits each only as it is read."""

    def __init__(self, data: bytes, encoding: str | None) -> None:
        if encoding or b"\0" in data[:8]:
            data, encoding = text_of(data, encoding).encode(errors="replace"), "utf-8"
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
                text = text_of(body, encoding).replace("\r", "").replace('""', '"')
                self._lines[name].append(text.split("\n%R\t"))

    def rows(self, table: str) -> Iterator[Fields]:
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
