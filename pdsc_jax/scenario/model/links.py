"""The order that links put tasks in, and what can be wrong with them. Nothing here recurses."""

import difflib
from collections.abc import Iterator, Mapping, Sequence

from pdsc_jax.errors import listed, shown

_MOST_NAMED = 10  # finding the nearest of 20,000 names takes a good part of a second


def in_order(predecessors: Sequence[Sequence[int]]) -> tuple[list[int], list[list[int]]]:
    """The tasks, each after its predecessors, and the circles that had to be set aside for that."""
    successors: list[list[int]] = [[] for _ in predecessors]
    for task, earlier in enumerate(predecessors):
        for other in earlier:
            successors[other].append(task)
    waiting = [len(earlier) for earlier in predecessors]
    ready = [task for task, count in enumerate(waiting) if not count][::-1]
    order: list[int] = []
    circles: list[list[int]] = []
    stuck = 0
    while True:
        while ready:
            order.append(task := ready.pop())
            for other in successors[task]:
                waiting[other] -= 1
                if waiting[other] == 0:
                    ready.append(other)
        if len(order) == len(waiting) or len(circles) == _MOST_NAMED:
            return order, circles
        while waiting[stuck] <= 0:
            stuck += 1
        trail: dict[int, int] = {}
        task = stuck
        while task not in trail:
            trail[task] = len(trail)
            task = next(other for other in predecessors[task] if waiting[other] > 0)
        circles.append([task, *list(trail)[: trail[task] : -1]])
        for task in circles[-1]:
            waiting[task] = 0
            ready.append(task)


def link_faults(key: str, tasks: Mapping[object, object], due_task: object) -> Iterator[str]:
    """Unknown tasks and circles. Safe on tasks that have other faults."""
    names = [str(name) for name in tasks]
    position = {name: i for i, name in enumerate(names)}
    named = [_predecessors(task) for task in tasks.values()]
    unknown = [
        (name, other)
        for name, earlier in zip(names, named, strict=True)
        for other in earlier
        if other not in position
    ]
    lower = {name.lower(): name for name in names}
    if due_task is not None and str(due_task) not in position:
        yield f"{key}.due_task: {shown(due_task)} is not a task. {_nearest(str(due_task), lower)}"
    for count, (name, other) in enumerate(unknown):
        remedy = _nearest(other, lower) if count < _MOST_NAMED else "Correct or remove it."
        yield f"{key}.tasks.{name}.after: {other!r} is not a task. {remedy}"
    known = [[position[other] for other in earlier if other in position] for earlier in named]
    for circle in in_order(known)[1]:
        first = names[circle[0]]
        if len(circle) == 1:
            yield f"{key}.tasks.{first}.after: {first} follows itself, in a circle. Remove that."
        else:
            yield (
                f"{key}.tasks.{first}.after: the links run in a circle, through "
                f"{listed((names[task] for task in circle), 100)} and back. Remove one of them."
            )


def _predecessors(task: object) -> list[str]:
    after = task.get("after") if isinstance(task, Mapping) else None
    links = after if isinstance(after, list | tuple) else [after]
    named = (link.get("task") if isinstance(link, Mapping) else link for link in links)
    return [str(name) for name in named if isinstance(name, str | int | float)]


def _nearest(name: str, known: Mapping[str, str]) -> str:
    nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean {known[nearest[0]]}?"
    return f"Choose from: {listed(known.values())}."
