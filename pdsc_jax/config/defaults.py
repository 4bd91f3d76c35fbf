"""`defaults` lists, by Hydra's rules: which files make up a config, and in what order.

Hydra's own loader is private, knows only UTF-8 and YAML 1.1, and takes no path for a choice.
"""

import re
from collections.abc import Container, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from pdsc_jax.config import files
from pdsc_jax.config.files import BUILT_IN, DOCUMENTS, GROUPS, SETTINGS, SUFFIXES
from pdsc_jax.config.tree import Layer, escaped, merged
from pdsc_jax.config.yaml_text import package_of, read_yaml
from pdsc_jax.errors import Faults, InputError, shown, suggestion
from pdsc_jax.scenario.model import paths

_MOST_PASSES = 10


class _Place(NamedTuple):
    """Of a file that has a `defaults` list."""

    group: str = ""
    package: paths.Path = ()  # the key that its keys go under
    within: tuple[Path, ...] = ()  # the files that led to it, and then itself

    def below(self, name: str) -> str:
        return (name if name.startswith("/") else f"{self.group}/{name}").strip("/")


class Defaults:
    """`folders` are the user's. Where `${…}` `resolves`, it is escaped in a run's own files."""

    def __init__(self, folders: Sequence[Path] = (), resolves: bool = True) -> None:
        self.folders, self._resolves = folders, resolves
        self.choices: dict[str, Any] = {}  # by group, or by group@package
        self.outline: list[str] = []  # each config, indented below the one that lists it
        self.faults = Faults()
        self._overrides: list[tuple[Path, str, Any]] = []  # file, group and name; the last wins
        self._given: dict[str, Any] = {}  # what is typed or overridden, which beats what is listed
        self._known: dict[str, Any] = {}  # the choices of the pass before
        self._keys_of = cache(self._read)

    def has_group(self, group: str) -> bool:
        return any((folder / group).is_dir() for folder in (*self.folders, BUILT_IN))

    def layers(
        self, primary: Path | None, typed: Mapping[str, Any], appended: Sequence[str]
    ) -> list[Layer]:
        """An `override` may bring in files with further ones, so it goes on until none is new."""

        def rank(group: str) -> tuple[int, ...]:
            place = appended.index(group) if group in appended else -1
            return group not in DOCUMENTS, place, group == "experiment"

        overriding, self.choices = dict[str, Any](), {}
        for _ in range(_MOST_PASSES):
            self._given, self._known = {**overriding, **typed}, self.choices
            self._overrides, self.choices, self.outline, self.faults = [], {}, [], Faults()
            wanted = [g for g, name in self._given.items() if name is not None or g in overriding]
            layers = self._pass(primary, sorted(wanted, key=rank), typed)
            before, overriding = overriding, {group: name for _, group, name in self._overrides}
            overriding |= {group: name for file, group, name in self._overrides if file == primary}
            if (before, self._known) == (overriding, self.choices):
                return layers
        raise InputError("defaults: its overrides keep undoing each other. Remove the loop.")

    def _pass(self, primary: Path | None, wanted: list[str], typed: Container[str]) -> list[Layer]:
        """A group that is not listed goes beneath the primary if that overrides it, else on top."""
        layers = self._config(primary.stem, primary, _Place(), False) if primary else []
        beneath = [group for _, group, _ in self._overrides if group not in typed]
        listed, self._overrides = self._overrides, []
        last: list[Layer] = []
        for group in reversed(wanted):  # the last may list the others
            later, self._overrides = self._overrides, []
            with self.faults:
                if group in beneath and group not in self.choices:
                    layers[:0] = self._choice(group, None, _Place())
                elif group not in self.choices:
                    afresh = [Layer({group: None})] if group in DOCUMENTS else []
                    last[:0] = [*afresh, *self._choice(group, None, _Place())]
            self._overrides += later
        self._overrides[:0] = listed
        return [*layers, *last]

    def document(self, group: str, name: str, within: tuple[Path, ...] = ()) -> Layer:
        """A scenario or a sweep, on top of those in its `defaults`. They may be beside it."""
        suffix = "" if name.endswith(SUFFIXES) else ".yaml"
        if not (within and (file := within[-1].parent / f"{name}{suffix}").is_file()):
            file = files.find(group, name, self.folders)
        own = dict(self._keys_of(file, False))
        bases = _listed(file, own.pop("defaults", None), within)
        if set(own) == {group} and isinstance(own[group], dict):
            own = own[group]  # written for `# @package _global_`
        _check_is_document(group, file, own, bases)
        layers = [
            Layer(own, (file,)) if base == "_self_" else self.document(group, base, (*within, file))
            for base in bases
        ]
        used = dict.fromkeys([file, *(one for layer in layers for one in layer.files)])
        return Layer(merged(layers, file.parent), tuple(used))

    def _config(self, name: str, file: Path, place: _Place, fixed: bool) -> list[Layer]:
        """Unless its package is `fixed` by the entry that lists it, its `# @package` says."""
        self.outline.append("  " * len(place.within) + name)
        if not fixed and (header := package_of(file)):
            place = place._replace(package=_package(header, (), place.group))
        own = dict(self._keys_of(file, True))
        entries = _listed(file, own.pop("defaults", None), place.within)
        own = paths.replaced({}, place.package, own)
        if place.group and paths.lookup(own, ("hydra", "searchpath")):
            raise InputError(f"{file}: hydra.searchpath counts only in a primary config. Move it.")
        place, layers = place._replace(within=(*place.within, file)), []
        for entry in entries:
            with self.faults:
                if entry == "_self_":
                    layers += self._with_documents(Layer(own, (file,), name if place.group else ""))
                elif isinstance(entry, str):
                    path, _, package = self._interpolated(entry).partition("@")
                    group, slash, last = path.rpartition("/")
                    layers += self._named(group or slash, last, package, place, False)
                elif isinstance(entry, dict) and len(entry) == 1:
                    layers += self._choice(*next(iter(entry.items())), place)
                else:
                    raise InputError(f"{file}: defaults has {shown(entry)}. Write `group: name`.")
        return layers

    def _with_documents(self, layer: Layer) -> list[Layer]:
        """`scenario: icm`, as a key, takes the place of the scenario so far."""
        layers, rest = [], dict(layer.data)
        for group in DOCUMENTS:
            if not isinstance(rest.get(group), dict | None):
                name = str(rest.pop(group))
                layers += [Layer({group: None}), *self._named(group, name, "", _Place(), False)]
        return [*layers, layer._replace(data=rest)]

    def _choice(self, entry: str, names: Any, place: _Place) -> list[Layer]:
        *keywords, last = entry.split(" ")
        if {*keywords} - {"override", "optional"}:
            raise InputError(f"defaults: {entry!r} is no group. Begin with override or optional.")
        group, _, package = last.partition("@")
        key, under = place.below(group), _package_of_entry(group, package, place)
        if under != tuple(key.split("/")) and not key.startswith("hydra/"):
            key += f"@{paths.dotted(under) or '_global_'}"
        if "override" in keywords:
            self._overrides.append((place.within[-1], key, names))
            return []
        if key in self.choices:
            raise InputError(f"defaults: {key} is chosen twice. Write `override {last}` in one.")
        names = self._given.get(key, names)
        self.choices[key] = names = self._interpolated(names) if isinstance(names, str) else names
        if names == "???":
            raise InputError(f"defaults: You must specify {key!r}. Add {key}=NAME.")
        if names is None or key.startswith("hydra/"):
            return []
        return [
            layer
            for name in (names if isinstance(names, list) else [names])
            for layer in self._named(group, str(name), package, place, "optional" in keywords)
        ]

    def _named(
        self, group: str, name: str, package: str, parent: _Place, is_optional: bool
    ) -> list[Layer]:
        under, group = _package_of_entry(group, package, parent), parent.below(group)
        path = f"{group}/{name}" if group else name
        first, _, rest = path.partition("/")
        found = (
            folder / f"{path}{'' if path.endswith(SUFFIXES) else suffix}"
            for folder in (*self.folders, BUILT_IN)
            for suffix in SUFFIXES
        )
        file = next(filter(Path.is_file, found), None)
        if is_optional and not (file or (first in DOCUMENTS and Path(rest).is_file())):
            return []
        if first in DOCUMENTS and rest:
            self.outline.append("  " * len(parent.within) + path)
            document = self.document(first, rest)
            return [Layer(paths.replaced({}, under, document.data), document.files, path)]
        if file is None:
            raise InputError(self._not_found(group, name))
        place = _Place(path.rpartition("/")[0], under, parent.within)
        return self._config(path, file, place, bool(package))

    def _not_found(self, group: str, name: str) -> str:
        if group in GROUPS and (file := Path(name)).is_file():
            remedy = f"Move {file} to DIR/{group}, and give --config-dir DIR."
            if file.parent.name == group:
                remedy = files.how_to_use(file)
            return f"{group}: it takes a name, not a path. {remedy}"
        if not self.has_group(group):
            parent, _, last = group.rpartition("/")
            known = {p.name for f in (*self.folders, BUILT_IN) for p in (f / parent).glob("*/")}
            return f"defaults: there is no group {group}. {suggestion(last, sorted(known))}"
        remedy = suggestion(name, files.names_in(group, self.folders))
        return f"{group or 'defaults'}: none is called {name!r}. {remedy}"

    def _interpolated(self, name: str) -> str:
        """In `defaults`, `${engine}` is the choice in that group."""
        if "${" not in name:
            return name
        from pdsc_jax.config.resolving import interpolated

        return interpolated(name, self._known)

    def _read(self, file: Path, may_be_empty: bool) -> dict[str, Any]:
        keys = read_yaml(file, may_be_empty)
        keys = files.as_it_ran(keys) if files.is_stored_config(file) else keys
        return escaped(keys) if self._resolves and files.holds_resolved_values(file) else keys


def _listed(file: Path, entries: Any, within: Sequence[Path]) -> list[Any]:
    if any(map(file.samefile, within)):
        raise InputError(f"{file}: its defaults lead back to itself. Remove the loop.")
    if not isinstance(entries := entries or [], list):
        raise InputError(f"{file}: defaults is {shown(entries)}. Write it as a list.")
    return entries if "_self_" in entries else [*entries, "_self_"]


def _package_of_entry(group: str, package: str, parent: _Place) -> paths.Path:
    return _package(package or group.replace("/", "."), parent.package, parent.below(group))


def _package(text: str, under: paths.Path, group: str) -> paths.Path:
    for step in text.replace("_group_", group.replace("/", ".")).split("."):
        if step == "_global_":
            under = ()
        elif step not in ("", "_here_"):
            under = (*under, step)
    return under


def _check_is_document(group: str, file: Path, own: Mapping[str, Any], bases: list[Any]) -> None:
    """A whole config has the keys of groups, or chooses among them in its defaults."""
    choices = [key for base in bases if isinstance(base, dict) for key in base]
    chosen = {re.split("[ /]", key)[-1] for key in choices} & {*GROUPS}
    only_settings = own and own.keys() <= {*SETTINGS}
    if own.keys() & DOCUMENTS or only_settings or chosen - {group} or (chosen and not own):
        remedy = files.how_to_use(file)
        raise InputError(f"{group}: {file} is a whole config, not a {group}. {remedy}")
    if odd := [base for base in bases if not isinstance(base, str)]:
        raise InputError(f"{file}: defaults has {shown(odd[0])}. Give a list of {group} names.")
