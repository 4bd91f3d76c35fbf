"""From a command line to the keys of each run that it asks for."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pdsc_jax.config import files
from pdsc_jax.config.defaults import Defaults
from pdsc_jax.config.files import DOCUMENTS, GROUPS, SETTINGS
from pdsc_jax.config.overrides import FOLDER_KEYS, Override, alternatives, key_of, parse_overrides
from pdsc_jax.config.settings import default_config
from pdsc_jax.config.tree import Layer, changed, example_of, merged, removed, texts_in
from pdsc_jax.config.yaml_text import read_yaml, text_in
from pdsc_jax.errors import Faults, InputError, shown, suggestion
from pdsc_jax.scenario.model import paths
from pdsc_jax.scenario.model.keys import Scenario

if TYPE_CHECKING:
    from pdsc_jax.config.resolving import Resolved


class Line(NamedTuple):
    arguments: Sequence[str]
    folders: Sequence[Path] = ()  # of config files
    config_name: str | None = None
    multirun: bool = False
    with_hydra: bool = False  # even if no run needs it


@dataclass
class Config:
    """Of one run."""

    tree: dict[str, Any]
    layers: list[Layer]
    beside: Path | None  # where the scenario's histories may be
    faults: list[str]  # to be reported with those of its keys
    outline: list[str]
    hydra: "Resolved | None" = None

    @property
    def files(self) -> list[Path]:
        return list(dict.fromkeys(file for layer in self.layers for file in layer.files))


class Composer:
    """`runs` has the overrides of each run. A config may ask for a `multirun` too."""

    def __init__(self, line: Line) -> None:
        self._line, self._primary, self.multirun = line, _named_primary(line), line.multirun
        fixed = []  # the overrides that all runs share
        for argument in line.arguments:
            with suppress(InputError):  # reported below
                found = alternatives(argument, True, lambda _: ())
                fixed += found if len(found) == 1 and found[0].key not in FOLDER_KEYS else []
        folders = [*([self._primary.parent] if self._primary else []), *line.folders]
        folders += _search_path(self._primary, fixed)
        self._defaults = Defaults(list(dict.fromkeys(folders)))
        self._first: Resolved | None = None
        arguments = [*self._swept(fixed), *line.arguments]
        options = partial(files.names_in, folders=folders)
        self.runs = parse_overrides(arguments, self.multirun, options)

    def _swept(self, fixed: list[Override]) -> list[str]:
        """What `hydra.mode` and `hydra.sweeper.params` add to the line."""
        layers, _ = self._layers(self._primary, fixed)
        block = merged(
            (Layer({"hydra": x.data["hydra"]}) for x in layers if "hydra" in x.data), None
        )
        if not self._sets_hydra(block, fixed):
            return []
        from pdsc_jax.config.resolving import hydra_settings, sweeper_of

        wanted, params = sweeper_of(hydra_settings(block.get("hydra"), self._defaults, fixed))
        self.multirun |= wanted
        typed = set(map(key_of, self._line.arguments))
        return [one for one in params if self.multirun and key_of(one) not in typed]

    def _sets_hydra(self, tree: dict[str, Any], overrides: Sequence[Override]) -> bool:
        is_chosen = any(group.startswith("hydra/") for group in self._defaults.choices)
        return "hydra" in tree or is_chosen or any(o.is_hydras for o in overrides)

    def _layers(
        self, primary: Path | None, overrides: Sequence[Override]
    ) -> tuple[list[Layer], list[Override]]:
        """Also the overrides that choose no file, and so change keys."""
        defaults, choices, changes = self._defaults, {}, []
        for override in overrides:
            group, is_block = override.key.partition("@")[0], isinstance(override.value, dict)
            is_group = group.startswith("hydra/") or (
                "." not in group and defaults.has_group(group)
            )
            if group in DOCUMENTS or (is_group and not is_block):
                choices[override.key] = None if is_block else override.value
            if not override.is_hydras and choices.get(override.key) is None:
                changes.append(override)
        appended = [o.key for o in overrides if o.text.startswith("+")]
        layers = defaults.layers(primary, choices, appended)
        for override in (o for o in changes if o.key in DOCUMENTS):
            layers += [Layer({override.key: None}), Layer({override.key: override.value})]
        # `~engine` deletes keys only if no file was listed for it.
        spent = {*DOCUMENTS, *(group for group in choices if group in defaults.choices)}
        return layers, [o for o in changes if o.key not in spent]

    def config(self, number: int) -> Config:
        overrides = _with_one_folder(self.runs[number], self.multirun)
        layers, changes = self._layers(self._primary or _stored_config(overrides), overrides)
        defaults, faults = self._defaults, Faults()
        defaults.faults.raise_any()
        layers, beside = self._with_scenario(layers)
        tree = merged([Layer(default_config()), *layers], beside)
        tree = changed(tree, [(o.key, o.value) for o in changes if not o.deletes])
        for override in changes:
            with faults:
                tree = removed(tree, override.key) if override.deletes else tree
        config = Config(tree, layers, beside, faults.found, defaults.outline)
        has_references = any("${" in text for _, text in texts_in(tree))
        if has_references or self._sets_hydra(tree, overrides) or self._line.with_hydra:
            from pdsc_jax.config.resolving import Resolved

            place = number if self.multirun else None
            config.hydra = Resolved(tree, defaults, overrides, place, self._first)
            config.tree, self._first = config.hydra.tree, self._first or config.hydra
            config.faults += config.hydra.faults
        _check_keys(config)
        return config

    def _with_scenario(self, layers: list[Layer]) -> tuple[list[Layer], Path | None]:
        """Unless a scenario is chosen or given whole, the sweep's example is built on."""
        resets = [at for at, layer in enumerate(layers) if layer.data.get("scenario", {}) is None]
        start = max(resets, default=-1) + 1
        own = [layer for layer in layers[start:] if "scenario" in layer.data]
        if own and (not own[0].name or any(layer.name.startswith("scenario/") for layer in own)):
            return layers, own[0].folder
        sweeps = (Layer({"sweep": x.data["sweep"]}) for x in layers if "sweep" in x.data)
        name, edits = example_of(merged(sweeps, None).get("sweep") or {})
        base = self._defaults.document("scenario", name)
        self._defaults.choices["scenario"] = name
        keys = {"scenario": changed(base.data, list(edits.items()))}
        example = Layer(keys, base.files, f"scenario/{name}")
        return [*layers[:start], example, *layers[start:]], base.folder


def _check_keys(config: Config) -> None:
    """A key of the user's own must be one that `${…}` refers to."""
    known = (*DOCUMENTS, *SETTINGS, *(config.hydra.variables if config.hydra else ()))
    config.faults += [
        _unknown(key, value) for key, value in config.tree.items() if key not in known
    ]
    for path, text in texts_in({key: config.tree.get(key) for key in SETTINGS}):
        if text == "???":
            key = paths.dotted(path)
            config.faults.append(f"{key}: it is ???, so it must be given. Add {key}=….")
            # The default stands in, so that the key is not also refused for its type.
            config.tree = paths.replaced(config.tree, path, paths.lookup(default_config(), path))


def _unknown(key: str, value: Any) -> str:
    first = key
    while isinstance(value, dict) and len(value) == 1:
        [(inner, value)] = value.items()
        key = f"{key}.{inner}"
    if first in Scenario.model_fields:
        remedy = f"Did you mean scenario.{key}?"
    elif first == "experiment":
        remedy = "Begin the experiment's file with the line `# @package _global_`."
    else:
        remedy = suggestion(first, GROUPS)
    return f"{key}: unknown key (set to {shown(value)}). {remedy}"


def _search_path(primary: Path | None, overrides: Sequence[Override]) -> list[Path]:
    given = [o.value for o in overrides if o.key == "hydra.searchpath"]
    if not given and primary and "searchpath" in text_in(primary):
        given = [paths.lookup(read_yaml(primary, may_be_empty=True), ("hydra", "searchpath"))]
    if not given or given[-1] is None:
        return []
    if not isinstance(given[-1], list):
        raise InputError(f"hydra.searchpath: {shown(given[-1])} is no list. Write [file://DIR].")
    from pdsc_jax.config.resolving import folder_of

    return list(map(folder_of, given[-1]))


def _with_one_folder(overrides: list[Override], multirun: bool) -> list[Override]:
    """On the command line, Hydra's two folders are other names for `output.dir`."""
    other = "hydra.run.dir" if multirun else "hydra.sweep.dir"
    given = [o for o in overrides if o.key in FOLDER_KEYS]
    given = [o for o in given if o.key != other] or given
    rest = [o for o in overrides if o.key not in FOLDER_KEYS]
    return rest + [o._replace(key="output.dir") for o in given[-1:]]


def _named_primary(line: Line) -> Path | None:
    if (name := line.config_name) is None:
        return None
    folders = (*line.folders, Path())
    places = [folder / f"{name}{end}" for folder in folders for end in ("", ".yaml", ".yml")]
    if found := next((place for place in places if place.is_file()), None):
        if files.is_in_a_run(found):
            _check_stored(found)
        return None if found.resolve() == files.BUILT_IN / "config.yaml" else found
    if name == "config" and not line.folders:
        return None
    known = [path.stem for folder in folders for path in folder.glob("*.yaml")]
    raise InputError(
        f"--config-name: there is no {name}.yaml in "
        f"{line.folders[0] if line.folders else 'this folder'}. "
        + (suggestion(name, known) if known else "Check the path.")
    )


def _stored_config(overrides: Sequence[Override]) -> Path | None:
    """A resumed run that names no files goes on with its own."""
    given = {override.key: override.value for override in overrides}
    if given.get("output.resume") is not True or not all(key.startswith(SETTINGS) for key in given):
        return None
    stored = Path(str(given.get("output.dir"))).expanduser() / "config.yaml"
    if not (stored.is_file() and stored.read_bytes().strip(b"\0 \n")):
        return None
    _check_stored(stored)
    return stored


def _check_stored(config: Path) -> None:
    """Were a run's config empty, the built-in scenario would stand in for its own."""
    try:
        read_yaml(config)
    except InputError:
        raise InputError(
            f"{config}: it is damaged. To restore it, give the run's arguments again, "
            "with output.resume=true."
        ) from None
