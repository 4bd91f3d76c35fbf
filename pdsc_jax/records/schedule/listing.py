"""One project as its file lists it. Every format is read into this, and nothing is yet left out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import Flag, auto
from typing import Literal, NamedTuple

from pdsc_jax.errors import shown
from pdsc_jax.records.schedule.calendars import ListedCalendar

TABLE = "task table"


class Span(NamedTuple):
    """A duration or a lag. A share is of the predecessor's duration."""

    amount: float
    unit: Literal["hours", "elapsed days", "share"] = "hours"


class Limit(Flag):
    """What a constraint does."""

    EARLIEST_START = auto()
    EARLIEST_FINISH = auto()
    LATEST_START = auto()
    LATEST_FINISH = auto()
    AS_LATE_AS_POSSIBLE = auto()
    FINISH = EARLIEST_FINISH | LATEST_FINISH


@dataclass(slots=True)
class Row:
    id: str
    name: str = ""
    duration: Span | None = None
    calendar: str = ""
    level: int = 0  # in the outline: a row followed by a deeper one is a summary
    summary: bool = False  # the file says so
    milestone: bool = False
    dropped: str = ""  # why it is no task, as one of the reasons in `remarks`
    number: str = ""  # of its row in MS Project
    limits: list[tuple[Limit, datetime]] = field(default_factory=list)
    as_late_as_possible: bool = False
    levelled: bool = False
    started: bool = False
    # What the planner's program worked out:
    start: datetime | None = None
    finish: datetime | None = None
    late_start: datetime | None = None
    float_hours: float | None = None

    @property
    def label(self) -> str:
        return f"{self.id[:40]} {shown(self.name, 32)}" if self.name else self.id[:40]

    def constrain(self, limit: Limit, date: datetime | None) -> None:
        if limit == Limit.AS_LATE_AS_POSSIBLE:
            self.as_late_as_possible = True
        elif date:
            self.limits += ((each, date) for each in limit)

    def dates(self, limit: Limit) -> list[datetime]:
        return [date for own, date in self.limits if own in limit]


class ListedLink(NamedTuple):
    before: str
    after: str
    type: str  # FS, SS, FF or SF
    lag: Span


@dataclass
class Resource:
    id: str
    name: str
    is_material: bool
    tasks: list[str] = field(default_factory=list)
    code: str = ""  # in MS Project, whose IDs only count the resources
    left_out: list[str] = field(default_factory=list)  # its rows that stand for no task

    @property
    def names(self) -> list[str]:
        return [name for name in (self.id, self.name, self.code) if name]


@dataclass
class Listing:
    format: str
    project: str = ""
    rows: list[Row] = field(default_factory=list)
    links: list[ListedLink] = field(default_factory=list)
    resources: list[Resource] = field(default_factory=list)
    calendars: Mapping[str, ListedCalendar] = field(default_factory=dict)
    lags_on: str = "successor"  # whose calendar: or "predecessor", "proj" (the project's) or "24"
    project_calendar: str = ""
    late_keeps_others: bool = False  # P6 moves no other task for one that is as late as possible
    lacks_outline: bool = False  # so a summary may pass for a task
    start: datetime | None = None
    finish: datetime | None = None
    examples: dict[str, list[str]] = field(default_factory=dict)  # by the reasons in `remarks`
    remarks: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def note(self, reason: str, example: str) -> None:
        self.examples.setdefault(reason, []).append(example)
