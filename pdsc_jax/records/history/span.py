"""The periods that a log covers: those of the whole file, or `start` to `end`."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.notices import Notice, doubt, small_print
from pdsc_jax.records.history.periods import spelled
from pdsc_jax.records.history.reading import Reading
from pdsc_jax.records.history.rows import Rows, line
from pdsc_jax.records.tables import Table

_LONG_PAUSE = 91  # days


def span_of(reading: Reading, days: Array) -> tuple[Array, list[str]]:
    """The numbers of the whole periods that a file with these distinct days covers, and notes."""
    calendar, notes = reading.calendar, list[str]()
    ends = {"start": reading.start, "end": reading.end}
    longest = np.diff(days).max(initial=0)
    is_daily = len(days) > max(20, 0.55 * (days[-1] - days[0]))
    for key, own, outward in (("start", days[0], -1), ("end", days[-1], 1)):
        if (day := ends[key]) is not None and outward * (day - own) > max(2 * longest, 62):
            ends[key] = None
            text = f"`{key}` lies far outside the file, whose own {key}, {spelled(own)}, is used."
            notes.append(Notice(text, kind=f"{key} outside"))
        if ends[key] is None:
            # Weekdays on which the file never has a row, such as Sundays, are not missed.
            period = calendar.period_of(own)
            edge = calendar.first_day(period) if outward < 0 else calendar.first_day(period + 1) - 1
            missed = np.arange(edge, own, -outward)
            is_long = calendar.period_of(days[-1]) - calendar.period_of(days[0]) > 2
            is_cut = is_daily and is_long and np.isin(missed % 7, days % 7).any()
            ends[key] = int(own) if is_cut else edge
    start, end = ends["start"] or 0, ends["end"] or 0
    # A period is whole if the days just outside the span are not in it.
    first, last = calendar.period_of(start - 1) + 1, calendar.period_of(end + 1) - 1
    if calendar.period == "day":  # a weekend falls to its Monday
        first = calendar.period_of(start)
    if first > last:
        raise InputError(f"no whole {calendar.period} lies between start and end. Widen them.")
    for day in start, end:
        if calendar.period != "day" and not first <= (period := calendar.period_of(day)) <= last:
            text = f"It covers only part of {calendar.name_of(period)}, which is left out."
            notes.append(small_print(text))
    return np.arange(first, last + 1), notes


def stray_dates(table: Table, reading: Reading, days: Array, dated: Array) -> Iterator[str]:
    """A pause far longer than any other. `dated` marks the rows that record a movement."""
    distinct, counts = np.unique(days[dated & reading.within(days)], return_counts=True)
    gaps, before = np.diff(distinct), np.cumsum(counts)[:-1]
    if len(gaps) < 7:
        return
    at = int(np.argmax(gaps))
    is_apart = np.minimum(before, counts.sum() - before) <= max(1, counts.sum() / 100)
    is_apart[at] = True
    if gaps[at] > max(_LONG_PAUSE, 5 * gaps[~is_apart].max(initial=0)):
        is_late = bool(2 * before[at] > counts.sum())
        row = table.row_name(int(np.argmax(dated & (days == distinct[at + is_late]))))
        key, day = ("end", distinct[at]) if is_late else ("start", distinct[at + 1])
        yield doubt(
            "gap",
            f"Nothing moved from {spelled(distinct[at])} to {spelled(distinct[at + 1])}, and that "
            f"time would count as no demand. If a date is mistyped (row {row}), correct it, or add "
            f"{line(key, spelled(day))}.",
        )


def seams(table: Table, days: Array, dated: Array, cells: list[Array]) -> Iterator[str]:
    """Files or sheets may overlap, or one may be missing. Rows with the same `cells` are alike."""
    own = {part.name: np.flatnonzero(dated[part.rows]) + part.rows.start for part in table.parts}
    covered = {name: np.unique(days[rows]) for name, rows in own.items() if len(rows)}
    usual = max(np.diff(some).max(initial=1) for some in covered.values())
    names = sorted(covered, key=lambda name: covered[name][0])
    reached = covered[names[0]][-1]
    for one, other in pairwise(names):
        begins = covered[other][0]
        if begins - reached > max(2 * usual, 21):
            yield doubt(
                "gap",
                f"No file or sheet covers {spelled(reached + 1)} to {spelled(begins - 1)}, so that "
                "time would count as no demand. Add the one that is missing to `file` or `sheet`.",
            )
        shared = (days >= begins) & (days <= min(covered[one][-1], covered[other][-1]))
        ours, theirs = (
            set(
                zip(
                    *(column[rows[shared[rows]]].tolist() for column in (days, *cells)), strict=True
                )
            )
            for rows in (own[one], own[other])
        )
        if len(ours & theirs) > 0.8 * min(len(ours), len(theirs)):
            yield doubt(
                "overlap",
                f"{one} and {other} overlap from {spelled(begins)}, and {len(ours & theirs):,} "
                "row(s) that are in both would count twice. Remove them from one.",
            )
        reached = max(reached, covered[other][-1])


def doubt_quiet_ends(rows: Rows, known: Array, moved: Array) -> None:
    """An item that was new, or was discontinued, has no demand for part of the file."""
    reading, calendar, moved = rows.reading, rows.reading.calendar, np.unique(moved)
    if not len(moved):
        return
    first, last = calendar.first_day(moved[0]), calendar.first_day(moved[-1] + 1) - 1
    own = " to a history of its own, under `materials`" * (rows.record.unit is not None)
    for key, day, quiet, state in (
        ("start", first, np.sum(known < moved[0]), "was not in use before"),
        ("end", last, np.sum(known > moved[-1]), "is missing from the file after"),
    ):
        by_chance = (1 - quiet / len(known)) ** len(moved)
        # A quiet end would pass for a trend, and the plan would be for no demand at all.
        least = len(known) / (8 if key == "end" else 4)
        is_long = quiet > max(least, 1.5 * np.diff(moved).max(initial=0), 4)
        if getattr(reading, key) is None and is_long and by_chance < 0.002:
            rows.doubt(
                "quiet_item",
                f"The item does not move in {quiet:,} {calendar.period}s at the file's {key}, "
                f"which would count as no demand. If it {state} {spelled(day)}, add "
                f"{line(key, spelled(day))}{own}.",
            )
