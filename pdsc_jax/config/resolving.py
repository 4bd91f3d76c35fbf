"""Hydra's own settings, composed by Hydra, and `${…}`, resolved by OmegaConf."""

import importlib.resources
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, grammar_parser, open_dict
from omegaconf.errors import OmegaConfBaseException

from pdsc_jax.config.defaults import Defaults
from pdsc_jax.config.files import BUILT_IN, SETTINGS
from pdsc_jax.config.overrides import Override
from pdsc_jax.config.tree import escaped, texts_in
from pdsc_jax.errors import InputError, suggestion
from pdsc_jax.scenario.model import paths

_FOLDER, _TASKS = ("output", "dir"), ("scenario", "project", "tasks")
_DEFAULT_FOLDER = re.compile(r"(outputs|multirun)/\$\{now:%Y-%m-%d}/\$\{now:%H-%M-%S}")
_BASIC = "hydra._internal.core_plugins."


@contextmanager
def as_bad_input() -> Iterator[None]:
    try:
        yield
    except MissingConfigException as error:
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        remedy = f"{suggestion(name, error.options or ())} A plugin must be installed first."
        raise InputError(f"{group}: none is called {name!r}. {remedy}") from None
    except (HydraException, OmegaConfBaseException, KeyError) as error:
        cause = error.__cause__ if isinstance(error.__cause__, OmegaConfBaseException) else ""
        said = f"{str(error).partition('full_key')[0]} {str(cause).partition('full_key')[0]}"
        raise InputError(f"Hydra: {' '.join(said.split())}") from None


def interpolated(text: str, known: Mapping[str, Any]) -> str:
    with as_bad_input():
        return str(OmegaConf.create({**known, "_text_": text})["_text_"])


def folder_of(entry: object) -> Path:
    """Of `hydra.searchpath`."""
    scheme, _, name = interpolated(str(entry), {}).rpartition("://")
    try:
        return Path(str(importlib.resources.files(name)) if scheme == "pkg" else name)
    except ImportError:
        raise InputError(f"hydra.searchpath: there is no package {name}. Install it.") from None


def hydra_settings(block: Any, defaults: Defaults, overrides: Sequence[Override]) -> DictConfig:
    """`block` is what the files have under `hydra`. No other key of theirs reaches Hydra."""
    arguments = [
        f"{group}={_quoted(name)}" if name else f"~{group}"
        for group, name in defaults.choices.items()
        if group.startswith("hydra/")
    ]
    for override in overrides:
        if override.key.partition(".")[0] == "hydra" and override.key != "hydra.searchpath":
            # Its grammar knows other letters than ASCII only in quotes.
            is_plain = override.text.isascii() or not isinstance(override.value, str)
            quoted = f"{override.text.partition('=')[0]}={_quoted(override.value)}"
            arguments.append(override.text if is_plain else quoted)
    folders = {"searchpath": [escaped(f"file://{folder}") for folder in defaults.folders]}
    with as_bad_input(), initialize_config_dir(str(BUILT_IN), "pdsc-jax", "1.3"):
        ConfigStore.instance().store("pdsc-jax", {"hydra": paths.merged(folders, block or {})})
        config = compose("pdsc-jax", arguments, return_hydra_config=True)
        if config.hydra.callbacks:
            raise InputError("hydra.callbacks: no config may run code. Remove them.")
    return config


def _quoted(name: object) -> str:
    if isinstance(name, list):
        return f"[{','.join(map(_quoted, name))}]"
    return QuotedString(str(name), Quote.single).with_quotes()


def sweeper_of(config: DictConfig) -> tuple[bool, list[str]]:
    """Whether the config asks for a multirun, and the arguments that it gives one."""
    sweeper = _unresolved(config.hydra.sweeper)
    if not sweeper["_target_"].startswith(_BASIC):
        raise InputError("hydra/sweeper: only basic is supported. Use a sweep with `samples`.")
    params = [f"{key}={text}" for key, text in paths.children(sweeper["params"]).items()]
    return config.hydra.mode == RunMode.MULTIRUN, params


def _unresolved(node: DictConfig) -> Any:
    return OmegaConf.to_container(node, enum_to_str=True)


class Resolved:
    """`number` is the run's place in a multirun, whose runs share the `first` one's `${now:…}`."""

    def __init__(
        self,
        tree: dict[str, Any],
        defaults: Defaults,
        overrides: Sequence[Override],
        number: int | None,
        first: "Resolved | None",
    ) -> None:
        self.config: DictConfig = hydra_settings(tree.get("hydra"), defaults, overrides)
        self.tree = {key: value for key, value in tree.items() if key != "hydra"}
        self.faults: list[str] = []
        self._reasons: dict[paths.Path, str] = {}  # why a key may be at fault
        self._multirun = number is not None
        with as_bad_input(), open_dict(self.config):
            self._describe_job(overrides, defaults.choices, number)
            self._choose_folder()
            self.interpolations = _interpolations_in(self.tree)
            texts = self.interpolations | _interpolations_in(_unresolved(self.config.hydra))
            self.config.update(_for_omegaconf(self.tree, texts))
        self.variables = re.findall(
            r"\$\{\s*(?:oc\.[\w.]+:\s*)?\.*([^\s.:,{}[\]]+)", " ".join(texts.values())
        )
        if first:
            OmegaConf.copy_cache(first.config, self.config)
        self._resolve()
        self.environment: dict[str, str] = self._setting("job", "env_set")
        is_named = _unresolved(self.config.hydra.sweep)["subdir"] != "${hydra.job.num}"
        self.subfolder = (
            str(self._setting("sweep", "subdir")) if self._multirun and is_named else ""
        )

    @property
    def has_launcher(self) -> bool:
        return not self.config.hydra.launcher._target_.startswith(_BASIC)

    def _describe_job(
        self, overrides: Sequence[Override], choices: dict[str, Any], number: int | None
    ) -> None:
        """Hydra saw only some of the overrides."""
        hydra = self.config.hydra
        naming = hydra.job.config.override_dirname
        own = [o for o in overrides if not o.is_hydras]
        # A run must have the same name when it is resumed.
        unnamed = ("output.dir", "output.resume", *naming.exclude_keys)
        name = naming.item_sep.join(sorted(o.text for o in own if o.key not in unnamed))
        hydra.job.override_dirname = escaped(name.replace("=", naming.kv_sep))
        hydra.overrides.task = [escaped(o.text) for o in own]
        hydra.mode = RunMode.MULTIRUN if self._multirun else RunMode.RUN
        if number is not None:
            hydra.job.num, hydra.job.id = number, str(number)
        hydra.runtime.choices.update(escaped(choices))

    def _choose_folder(self) -> None:
        """`output.dir` decides. Without it Hydra's folder does, if the user has set that."""
        hydra, tree = self.config.hydra, self.tree
        place = hydra.sweep if self._multirun else hydra.run
        ours, theirs = paths.lookup(tree, _FOLDER), _unresolved(place)["dir"]
        if ours is None and not _DEFAULT_FOLDER.fullmatch(theirs):
            self.tree = paths.replaced(tree, _FOLDER, theirs)
        elif ours is not None and not re.search(r"hydra[.:](run|sweep\.dir)", str(ours)):
            place.dir = "${output.dir}"
        hydra.runtime.output_dir = "${hydra.sweep.dir}" if self._multirun else "${hydra.run.dir}"

    def _resolve(self) -> None:
        for path, text in self.interpolations.items():
            try:
                self.tree = paths.replaced(self.tree, path, value := self._value_at(path))
                if text.startswith("${oc.env:") and re.fullmatch(r"[-\d.e]+", str(value)):
                    self._reasons[path] = f"To read it as a number, write ${{oc.decode:{text}}}."
            except ValueError as error:
                self._reasons[path] = f"{text} does not resolve ({error})."
                if path[0] in SETTINGS:  # elsewhere it may be a name, and stay text
                    self.faults.append(f"{paths.dotted(path)}: {self._reasons.pop(path)}")

    def _value_at(self, path: paths.Path) -> Any:
        """Raises a ValueError that says why, if it does not resolve."""
        node: Any = self.config
        HydraConfig.instance().set_config(self.config)  # for `${hydra:…}`
        try:
            for key in path:
                node = node[key]
            return OmegaConf.to_container(node, resolve=True) if OmegaConf.is_config(node) else node
        except (OmegaConfBaseException, RecursionError) as error:
            reason = str(error).splitlines()[0].rpartition("resolving interpolation: ")[2]
            raise ValueError(reason.strip('".')) from None
        finally:
            HydraConfig.instance().cfg = None

    def _setting(self, *path: str) -> Any:
        try:
            return self._value_at(("hydra", *path))
        except ValueError as error:
            raise InputError(f"hydra.{'.'.join(path)}: it does not resolve ({error}).") from None

    def explained(self, fault: str) -> str:
        """The faults of a scenario name their keys without `scenario.`."""
        key = fault.partition(": ")[0]
        for path, reason in self._reasons.items():
            if paths.dotted(path).removeprefix("scenario.") in (key, f"{key}.file"):
                return f"{fault} {reason}"
        return fault

    def idle_settings(self) -> Iterator[str]:
        hydra = self.config.hydra
        if not self._multirun:
            if self.has_launcher:
                yield "hydra/launcher does nothing without --multirun."
            if hydra.sweeper.params:
                yield "hydra.sweeper.params does nothing without --multirun."
        if hydra.job.chdir:
            yield "hydra.job.chdir does nothing: a run stays in the folder where it was started."
        if hydra.verbose:
            yield "hydra.verbose does nothing: a run keeps no log. See --info."
        if hydra.output_subdir not in (".hydra", None):
            yield "hydra.output_subdir does nothing: the config is in the run's config.yaml."

    def settings_of_hydra(self, resolve: bool) -> Any:
        found = _unresolved(self.config.hydra)
        del found["help"], found["hydra_help"]
        for path in _interpolations_in(found) if resolve else ():
            with suppress(ValueError):
                found = paths.replaced(found, path, self._value_at(("hydra", *path)))
        return found


def _interpolations_in(tree: Any) -> dict[paths.Path, str]:
    return {path: text for path, text in texts_in(tree) if "${" in text}


def _for_omegaconf(tree: dict[str, Any], texts: Mapping[paths.Path, str]) -> dict[str, Any]:
    """Without what it cannot parse, and without the tasks unless one of `texts` needs them."""
    needs_tasks = any(
        path[:3] == _TASKS or re.search(r"\btasks\b|\b(project|scenario)\s*}", text)
        for path, text in texts.items()
    )
    if not needs_tasks and isinstance(paths.lookup(tree, _TASKS), dict):
        tree = paths.replaced(tree, _TASKS, {})
    for path, text in _interpolations_in(tree).items():
        try:
            grammar_parser.parse(text)
        except OmegaConfBaseException:
            tree = paths.replaced(tree, path, escaped(text))
    return tree
