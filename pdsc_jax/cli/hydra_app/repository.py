"""Config files as Hydra gets them: read by our own reader, and with users' before built-in ones.

Hydra is shown each file's package, `defaults` and `hydra` keys. Of a scenario or a sweep it learns
only that it exists, so those cannot reach its settings.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydra._internal.config_repository import ConfigRepository
from hydra.core.config_search_path import ConfigSearchPath
from hydra.plugins.config_source import ConfigResult
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from pdsc_jax.errors import InputError, shown
from pdsc_jax.scenario.files import finding
from pdsc_jax.scenario.files.finding import BUILT_IN, DOCUMENTS
from pdsc_jax.scenario.files.yaml_text import package_of, read_yaml


@dataclass
class FileResult(ConfigResult):
    file: Path | None = None
    content: dict[str, Any] = field(default_factory=dict)


class Repository(ConfigRepository):
    def __init__(self, search_path: ConfigSearchPath, primary: Path | None) -> None:
        super().__init__(search_path)
        self.primary, self.primary_name = primary, primary.stem if primary else "config"
        # Groups that are chosen somewhere, but that the primary config's defaults leave out.
        self.added_first: list[str] = []
        self.added_last: list[str] = []
        self.missing: set[str] = set()  # taken as empty, so that the next fault is found too
        self.sets_hydra = False  # whether any file so far changes Hydra's own settings
        self._read: dict[Path, dict[str, Any]] = {}

    def __deepcopy__(self, memo: object) -> "Repository":
        """Hydra copies it for every composition, which would read each file again."""
        return self

    @property
    def folders(self) -> list[Path]:
        found = (Path(s.path) for s in self.sources if s.scheme() == "file")
        return [folder for folder in found if folder != BUILT_IN]

    def config_exists(self, config_path: str) -> bool:
        return config_path == self.primary_name or self.load_config(config_path) is not None

    def load_config(self, config_path: str) -> ConfigResult | None:
        group, _, name = config_path.partition("/")
        if config_path == self.primary_name:
            return self._primary()
        if config_path in self.missing:
            return self._result(config_path, None, {})
        if group in DOCUMENTS and name:
            try:
                finding.find(group, name, self.folders)
            except InputError:
                return None
            return self._result(config_path, None, {})
        for folder in (*self.folders, BUILT_IN):
            for file in (folder / f"{config_path}{end}" for end in (".yaml", ".yml", "")):
                if file.suffix in (".yaml", ".yml") and file.is_file():
                    return self._result(config_path, file, self._content(file))
        return super().load_config(config_path)

    def _content(self, file: Path) -> dict[str, Any]:
        if file not in self._read:
            self._read[file] = read_yaml(file, may_be_empty=True)
        listed = self._read[file].get("defaults") or []
        if not isinstance(listed, list):
            raise InputError(f"{file}: defaults is {shown(listed)}. Write it as a list.")
        return self._read[file] | {"defaults": list(map(_with_names_as_text, listed))}

    def _primary(self) -> ConfigResult:
        content = self._content(self.primary) if self.primary else {"defaults": []}
        listed = content["defaults"]
        listed = listed if "_self_" in listed else [*listed, "_self_"]
        overriding = [e for e in listed if isinstance(e, dict) and "override " in str(list(e))]
        defaults = [
            *({group: None} for group in self.added_first),
            *(entry for entry in listed if entry not in overriding),
            *({group: None} for group in self.added_last),
            *overriding,
        ]
        return self._result(self.primary_name, self.primary, content | {"defaults": defaults})

    def _result(self, config_path: str, file: Path | None, content: dict[str, Any]) -> FileResult:
        package = package_of(file) if file else None
        content = dict(content)
        defaults = content.pop("defaults", [])
        for_hydra = config_path.startswith("hydra/") or (package or "").startswith("hydra")
        own = content if for_hydra else {k: v for k, v in content.items() if k == "hydra"}
        self.sets_hydra |= bool(own) or "hydra/" in str(defaults)
        try:
            return FileResult(
                provider="main",
                path=str(file),
                config=OmegaConf.create(own),
                header={"package": package},
                defaults_list=self._create_defaults_list(config_path, OmegaConf.create(defaults)),
                file=file,
                content=content,
            )
        except (ValueError, OmegaConfBaseException) as error:
            raise InputError(f"{file}: {str(error).splitlines()[0]}.") from None


def _with_names_as_text(entry: Any) -> Any:
    """A file may be called 2025."""
    if not isinstance(entry, dict):
        return entry
    return {key: str(name) if type(name) is int else name for key, name in entry.items()}
