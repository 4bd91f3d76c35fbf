"""One project as its file lists it. Every format is read into this, and nothing is yet left out."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import Flag, auto
from typing import Literal, NamedTuple

from pdsc_jax.errors import InputError, listed, shown
from pdsc_jax.records.schedule.calendars import Calendar
from pdsc_jax.records.tables import folded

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
    # Each is read when it is asked for: a firm's file has hundreds, of which a few count.
    calendar: Callable[[str], Calendar | None] = lambda _: None
    lags_on: Literal["predecessor", "successor", "project", "24 hours"] = "successor"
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


class Project(NamedTuple):
    code: str
    name: str
    tasks: int


class Undecided(InputError):
    """The file can be read once `key` is given. A draft can go on, where a run must stop."""

    key: str = ""
    choices: Sequence[str] = ()  # the likeliest first

    def among(self, key: str, choices: Iterable[str]) -> "Undecided":
        self.key, self.choices = key, list(choices)
        return self


def chosen_project(projects: Mapping[str, Project], wanted: str | None) -> str:
    """The key of the project that is `wanted`, or of the only one with tasks."""
    filled = {key: project for key, project in projects.items() if project.tasks}
    if not filled:
        raise InputError("it has no tasks. Export the project again, with its activities.")
    found = list(filled)
    if wanted is not None:
        found = (
            [key for key, one in filled.items() if one.code == wanted]
            or [key for key, one in filled.items() if folded(wanted) in map(folded, one[:2])]
            or [key for key, one in filled.items() if is_same_number(one.code, wanted)]
            or [key for key in filled if key == wanted]
        )
    if len(found) == 1:
        return found[0]
    codes = Counter(project.code for project in filled.values())
    choices = [  # a baseline may share its project's code
        project._replace(code=key) if codes[project.code] > 1 else project
        for key, project in filled.items()
    ]
    names = listed((f"{one.code} ({one.tasks:,} tasks)" for one in choices), 100)
    if not found:
        raise InputError(f"it has no project {shown(wanted)} with tasks. It has: {names}.")
    raise Undecided(f"it has several projects. Choose one with `project`: {names}.").among(
        "project", (one.code for one in sorted(choices, key=lambda one: -one.tasks))
    )


def is_same_number(code: str, other: str) -> bool:
    """YAML and spreadsheets turn 0010 into 10, and 12.10 into 12.1."""
    texts = code, other
    return all(text.isascii() and text.replace(".", "", 1).isdigit() for text in texts) and (
        float(code) == float(other)
    )
