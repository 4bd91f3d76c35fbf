"""One run's config, composed and resolved."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra._internal.hydra import Hydra
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict

from pdsc_jax.cli import layers
from pdsc_jax.cli.escaping import escaped
from pdsc_jax.cli.hydra_app.interpolation import (
    for_omegaconf,
    interpolations_in,
    value_at,
)
from pdsc_jax.cli.hydra_app.loader import Loader, as_bad_input
from pdsc_jax.cli.overrides import Override
from pdsc_jax.errors import InputError
from pdsc_jax.run.request import Request
from pdsc_jax.scenario.files.finding import SETTINGS
from pdsc_jax.scenario.files.settings import default_config
from pdsc_jax.scenario.model import paths

_FOLDER = ("output", "dir")
_DEFAULT_FOLDER = re.compile(r"(outputs|multirun)/\$\{now:%Y-%m-%d}/\$\{now:%H-%M-%S}")
_BASIC = "hydra._internal.core_plugins."


def sweeper_of(
    primary: Path | None, folders: Sequence[Path], overrides: Sequence[Override]
) -> tuple[bool, list[str]]:
    """Whether the config asks for a multirun, and the arguments that it gives one."""
    with as_bad_input():
        if not (loader := Loader(primary, folders, overrides)).changes_hydra():
            return False, []
        hydra = loader.compose(RunMode.MULTIRUN)[0].hydra
        sweeper = _unresolved(hydra.sweeper)
        if not sweeper["_target_"].startswith(_BASIC):
            raise InputError("hydra/sweeper: only basic is supported. Use a sweep with `samples`.")
        params = paths.children(sweeper["params"])
        return hydra.mode == RunMode.MULTIRUN, [f"{key}={text}" for key, text in params.items()]


def _unresolved(node: DictConfig) -> Any:
    return OmegaConf.to_container(node, enum_to_str=True)


class Composition:
    """`number` is the run's place in a multirun."""

    def __init__(
        self,
        primary: Path | None,
        folders: Sequence[Path],
        overrides: Sequence[Override],
        number: int | None,
    ) -> None:
        self._multirun = number is not None
        with as_bad_input():
            self._loader = Loader(primary, folders, overrides)
            self.config, found = self._loader.compose(RunMode.RUN)
            self._merged = layers.merged(found, self._loader.left, self._loader.repository.folders)
            self.interpolations = interpolations_in(self._merged.tree)
            self._describe_job(overrides, number)
            self._choose_folder()
            self._of_hydra = interpolations_in(_unresolved(self.config.hydra))
            with open_dict(self.config):
                self.config.update(for_omegaconf(self._merged.tree, self._of_hydra))
        if self.config.hydra.callbacks:
            raise InputError("hydra.callbacks: no config may run code. Remove them.")
        self.subfolder: str | None = None
        self.environment: dict[str, str] = {}

    @property
    def has_launcher(self) -> bool:
        return not self.config.hydra.launcher._target_.startswith(_BASIC)

    def _describe_job(self, overrides: Sequence[Override], number: int | None) -> None:
        """Hydra saw only some of the overrides."""
        hydra = self.config.hydra
        naming = hydra.job.config.override_dirname
        own = [o for o in overrides if not o.key.startswith(("hydra.", "hydra/"))]
        # A run must have the same name when it is resumed.
        unnamed = ("output.dir", "output.resume", *naming.exclude_keys)
        name = naming.item_sep.join(sorted(o.text for o in own if o.key not in unnamed))
        hydra.job.override_dirname = escaped(name.replace("=", naming.kv_sep))
        hydra.overrides.task = [escaped(o.text) for o in own]
        hydra.mode = RunMode.MULTIRUN if self._multirun else RunMode.RUN
        if number is not None:
            hydra.job.num, hydra.job.id = number, str(number)
        if self._merged.example:
            with open_dict(hydra):
                hydra.runtime.choices.scenario = escaped(self._merged.example)

    def _choose_folder(self) -> None:
        """`output.dir` decides. Without it Hydra's folder does, if the user has set that."""
        hydra, tree = self.config.hydra, self._merged.tree
        place = hydra.sweep if self._multirun else hydra.run
        ours, theirs = paths.lookup(tree, _FOLDER), _unresolved(place)["dir"]
        if ours is None and not _DEFAULT_FOLDER.fullmatch(theirs):
            self._merged = self._merged._replace(tree=paths.replaced(tree, _FOLDER, theirs))
            self.interpolations |= {_FOLDER: theirs} if "${" in theirs else {}
        elif ours is not None and not re.search(r"hydra[.:](run|sweep\.dir)", str(ours)):
            place.dir = "${output.dir}"
        hydra.runtime.output_dir = "${hydra.sweep.dir}" if self._multirun else "${hydra.run.dir}"

    @contextmanager
    def _current(self) -> Iterator[None]:
        """For `${hydra:…}`."""
        before = HydraConfig.instance().cfg
        HydraConfig.instance().set_config(self.config)
        try:
            yield
        finally:
            HydraConfig.instance().cfg = before

    def resolved(self, *path: str) -> Any:
        with self._current():
            try:
                return value_at(self.config, path)
            except ValueError as error:
                raise InputError(f"{'.'.join(path)}: it does not resolve ({error}).") from None

    def request(self, first: "Composition | None") -> Request:
        """The runs of a multirun share the `first` one's `${now:…}`."""
        if first:
            OmegaConf.copy_cache(first.config, self.config)
        tree, faults, reasons = self._merged.tree, list(self._merged.faults), {}
        with self._current():
            for path, text in self.interpolations.items():
                try:
                    tree = paths.replaced(tree, path, value := value_at(self.config, path))
                    if text.startswith("${oc.env:") and re.fullmatch(r"[-\d.e]+", str(value)):
                        reasons[path] = f"To read it as a number, write ${{oc.decode:{text}}}."
                except ValueError as error:
                    reasons[path] = f"{text} does not resolve ({error})."
                    if path[0] in SETTINGS:  # elsewhere it may be a name, and stay text
                        faults.append(f"{paths.dotted(path)}: {reasons.pop(path)}")
        for path, text in layers.texts_in({key: tree.get(key) for key in SETTINGS}):
            if text == "???":
                key = paths.dotted(path)
                faults.append(f"{key}: it is ???, so it must be given. Add {key}=….")
                # The default stands in, so that the key is not also refused for its type.
                tree = paths.replaced(tree, path, paths.lookup(default_config(), path))
        texts = " ".join([*self.interpolations.values(), *self._of_hydra.values()])
        variables = re.findall(r"\$\{\s*(?:oc\.[\w.]+:\s*)?\.*([^\s.:,{}[\]]+)", texts)
        try:
            request = layers.request_of(self._merged._replace(tree=tree, faults=faults), variables)
        except InputError as error:
            raise InputError(*(_explained(fault, reasons) for fault in error.faults)) from None
        if self._multirun and _unresolved(self.config.hydra.sweep)["subdir"] != "${hydra.job.num}":
            self.subfolder = str(self.resolved("hydra", "sweep", "subdir"))
        self.environment = self.resolved("hydra", "job", "env_set")
        return replace(request, notices=tuple(self._idle_settings()))

    def _idle_settings(self) -> Iterator[str]:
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
        with self._current():
            for path in interpolations_in(found) if resolve else ():
                try:
                    found = paths.replaced(found, path, value_at(self.config, ("hydra", *path)))
                except ValueError:
                    continue  # such as a job's number, outside a multirun
        return found

    def show_info(self, topic: str) -> None:
        composition = self

        class Shown(Hydra):
            def compose_config(self, *_: object, **__: object) -> DictConfig:
                whole = for_omegaconf(composition._merged.tree, {(): "tasks"})
                return OmegaConf.create({"hydra": composition.config.hydra, **whole})

        root, loader = logging.getLogger(), self._loader
        handlers, level = list(root.handlers), root.level
        try:
            with self._current():
                Shown("pdsc-jax", loader).show_info(topic, loader.name, loader.arguments)
        finally:
            root.handlers[:] = handlers
            root.setLevel(level)


def _explained(fault: str, reasons: dict[paths.Path, str]) -> str:
    """The faults of a scenario name their keys without `scenario.`."""
    key = fault.partition(": ")[0]
    for path, reason in reasons.items():
        if paths.dotted(path).removeprefix("scenario.") in (key, f"{key}.file"):
            return f"{fault} {reason}"
    return fault
