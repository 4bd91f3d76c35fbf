"""Primavera P6's tables, from either of its formats. Their fields have the names of an XER."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from pdsc_jax.errors import InputError, listed, shown
from pdsc_jax.records.schedule import remarks, values
from pdsc_jax.records.schedule.calendars import Calendar, ListedCalendar, Special, Week, calendar_of
from pdsc_jax.records.schedule.listing import Limit, ListedLink, Listing, Resource, Row, Span
from pdsc_jax.records.schedule.values import link_type, moment, moment_if_clear, number
from pdsc_jax.records.tables import folded

Fields = Mapping[str, str]
Tables = Callable[[str], Iterable[Fields]]
WorkingTimes = Callable[[Fields], tuple[Week, list[Special]]]  # of a calendar's row

# Each code as XER writes it and as XML does, in lower case.
_MILESTONES = {"tt_mile", "start milestone", "tt_finmile", "finish milestone", "milestone"}
_TASKS = {"tt_task", "task dependent", "tt_rsrc", "resource dependent", "", *_MILESTONES}
_DROPPED = {
    **dict.fromkeys(("tt_loe", "level of effort"), remarks.EFFORT),
    **dict.fromkeys(("tt_wbs", "wbs summary"), remarks.WBS_SUMMARIES),
}
_CONSTRAINTS = {
    **dict.fromkeys(("cs_mso", "start on"), Limit.EARLIEST_START),
    **dict.fromkeys(("cs_msoa", "start on or after"), Limit.EARLIEST_START),
    **dict.fromkeys(("cs_mandstart", "mandatory start"), Limit.EARLIEST_START),
    **dict.fromkeys(("cs_meo", "finish on", "cs_mandfin", "mandatory finish"), Limit.FINISH),
    **dict.fromkeys(("cs_meoa", "finish on or after"), Limit.EARLIEST_FINISH),
    **dict.fromkeys(("cs_msob", "start on or before"), Limit.LATEST_START),
    **dict.fromkeys(("cs_meob", "finish on or before"), Limit.LATEST_FINISH),
    **dict.fromkeys(("cs_alap", "as late as possible"), Limit.AS_LATE_AS_POSSIBLE),
}
_LAGS_ON = ("successor", "proj", "24")


def is_type(code: str) -> bool:
    return code.lower() in _TASKS or code.lower() in _DROPPED


def set_type(row: Row, code: str) -> None:
    if not is_type(code):
        raise InputError(f"its activity type {shown(code)} is not known.")
    row.milestone, row.dropped = code.lower() in _MILESTONES, _DROPPED.get(code.lower(), "")


def listing_of(form: str, tables: Tables, times: WorkingTimes, project: str | None) -> Listing:
    projects = {fields["proj_id"]: fields for fields in tables("PROJECT")}
    counts = Counter(fields["proj_id"] for fields in tables("TASK"))
    sizes = {
        key: (fields["proj_short_name"], fields.get("proj_name", ""), counts[key])
        for key, fields in projects.items()
    }
    key = chosen_project(sizes, project)
    own, listing = projects[key], Listing(form, sizes[key][0], late_keeps_others=True)
    options = next((f for f in tables("SCHEDOPTIONS") if f.get("proj_id", key) == key), {})
    lags_on = options.get("sched_calendar_on_relationship_lag", "").lower()  # as in rcal_24hour
    listing.lags_on = next((on for on in _LAGS_ON if on in lags_on), "predecessor")
    listing.project_calendar = own.get("clndr_id", "")
    listing.calendars = {f["clndr_id"]: _calendar(times, f) for f in tables("CALENDAR")}

    rows: dict[str, Row] = {}  # links and assignments name activities by the database's numbers
    for fields in tables("TASK"):
        if fields["proj_id"] == key:
            listing.rows.append(row := _row(fields, listing))
            if options.get("sched_outer_depend_type") != "SD_None":
                held = moment_if_clear(fields.get("external_early_start_date", ""))
                row.constrain(Limit.EARLIEST_START, held)
            if (other := rows.setdefault(fields["task_id"] or row.id, row)) is not row:
                listing.faults.append(
                    f"tasks {other.label} and {row.label} have the same internal number, "
                    f"{shown(fields['task_id'])}. Export it again."
                )
        elif fields["proj_id"] not in projects:
            listing.note(remarks.EXTERNAL, fields["task_code"][:40])
    for fields in tables("TASKPRED"):
        _add_link(listing, rows, fields, key)
    listing.resources = _resources(tables, rows)

    planned = moment(own.get("plan_start_date", ""), "the planned start")
    data_date = moment(own.get("last_recalc_date", ""), "the data date")
    # P6 schedules nothing before the data date, so work not yet begun starts there.
    if data_date and not any(row.started for row in listing.rows):
        planned = max(planned or data_date, data_date)
    listing.start, listing.finish = planned, moment_if_clear(own.get("scd_end_date", ""))
    return listing


def chosen_project(projects: Mapping[str, tuple[str, str, int]], wanted: str | None) -> str:
    """The key of the one `wanted`, or the only one. Each is a code, a name and a count of tasks."""
    codes = {key: code for key, (code, _, tasks) in projects.items() if tasks}
    if not (found := list(codes)):
        raise InputError("it has no tasks. Export the project again, with its activities.")
    if wanted is not None:
        found = (
            [key for key in codes if codes[key] == wanted]
            or [key for key in codes if folded(wanted) in map(folded, projects[key][:2])]
            or [key for key in codes if values.is_same_number(codes[key], wanted)]
            or [key for key in codes if key == wanted]
        )
    if len(found) == 1:
        return found[0]
    uses = Counter(codes.values())  # a baseline may share its project's code
    sizes = {key if uses[code] > 1 else code: projects[key][2] for key, code in codes.items()}
    names = listed((f"{code} ({tasks:,} tasks)" for code, tasks in sizes.items()), 100)
    if not found:
        raise InputError(f"it has no project {shown(wanted)} with tasks. It has: {names}.")
    text = f"it has several projects. Choose one with `project`: {names}."
    raise remarks.Undecided(text).among("project", sorted(sizes, key=lambda code: -sizes[code]))


def _row(fields: Fields, listing: Listing) -> Row:
    def first(*names: str) -> str:
        return next(filter(None, map(fields.get, names)), "")

    row = Row(fields["task_code"], first("task_name"))
    row.calendar = first("clndr_id") or listing.project_calendar
    row.started = first("status_code") not in ("", "TK_NotStart", "Not Started")
    row.start = moment_if_clear(
        first("act_start_date", "restart_date", "early_start_date", "target_start_date")
    )
    row.finish = moment_if_clear(
        first("act_end_date", "reend_date", "early_end_date", "target_end_date")
    )
    row.late_start = moment_if_clear(first("late_start_date", "rem_late_start_date"))
    try:
        set_type(row, first("task_type"))
        if hours := first("target_drtn_hr_cnt"):
            row.duration = Span(number(hours, "its duration"))
        if hours := first("total_float_hr_cnt"):
            row.float_hours = number(hours, "its float")
        for kind, date in (("cstr_type", "cstr_date"), ("cstr_type2", "cstr_date2")):
            if code := first(kind):
                if code.lower() not in _CONSTRAINTS:
                    raise InputError(f"its constraint {shown(code)} is not known.")
                on = moment(first(date), "its constraint's date")
                row.constrain(_CONSTRAINTS[code.lower()], on)
    except InputError as error:
        listing.faults.append(f"task {row.label}: {error}")
    return row


def _add_link(listing: Listing, rows: Mapping[str, Row], fields: Fields, project: str) -> None:
    first, second = rows.get(fields["pred_task_id"]), rows.get(fields["task_id"])
    if first and second:
        try:
            if (kind := link_type(fields["pred_type"])) is None:
                raise InputError(f"its type {shown(fields['pred_type'])} is not known.")
            lag = Span(number(fields.get("lag_hr_cnt", ""), "its lag"))
            listing.links.append(ListedLink(first.id, second.id, kind, lag))
        except InputError as error:
            listing.faults.append(f"the link from {first.label} to {second.label}: {error}")
    elif own := first or second:
        end = "" if first else "pred_"
        if fields.get(f"{end}proj_id") == project:
            listing.faults.append(
                f"task {own.label}: it is linked to activity number "
                f"{shown(fields[end + 'task_id'])} of the same project, which is not in the file. "
                "Export it again."
            )
        else:
            listing.note(remarks.OUTSIDE_LINKS, f"{'to' if second else 'from'} {own.label}")


def _resources(tables: Tables, rows: Mapping[str, Row]) -> list[Resource]:
    resources = {
        fields["rsrc_id"]: Resource(
            fields.get("rsrc_short_name", ""),
            fields.get("rsrc_name", ""),
            is_material=fields.get("rsrc_type") in ("RT_Mat", "Material"),
        )
        for fields in tables("RSRC")
    }
    for fields in tables("TASKRSRC"):
        if fields["task_id"] in rows and (resource := resources.get(fields.get("rsrc_id", ""))):
            resource.tasks.append(rows[fields["task_id"]].id)
    return list(resources.values())


def _calendar(times: WorkingTimes, fields: Fields) -> ListedCalendar:
    def read(_: Week) -> Calendar:
        return calendar_of(*times(fields), number(fields.get("day_hr_cnt", ""), "its hours a day"))

    name = fields.get("clndr_name") or fields["clndr_id"]
    return ListedCalendar(name, fields.get("base_clndr_id", ""), read)
