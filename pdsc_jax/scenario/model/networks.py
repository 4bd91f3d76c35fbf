"""The distinct networks among many scenarios. The work is linear in tasks and in edits."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array, distinct
from pdsc_jax.scenario.model.columns import Columns, Edit
from pdsc_jax.scenario.model.links import in_order
from pdsc_jax.scenario.model.network import SLIVER, Links, Network, Savings
from pdsc_jax.scenario.model.paths import Path
from pdsc_jax.scenario.model.tasks import TASKS, are_linked

CRASHING = ("project", "crashing")
DUE_TASK = ("project", "due_task")


def is_network(columns: Columns) -> bool:
    return are_linked(columns.value(*TASKS))


class Networks:
    """Scenarios share a network if they differ at most by a factor on all of its crash costs."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._tasks: Mapping[str, Mapping[str, Any]] = columns.value(*TASKS)
        self.tasks = len(self._tasks)
        edits = [edit for edit in columns.edits if edit.path[:2] in (TASKS, CRASHING)]
        common = _common_factors(edits, self._tasks, columns.value(*CRASHING) is not None)
        self.crash_scale = np.ones(1)  # [scenario]
        for axis in common:
            self.crash_scale = self.crash_scale * columns.axis(axis)
        self._edits: dict[Path, list[Edit]] = defaultdict(list)
        for edit in edits:
            if edit.axis not in common or not edit.scales:
                self._edits[edit.path[:3] if edit.path[:2] == TASKS else CRASHING].append(edit)
        self._ones = {axis: np.ones(1) for axis in common}
        self.axes = list(dict.fromkeys(e.axis for e in edits if e.axis not in common))
        size = len(columns) if self.axes else 1
        self._first, self.which = distinct([columns.axis(axis) for axis in self.axes], size)

    def __len__(self) -> int:
        return len(self._first)

    def __iter__(self) -> Iterator[Network]:
        return (self[number] for number in range(len(self)))

    def __getitem__(self, number: int) -> Network:
        """The network of the scenarios where `which` is `number`, at a `crash_scale` of 1."""
        one = self._columns.take(self._first[number : number + 1])
        axes = {axis: one.axis(axis) for axis in self.axes} | self._ones

        def edited(path: Path, given: Any) -> Any:
            if path not in self._edits:
                return given
            view = Columns(one.tree, tuple(self._edits[path]), axes)
            return _task_in(view, path) if path != CRASHING else _numbers(view, path, *given)

        tasks = {name: edited((*TASKS, name), task) for name, task in self._tasks.items()}
        return _network(tasks, edited(CRASHING, one.value(*CRASHING)), one.value(*DUE_TASK))


def _common_factors(
    edits: list[Edit], tasks: Mapping[str, Mapping[str, Any]], crashing: bool
) -> list[str]:
    """The axes that multiply, or set, every crash cost and nothing else of the network."""
    if not edits:
        return []
    costs: set[Path] = {(*TASKS, n, "crash_costs") for n, t in tasks.items() if t["crash_costs"]}
    if crashing and any(task["crash_costs"] is None for task in tasks.values()):
        costs.add((*CRASHING, "cost"))
    changed = defaultdict(set)
    for edit in edits:
        changed[edit.axis].add(edit.path)
    return [
        axis
        for axis, places in changed.items()
        if places >= costs and all(path[-1] in ("crash_costs", "cost") for path in places)
    ]


def _numbers(view: Columns, path: Path, *keys: str) -> dict[str, float]:
    return {key: float(view.number(*path, key)[0]) for key in keys}


def _task_in(view: Columns, path: Path) -> dict[str, Any]:
    task: dict[str, Any] = view.value(*path) | _numbers(view, path, "duration", "not_before")
    task["after"] = [
        link | _numbers(view, (*path, "after", i), "lag") for i, link in enumerate(task["after"])
    ]
    if task["crash_costs"]:
        task["crash_costs"] = view.costs(*path, "crash_costs")[:, 0].tolist()
    return task


def _network(
    tasks: Mapping[str, Mapping[str, Any]],
    crashing: Mapping[str, float] | None,
    due_task: str | None,
) -> Network:
    position = {name: i for i, name in enumerate(tasks)}
    listed = list(tasks.values())
    order, _ = in_order([[position[link["task"]] for link in task["after"]] for task in listed])
    links = [
        (position[link["task"]], i, link["type"][0] == "F", link["type"][1] == "F", link["lag"])
        for i in order
        for link in listed[i]["after"]
    ]
    savings, users = [], defaultdict(list)
    for i, task in enumerate(listed):
        if task["crash_costs"] is not None:
            costs = enumerate(task["crash_costs"])
            savings += [(i, min(task["duration"] - used, 1), cost) for used, cost in costs]
        elif crashing:
            savings.append((i, crashing["share"] * task["duration"], crashing["cost"]))
        for material in dict.fromkeys(task["materials"]):
            users[material].append(i)
    return Network(
        list(tasks),
        [task.get("name") for task in listed],
        np.array([task["duration"] for task in listed], float),
        np.array([task["not_before"] for task in listed], float),
        Links(*_transposed(links, int, int, bool, bool, float)),
        Savings(*_transposed([s for s in savings if s[1] > SLIVER], int, float, float)),
        {material: np.array(on) for material, on in users.items()},
        None if due_task is None else position[due_task],
    )


def _transposed(rows: list[Any], *types: type) -> Iterator[Array]:
    table = np.array(rows, float).reshape(-1, len(types))
    return (column.astype(kind) for column, kind in zip(table.T, types, strict=True))
