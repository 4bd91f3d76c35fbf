"""A firm with several types of project, seen as one scenario for each type.

Such a *view* has the type as its `project`, with its `arrivals`, and only the materials that it
needs, with its own quantities and order dates. So whatever reads one project reads a type too.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.paths import Path, children

_STREAM = ("arrivals", "projects_per_year")
_ORDERING = ("order_delay", "order_notice")


def types_of(columns: Columns) -> dict[str, Columns]:
    """A scenario with a single `project` is its own view, and its type has an empty name."""
    return {name: _view(columns, name) for name in columns.names("projects")} or {"": columns}


def origins(name: str, paths: Iterable[Path]) -> list[Path]:
    """Where in the firm the keys of a type's view may come from."""
    own, found = ("projects", name), list(paths)
    for path in list(found) if name else ():
        if path[0] == "project":
            found.append((*own, *path[1:]))
        elif path[0] == "materials":
            found.append((*own, "needs", *path[1:]))
        elif path[0] in _STREAM:
            found += [(*own, key) for key in _STREAM] + [("periods_per_year",), ("period",)]
    return found


def _view(columns: Columns, name: str) -> Columns:
    own = children(columns.value("projects", name))
    given = {m: _given(keys) for m, keys in children(own.pop("needs", None)).items()}
    stream = {key: own.pop(key, None) for key in _STREAM}
    needed = {m for task in children(own.get("tasks")).values() for m in _materials_of(task)}
    materials = {
        material: children(keys) | given.get(material, {})
        for material, keys in children(columns.value("materials")).items()
        if material in needed
    }
    # A Poisson distribution without a mean takes that of `projects_per_year`.
    stream["arrivals"] = {"kind": "poisson"} if stream["arrivals"] is None else stream["arrivals"]
    tree = {**columns.tree, **stream, "projects": None, "project": own, "materials": materials}

    def moved(path: Path) -> Path | None:
        if path[0] == "materials":
            return None if path[2] in given.get(path[1], {}) else path
        if path[0] != "projects":
            return path
        if path[1] != name:
            return None
        if path[2] == "needs":
            return "materials", *path[3:]
        return path[2:] if path[2] in _STREAM else ("project", *path[2:])

    edits = (edit._replace(path=path) for edit in columns.edits if (path := moved(edit.path)))
    return replace(columns, tree=tree, edits=tuple(edits))


def _given(keys: Any) -> dict[str, Any]:
    """Either way to date the order replaces both of the material's."""
    own = {key: value for key, value in children(keys).items() if value is not None}
    return dict.fromkeys(_ORDERING) | own if own.keys() & set(_ORDERING) else own


def _materials_of(task: Any) -> list[str]:
    listed = task.get("materials") if isinstance(task, Mapping) else None
    return list(map(str, listed if isinstance(listed, list | tuple) else [listed]))
