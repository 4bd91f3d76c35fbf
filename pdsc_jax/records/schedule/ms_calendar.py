"""The calendars in MS Project's XML, with their recurring exceptions."""

from calendar import monthrange
from collections.abc import Callable, Iterator
from datetime import date
from xml.etree.ElementTree import Element

from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.schedule import calendars
from pdsc_jax.records.schedule.calendars import WEEKDAYS, Shifts, Special, shifts_of
from pdsc_jax.records.schedule.elements import fields_of
from pdsc_jax.records.schedule.values import minute_of_day, moment, whole

TAGS = """
    Calendars Calendar UID Name BaseCalendarUID WeekDays WeekDay DayType DayWorking
    WorkingTimes WorkingTime FromTime ToTime TimePeriod FromDate ToDate WorkWeeks WorkWeek
    Exceptions Exception Type Period DaysOfWeek Month MonthDay MonthItem MonthPosition
"""
# What MonthItem counts: days, weekdays, weekend days, then Sundays to Saturdays.
_ITEMS = (range(7), range(5), (5, 6), *((day,) for day in WEEKDAYS.values()))

Pattern = Callable[[date], bool]


def listed_calendar(element: Element, declared_hours: float) -> calendars.ListedCalendar:
    def read(base: calendars.Week) -> calendars.Calendar:
        usual = calendars.usual_day(declared_hours)
        own = {at: _shifts(day, base.get(at) or usual) for at, day in _weekdays(element)}
        return calendars.calendar_of({**base, **own}, _exceptions(element, usual), declared_hours)

    name = element.findtext("Name") or element.findtext("UID", "")
    return calendars.ListedCalendar(name, element.findtext("BaseCalendarUID", ""), read)


def _weekdays(element: Element) -> Iterator[tuple[int, Element]]:
    for day in element.findall("WeekDays/WeekDay") + element.findall("WeekDay"):
        if (code := day.findtext("DayType", "")) in WEEKDAYS:
            yield WEEKDAYS[code], day
        elif code != "0":
            raise InputError(f"it has a weekday {shown(code)}. Export it again.")


def _shifts(day: Element, usual: Shifts) -> Shifts:
    times = shifts_of(
        (minute_of_day(fields.get("FromTime", "")), minute_of_day(fields.get("ToTime", "")))
        for fields in map(fields_of, day.iter("WorkingTime"))
        if fields
    )
    working = day.findtext("DayWorking", "").lower()
    return () if working in ("0", "false") else times or (usual if working else ())


def _exceptions(element: Element, usual: Shifts) -> list[Special]:
    """Weeks that differ for a while give way to recurring exceptions, and those to single ones."""
    weeks = [
        Special(*period, _shifts(day, usual), _on_weekday(weekday))
        for week in element.iterfind("WorkWeeks/WorkWeek")
        if (period := _period(week))
        for weekday, day in _weekdays(week)
    ]
    # A file that has both forms repeats its exceptions in the older one, without their patterns.
    listed = element.findall("Exceptions/Exception") or [
        day for day in element.iterfind("WeekDays/WeekDay") if day.findtext("DayType") == "0"
    ]
    own = [
        Special(*period, _shifts(day, usual), _pattern(fields_of(day), period[0]))
        for day in listed
        if (period := _period(day))
    ]
    return weeks + sorted(own, key=lambda special: special.falls_on is None)


def _on_weekday(weekday: int) -> Pattern:
    return lambda day: day.weekday() == weekday


def _period(element: Element) -> tuple[date, date] | None:
    first, last = (
        moment(element.findtext(f"TimePeriod/{end}", ""), f"an exception's {end}")
        for end in ("FromDate", "ToDate")
    )
    return (first.date(), (last or first).date()) if first else None


def _pattern(fields: dict[str, str], first: date) -> Pattern | None:
    def given(name: str) -> int:
        return whole(fields.get(name, ""), f"an exception's {name}")

    kind, every = given("Type"), max(given("Period"), 1)
    month, day_of_month = given("Month") + 1, given("MonthDay")
    weekdays, item, position = given("DaysOfWeek"), given("MonthItem"), given("MonthPosition")
    if not (0 <= kind <= 9 and 0 <= item < len(_ITEMS) and 0 <= position <= 4):
        raise InputError("an exception recurs in a way that is not known. Export it again.")

    def by_date(day: date) -> bool:
        return day.day == min(day_of_month, monthrange(day.year, day.month)[1])

    def by_position(day: date) -> bool:
        opening, length = monthrange(day.year, day.month)
        days = [n + 1 for n in range(length) if (opening + n) % 7 in _ITEMS[item]]
        return day.day == days[position if position < 4 else -1]

    def in_month(day: date) -> bool:
        return (12 * (day.year - first.year) + day.month - first.month) % every == 0

    def weekly(day: date) -> bool:
        weeks = day.toordinal() // 7 - first.toordinal() // 7  # they start on Sundays
        return weeks % every == 0 and bool(weekdays >> day.toordinal() % 7 & 1)

    patterns: dict[int, Pattern] = {
        2: lambda day: day.month == month and by_date(day),
        3: lambda day: day.month == month and by_position(day),
        4: lambda day: in_month(day) and by_date(day),
        5: lambda day: in_month(day) and by_position(day),
        6: weekly,
        7: lambda day: (day - first).days % every == 0,
        8: lambda day: day.weekday() < 5,
    }
    return patterns.get(kind)
