"""What Primavera's two formats share. Each code is given as XER writes it, and as XML does."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import NamedTuple

from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.schedule import remarks
from pdsc_jax.records.schedule.listing import ListedLink, Listing, Resource, Row, Span
from pdsc_jax.records.schedule.values import moment, number


def _by_code(*entries: tuple[str, str, str]) -> dict[str, str]:
    return {code.lower(): meaning for *codes, meaning in entries for code in codes}


_TYPES = _by_code(
    ("TT_Task", "Task Dependent", "task"),
    ("TT_Rsrc", "Resource Dependent", "task"),
    ("TT_Mile", "Start Milestone", "milestone"),
    ("TT_FinMile", "Finish Milestone", "milestone"),
    ("TT_LOE", "Level of Effort", remarks.EFFORT),
    ("TT_WBS", "WBS Summary", remarks.WBS_SUMMARIES),
    ("", "Milestone", "milestone"),
) | {"": "task"}
_LINKS = _by_code(
    ("PR_FS", "Finish to Start", "FS"),
    ("PR_SS", "Start to Start", "SS"),
    ("PR_FF", "Finish to Finish", "FF"),
    ("PR_SF", "Start to Finish", "SF"),
)
_CONSTRAINTS = _by_code(
    ("CS_MSO", "Start On", "start"),
    ("CS_MSOA", "Start On or After", "start"),
    ("CS_MANDSTART", "Mandatory Start", "start"),
    ("CS_MEO", "Finish On", "finish"),
    ("CS_MEOA", "Finish On or After", "finish"),
    ("CS_MANDFIN", "Mandatory Finish", "finish"),
    ("CS_MSOB", "Start On or Before", "start on or before"),
    ("CS_MEOB", "Finish On or Before", "finish on or before"),
    ("CS_ALAP", "As Late As Possible", "as late as possible"),
)


def is_type(code: str) -> bool:
    return code.strip().lower() in _TYPES


def set_type(row: Row, code: str) -> None:
    if not is_type(code):
        raise InputError(f"its activity type {shown(code)} is not known.")
    kind = _TYPES[code.strip().lower()]
    row.milestone = kind == "milestone"
    if kind not in ("task", "milestone"):
        row.dropped = kind


def link_type(code: str) -> str | None:
    return _LINKS.get(code.strip().lower())


def constrain(row: Row, code: str, date: str) -> None:
    if code := code.strip():
        end = _CONSTRAINTS.get(code.lower(), f"unknown kind {shown(code)}")
        row.constrain(end, moment(date, "its constraint's date"))


class End(NamedTuple):
    """One end of a link, by the database's own numbers."""

    activity: str
    project: str


class Network:
    """Fills a listing. P6's links and assignments name activities by number, not by their IDs."""

    def __init__(self, listing: Listing, project: str) -> None:
        self._listing, self._project = listing, project
        self._rows: dict[str, Row] = {}

    def add_activity(self, key: str, row: Row) -> None:
        if self._rows.setdefault(key, row) is not row:
            self._listing.faults.append(
                f"tasks {self._rows[key].label} and {row.label} have the same internal number, "
                f"{shown(key)}. Export it again."
            )
        self._listing.rows.append(row)

    def add_link(self, before: End, after: End, code: str, lag: str) -> None:
        first, second = self._rows.get(before.activity), self._rows.get(after.activity)
        listing, own = self._listing, second or first
        if own is None:
            return  # it joins two tasks of another project
        if first is None or second is None:
            other = before if first is None else after
            if other.project == self._project:
                listing.faults.append(
                    f"task {own.label}: it is linked to activity number {shown(other.activity)} "
                    "of the same project, which is not in the file. Export it again."
                )
            else:
                listing.note(remarks.OUTSIDE_LINKS, f"{'to' if second else 'from'} {own.label}")
            return
        try:
            if (kind := link_type(code)) is None:
                raise InputError(f"its type {shown(code)} is not known.")
            listing.links.append(
                ListedLink(first.id, second.id, kind, Span(number(lag, "its lag")))
            )
        except InputError as error:
            listing.faults.append(f"the link from {first.label} to {second.label}: {error}")

    def add_resources(
        self, resources: Mapping[str, Resource], assignments: Iterable[tuple[str, str]]
    ) -> None:
        for activity, resource in assignments:
            if activity in self._rows and resource in resources:
                resources[resource].tasks.append(self._rows[activity].id)
        self._listing.resources = list(resources.values())

    def set_start(self, planned: datetime | None, data_date: datetime | None) -> None:
        """P6 schedules nothing before the data date, so work not yet begun starts there."""
        if data_date and not any(row.started for row in self._listing.rows):
            planned = max(planned or data_date, data_date)
        self._listing.start = planned
