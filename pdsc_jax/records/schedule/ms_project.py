"""MS Project's XML (MSPDI), which many other programs write too."""

import re
from xml.etree.ElementTree import Element

from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.schedule import ms_calendar, remarks
from pdsc_jax.records.schedule.elements import fields_of, tree_of
from pdsc_jax.records.schedule.listing import Limit, ListedLink, Listing, Resource, Row, Span
from pdsc_jax.records.schedule.values import moment, moment_if_clear, number, whole

_TAGS = """
    Project Name Title StartDate FinishDate CalendarUID MinutesPerDay
    Tasks Task UID ID OutlineLevel OutlineNumber Summary IsNull Active Manual Milestone Start Finish
    ManualStart Duration ManualDuration DurationFormat ConstraintType ConstraintDate Deadline
    LevelingDelay PercentComplete ActualStart ExternalTask IsSubproject LateStart TotalSlack
    PredecessorLink PredecessorUID Type LinkLag LagFormat CrossProject
    Resources Resource Code IsCostResource Assignments Assignment TaskUID ResourceUID
"""
_LINKS = {"0": "FF", "1": "FS", "2": "SF", "3": "SS"}
_CONSTRAINTS = {
    "1": Limit.AS_LATE_AS_POSSIBLE,
    "2": Limit.EARLIEST_START,
    "3": Limit.FINISH,
    "4": Limit.EARLIEST_START,
    "5": Limit.LATEST_START,
    "6": Limit.EARLIEST_FINISH,
    "7": Limit.LATEST_FINISH,
}
# How a time is shown. 32 more marks an estimate, and 21 is no format.
_WORKING, _ELAPSED, _PERCENT = (0, 3, 5, 7, 9, 11, 21), (4, 6, 8, 10, 12), (19, 20)
_AMOUNT = r"(-?\d{1,12}(?:\.\d+)?)"
_DURATION = re.compile(
    rf"(-?)P(?:0Y)?(?:0M)?(?:{_AMOUNT}D)?(?:T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?",
    re.ASCII,
)


def read_ms_project(data: bytes, encoding: str | None) -> Listing:
    root = tree_of(data, encoding, {*_TAGS.split(), *ms_calendar.TAGS.split()})
    own, elements = fields_of(root), root.findall("Tasks/Task")
    listing = Listing("MS Project XML", own.get("Title") or own.get("Name", ""))
    listing.start = moment(own.get("StartDate", ""), "StartDate")
    listing.finish = moment_if_clear(own.get("FinishDate", ""))
    day = number(own.get("MinutesPerDay", ""), "MinutesPerDay") / 60 or 8
    listing.calendars = {
        element.findtext("UID", ""): ms_calendar.listed_calendar(element, day)
        for element in root.iterfind("Calendars/Calendar")
    }
    usual, keys = own.get("CalendarUID", ""), listing.calendars
    listing.project_calendar = usual if usual in keys else next(iter(keys), "")

    tasks = [(fields_of(element), element) for element in elements]
    blank = {fields.get("UID") for fields, _ in tasks if _is_set(fields, "IsNull")}
    tasks = [(fields, element) for fields, element in tasks if not _is_set(fields, "IsNull")]
    if all("ID" in fields for fields, _ in tasks):
        tasks.sort(key=lambda task: number(task[0]["ID"], "a task's ID"))
    listing.rows = [_row(fields, day, listing) for fields, _ in tasks]
    if listing.rows and listing.rows[0].id == "0":
        # Some programs number their tasks from 0, where MS Project has the project's own row.
        listing.rows[0].summary |= tasks[0][0].get("OutlineLevel") == "0" and all(
            row.level for row in listing.rows[1:]
        )
    known = {row.id for row in listing.rows}
    for row, (_, element) in zip(listing.rows, tasks, strict=True):
        for link in filter(None, map(fields_of, element.iterfind("PredecessorLink"))):
            before = link.get("PredecessorUID", "")
            if _is_set(link, "CrossProject") or before.startswith("-"):
                listing.note(remarks.OUTSIDE_LINKS, f"to {row.label}")
            elif before in known or before not in blank:
                try:
                    listing.links.append(_link(link, before, row.id))
                except InputError as error:
                    listing.faults.append(f"the link from {before[:40]} to {row.label}: {error}")
    listing.resources = _resources(root)
    return listing


def _is_set(fields: dict[str, str], flag: str) -> bool:
    return fields.get(flag, "").lower() in ("1", "true")


def _row(fields: dict[str, str], day: float, listing: Listing) -> Row:
    get = fields.get
    row = Row(get("UID", ""), get("Name", ""), calendar=get("CalendarUID", "-1"))
    if row.calendar in ("-1", "0") and row.calendar not in listing.calendars:
        row.calendar = listing.project_calendar
    row.number = get("ID", "")
    row.summary, row.milestone = _is_set(fields, "Summary"), _is_set(fields, "Milestone")
    row.start = moment_if_clear(get("ActualStart") or get("Start", ""))
    row.finish = moment_if_clear(get("Finish", ""))
    row.late_start = moment_if_clear(get("LateStart", ""))
    if _is_set(fields, "ExternalTask"):
        row.dropped = remarks.EXTERNAL
    elif "Active" in fields and not _is_set(fields, "Active"):
        row.dropped = remarks.INACTIVE
    elif _is_set(fields, "IsSubproject"):
        row.summary = False  # its tasks are in another file
    try:
        depth = get("OutlineNumber", "").count(".") + 1
        row.level = whole(get("OutlineLevel", str(depth)), "its outline level")
        row.started = "ActualStart" in fields or number(get("PercentComplete", ""), "its %") > 0
        if text := get("Duration") or get("ManualDuration"):
            row.duration = _duration(text, get("DurationFormat", ""), day)
        if (code := get("ConstraintType", "0")) not in ("0", "-1"):
            if code not in _CONSTRAINTS:
                raise InputError(f"its constraint {shown(code)} is not known.")
            on = moment(get("ConstraintDate", ""), "its constraint's date")
            row.constrain(_CONSTRAINTS[code], on)
        if _is_set(fields, "Manual") and (text := get("Start") or get("ManualStart")):
            row.constrain(Limit.EARLIEST_START, moment(text, "its start"))
        row.constrain(Limit.LATEST_FINISH, moment(get("Deadline", ""), "its deadline"))
        row.levelled = number(get("LevelingDelay", ""), "its levelling delay") > 0
        if "TotalSlack" in fields:
            row.float_hours = number(fields["TotalSlack"], "its slack") / 600
    except InputError as error:
        listing.faults.append(f"task {row.label}: {error}")
    return row


def _format(code: str) -> int:
    value = whole(code, "its unit")
    if not 0 <= value < 64 or value % 32 not in _WORKING + _ELAPSED + _PERCENT:
        raise InputError(f"its unit, format {shown(code)}, is not known.")
    return value % 32


def _duration(text: str, shown_as: str, day: float) -> Span:
    if not (found := _DURATION.fullmatch(text)):
        raise InputError(f"its duration {shown(text)} is not written like PT8H0M0S.")
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
    sign, hours = -1 if found[1] else 1, hours + minutes / 60 + seconds / 3600
    if _format(shown_as) in _ELAPSED:
        return Span(sign * (days + hours / 24), "elapsed days")
    return Span(sign * (days * day + hours))


def _link(fields: dict[str, str], before: str, after: str) -> ListedLink:
    if (code := fields.get("Type", "1")) not in _LINKS:
        raise InputError(f"its type {shown(code)} is not known.")
    amount = number(fields.get("LinkLag", ""), "its lag")  # in tenths of a minute, or per cent
    shown_as = _format(fields.get("LagFormat", ""))
    if shown_as in _PERCENT:
        lag = Span(amount / 100, "share")
    else:
        lag = Span(amount / 14_400, "elapsed days") if shown_as in _ELAPSED else Span(amount / 600)
    return ListedLink(before, after, _LINKS[code], lag)


def _resources(root: Element) -> list[Resource]:
    resources = {
        fields["UID"]: Resource(
            fields["UID"],
            fields.get("Name", ""),
            is_material=fields.get("Type") == "0" and not _is_set(fields, "IsCostResource"),
            code=fields.get("Code", ""),
        )
        for fields in map(fields_of, root.iterfind("Resources/Resource"))
        if "UID" in fields
    }
    for fields in map(fields_of, root.iterfind("Assignments/Assignment")):
        if resource := resources.get(fields.get("ResourceUID", "")):
            resource.tasks.append(fields.get("TaskUID", ""))
    return list(resources.values())
