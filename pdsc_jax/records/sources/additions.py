"""What a scenario adds to a schedule's tasks: materials by `resource`, and `project.tasks`."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pdsc_jax.errors import Faults, InputError, listed, shown
from pdsc_jax.notices import doubt
from pdsc_jax.records.schedule import CUT_RESOURCES, Resource, Schedule, is_same_number
from pdsc_jax.records.tables import folded
from pdsc_jax.scenario.model.tasks import LinkedTask

Tasks = dict[str, dict[str, Any]]

_JOINED = ("materials", "after")  # these add to what the file has; other keys replace it
_MOST_SUGGESTIONS = 10  # each takes a while among thousands of names


def add_resource(
    tasks: Tasks, schedule: Schedule, material: str, given: Sequence[object], key: str
) -> list[str]:
    """Puts the material on the tasks of those resources. Returns notices."""
    notices: list[str] = []
    users: set[str] = set()
    for wanted in given:
        found = _resources(schedule, wanted, key)
        users.update(task for resource in found for task in resource.tasks)
        if lost := [row for resource in found for row in resource.left_out]:
            text = (
                f"{material} is also on {listed(lost, 3)}, which is left out of the network, as "
                "inactive and level-of-effort tasks are. Put it on the task that needs it."
            )
            notices.append(doubt("dropped_task", text))
        if len(found) > 1:
            notices.append(
                f"{len(found)} resources match {shown(wanted)} "
                f"({listed(map(_label, found), 5)}), and {material} is on the tasks of them all."
            )
    cut = schedule.examples.get(CUT_RESOURCES, [])
    if unsure := sorted(set(cut) - set(map(schedule.label, users))):
        text = (
            f"{material} may be on {listed(unsure, 3)} too, whose list of resources the program "
            "cut short with dots. Complete the list, or export the schedule as XML."
        )
        notices.append(doubt("cut_resources", text))
    for task in users:
        tasks[task]["materials"].append(material)
    return notices


def uses(schedule: Schedule, wanted: object, key: str) -> bool:
    return any(found.tasks or found.left_out for found in _matching(schedule, wanted, key))


def _matching(schedule: Schedule, wanted: object, key: str) -> list[Resource]:
    if isinstance(wanted, Resource):
        return [wanted]
    if isinstance(wanted, bool) or not isinstance(wanted, str | int | float) or wanted == "":
        raise InputError(f"{key}: {shown(wanted)} is not text. Give a resource's name or ID.")
    known, text = schedule.resources, str(wanted)
    if isinstance(wanted, str):
        found = [r for r in known if text in r.names]
        found = found or [r for r in known if folded(text) in map(folded, r.names)]
    else:
        found = [r for r in known if any(is_same_number(name, text) for name in r.names)]
        if len(found) > 1:
            raise InputError(
                f"{key}: {text} may be any of {listed(map(_label, found))}. "
                "Put the one you mean in quotes."
            )
    return found


def _resources(schedule: Schedule, wanted: object, key: str) -> list[Resource]:
    found = _matching(schedule, wanted, key)
    if assigned := [resource for resource in found if resource.tasks]:
        return assigned
    used = sorted(
        (r for r in schedule.resources if r.tasks), key=lambda resource: not resource.is_material
    )
    problem = "is on none of the schedule's tasks" if found else "is no resource of the schedule"
    remedy = _nearest(str(wanted), {folded(n): n for r in used for n in r.names})
    remedy += f"Its tasks use: {listed(map(_label, used), 30)}." if used else "Its tasks use none."
    raise InputError(
        f"{key}: {shown(wanted)} {problem}. {remedy} Or list the material under `tasks`."
    )


def _label(resource: Resource) -> str:
    code = resource.code or resource.id
    return f"{resource.name} ({code})" if code else resource.name


def _nearest(text: str, known: Mapping[str, str]) -> str:
    nearest = difflib.get_close_matches(folded(text), known, n=1)
    return f"Did you mean {shown(known[nearest[0]])}? " if nearest else ""


def add_to_tasks(tasks: Tasks, schedule: Schedule, given: object, at: str) -> list[str]:
    """Returns notices. `at` is the key of what is `given`."""
    if given is None:
        return []
    if not isinstance(given, Mapping):
        raise InputError(
            f"{at}: {shown(given)} is not a group of keys. Write it as "
            "{A1040: {materials: [steel]}, …}."
        )
    finder, faults = _Finder(schedule), Faults()
    set_by: dict[tuple[str, str], str] = {}
    for name, keys in _entries(given):
        with faults:
            found = finder.task(name, f"{at}.{name}")
            if not isinstance(keys, Mapping):
                raise InputError(
                    f"{at}.{name}: {shown(keys)} is not a group of keys. "
                    "Write it as {materials: [steel]}."
                )
            for key, value in keys.items():
                if key in _JOINED:
                    more = value if isinstance(value, list | tuple) else [value]
                    own = tasks[found][key]
                    own += [item for item in more if item is not None and item not in own]
                elif set_by.setdefault((found, key), name) == name:
                    tasks[found][key] = value
                else:
                    faults.found.append(
                        f"{at}.{name}.{key}: it is also set for the same task as "
                        f"{at}.{set_by[found, key]}. Keep one."
                    )
    faults.raise_any()
    return _mistakable(schedule, [name for name, _ in _entries(given)])


def task_named(schedule: Schedule, given: object, at: str) -> tuple[str, list[str]]:
    """Its ID, and notices. `at` is the key that names it."""
    return _Finder(schedule).task(str(given), at), _mistakable(schedule, [str(given)])


def _mistakable(schedule: Schedule, names: Sequence[str]) -> list[str]:
    """MS Project shows each task's row number, which is easily typed in place of its unique ID."""
    tasks = schedule.tasks
    by_number = {task.number: key for key, task in tasks.items() if task.number}
    found = [
        f"{name} is {shown(tasks[name].name, 32)}, not {shown(tasks[other].name, 32)} in row {name}"
        for name in names
        if name in tasks and (other := by_number.get(name, name)) != name
    ]
    text = f"A task's number is its unique ID: {listed(found, 3)}. Give the task's name instead."
    return [doubt("row_number", text)] if found else []


def _entries(given: Mapping[Any, Any], under: str = "") -> Iterator[tuple[str, Any]]:
    """An override of task A.10, which the scenario does not list, arrives as {A: {10: …}}."""
    for name, keys in given.items():
        inner = {
            key: value
            for key, value in (keys.items() if isinstance(keys, Mapping) else ())
            if isinstance(value, Mapping) and key not in LinkedTask.model_fields
        }
        yield from _entries(inner, f"{under}{name}.")
        if not inner:
            yield f"{under}{name}", {} if keys is None else keys
        elif rest := {key: value for key, value in keys.items() if key not in inner}:
            yield f"{under}{name}", rest


class _Finder:
    """A task by its ID, or by a name that only it has."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._misses = schedule, 0
        self._named: dict[str, list[str]] = {}

    def task(self, given: str, at: str) -> str:
        tasks, left_out = self._schedule.tasks, self._schedule.left_out
        if given in tasks:
            return given
        if not self._named:
            for key, task in tasks.items():
                self._named.setdefault(folded(task.name), []).append(key)
        found = self._named.get(folded(given), []) if given.strip() else []
        found = [key for key in found if tasks[key].name == given] or found
        if len(found) == 1 and given not in left_out:
            return found[0]
        if len(found) > 1:
            raise InputError(
                f"{at}: {len(found):,} tasks have this name: {listed(found, 50)}. "
                "Give the ID of the one you mean."
            )
        by_number = next((key for key, task in tasks.items() if task.number == given != ""), None)
        hint = f" The task in row {given} has the unique ID {by_number}." if by_number else ""
        if any(given in (row.id, row.name) for row in left_out.values()):
            raise InputError(
                f"{at}: that row is left out of the network, as summaries and "
                f"inactive or level-of-effort tasks are. Name a task that does the work.{hint}"
            )
        self._misses += 1
        known = {}
        if self._misses <= _MOST_SUGGESTIONS:
            known = {folded(n): n for key, task in tasks.items() for n in (key, task.name)}
        raise InputError(
            f"{at}: the schedule has no task with this ID or name. "
            f"{_nearest(given, known)}Its IDs are like {listed(list(tasks)[:3])}.{hint}"
        )
