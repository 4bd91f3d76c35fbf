"""Primavera P6's XML, as the tables of an XER."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.schedule import p6
from pdsc_jax.records.schedule.calendars import Shifts, Special, shifts_of
from pdsc_jax.records.schedule.elements import fields_of, tree_of
from pdsc_jax.records.schedule.listing import Listing
from pdsc_jax.records.schedule.values import minute_of_day, moment

ROOTS = ("APIBusinessObjects", "BusinessObjects")

# Each table's element, and the tags of its fields. BaselineProject is not among the tags, and so
# is never read.
_TABLES = {
    "PROJECT": """Project proj_short_name=Id proj_name=Name clndr_id=ActivityDefaultCalendarObjectId
        plan_start_date=PlannedStartDate last_recalc_date=DataDate
        scd_end_date=ScheduledFinishDate""",
    "SCHEDOPTIONS": "ScheduleOptions sched_calendar_on_relationship_lag=RelationshipLagCalendar",
    "TASK": """Activity task_id=ObjectId task_code=Id task_name=Name task_type=Type
        status_code=Status clndr_id=CalendarObjectId target_drtn_hr_cnt=PlannedDuration
        act_start_date=ActualStartDate restart_date=StartDate reend_date=FinishDate
        early_start_date=EarlyStartDate early_end_date=EarlyFinishDate
        target_start_date=PlannedStartDate target_end_date=PlannedFinishDate
        late_start_date=LateStartDate rem_late_start_date=RemainingLateStartDate
        total_float_hr_cnt=TotalFloat external_early_start_date=ExternalEarlyStartDate
        cstr_type=PrimaryConstraintType cstr_date=PrimaryConstraintDate
        cstr_type2=SecondaryConstraintType cstr_date2=SecondaryConstraintDate""",
    "TASKPRED": """Relationship pred_type=Type lag_hr_cnt=Lag
        pred_task_id=PredecessorActivityObjectId task_id=SuccessorActivityObjectId
        pred_proj_id=PredecessorProjectObjectId proj_id=SuccessorProjectObjectId""",
    "RSRC": "Resource rsrc_id=ObjectId rsrc_short_name=Id rsrc_name=Name rsrc_type=ResourceType",
    "TASKRSRC": "ResourceAssignment task_id=ActivityObjectId rsrc_id=ResourceObjectId",
    "CALENDAR": """Calendar clndr_id=ObjectId clndr_name=Name base_clndr_id=BaseCalendarObjectId
        day_hr_cnt=HoursPerDay""",
}
_CALENDAR_TAGS = """StandardWorkWeek StandardWorkHours DayOfWeek WorkTime Start Finish
    HolidayOrExceptions HolidayOrException Date"""
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def read_p6_xml(data: bytes, project: str | None, encoding: str | None) -> Listing:
    words = " ".join([*ROOTS, _CALENDAR_TAGS, *_TABLES.values()]).split()
    root = tree_of(data, encoding, {word.rpartition("=")[2] for word in words})
    calendars = {element.findtext("ObjectId", ""): element for element in root.iter("Calendar")}

    def rows(table: str) -> Iterator[p6.Fields]:
        tag, *pairs = _TABLES[table].split()
        tags = dict(pair.split("=") for pair in pairs)
        for place, owner in enumerate(root):
            key = owner.findtext("ObjectId") or str(place)
            for fields in map(fields_of, owner.iter(tag)):
                yield {"proj_id": key} | {name: fields.get(own, "") for name, own in tags.items()}

    return p6.listing_of("P6 XML", rows, lambda row: _times(calendars[row["clndr_id"]]), project)


def _times(calendar: Element) -> tuple[dict[int, Shifts], list[Special]]:
    week = {}
    for day in calendar.iter("StandardWorkHours"):
        if (name := day.findtext("DayOfWeek", "").lower()) not in _WEEKDAYS:
            raise InputError(f"it has a weekday {shown(name)}. Export it again.")
        week[_WEEKDAYS.index(name)] = _shifts(day)
    exceptions = [
        Special(on.date(), on.date(), _shifts(day))
        for day in calendar.iter("HolidayOrException")
        if (on := moment(day.findtext("Date", ""), "a holiday"))
    ]
    return week, exceptions


def _shifts(day: Element) -> Shifts:
    times = [
        (minute_of_day(fields.get("Start", "")), minute_of_day(fields.get("Finish", "")))
        for fields in map(fields_of, day.iterfind("WorkTime"))
        if fields
    ]
    # P6 writes the last minute worked, as 15:59. Other programs write 16:00.
    return shifts_of((start, finish + (finish % 5 == 4)) for start, finish in times)
