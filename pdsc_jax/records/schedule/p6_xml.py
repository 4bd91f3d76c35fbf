"""Primavera P6's XML."""

from xml.etree.ElementTree import Element

from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.schedule import p6
from pdsc_jax.records.schedule.calendars import (
    Calendar,
    Calendars,
    Shifts,
    Special,
    calendar_of,
    lineage,
    shifts_of,
)
from pdsc_jax.records.schedule.elements import fields_of, tree_of
from pdsc_jax.records.schedule.limits import MOST_ROWS, check_size
from pdsc_jax.records.schedule.listing import (
    Listing,
    Project,
    Resource,
    Row,
    Span,
    chosen_project,
)
from pdsc_jax.records.schedule.values import minute_of_day, moment, moment_if_clear, number

ROOTS = ("APIBusinessObjects", "BusinessObjects")

# BaselineProject is not among them, and so is never read.
_TAGS = """
    Project ObjectId Id Name PlannedStartDate DataDate ScheduledFinishDate
    ActivityDefaultCalendarObjectId
    Activity Type Status CalendarObjectId PlannedDuration FinishDate PlannedFinishDate
    PrimaryConstraintType PrimaryConstraintDate SecondaryConstraintType SecondaryConstraintDate
    Relationship PredecessorActivityObjectId SuccessorActivityObjectId Lag
    PredecessorProjectObjectId SuccessorProjectObjectId
    Resource ResourceType ResourceAssignment ActivityObjectId ResourceObjectId
    Calendar BaseCalendarObjectId HoursPerDay StandardWorkWeek StandardWorkHours DayOfWeek
    WorkTime Start Finish HolidayOrExceptions HolidayOrException Date
"""
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def read_p6_xml(data: bytes, project: str | None, encoding: str | None) -> Listing:
    root = tree_of(data, encoding, {*ROOTS, *_TAGS.split()})
    projects = {
        element.findtext("ObjectId") or str(place): element
        for place, element in enumerate(root.iterfind("Project"))
    }
    sizes = {
        key: Project(p.findtext("Id", ""), p.findtext("Name", ""), len(p.findall("Activity")))
        for key, p in projects.items()
    }
    key = chosen_project(sizes, project)
    check_size(sizes[key].tasks, MOST_ROWS, "activities")
    own, listing = fields_of(projects[key]), Listing("P6 XML", sizes[key].code)
    network = p6.Network(listing, key)
    for fields in map(fields_of, projects[key].iterfind("Activity")):
        row = _row(fields, own.get("ActivityDefaultCalendarObjectId", ""), listing)
        network.add_activity(fields.get("ObjectId", row.id), row)
    for fields in map(fields_of, root.iter("Relationship")):
        before, after = (
            p6.End(
                fields.get(f"{end}ActivityObjectId", ""), fields.get(f"{end}ProjectObjectId", "")
            )
            for end in ("Predecessor", "Successor")
        )
        network.add_link(before, after, fields.get("Type", ""), fields.get("Lag", ""))
    network.add_resources(
        {
            f.get("ObjectId", ""): Resource(
                f.get("Id", ""), f.get("Name", ""), f.get("ResourceType") == "Material"
            )
            for f in map(fields_of, root.iter("Resource"))
        },
        (
            (f.get("ActivityObjectId", ""), f.get("ResourceObjectId", ""))
            for f in map(fields_of, root.iter("ResourceAssignment"))
        ),
    )
    network.set_start(
        moment(own.get("PlannedStartDate", ""), "PlannedStartDate"),
        moment(own.get("DataDate", ""), "DataDate"),
    )
    listing.finish = moment_if_clear(own.get("ScheduledFinishDate", ""))
    listing.calendars = _calendars({c.findtext("ObjectId", ""): c for c in root.iter("Calendar")})
    return listing


def _row(fields: dict[str, str], usual_calendar: str, listing: Listing) -> Row:
    get = fields.get
    row = Row(get("Id", ""), get("Name", ""), calendar=get("CalendarObjectId", usual_calendar))
    row.started = get("Status", "Not Started") != "Not Started"
    row.start = moment_if_clear(get("PlannedStartDate", ""))
    row.finish = moment_if_clear(get("FinishDate") or get("PlannedFinishDate", ""))
    try:
        p6.set_type(row, get("Type", ""))
        if "PlannedDuration" in fields:
            row.duration = Span(number(fields["PlannedDuration"], "its duration"))
        for rank in ("Primary", "Secondary"):
            p6.constrain(row, get(f"{rank}ConstraintType", ""), get(f"{rank}ConstraintDate", ""))
    except InputError as error:
        listing.faults.append(f"task {row.label}: {error}")
    return row


def _calendars(listed: dict[str, Element]) -> Calendars:
    names = {key: element.findtext("Name") or key for key, element in listed.items()}
    bases = {key: element.findtext("BaseCalendarObjectId", "") for key, element in listed.items()}

    def read(key: str) -> Calendar:
        week = {}
        for day in listed[key].iter("StandardWorkHours"):
            if (name := day.findtext("DayOfWeek", "").lower()) not in _WEEKDAYS:
                raise InputError(f"it has a weekday {shown(name)}. Export it again.")
            week[_WEEKDAYS.index(name)] = _shifts(day)
        exceptions = [
            Special(on.date(), on.date(), _shifts(day))
            for source in lineage(key, bases)
            for day in listed[source].iter("HolidayOrException")
            if (on := moment(day.findtext("Date", ""), "a holiday"))
        ]
        declared = number(listed[key].findtext("HoursPerDay", ""), "HoursPerDay")
        return calendar_of(names[key], week, exceptions, declared)

    return Calendars(names, read)


def _shifts(day: Element) -> Shifts:
    times = [
        (minute_of_day(fields.get("Start", "")), minute_of_day(fields.get("Finish", "")))
        for fields in map(fields_of, day.iterfind("WorkTime"))
        if fields
    ]
    # P6 writes the last minute worked, as 15:59. Other programs write 16:00.
    return shifts_of((start, finish + (finish % 5 == 4)) for start, finish in times)
