"""What each axis of a sweep changes in a scenario, and whether its values fit there."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import Faults, InputError, shown, suggestion
from pdsc_jax.scenario.model import derived, paths
from pdsc_jax.scenario.model.columns import Columns, Edit
from pdsc_jax.scenario.model.fields import parse
from pdsc_jax.scenario.model.keys import Scenario
from pdsc_jax.scenario.model.networks import is_network
from pdsc_jax.scenario.sweep.axes import Axis, Sweep

_STRUCTURAL = ("lot", "levels", "current", "values", "weights")
_DERIVED = (("project", "due_date"), ("projects_per_year",), ("periods_per_year",))
_TIMES = {"lead_time", "due_date", "duration", "buffer", "lag", "not_before"}
_TIMES |= {"order_delay", "order_notice", "delivery_time"}
_NAMING = (("project",), ("project", "tasks"), ("materials",))


class Bound(NamedTuple):
    edits: tuple[Edit, ...]
    points: Any
    structural: bool  # whether it changes the shapes of arrays, and so cannot be a column


def bind(tree: Mapping[str, Any], sweep: Sweep) -> dict[str, Bound]:
    faults, bound = Faults(), {}
    for name, axis in sweep.axes.items():
        with faults:
            bound[name] = _bind_axis(tree, name, axis)
    faults.found += _overlaps([edit for axis in bound.values() for edit in axis.edits])
    faults.raise_any()
    return bound


def _overlaps(edits: Sequence[Edit]) -> Iterator[str]:
    """What one axis sets, another may scale, but neither set again nor change a part of."""
    setters: dict[paths.Path, Edit] = {}
    for edit in edits:
        if not edit.scales:
            setters.setdefault(edit.path, edit)
    for edit in edits:
        for length in range(1, len(edit.path) + (not edit.scales)):
            if (other := setters.get(edit.path[:length], edit)) is not edit:
                yield (
                    f"sweep.axes.{edit.axis}: "
                    f"{paths.dotted(other.path)} is also changed by {other.axis}. Keep one."
                )


def with_choices(tree: Any, picks: Sequence[tuple[Bound, int]]) -> Any:
    linked = is_network(Columns(tree))
    changes = [(edit, axis.points[position]) for axis, position in picks for edit in axis.edits]
    tree = copy.deepcopy(tree) if changes else tree  # once, as `*` may stand for 20,000 tasks
    for edit, value in sorted(changes, key=lambda change: change[0].scales):
        old = (_to_scale if edit.scales else paths.lookup)(tree, edit.path)
        new = (np.asarray(old) * value).tolist() if edit.scales else paths.merged(old, value)
        paths.lookup(tree, edit.path[:-1])[edit.path[-1]] = new
    if is_network(Columns(tree)) != linked:
        raise InputError(
            "sweep: an axis cannot make a sequence a network. Add `after` to the scenario."
        )
    return tree


def scaled_faults(view: Columns, path: paths.Path) -> Iterator[str]:
    """Faults in the products that scaling leaves at `path`."""
    given = view.value(*path)
    if given is None:
        return  # a derived default, which the factor was checked for
    values = view.costs(*path) if isinstance(given, list) else view.number(*path)
    yield from _value_faults(view.tree, path, values.ravel(), f"sweep.axes.{next(iter(view.axes))}")


def unit_of(edit: Edit, period: str) -> str:
    if edit.scales:
        return "factor"
    keys = _field_keys(edit.path)
    if "holding_cost" in keys:
        return "money per unit per year"
    if "penalty" in keys or "crash_costs" in keys or "cost" in keys:
        return f"money per {period}"
    if "weights" in keys:
        return "weight"
    if keys & _TIMES:
        return f"{period}s"
    units = {
        "share": "share of the duration",
        "demand": f"units per {period}",
        "arrivals": f"projects per {period}",
        "projects_per_year": "projects per year",
        "periods_per_year": f"{period}s per year",
        **dict.fromkeys(("quantity", "lot", "levels", "current"), "units"),
        **dict.fromkeys(("min_on_time", "separate_service"), "probability"),
    }
    return next((unit for key, unit in units.items() if key in keys), "choice")


def _field_keys(path: paths.Path) -> set[paths.Key]:
    """The keys of a path that are not users' names."""
    names = (
        {1, 3}
        if path[0] == "materials" and path[2:3] == ("stages",)
        else {1}
        if path[0] == "materials"
        else set()
    )
    names |= {2} if path[:2] == derived.TASKS else set()
    return {key for position, key in enumerate(path) if position not in names}


def _bind_axis(tree: Mapping[str, Any], name: str, axis: Axis) -> Bound:
    key, scales, points = f"sweep.axes.{name}", axis.scale is not None, axis.points()
    faults = Faults()
    targets: list[paths.Path] = []
    for pattern in axis.scale or axis.set or ():
        with faults:
            targets += _targets(tree, pattern, scales, f"{key}.{'scale' if scales else 'set'}")
    faults.raise_any()
    numeric = isinstance(points, np.ndarray)
    structural = not numeric or any(map(_is_structural, targets))
    if scales and not (numeric and np.isfinite(points).all() and (points >= 0).all()):
        raise InputError(
            f"{key}: {shown(list(axis.values or points[:5].tolist()))} are not all factors. "
            "Give numbers of 0 or more."
        )
    for path in targets:
        if axis.between and (structural or isinstance(_as_parsed(tree, path), int)):
            faults.found.append(
                f"{key}.between: {paths.dotted(path)} takes only certain values. "
                "Use range or values."
            )
        elif scales and path in _DERIVED and paths.lookup(tree, path) is None:
            faults.found.append(
                f"{key}.scale: {paths.dotted(path)} is not given. Write it in the scenario, "
                "or use set."
            )
        elif path[2:] == ("order_delay",) and paths.lookup(tree, path) is None:
            faults.found.append(
                f"{key}: {paths.dotted(path[:2])} has order_notice, and cannot have order_delay "
                "too. Vary order_notice."
            )
        elif not scales and not structural:
            faults.found += _value_faults(tree, path, points, key)
    faults.raise_any()
    return Bound(
        tuple(Edit(path, name, scales) for path in dict.fromkeys(targets)), points, structural
    )


def _is_structural(path: paths.Path) -> bool:
    links = path[:2] == derived.TASKS and len(path) > 3 and path[-1] in ("after", "task")
    return links or not _field_keys(path).isdisjoint(_STRUCTURAL)


def _as_parsed(tree: Mapping[str, Any], path: paths.Path) -> Any:
    whole = path == ("project", "due_date") or path[2:] == ("order_notice",)
    return 0 if whole else paths.lookup(tree, path)


def _targets(tree: Mapping[str, Any], pattern: str, scales: bool, key: str) -> list[paths.Path]:
    found = list(paths.matches(tree, pattern))
    if not found:
        raise InputError(f"{key}: {pattern} matches nothing. {_nearest(tree, pattern)}")
    if any(
        path in _NAMING
        or (len(path) in (2, 3) and path[0] == "materials" and path[2:] in ((), ("stages",)))
        for path in found
    ):
        raise InputError(f"{key}: {pattern} is a whole group. Name a key inside it.")
    if scales:
        found = [path for path in found if path in _DERIVED or _is_scalable(_to_scale(tree, path))]
        if not found:
            raise InputError(
                f"{key}: {pattern} is no number or list of numbers. Name one, such as a mean."
            )
    return found


def _to_scale(tree: Mapping[str, Any], path: paths.Path) -> Any:
    """A lot that was left out counts as 1."""
    value = paths.lookup(tree, path)
    return 1.0 if value is None and path[0] == "materials" and path[2:] == ("lot",) else value


def _is_scalable(value: Any) -> bool:
    entries = value if isinstance(value, list) else [value]
    return all(isinstance(entry, int | float) and not isinstance(entry, bool) for entry in entries)


def _nearest(tree: Mapping[str, Any], pattern: str) -> str:
    steps = pattern.split(".")
    for known in range(len(steps) - 1, -1, -1):
        prefix = ".".join(steps[:known])
        if parents := list(paths.matches(tree, prefix)) if known else [()]:
            names = {
                str(k): None
                for parent in parents
                for k in paths.children(paths.lookup(tree, parent))
            }
            remedy = suggestion(steps[known], names) if names else "It is a single value."
            return f"{prefix or 'The scenario'} has no {steps[known]}. {remedy}"
    return ""


def _value_faults(
    tree: Mapping[str, Any], path: paths.Path, values: Array, key: str
) -> Iterator[str]:
    """A key's own rule is a range, and perhaps wholeness, so three probes decide a whole array."""
    if not values.size:
        return
    with np.errstate(invalid="ignore"):
        least_whole = np.argmax(np.abs(values - np.rint(values)))
    tasks = tree["project"]["tasks"]  # one task shows the kind of project, and all would be slow
    task = path[2] if path[:2] == derived.TASKS else next(iter(tasks))
    tree = paths.replaced(tree, derived.TASKS, {task: tasks[task]})
    materials = {path[1]: tree["materials"][path[1]]} if path[0] == "materials" else {}
    tree = {**tree, "materials": materials}
    for probe in np.unique(values[[np.argmin(values), np.argmax(values), least_whole]]):
        try:
            parse(Scenario, paths.replaced(tree, path, probe.item()))
        except InputError as error:
            yield from (f"{key}: {fault}" for fault in error.faults)
