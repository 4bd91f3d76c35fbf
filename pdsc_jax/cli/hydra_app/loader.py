"""Hydra works out the defaults list, and its own settings. The list comes back as layers."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.defaults_list import Overrides, _create_defaults_list
from hydra._internal.utils import create_config_search_path
from hydra.core.default_element import ResultDefault
from hydra.core.object_type import ObjectType
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.core.utils import JobRuntime, setup_globals
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from pdsc_jax.cli.escaping import as_text
from pdsc_jax.cli.hydra_app.repository import FileResult, Repository
from pdsc_jax.cli.layers import Layer, read_document
from pdsc_jax.cli.overrides import Override
from pdsc_jax.errors import Faults, InputError, suggestion
from pdsc_jax.scenario.files import finding
from pdsc_jax.scenario.files.finding import BUILT_IN, DOCUMENTS, GROUPS
from pdsc_jax.scenario.model import paths
from pdsc_jax.store.manifest import holds_resolved_values


@contextmanager
def as_bad_input() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise InputError(
            "defaults: a config's defaults lead back to it. Remove the loop."
        ) from None
    except InputError:
        raise
    except (HydraException, OmegaConfBaseException, ValueError, KeyError) as error:
        cause = error.__cause__ if isinstance(error.__cause__, OmegaConfBaseException) else ""
        said = f"{str(error).partition('full_key')[0]} {str(cause).partition('full_key')[0]}"
        raise InputError(f"Hydra: {' '.join(said.split())}") from None


class Loader(ConfigLoaderImpl):
    repository: Repository

    def __init__(
        self, primary: Path | None, folders: Sequence[Path], overrides: Sequence[Override]
    ) -> None:
        version.setbase("1.3")
        setup_globals()
        JobRuntime().set("name", "pdsc-jax")
        self.config_search_path = create_config_search_path(None)
        schema = self.config_search_path.get_path().pop()  # which Hydra wants last
        for folder in (*folders, BUILT_IN):
            provider = "pdsc-jax" if folder == BUILT_IN else "command-line"
            self.config_search_path.append(provider, f"file://{folder}")
        self.config_search_path.get_path().append(schema)
        self.repository = Repository(self.config_search_path, primary)
        self.name = self.repository.primary_name
        # This puts `hydra.searchpath` in place, which may bring more groups.
        self._parse_overrides_and_create_caching_repo(
            self.name, [o.text for o in overrides if o.key == "hydra.searchpath"]
        )
        self.taken = [override for override in overrides if self._is_for_hydra(override)]
        self.left = [override for override in overrides if override not in self.taken]
        self.arguments = list(map(_argument, self.taken))

    def _is_for_hydra(self, override: Override) -> bool:
        group = override.key.partition("@")[0]
        if group in DOCUMENTS:
            return isinstance(override.value, str)
        is_choice = not isinstance(override.value, dict) and self.repository.group_exists(group)
        return f"{group}.".startswith(("hydra.", "hydra/")) or (is_choice and "." not in group)

    def changes_hydra(self) -> bool:
        """Whether Hydra's own settings may differ from its defaults, which is quick to tell."""
        self._defaults(RunMode.MULTIRUN)
        return self.repository.sets_hydra or any(o.key.startswith("hydra") for o in self.taken)

    def compose(self, mode: RunMode) -> tuple[DictConfig, list[Layer]]:
        """Hydra's settings, and all else. A multirun may leave a `???` default unchosen."""
        defaults, choices = self._defaults(mode)
        hydra = self.load_configuration(self.name, self.arguments, mode).hydra
        layers = (self._layer(default, "scenario" in choices) for default in defaults)
        return OmegaConf.create({"hydra": hydra}), [layer for layer in layers if layer]

    def _defaults(self, mode: RunMode) -> tuple[list[ResultDefault], dict[str, Any]]:
        """Any group can be chosen or overridden, whether the primary config lists it or not."""
        repository, faults = self.repository, Faults()
        while True:
            parsed, cached = self._parse_overrides_and_create_caching_repo(
                self.name, self.arguments
            )
            overrides = Overrides(cached, parsed)
            try:
                defaults, _ = _create_defaults_list(
                    cached, self.name, overrides, True, mode == RunMode.MULTIRUN
                )
            except MissingConfigException as error:
                faults.found.append(self._not_found(str(error.missing_cfg_file)))
                repository.missing.add(str(error.missing_cfg_file))
                continue
            added = repository.added_first + repository.added_last
            unlisted = {
                group: use.external_override
                for group, use in overrides.override_metadata.items()
                if not use.used and group not in added
            }
            if not unlisted:
                break
            self._add(unlisted)
        faults.found += [
            self._not_found(f"{group}/")
            for group in added
            if not repository.group_exists(group.partition("@")[0])
        ]
        faults.raise_any()
        for override in self.taken:  # `~engine` deletes keys if no file was chosen
            if override.key in overrides.deletions and not overrides.deletions[override.key].used:
                self.arguments.remove(_argument(override))
                self.left.append(override)
        return defaults, overrides.known_choices

    def _add(self, groups: dict[str, bool]) -> None:
        """What the primary config overrides goes beneath it, and what is typed goes on top."""
        repository = self.repository
        of_primary = [] if repository.added_last else [g for g in groups if not groups[g]]
        repository.added_first += of_primary
        appended = [o.key for o in self.taken if o.text.startswith("+")]
        repository.added_last = sorted(
            [*(group for group in groups if group not in of_primary), *repository.added_last],
            key=lambda group: (
                group not in DOCUMENTS,
                appended.index(group) if group in appended else -1,
                group == "experiment",
            ),
        )

    def _not_found(self, config_path: str) -> str:
        repository = self.repository
        group, _, name = config_path.rpartition("/")
        first, _, rest = config_path.partition("/")
        if first in DOCUMENTS and rest:
            try:
                finding.find(first, rest, repository.folders)
            except InputError as error:
                return str(error)
        if first in GROUPS and (file := Path(rest)).is_file():
            remedy = f"Move {file} to DIR/{first}, and give --config-dir DIR."
            if file.parent.name == first:
                remedy = finding.how_to_use(file)
            return f"{first}: it takes a name, not a path. {remedy}"
        if group and not repository.group_exists(group):
            parent, slash, last = group.rpartition("/")
            known = repository.get_group_options(parent, ObjectType.GROUP)
            return f"defaults: there is no group {parent}{slash}{last}. {suggestion(last, known)}"
        known = [n for n in repository.get_group_options(group) if group or n[0] != "_"]
        plugin = " A plugin must be installed first." * group.startswith("hydra/")
        return f"{group or 'defaults'}: none is called {name!r}. {suggestion(name, known)}{plugin}"

    def _layer(self, default: ResultDefault, scenario_is_chosen: bool) -> Layer | None:
        path, package = str(default.config_path), default.package or ""
        group, _, name = path.partition("/")
        if package.partition(".")[0] == "hydra":
            return None
        under = tuple(package.split(".")) if package else ()
        if group in DOCUMENTS and name:
            if package == group:
                added = group in self.repository.added_last and default.parent == self.name
                return Layer({group: name}, replaces=added and default.override_key == group)
            document = read_document(group, name, self.repository.folders)
            return Layer(paths.replaced({}, under, document.data), document.files[0])
        result = self.repository.load_config(path)
        assert result is not None
        file, content = (
            (result.file, result.content)
            if isinstance(result, FileResult)
            else (None, OmegaConf.to_container(result.config))
        )
        data = paths.replaced({}, under, content)
        data.pop("hydra", None)
        if file and holds_resolved_values(file):
            data = as_text(data)
        return Layer(data, file, amends=bool(name) and not scenario_is_chosen)


def _argument(override: Override) -> str:
    """A choice in a group loses its `+`, and is quoted, as it may be a path."""
    if f"{override.key}.".startswith("hydra.") or (override.deletes and "=" in override.text):
        if isinstance(override.value, str) and not override.text.isascii():
            return f"{override.text.partition('=')[0]}={_quoted(override.value)}"
        return override.text
    if override.value is None:
        return f"~{override.key}"
    if isinstance(override.value, list):
        return f"{override.key}=[{','.join(map(_quoted, override.value))}]"
    return f"{override.key}={_quoted(override.value)}"


def _quoted(name: object) -> str:
    return QuotedString(str(name), Quote.single).with_quotes()
