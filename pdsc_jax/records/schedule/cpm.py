"""The critical path method: early and late starts, in working days of one calendar."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

_MOST_DRIFT = 10  # working days; a larger difference in float is not laid to calendars


class Link(NamedTuple):
    task: str  # the predecessor
    type: str
    lag: float


@dataclass(slots=True)
class Task:
    name: str
    duration: float
    not_before: float = 0.0
    after: list[Link] = field(default_factory=list)
    number: str = ""  # of its row in MS Project, which shows that and hides the ID


Plan = Mapping[str, Task]  # each task after its predecessors


def gap(plan: Plan, link: Link, task: Task) -> float:
    """The least time from the predecessor's start to that of `task`."""
    ahead = plan[link.task].duration if link.type[0] == "F" else 0
    return ahead + link.lag - (task.duration if link.type[1] == "F" else 0)


def early_start(plan: Plan, task: Task, starts: Mapping[str, float]) -> float:
    return max([task.not_before, *(starts[k.task] + gap(plan, k, task) for k in task.after)])


def early_starts(plan: Plan) -> dict[str, float]:
    starts: dict[str, float] = {}
    for key, task in plan.items():
        starts[key] = early_start(plan, task, starts)
    return starts


def last_starts(plan: Plan, end: float, latest: Mapping[str, float]) -> dict[str, float]:
    """Links aside, no task finishes after `end`, or after its entry in `latest`."""
    return {key: min(end, latest.get(key, end)) - task.duration for key, task in plan.items()}


def late_starts(plan: Plan, last: Mapping[str, float]) -> dict[str, float]:
    starts = dict(last)
    for key, task in reversed(list(plan.items())):
        for link in task.after:
            starts[link.task] = min(starts[link.task], starts[key] - gap(plan, link, task))
    return starts


def fit_lags(plan: Plan, last: Mapping[str, float], own: Mapping[str, float]) -> None:
    """Brings the late starts as near to the file's `own` as they can be. No early start moves.

    Work on another calendar takes more or fewer of the main one's days when it is done later. So
    its links, which were measured at the early dates, need other lags to give the right floats.
    """
    early, late, wanted = early_starts(plan), dict(last), dict(own)
    onward = defaultdict(list)
    for key, task in plan.items():
        for place, link in enumerate(task.after):
            onward[link.task].append((key, task, place))
    # No lag gives a task less float than the one that it drives, so that one yields up to a day.
    for key in filter(own.__contains__, plan):
        drives = [(own[k] - gap(plan, t.after[at], t), k) for k, t, at in onward[key] if k in own]
        if drives:
            _, other = min(drives)
            alike = early[other] + wanted[key] - early[key]
            wanted[other] = min(wanted[other], max(alike, own[other] - 1, early[other]))
    for key in reversed(list(plan)):
        allowed = [late[k] - gap(plan, task.after[place], task) for k, task, place in onward[key]]
        latest = min([late[key], *allowed])
        target = wanted[key] if abs(wanted.get(key, math.inf) - latest) <= _MOST_DRIFT else latest
        for (other, task, place), day in zip(onward[key], allowed, strict=True):
            link = task.after[place]
            spare = max(early[other] - early[key] - gap(plan, link, task), 0)
            change = round(min(day - target, spare), 6) if day < target or day == latest else 0
            task.after[place] = link._replace(lag=link.lag + change)
            late[key] = min(late[key], day - change)
            if change < 0 and early_start(plan, task, early) < early[other]:
                task.not_before = early[other]


def end_of(plan: Plan, starts: Mapping[str, float]) -> float:
    return max(start + plan[key].duration for key, start in starts.items())


def put_off(plan: Plan, late: list[str], deadlines: dict[str, float], keep_others: bool) -> None:
    """Holds back the tasks that are as late as possible."""
    starts = early_starts(plan)
    kept = {key: starts[key] + plan[key].duration for key in plan.keys() - late if keep_others}
    limits = late_starts(plan, last_starts(plan, end_of(plan, starts), deadlines | kept))
    for key in late:
        plan[key].not_before = max(plan[key].not_before, limits[key])


def begin_with_first_work(plan: Plan) -> float:
    """Moves day 0 there, with the milestones before it. Returns the days that were cut off."""
    starts = early_starts(plan)
    first = min([starts[key] for key in plan if plan[key].duration] or starts.values())
    for task in plan.values():
        task.not_before = max(task.not_before - first, 0)
        for place, link in enumerate(task.after):
            if link.lag > 0 and (passed := first - starts[link.task]) > 0:
                task.after[place] = link._replace(lag=max(link.lag - passed, 0))
    return first
