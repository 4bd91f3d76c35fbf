"""A firm with several types of project, seen as one scenario for each type.

Such a *view* has the type as its `project`, with its `arrivals`, and only the materials that it
needs, with its own quantities and order dates. So whatever reads one project reads a type too.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from pdsc_jax.scenario.model.columns import Columns, Spanning
from pdsc_jax.scenario.model.paths import Path, children, entries, lookup

STREAM = ("arrivals", "projects_per_year")
_ORDERING = ("order_delay", "order_notice")


def types_of(columns: Columns) -> dict[str, Columns]:
    """A scenario with a single `project` is its own view, and its type has an empty name."""
    if not columns.names("projects"):
        return {"": columns}
    views = _views(_Same(columns.tree)).items()
    return {name: _with_edits(view, name, columns) for name, view in views}


def origins(name: str, paths: Iterable[Path]) -> list[Path]:
    """Where in the firm the keys of a type's view may come from."""
    own, found = ("projects", name), list(paths)
    for path in list(found) if name else ():
        if path[0] == "project":
            found.append((*own, *path[1:]))
        elif path[0] == "materials":
            found.append((*own, "needs", *path[1:]))
        elif path[0] in STREAM:
            found += [(*own, key) for key in STREAM] + [("periods_per_year",), ("period",)]
    return found


def as_single(path: Path) -> Path:
    """The reverse: where a key of the firm is in its type's view."""
    if len(path) < 2 or path[0] != "projects":
        return path
    if path[2:3] == ("needs",):
        return "materials", *path[3:]
    return path[2:] if path[2:] and path[2] in STREAM else ("project", *path[2:])


def with_every_need(tree: Mapping[str, Any]) -> dict[str, Any]:
    """With the keys that each type leaves to its materials as None, so that axes can set them."""
    types = {}
    for name, own in children(tree.get("projects")).items():
        blank = {m: dict.fromkeys(("quantity", *_ORDERING)) for m in sorted(materials_of(own))}
        types[name] = own | {"needs": blank | own["needs"]}
    return {**tree, "projects": types} if types else dict(tree)


def spanning_for(name: str, view: Columns, firm: Spanning) -> Spanning:
    """Takes the view's paths, and gives views."""
    return lambda paths: _with_edits(view, name, firm(origins(name, paths)))


@dataclass(frozen=True)
class _Same:
    """A tree as the key of a cache. Trees are never changed in place."""

    tree: Mapping[str, Any]

    def __hash__(self) -> int:
        return id(self.tree)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.tree is self.tree


@lru_cache(maxsize=4)
def _views(firm: _Same) -> dict[str, Columns]:
    """Each takes time in step with all the materials, and is asked for once for each of them."""
    return {name: _view(Columns(firm.tree), name) for name in firm.tree["projects"]}


def _view(columns: Columns, name: str) -> Columns:
    own = children(columns.value("projects", name))
    given = {str(m): _given(keys) for m, keys in children(own.pop("needs", None)).items()}
    stream = {key: own.pop(key, None) for key in STREAM}
    needed = materials_of(own)
    materials = {
        material: children(keys) | given.get(str(material), {})
        for material, keys in children(columns.value("materials")).items()
        if str(material) in needed
    }
    # A Poisson distribution without a mean takes that of `projects_per_year`.
    stream["arrivals"] = {"kind": "poisson"} if stream["arrivals"] is None else stream["arrivals"]
    tree = {**columns.tree, **stream, "projects": None, "project": own, "materials": materials}
    keys: list[Path] = [(), *((key,) for key in STREAM)]
    keys += [("needs", material, key) for material in given for key in given[material]]
    renamed = {as_single(path): path for path in (("projects", name, *key) for key in keys)}
    return Columns(tree, renamed=renamed)


def _with_edits(view: Columns, name: str, firm: Columns) -> Columns:
    def reaches(path: Path) -> bool:
        if path[0] == "projects":
            return path[1] == name
        return path[:3] not in view.renamed

    edits = (e._replace(path=as_single(e.path)) for e in firm.edits if reaches(e.path))
    return replace(firm, tree=view.tree, edits=tuple(edits), renamed=view.renamed)


def _given(keys: Any) -> dict[str, Any]:
    """Either way to date the order replaces both of the material's."""
    own = {key: value for key, value in children(keys).items() if value is not None}
    return dict.fromkeys(_ORDERING) | own if own.keys() & set(_ORDERING) else own


def materials_of(project: Any) -> set[str]:
    """Those that its tasks name. Safe on a project that has faults."""
    tasks = children(lookup(project, ("tasks",))).values()
    return {str(name) for task in tasks for name in entries(lookup(task, ("materials",)))}
