"""Layers of keys merged into one tree, and dotted keys changed in it.

The merging is ours and not OmegaConf's, as a distribution of another `kind` must replace the old
one, and OmegaConf takes many seconds over a large network.
"""

import glob
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pdsc_jax.errors import InputError
from pdsc_jax.scenario.model import paths
from pdsc_jax.scenario.model.fields import parse
from pdsc_jax.scenario.sweep.axes import Example


class Layer(NamedTuple):
    data: dict[str, Any]
    files: tuple[Path, ...] = ()  # the file itself, then those that it builds on
    name: str = ""  # of a choice in a group, such as engine/cpu

    @property
    def folder(self) -> Path | None:
        return self.files[0].parent if self.files else None


def merged(layers: Iterable[Layer], beside: Path | None) -> dict[str, Any]:
    """A history or schedule is beside the file that names it, which may not be in `beside`."""
    tree: dict[str, Any] = {}
    for layer in layers:
        data, folder = layer.data, layer.folder
        if folder and folder != beside:
            for path, name in texts_in(layer.data):
                if "file" in path[-2:] and (
                    os.path.isfile(folder / name) or glob.glob(name, root_dir=folder)
                ):
                    data = paths.replaced(data, path, str(folder.absolute() / name))
        tree = paths.merged(tree, data)
    return tree


def texts_in(node: Any, under: paths.Path = ()) -> Iterator[tuple[paths.Path, str]]:
    if isinstance(node, str):
        yield under, node
    elif isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from texts_in(child, (*under, key))


def escaped(node: Any) -> Any:
    """With each `${…}` in it kept as text."""
    if isinstance(node, dict):
        return {key: escaped(child) for key, child in node.items()}
    if isinstance(node, list):
        return list(map(escaped, node))
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", node) if isinstance(node, str) else node


def changed(tree: Any, changes: Sequence[tuple[str, Any]]) -> Any:
    """`tree` with dotted keys set, spelled out there or not. A new `kind` starts afresh."""
    for key, value in sorted(changes, key=lambda change: not change[0].endswith(".kind")):
        for path in _targets(tree, key):
            if path[-1] == "kind" and isinstance(value, str):
                path, new = path[:-1], {"kind": value}
            else:
                new = value
            tree = paths.replaced(tree, path, paths.merged(paths.lookup(tree, path), new))
    return tree


def removed(tree: Any, key: str) -> Any:
    found = list(paths.matches(tree, key))
    if not found or not all(isinstance(paths.lookup(tree, path[:-1]), Mapping) for path in found):
        raise InputError(f"~{key}: there is no such key to delete. See them all with --cfg job.")
    for *parent, last in found:
        group = paths.lookup(tree, tuple(parent))
        tree = paths.replaced(tree, tuple(parent), {k: v for k, v in group.items() if k != last})
    return tree


def _targets(tree: Any, key: str) -> list[paths.Path]:
    """Existing paths for as much of `key` as exists, each followed by the rest."""
    steps = key.split(".")
    # The items of `records` are yet to be read, and then take what a literal `*` has.
    owner, star, _ = key.partition("materials.*.")
    unread = [tuple(steps)] if star and any(paths.matches(tree, f"{owner}records.*")) else []
    for known in range(len(steps), 0, -1):
        found = list(paths.matches(tree, ".".join(steps[:known])))
        if found and "*" not in steps[known:]:
            return [*((*path, *steps[known:]) for path in found), *unread]
    return [tuple(steps)]


def example_of(sweep: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """The scenario that a sweep runs on when none is named, and its changes to it."""
    if sweep.get("example") is None:
        return "icm", {}
    example = parse(Example, sweep["example"], "sweep.example")
    return example.scenario, example.changes
