"""The periods that a log covers: those of the whole file, or `start` to `end`."""

from itertools import pairwise

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.notices import small_print
from pdsc_jax.records.history.periods import looks_monthly, spelled
from pdsc_jax.records.history.rows import Rows


def span_of(rows: Rows, days: Array, names: Array) -> tuple[Array, bool]:
    """The periods' numbers, and whether no stray date stretches them.

    `days` are those of the whole file, from the rows at `names`.
    """
    reading, calendar = rows.reading, rows.reading.calendar
    first, last = whole_periods(rows, int(days.min()), int(days.max()))
    distinct = days.min() + np.flatnonzero(np.bincount(days - days.min()))
    if not looks_monthly(distinct):
        note_cut_by_file(rows, distinct)
    periods = np.unique(calendar.periods(distinct))
    for key, beyond in (("start", periods[0] - first), ("end", last - periods[-1])):
        if beyond > max(2, 2 * np.diff(periods).max(initial=1)):
            rows.record.remarks.append(
                f"The file runs from {spelled(distinct[0])} to {spelled(distinct[-1])}, so `{key}` "
                f"adds {beyond:,} {calendar.period}s of no demand."
            )
    inside = distinct[reading.within(distinct)]
    if len(inside) > 1:
        gaps = np.diff(calendar.periods(inside)) - 1
        at = int(np.argmax(gaps))
        # A few rows that lie far from all others are likelier mistyped than a pause is.
        apart = min(np.sum(days <= inside[at]), np.sum(days > inside[at])) <= len(days) / 100
        if gaps[at] > max(13 if apart else (last - first) / 2, 13 if apart else 26):
            is_late = np.sum(days > inside[at]) < len(days) / 2
            lone, key = inside[at + is_late], "end" if is_late else "start"
            rows.record.remarks.append(
                f"Nothing moved for {gaps[at]:,} {calendar.period}s in a row, from "
                f"{spelled(inside[at])} to {spelled(inside[at + 1])}. If a date is mistyped (row "
                f"{rows.table.row_name(names[np.argmax(days == lone)])}), correct it, or add "
                f"`{key}: {spelled(inside[at + 1 - is_late])}`."
            )
            return np.arange(first, last + 1), not apart
    return np.arange(first, last + 1), True


def whole_periods(rows: Rows, first_day: int, last_day: int) -> tuple[int, int]:
    """The first and last period, without any that `start` or `end` cuts short."""
    reading, calendar = rows.reading, rows.reading.calendar
    first = calendar.period_of(first_day if reading.start is None else reading.start)
    last = calendar.period_of(last_day if reading.end is None else reading.end)
    cut = {}
    if reading.start is not None and calendar.first_day(first) < reading.start:
        cut["start"], first = first, first + 1
    if reading.end is not None:
        days_left = calendar.first_day(last + 1) - 1 - reading.end
        if calendar.first_day(last) > reading.end:  # a weekend falls to the next working day
            last -= 1
        elif days_left and calendar.period != "day":
            cut["end"], last = last, last - 1
    if first > last:
        raise InputError(f"no whole {calendar.period} lies between start and end. Widen them.")
    rows.record.remarks += [
        small_print(
            f"`{key}` cuts {calendar.name_of(period)} short, so that {calendar.period} is left out."
        )
        for key, period in cut.items()
    ]
    return first, last


def note_cut_by_file(rows: Rows, days: Array) -> None:
    """Weekdays on which the file never has a row, such as Sundays, are not missed."""
    reading, calendar = rows.reading, rows.reading.calendar
    first, last = calendar.periods(days[[0, -1]]).tolist()
    missed = {
        "start": (first, days[0], np.arange(calendar.first_day(first), days[0])),
        "end": (last, days[-1], np.arange(days[-1] + 1, calendar.first_day(last + 1))),
    }
    for key, (period, day, absent) in missed.items():
        is_open = getattr(reading, key) is None and calendar.period != "day"
        if is_open and np.isin(absent % 7, days % 7).any():
            rows.record.remarks.append(
                small_print(
                    f"The file {key}s on {spelled(day)}, which may cut {calendar.name_of(period)} "
                    f"short. That {calendar.period} is counted. If it is incomplete, add "
                    f"`{key}: {spelled(day)}`."
                )
            )


def note_quiet_ends(rows: Rows, known: Array, moved: Array) -> None:
    """An item that was new, or was discontinued, has no demand for part of the file."""
    calendar, moved = rows.reading.calendar, np.unique(moved)
    if not len(moved):
        return
    before, after = int(np.sum(known < moved[0])), int(np.sum(known > moved[-1]))
    for key, quiet in (("start", before), ("end", after)):
        by_chance = (1 - len(moved) / (len(known) - quiet)) ** quiet
        share = quiet / len(known)
        is_long = share >= 0.5 or (share >= 0.05 and by_chance < (0.2 if share >= 0.25 else 0.02))
        if getattr(rows.reading, key) is None and quiet >= 4 and is_long:
            period, day, state = (
                (moved[0], calendar.first_day(moved[0]), "was not in use before")
                if key == "start"
                else (moved[-1], calendar.first_day(moved[-1] + 1) - 1, "went out of use")
            )
            rows.record.remarks.append(
                f"The item {'first' if key == 'start' else 'last'} moves in "
                f"{calendar.name_of(period)}, and the {quiet:,} {calendar.period}s "
                f"{'before' if key == 'start' else 'after'} that count as no demand. "
                f"If it {state}, add `{key}: {spelled(day)}`."
            )


def note_seams(rows: Rows, days: Array, dated: Array, amounts: Array) -> None:
    """Files or sheets of one log may overlap, or one may be missing between them."""
    parts = [part for part in rows.table.parts if dated[part.rows].any()]
    if len(parts) < 2:
        return
    covered = {part.name: np.unique(days[part.rows][dated[part.rows]]) for part in parts}
    usual = max(np.diff(own).max(initial=1) for own in covered.values())
    parts.sort(key=lambda part: covered[part.name][0])
    reached = covered[parts[0].name][-1]
    for one, other in pairwise(parts):
        begins = covered[other.name][0]
        if begins - reached > max(2 * usual, 21):
            rows.record.remarks.append(
                f"No file or sheet covers {spelled(reached + 1)} to {spelled(begins - 1)}, "
                "so that time counts as no demand. Check that none is missing."
            )
        shared = rows.live & (days >= begins) & (days <= covered[one.name][-1])
        ours, theirs = (
            set(zip(days[p.rows][shared[p.rows]], amounts[p.rows][shared[p.rows]], strict=True))
            for p in (one, other)
        )
        if 2 * len(ours & theirs) > min(len(ours), len(theirs)):
            rows.record.remarks.append(
                f"{one.name} and {other.name} overlap from {spelled(begins)}, and "
                f"{len(ours & theirs):,} row(s) with the same date and quantity are in both. "
                "They count twice. If they are the same movements, remove them from one."
            )
        reached = max(reached, covered[other.name][-1])
