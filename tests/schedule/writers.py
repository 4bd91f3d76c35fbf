"""Made-up networks, and each format's way of writing them. Nothing here uses the package."""

import csv
import io
import random
from datetime import date, timedelta
from typing import NamedTuple
from xml.sax.saxutils import escape

START = date(2025, 3, 3)  # a Monday
_NAMES = ["Dig", 'Lay 6" drain', "Façade & <trim>", "Pour; cure, strip", "${oc.env:HOME}", "no"]
_P6_LINKS = {"S": "Start", "F": "Finish"}
_WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]


class Job(NamedTuple):
    """Times are in working days."""

    id: str
    name: str = ""
    days: float = 1
    after: tuple = ()  # of (id, type, lag)
    not_before: int = 0
    resources: tuple = ()
    site: tuple = ()  # its own calendar
    dates: tuple = (None, None, None)  # its start, finish and late start
    more: tuple = ()  # pairs of a field of the format, and its value


class Site(NamedTuple):
    """A calendar. Work starts at six, unless it goes round the clock."""

    days: int = 5
    hours: int = 8
    holidays: tuple = ()

    @property
    def shift(self):
        return range(24) if self.hours == 24 else range(6, 6 + self.hours)

    def works_at(self, moment):
        return self._works(moment.date()) and moment.hour in self.shift

    def date_of(self, working_day):
        day = START
        while not self._works(day) or working_day:
            working_day -= self._works(day)
            day += timedelta(1)
        return day

    def _works(self, day):
        return day.weekday() < self.days and day not in self.holidays


OFFICE = Site()


def random_jobs(seed, count=12, dates=True):
    """In no order, with links of every type. The IDs are numbers, as MS Project needs."""
    draw, jobs = random.Random(seed), []
    for key in draw.sample(range(1, 9 * count), count):
        earlier = draw.sample(jobs[-30:], min(len(jobs), draw.choice([0, 1, 2, 2, 3, 3])))
        links = [
            (job.id, draw.choice(["FS", "FS", "SS", "FF", "SF"]), draw.choice([0, 0, 2, 0.5, -1]))
            for job in earlier
        ]
        start = draw.randrange(40) if dates and draw.random() < 0.2 else 0
        used = tuple(draw.sample(["Steel", "Glass", "Sand"], draw.choice([0, 0, 1, 2])))
        jobs.append(Job(str(key), draw.choice(_NAMES), draw.randrange(30) / 2, links, start, used))
    draw.shuffle(jobs)
    return jobs


def random_site(seed):
    draw = random.Random(seed)
    holidays = tuple(START + timedelta(day) for day in draw.sample(range(1, 50), 5))
    return Site(draw.choice([4, 5, 6, 7]), draw.choice([6, 8, 10, 12]), holidays)


def _numbered(jobs):
    """The internal numbers of tasks and of resources."""
    names = dict.fromkeys(name for job in jobs for name in job.resources)
    return {job.id: 500 + i for i, job in enumerate(jobs)}, {n: i + 1 for i, n in enumerate(names)}


def _sites(jobs, main):
    """The number of each calendar. That of a job without one is under ()."""
    others = dict.fromkeys(job.site for job in jobs if job.site)
    return {(): (7, main)} | {site: (8 + i, site) for i, site in enumerate(others)}


def _hours(job, site):
    return job.days * (job.site or site).hours


def _dates(job, *names):
    return {name: day.isoformat() for name, day in zip(names, job.dates, strict=True) if day}


def _xer_calendar(site):
    shift = f"(0||0(s|{site.shift.start:02}:00|f|{site.shift.stop % 24:02}:00)())"
    week = "".join(f"(0||{(d + 1) % 7 + 1}()({shift * (d < site.days)}))" for d in range(7))
    off = "".join(f"(0||0(d|{(day - date(1899, 12, 30)).days})())" for day in site.holidays)
    return f"(0||CalendarData()((0||DaysOfWeek()({week}))(0||Exceptions()({off}))))"


def xer(jobs, site=OFFICE):
    (number, resources), sites = _numbered(jobs), _sites(jobs, site)
    dated = "early_start_date", "early_end_date", "late_start_date"
    more = [_dates(job, *dated) | dict(job.more) for job in jobs]
    further = list(dict.fromkeys(name for fields in more for name in fields))
    tasks = [
        (
            *(number[job.id], 1, sites[job.site][0], "TT_Task", "TK_NotStart", job.id),
            *(job.name.replace('"', '""'), _hours(job, site)),
            *(("CS_MSOA", f"{site.date_of(job.not_before)} 06:00") if job.not_before else ("", "")),
            *(fields.get(name, "") for name in further),
        )
        for job, fields in zip(jobs, more, strict=True)
    ]
    tables = {
        "PROJECT proj_id proj_short_name plan_start_date last_recalc_date scd_end_date": [
            (1, "DEPOT", f"{START} 00:00", "", "")
        ],
        "CALENDAR clndr_id clndr_name day_hr_cnt clndr_data": [
            (key, "Site", 8, _xer_calendar(one)) for key, one in sites.values()
        ],
        "RSRC rsrc_id rsrc_short_name rsrc_name rsrc_type": [
            (key, f"M-{key}", name, "RT_Mat") for name, key in resources.items()
        ],
        "TASK task_id proj_id clndr_id task_type status_code task_code task_name "
        f"target_drtn_hr_cnt cstr_type cstr_date {' '.join(further)}": tasks,
        "TASKPRED task_id pred_task_id proj_id pred_proj_id pred_type lag_hr_cnt": [
            (number[job.id], number.get(other, 99), 1, 1, f"PR_{kind}", lag * site.hours)
            for job in jobs
            for other, kind, lag in job.after
        ],
        "TASKRSRC task_id rsrc_id": [
            (number[job.id], resources[name]) for job in jobs for name in job.resources
        ],
    }
    lines = [("ERMHDR", "19.12")]
    for heading, rows in tables.items():
        name, *fields = heading.split()
        lines += [("%T", name), ("%F", *fields), *(("%R", *row) for row in rows)]
    return "".join("\t".join(map(str, line)) + "\r\n" for line in [*lines, ["%E"]])


def element(tag, *children, **fields):
    own = "".join(f"<{k}>{escape(str(v))}</{k}>" for k, v in fields.items() if v is not None)
    return f"<{tag}>{own}{''.join(children)}</{tag}>\n"


def _document(text, namespace):
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + text.replace(
        ">", f' xmlns="{namespace}">', 1
    )


def _p6_calendar(key, site):
    times = {"Start": f"{site.shift[0]:02}:00:00", "Finish": f"{site.shift[-1]:02}:59:00"}
    shift = element("WorkTime", **times)
    week = [
        element("StandardWorkHours", shift if i < site.days else "<WorkTime/>", DayOfWeek=day)
        for i, day in enumerate(_WEEKDAYS)
    ]
    off = [element("HolidayOrException", Date=f"{day}T00:00:00") for day in site.holidays]
    parts = element("StandardWorkWeek", *week), element("HolidayOrExceptions", *off)
    return element("Calendar", *parts, ObjectId=key, Name="Site")


def p6_xml(jobs, site=OFFICE):
    (number, resources), sites = _numbered(jobs), _sites(jobs, site)
    parts = []
    for job in jobs:
        constraint = {
            "PrimaryConstraintType": "Start On or After",
            "PrimaryConstraintDate": f"{site.date_of(job.not_before)}T06:00:00",
        }
        own = {"ObjectId": number[job.id], "Id": job.id, "Name": job.name}
        own |= {"CalendarObjectId": sites[job.site][0], "PlannedDuration": _hours(job, site)}
        own |= _dates(job, "EarlyStartDate", "EarlyFinishDate", "LateStartDate")
        own |= constraint if job.not_before else {}
        parts.append(element("Activity", **own | dict(job.more)))
        parts += [
            element(
                "Relationship",
                PredecessorActivityObjectId=number.get(other, 99),
                PredecessorProjectObjectId=1,
                SuccessorActivityObjectId=number[job.id],
                Type=" to ".join(_P6_LINKS.get(end, end) for end in kind),
                Lag=lag * site.hours,
            )
            for other, kind, lag in job.after
        ]
        parts += [
            element("ResourceAssignment", ActivityObjectId=number[job.id], ResourceObjectId=key)
            for key in map(resources.get, job.resources)
        ]
    root = element(
        "APIBusinessObjects",
        *(_p6_calendar(*entry) for entry in sites.values()),
        *(
            element("Resource", ObjectId=key, Id=f"M-{key}", Name=name, ResourceType="Material")
            for name, key in resources.items()
        ),
        element("Project", *parts, ObjectId=1, Id="DEPOT", PlannedStartDate=f"{START}T00:00:00"),
    )
    return _document(root, "http://xmlns.oracle.com/Primavera/P6/V19.12/API/BusinessObjects")


def ms_task(uid, hours=8, *links, **fields):
    duration = f"PT{int(hours)}H{round(hours % 1 * 60)}M0S"
    return element("Task", *links, **{"UID": uid, "OutlineLevel": 1, "Duration": duration} | fields)


def ms_link(uid, kind=1, lag=0, **fields):
    return element("PredecessorLink", PredecessorUID=uid, Type=kind, LinkLag=lag, **fields)


def ms_holiday(first, last=None, **fields):
    period = element("TimePeriod", FromDate=f"{first}T00:00:00", ToDate=f"{last or first}T23:59:00")
    return element("Exception", period, DayWorking=0, **fields)


def _ms_calendar(key, site, exceptions=()):
    times = {"FromTime": f"{site.shift.start:02}:00", "ToTime": f"{site.shift.stop % 24:02}:00"}
    shift = element("WorkingTime", **times)
    week = [
        element(
            "WeekDay",
            element("WorkingTimes", shift) * (day < site.days),
            DayType=(day + 1) % 7 + 1,
            DayWorking=int(day < site.days),
        )
        for day in range(7)
    ]
    off = element("Exceptions", *exceptions, *map(ms_holiday, site.holidays))
    return element("Calendar", element("WeekDays", *week), off, UID=key)


def ms_document(tasks, site=OFFICE, exceptions=(), others=(), calendars=(), **fields):
    root = element(
        "Project",
        element("Calendars", _ms_calendar(1, site, exceptions), *calendars),
        element("Tasks", *tasks),
        *others,
        **{"StartDate": f"{START}T00:00:00", "CalendarUID": 1} | fields,
    )
    return _document(root, "http://schemas.microsoft.com/project")


def ms_xml(jobs, site=OFFICE):
    (_, resources), sites = _numbered(jobs), _sites(jobs, site)
    kinds = {"FF": 0, "FS": 1, "SF": 2, "SS": 3}
    tasks = [
        ms_task(
            job.id,
            _hours(job, site),
            *(
                ms_link(o, kinds.get(k, 9), round(lag * site.hours * 600))
                for o, k, lag in job.after
            ),
            ID=row,
            Name=job.name,
            CalendarUID=sites[job.site][0] if job.site else -1,
            **_dates(job, "Start", "Finish", "LateStart")
            | ({"ConstraintType": 4} if job.not_before else {})
            | {"ConstraintDate": f"{site.date_of(job.not_before)}T06:00:00"}
            | dict(job.more),
        )
        for row, job in enumerate(jobs, 1)
    ]
    listed = [element("Resource", UID=key, Name=name, Type=0) for name, key in resources.items()]
    uses = [
        element("Assignment", TaskUID=job.id, ResourceUID=resources[name])
        for job in jobs
        for name in job.resources
    ]
    others = element("Resources", *listed), element("Assignments", *uses)
    calendars = [_ms_calendar(*entry) for own, entry in sites.items() if own]
    return ms_document(tasks, site, others=others, calendars=calendars)


def table_rows(jobs):
    return [["ID", "Task Name", "Duration", "Predecessors", "Resource Names"]] + [
        [
            job.id,
            job.name,
            f"{job.days:g} days",
            ",".join(f"{other}{kind}{lag:+g} days" for other, kind, lag in job.after),
            ",".join(f"{name}[2 t]" for name in job.resources),
        ]
        for job in jobs
    ]


def table(jobs, site=OFFICE):
    csv.writer(text := io.StringIO()).writerows(table_rows(jobs))
    return text.getvalue()


WRITERS = {"xer": xer, "p6_xml": p6_xml, "ms_xml": ms_xml, "table": table}


def plan_of(jobs):
    """Each job's early start, by pushing jobs later until every link holds."""
    days, starts = {job.id: job.days for job in jobs}, {job.id: job.not_before for job in jobs}
    for _ in jobs:
        for job in jobs:
            for other, kind, lag in job.after:
                held = starts[other] + days[other] * (kind[0] == "F") + lag
                starts[job.id] = max(starts[job.id], held - job.days * (kind[1] == "F"))
    return starts
