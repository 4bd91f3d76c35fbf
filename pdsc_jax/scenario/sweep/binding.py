"""What each axis of a sweep changes in a scenario, and whether its values fit there."""

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import Faults, InputError, shown, suggestion
from pdsc_jax.scenario.model import derived, paths
from pdsc_jax.scenario.model.columns import Columns, Edit
from pdsc_jax.scenario.model.fields import parse
from pdsc_jax.scenario.model.keys import Scenario
from pdsc_jax.scenario.model.labels import is_label
from pdsc_jax.scenario.model.networks import is_network
from pdsc_jax.scenario.model.percentages import is_holding_cost, percent_in, percentage
from pdsc_jax.scenario.model.types import as_single, types_of
from pdsc_jax.scenario.sweep.axes import Axis, Sweep, key_of
from pdsc_jax.scenario.sweep.units import field_keys

_STRUCTURAL = {"lot", "levels", "current", "values", "weights"}
_STRUCTURAL |= {"current_up_to", "review", "order_multiple", "minimum_order"}
_DERIVED = (("project", "due_date"), ("projects_per_year",), ("periods_per_year",))
_NAMING = (("projects",), ("project",), ("project", "tasks"), ("materials",))

Change = tuple[Edit, Any]


class Bound(NamedTuple):
    edits: tuple[Edit, ...]
    points: Any
    structural: bool  # whether it changes the shapes of arrays, and so cannot be a column


def bind(tree: Mapping[str, Any], sweep: Sweep) -> dict[str, Bound]:
    faults, bound = Faults(), {}
    given = [paths.lookup(tree, path) for path in derived.distribution_paths(Columns(tree))]
    given += [value for axis in sweep.axes.values() for value in axis.values or ()]
    has_seasons = any(paths.lookup(one, ("kind",)) == "seasons" for one in given)
    for name, axis in sweep.axes.items():
        with faults:
            bound[name] = _bind_axis(tree, name, axis, has_seasons)
    faults.found += overlaps([edit for axis in bound.values() for edit in axis.edits])
    faults.raise_any()
    return _set_before_scaled(bound, sweep)


def reshaped(bound: Mapping[str, Bound]) -> dict[paths.Path, str]:
    """The keys that are scaled by an axis of the structure."""
    return {e.path: e.axis for a in bound.values() if a.structural for e in a.edits if e.scales}


def _set_before_scaled(bound: dict[str, Bound], sweep: Sweep) -> dict[str, Bound]:
    """A column would overwrite what an axis of the structure has scaled, so it joins those."""
    scaled = reshaped(bound)
    for name, axis in bound.items():
        shared = [edit.path for edit in axis.edits if not edit.scales and edit.path in scaled]
        if shared and sweep.axes[name].between:
            raise InputError(
                f"sweep.axes.{name}.between: {paths.dotted(shared[0])} is also scaled by "
                f"{scaled[shared[0]]}, which changes the model's structure. Use linspace or values."
            )
        if shared:
            bound[name] = axis._replace(structural=True)
    return bound


def overlaps(edits: Sequence[Edit]) -> Iterator[str]:
    """What one axis sets, another may scale, but neither set again nor change a part of."""
    setters: dict[paths.Path, Edit] = {}
    for edit in edits:
        if not edit.scales:
            setters.setdefault(edit.path, edit)
    for edit in edits:
        for length in range(1, len(edit.path) + (not edit.scales)):
            if (other := setters.get(edit.path[:length], edit)) is not edit:
                yield (
                    f"{key_of(edit.axis)}: "
                    f"{paths.dotted(other.path)} is also changed by {other.axis}. Keep one."
                )


def with_changes(tree: Any, changes: Sequence[Change]) -> Any:
    linked = _networks(tree)
    tree = copy.deepcopy(tree) if changes else tree  # once, as `*` may stand for 20,000 tasks
    for edit, value in sorted(changes, key=lambda change: change[0].scales):
        old = (_to_scale if edit.scales else paths.lookup)(tree, edit.path)
        new = _scaled(old, value) if edit.scales else paths.merged(old, as_written(edit, value))
        paths.lookup(tree, edit.path[:-1])[edit.path[-1]] = new
    if _networks(tree) != linked:
        raise InputError(
            "sweep: an axis cannot make a sequence a network. Add `after` to the scenario."
        )
    return tree


def _networks(tree: Mapping[str, Any]) -> list[bool]:
    return [is_network(view) for view in types_of(Columns(tree)).values()]


def as_written(edit: Edit, point: Any) -> Any:
    """One of an axis's points, as a scenario would hold it."""
    point = point.item() if isinstance(point, np.generic) else point
    return percentage(point) if edit.in_percent else point


def _scaled(value: Any, factor: Any) -> Any:
    if isinstance(value, list):
        return [_scaled(entry, factor) for entry in value]
    percent = percent_in(value)
    return np.multiply(value, factor).item() if percent is None else percentage(percent * factor)


def scaled_faults(view: Columns, path: paths.Path) -> Iterator[str]:
    """Faults in the products that scaling leaves at `path`."""
    given = view.value(*path)
    if given is None:
        return  # a derived default, which the factor was checked for
    values = view.costs(*path) if isinstance(given, list) else view.number(*path)
    known = values[~np.isnan(values)]  # a percentage with no price has its own fault
    yield from _value_faults(view.tree, Edit(path, view.edits[-1].axis, False), known)


def _bind_axis(tree: Mapping[str, Any], name: str, axis: Axis, has_seasons: bool) -> Bound:
    key, scales, points = f"sweep.axes.{name}", axis.scale is not None, axis.points()
    faults = Faults()
    found: list[paths.Path] = []
    for pattern in axis.scale or axis.set or ():
        with faults:
            found += targets(tree, pattern, scales, f"{key}.{'scale' if scales else 'set'}")
    faults.raise_any()
    if axis.in_percent:
        _check_percentages(key, found, scales)
    edits = tuple(Edit(path, name, scales, axis.in_percent) for path in dict.fromkeys(found))
    numeric = isinstance(points, np.ndarray)
    structural = not numeric or any(is_structural(path, has_seasons) for path in found)
    if scales and not (numeric and np.isfinite(points).all() and (points >= 0).all()):
        raise InputError(
            f"{key}: {shown(list(axis.values or points[:5].tolist()))} are not all factors. "
            "Give numbers of 0 or more."
        )
    for edit in edits:
        path = edit.path
        if axis.between and (reason := _why_not_drawn(tree, path, axis, has_seasons)):
            faults.found.append(
                f"{key}.between: it draws any number in its span, fractions too, but "
                f"{paths.dotted(path)} {reason}"
            )
        elif scales and as_single(path) in _DERIVED and paths.lookup(tree, path) is None:
            faults.found.append(
                f"{key}.scale: {paths.dotted(path)} is not given. Write it in the scenario, "
                "or use set."
            )
        elif wrong := list(order_date_faults(tree, path, key)):
            faults.found += wrong
        elif not scales and not structural:
            faults.found += _value_faults(tree, edit, points)
    faults.raise_any()
    return Bound(edits, points, structural)


def order_date_faults(tree: Mapping[str, Any], path: paths.Path, key: str) -> Iterator[str]:
    if path[2:] == ("order_delay",) and paths.lookup(tree, path) is None:
        yield (
            f"{key}: {paths.dotted(path[:2])} has order_notice, and cannot have order_delay "
            "too. Vary order_notice."
        )


def _check_percentages(key: str, found: Sequence[paths.Path], scales: bool) -> None:
    if scales:
        raise InputError(f"{key}: percentages are not factors. Give numbers, such as 0.8 for 80%.")
    if others := [path for path in found if not is_holding_cost(path)]:
        raise InputError(
            f"{key}: only a holding cost can be a percentage, and {paths.dotted(others[0])} is "
            "none. Give numbers, such as 0.95 for a chance of 95%."
        )


def _why_not_drawn(
    tree: Mapping[str, Any], path: paths.Path, axis: Axis, has_seasons: bool
) -> str | None:
    """Why `between` does not fit a key, and what does."""
    low, high = axis.points().tolist()
    if is_structural(path, has_seasons):
        return (
            "changes the model's structure, so each value must be listed. "
            f"Write, for example, `values: [{shown(low)}, {shown(high)}]`."
        )
    if not isinstance(_as_parsed(tree, path), int):
        return None
    first, last = sorted((math.ceil(low), math.floor(high)))
    remedy = (
        "Use `set` with `range: [first, last]`"
        if axis.scale
        else f"Write `range: [{first}, {last}]`"
    )
    return f"must be a whole number. {remedy}, and the samples are drawn from its whole numbers."


def is_structural(path: paths.Path, has_seasons: bool) -> bool:
    path, keys = as_single(path), field_keys(path)
    links = path[:2] == derived.TASKS and len(path) > 3 and path[-1] in ("after", "task")
    seasons = path[-1] == "parts" or (has_seasons and path == ("periods_per_year",))
    return links or seasons or not keys.isdisjoint(_STRUCTURAL)


def _as_parsed(tree: Mapping[str, Any], path: paths.Path) -> Any:
    own = as_single(path)
    whole = own == ("project", "due_date") or own[2:] in (("order_notice",), ("order_delay",))
    return 0 if whole else paths.lookup(tree, path)


def targets(tree: Mapping[str, Any], pattern: str, scales: bool, key: str) -> list[paths.Path]:
    found = list(paths.matches(tree, pattern))
    if not found:
        raise InputError(f"{key}: {pattern} matches nothing. {_nearest(tree, pattern)}")
    if any(
        path in _NAMING
        or (len(path) in (2, 3) and path[0] == "materials" and path[2:] in ((), ("stages",)))
        for path in map(as_single, found)
    ):
        raise InputError(f"{key}: {pattern} is a whole group. Name a key inside it.")
    if all(map(is_label, found)):
        raise InputError(f"{key}: {pattern} is a label, which changes no figure. Remove it.")
    if scales and all(path[2:] == ("price",) and _to_scale(tree, path) is None for path in found):
        raise InputError(f"{key}: {pattern} is not given. Write it in the scenario, or use set.")
    if scales:
        found = [path for path in found if as_single(path) in _DERIVED or _is_scalable(tree, path)]
        if not found:
            raise InputError(
                f"{key}: {pattern} is no number or list of numbers. Name one, such as a mean."
            )
    return found


def _to_scale(tree: Mapping[str, Any], path: paths.Path) -> Any:
    """A lot that was left out counts as 1."""
    value = paths.lookup(tree, path)
    return 1.0 if value is None and path[0] == "materials" and path[2:] == ("lot",) else value


def _is_scalable(tree: Mapping[str, Any], path: paths.Path) -> bool:
    value = _to_scale(tree, path)
    if is_holding_cost(path):
        return value is not None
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


def probes(values: Array) -> list[int]:
    """A key's own rule is a range, and perhaps wholeness, so three places decide a whole array."""
    with np.errstate(invalid="ignore"):
        least_whole = np.argmax(np.abs(values - np.rint(values)))
    return [int(np.argmin(values)), int(np.argmax(values)), int(least_whole)]


def faults_with(tree: Mapping[str, Any], path: paths.Path, value: Any) -> list[str]:
    """Those of the key at `path` alone, if it has that value."""
    faults, merged = Faults(), paths.merged(paths.lookup(tree, path), value)
    with faults:
        parse(Scenario, paths.replaced(_only_around(tree, path), path, merged))
    return faults.found


def _value_faults(tree: Mapping[str, Any], edit: Edit, values: Array) -> Iterator[str]:
    for probe in np.unique(values[probes(values)]) if values.size else ():
        for fault in faults_with(tree, edit.path, as_written(edit, probe)):
            yield f"sweep.axes.{edit.axis}: {fault}"


def _only_around(tree: Mapping[str, Any], path: paths.Path) -> Any:
    """The material, or the project and one task, that holds `path`. Parsing all would be slow."""
    owner = path[: 2 if path[0] in ("materials", "projects") else 1]
    keys = paths.lookup(tree, owner)
    if path[0] in ("project", "projects"):
        own, tasks = as_single(path), keys["tasks"]
        task = own[2] if own[:2] == derived.TASKS else next(iter(tasks))
        keys = keys | {"tasks": {task: tasks[task]}}
    return paths.replaced({}, owner, keys)
