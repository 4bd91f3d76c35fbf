"""Dotted paths into nested plain data."""

from collections.abc import Iterator, Mapping
from typing import Any

Key = str | int
Path = tuple[Key, ...]


def dotted(path: Path) -> str:
    return ".".join(map(str, path))


def children(node: Any) -> dict[Any, Any]:
    if isinstance(node, Mapping):
        return dict(node)
    return dict(enumerate(node)) if isinstance(node, list | tuple) else {}


def entries(value: Any) -> list[Any]:
    """Of a key that takes a list, or one value for a list of one."""
    if isinstance(value, list | tuple):
        return list(value)
    return [] if value is None else [value]


def lookup(tree: Any, path: Path) -> Any:
    """The value at `path`, or None."""
    for key in path:
        tree = tree.get(key) if isinstance(tree, Mapping) else children(tree).get(key)
    return tree


def matches(tree: Any, pattern: str, under: Path = ()) -> Iterator[Path]:
    """Every path that `pattern` names. `*` stands for any name, and names may hold dots."""
    for key, child in children(tree).items():
        for spelling in dict.fromkeys((str(key), "*")):
            if pattern == spelling:
                yield (*under, key)
            elif pattern.startswith(spelling + "."):
                yield from matches(child, pattern[len(spelling) + 1 :], (*under, key))


def replaced(tree: Any, path: Path, value: Any) -> Any:
    """A copy of `tree` with `value` at `path`."""
    if not path:
        return value
    key, rest = path[0], path[1:]
    if isinstance(tree, list | tuple) and isinstance(key, int):
        return [replaced(item, rest, value) if i == key else item for i, item in enumerate(tree)]
    group = dict(tree) if isinstance(tree, Mapping) else {}
    return group | {key: replaced(group.get(key), rest, value)}


def merged(base: Any, changes: Any) -> Any:
    """Groups merge and all else replaces, as does a distribution of another kind."""
    if not isinstance(base, Mapping) or not isinstance(changes, Mapping):
        return changes
    if isinstance(changes.get("kind"), str) and changes["kind"] != base.get("kind"):
        return changes
    return dict(base) | {key: merged(base.get(key), value) for key, value in changes.items()}


def differences(old: Any, new: Any, under: Path = ()) -> Iterator[tuple[Path, Any, Any]]:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for key in dict(old) | dict(new):
            yield from differences(old.get(key), new.get(key), (*under, key))
        if set(old) == set(new) and list(old) != list(new):
            yield under, list(old), list(new)  # the order of tasks, stages and axes matters
    elif old != new:
        yield under, old, new
