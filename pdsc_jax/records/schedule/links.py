"""Which tasks a row stands for, and what becomes of the links of rows that are no tasks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pdsc_jax.errors import shown
from pdsc_jax.records.schedule import remarks
from pdsc_jax.records.schedule.limits import MOST_DEPTH, MOST_LINKS, check_size
from pdsc_jax.records.schedule.listing import Limit, ListedLink, Listing, Row, Span

Below = Mapping[str, list[str]]
Dates = Mapping[str, tuple[float, float]]  # each task's start and finish


class Joint(NamedTuple):
    """A link, with the tasks that each of its ends stands for."""

    sources: list[str]
    targets: list[str]
    type: str
    lag: Span

    def links(self, dates: Dates) -> list[ListedLink]:
        """A summary starts with its first task and ends with its last, which only `dates` tell."""
        sources, targets = self.sources, self.targets
        if self.type[0] == "S" and len(sources) > 1:
            sources = [min(sources, key=lambda task: dates[task][0])] if dates else []
        if self.type[1] == "F" and len(targets) > 1:
            targets = [max(targets, key=lambda task: dates[task][1])] if dates else []
        return [ListedLink(a, b, self.type, self.lag) for b in targets for a in sources]


def tasks_below(rows: list[Row]) -> Below:
    """The tasks that each row stands for: itself, those under it, or none.

    Drops the summaries, and hands their earliest starts down.
    """
    below: dict[str, list[str]] = {row.id: [] for row in rows}
    above: list[Row] = []
    for row, following in zip(rows, [*rows[1:], None], strict=False):
        while above and above[-1].level >= row.level:
            above.pop()
        if row.summary or (following and following.level > row.level):
            row.dropped = row.dropped or remarks.SUMMARIES
            above.append(row)
            check_size(len(above), MOST_DEPTH, "levels in its outline")
        elif not row.dropped:
            below[row.id].append(row.id)
            for summary in above:
                if summary.dropped == remarks.SUMMARIES:
                    below[summary.id].append(row.id)
                    for date in summary.dates(Limit.EARLIEST_START):
                        row.constrain(Limit.EARLIEST_START, date)
    return below


def joints_of(listing: Listing, rows: Mapping[str, Row], below: Below) -> Iterator[Joint]:
    count = 0
    for link in _bridged(listing, rows):
        first, second = rows[link.before], rows[link.after]
        sources, targets, lag = below[first.id], below[second.id], link.lag
        count += len(sources) * len(targets)
        check_size(count, MOST_LINKS, "links, counting a summary's once for each task below it")
        if first.dropped == remarks.EXTERNAL:
            listing.note(remarks.OUTSIDE_LINKS, f"to {second.label}")
        if not (sources and targets):
            continue
        if lag.unit == "share":
            if first.duration is None and first.dropped:
                listing.faults.append(
                    f"task {second.label}: its lag is a share of the summary {first.label}, which "
                    "has no duration. Give the lag in days."
                )
            whole = first.duration or Span(0)
            lag = Span(lag.amount * whole.amount, whole.unit)
        yield Joint(sources, targets, link.type, lag)


def _bridged(listing: Listing, rows: Mapping[str, Row]) -> Iterator[ListedLink]:
    """In MS Project, what follows an inactive task follows that task's predecessors."""
    into = defaultdict(list)
    for link in listing.links:
        if link.before in rows:
            into[link.after].append(link)
        else:
            listing.faults.append(
                f"task {rows[link.after].label}: its predecessor {shown(link.before)} is not in "
                "the file. Export all of the tasks, or remove the link."
            )
    for row in rows.values():
        waiting = [] if row.dropped == remarks.INACTIVE else list(into[row.id])
        passed = set()
        for link in waiting:
            if (first := rows[link.before]).dropped != remarks.INACTIVE:
                yield link._replace(after=row.id)
            elif into[first.id] and first.id not in passed:
                passed.add(first.id)
                if all(one.type == "FS" and not one.lag.amount for one in [link, *into[first.id]]):
                    waiting += into[first.id]
                else:
                    listing.note(remarks.UNBRIDGED, first.label)
