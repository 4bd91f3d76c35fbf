"""Finding scenario and sweep files, and changing keys in what they hold."""

import glob
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pdsc_jax.errors import InputError, shown, suggestion
from pdsc_jax.scenario.files.yaml_text import read_yaml
from pdsc_jax.scenario.model import paths
from pdsc_jax.scenario.model.fields import parse
from pdsc_jax.scenario.sweep.axes import Example

_PACKAGE = Path(__file__).resolve().parents[2]
BUILT_IN = _PACKAGE / "_conf" if (_PACKAGE / "_conf").is_dir() else _PACKAGE.parent / "conf"
_SUFFIXES = (".yaml", ".yml")
DOCUMENTS = ("scenario", "sweep")
SETTINGS = ("output", "engine", "simulation")
GROUPS = (*DOCUMENTS, *SETTINGS, "experiment")


class Document(NamedTuple):
    data: dict[str, Any]
    files: tuple[Path, ...] = ()  # the file itself, then those that it builds on


def built_in_names(group: str) -> list[str]:
    return sorted(path.stem for path in (BUILT_IN / group).glob("*.yaml"))


def names_in(group: str, folders: Sequence[Path]) -> list[str]:
    """The built-in names of a group, and the user's."""
    own = (path for folder in folders for path in (folder / group).glob("*"))
    return sorted({*built_in_names(group), *(p.stem for p in own if p.suffix in _SUFFIXES)})


def matching(folder: Path, name: str) -> Iterator[str]:
    """The files in `folder` that have this name, or fit it as a pattern."""
    yield from [name] if os.path.isfile(folder / name) else glob.iglob(name, root_dir=folder)


def label_of(path: Path) -> str:
    """How a run records a file. Where a built-in was installed says nothing about the run."""
    if path.is_relative_to(BUILT_IN):
        return f"built-in {path.relative_to(BUILT_IN).as_posix()}"
    return str(path)


def how_to_use(file: Path) -> str:
    """The arguments that take a file of Hydra's, which goes by its folder and name."""
    if (group := file.parent.name) in GROUPS:
        plus = "+" * (group in ("experiment", "sweep"))
        return f"Give --config-dir {file.parent.parent} {plus}{group}={file.stem}."
    name = f" --config-name {file.stem}" * (file.stem != "config")
    return f"Give --config-path {file.parent}{name}."


def _check_is_document(group: str, path: Path, own: Mapping[str, Any], bases: Any) -> None:
    """A whole config has the keys of groups, or chooses among them in its defaults."""
    choices = [base for base in bases if isinstance(base, dict)] if isinstance(bases, list) else []
    chosen = {re.split("[ /]", key)[-1] for choice in choices for key in choice} & {*GROUPS}
    only_settings = own and own.keys() <= {*SETTINGS}
    if own.keys() & DOCUMENTS or only_settings or chosen - {group} or (chosen and not own):
        raise InputError(f"{group}: {path} is a whole config, not a {group}. {how_to_use(path)}")


def find(group: str, name: str, folders: Sequence[Path] = ()) -> Path:
    """The file for `scenario=name` or `+sweep=name`: a path, a user's file or a built-in."""
    if name.lower().endswith(_SUFFIXES) or os.sep in name or "/" in name:
        places = [Path(name).expanduser(), *(folder / group / name for folder in folders)]
        places += [place.with_name(place.name + ".yaml") for place in places if place.name]
        for place in places:
            if place.is_file():
                return place
        _check_is_no_run(group, name)
        raise InputError(f"{group}: there is no file {name}. Check the path from {Path.cwd()}.")
    own = {
        path.stem: path
        for folder in folders
        for path in sorted((folder / group).glob("*"))
        if path.suffix.lower() in _SUFFIXES and folder.resolve() != BUILT_IN
    }
    built_in = built_in_names(group)
    if name in own and name in built_in:
        raise InputError(
            f"{group}: {own[name]} has the name of the built-in {name}. Rename it, "
            "or give its path."
        )
    if name in own or name in built_in:
        return own.get(name, BUILT_IN / group / f"{name}.yaml")
    _check_is_no_run(group, name)
    remedy = suggestion(name, [*own, *built_in])
    raise InputError(
        f"{group}: none is called {name!r}. {remedy} For your own, give its path or --config-dir."
    )


def _check_is_no_run(group: str, name: str) -> None:
    if os.path.isfile(config := Path(name, "config.yaml")):
        raise InputError(f"{group}: {name} is a folder with a whole config. {how_to_use(config)}")


def read(
    group: str,
    path: Path,
    within: tuple[Path, ...] = (),
    keys_of: Callable[[Path], dict[str, Any]] = read_yaml,
) -> Document:
    """A file's keys, on top of those of the files in its Hydra-style `defaults` list."""
    if path.resolve() in within:
        raise InputError(f"{path}: its defaults lead back to itself. Remove the loop.")
    own = keys_of(path)
    bases = own.pop("defaults", [])
    if set(own) == {group} and isinstance(own[group], dict):
        own = own[group]  # written for `# @package _global_`
    _check_is_document(group, path, own, bases)
    if not isinstance(bases, list) or not all(isinstance(base, str) for base in bases):
        raise InputError(f"{path}: defaults is {shown(bases)}. Give a list of {group} names.")
    data: dict[str, Any] = {}
    files = [path]
    for base in bases if "_self_" in bases else [*bases, "_self_"]:
        if base == "_self_":
            data = paths.merged(data, own)
            continue
        beside = path.parent / (base if base.endswith(_SUFFIXES) else f"{base}.yaml")
        file = beside if beside.is_file() else find(group, base)
        found = read(group, file, (*within, path.resolve()), keys_of)
        data = paths.merged(data, found.data)
        files += found.files
    return Document(data, tuple(files))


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
    for known in range(len(steps), 0, -1):
        found = list(paths.matches(tree, ".".join(steps[:known])))
        if found and "*" not in steps[known:]:
            return [(*path, *steps[known:]) for path in found]
    return [tuple(steps)]


def example_of(sweep: Mapping[str, Any], default: str = "icm") -> tuple[str, dict[str, Any]]:
    """The scenario that a sweep runs on when none is named, and its changes to it."""
    if sweep.get("example") is None:
        return default, {}
    example = parse(Example, sweep["example"], "sweep.example")
    return example.scenario, example.changes
