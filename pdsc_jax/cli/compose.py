"""Files and overrides put together into one request."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pdsc_jax.cli.overrides import Override
from pdsc_jax.errors import Faults, InputError, shown, suggestion
from pdsc_jax.run.request import Request, checked_request
from pdsc_jax.scenario.files import finding
from pdsc_jax.scenario.files.finding import Document
from pdsc_jax.scenario.files.settings import default_config
from pdsc_jax.scenario.files.yaml_text import read_yaml
from pdsc_jax.scenario.model import paths
from pdsc_jax.scenario.model.keys import Scenario
from pdsc_jax.store.manifest import CONFIG

_GROUPS = ("scenario", "sweep")
_SETTINGS = ("output", "engine", "simulation")


def compose(
    overrides: Sequence[Override], folders: Sequence[Path], config_name: str | None
) -> Request:
    for folder in folders:
        if not folder.is_dir():
            raise InputError(f"--config-dir: there is no folder {folder}. Check the path.")
    selected = {o.key: o.value for o in overrides if o.key in _GROUPS}
    changes = [o for o in overrides if o.key not in _GROUPS]
    primary_path = _primary_path(changes, folders, config_name, bool(selected))
    primary = read_yaml(primary_path) if primary_path else {}
    named = (
        _named_in(primary)
        | {group: primary.pop(group) for group in _GROUPS if group in primary}
        | selected
    )
    primary.pop("defaults", None)

    faults, documents = Faults(), {}
    with faults:
        if named.get("sweep") is not None:
            documents["sweep"] = _document("sweep", named["sweep"], folders, primary_path)
    with faults:
        example, example_changes = named.get("scenario"), dict[str, Any]()
        if example is None:
            sweep = documents["sweep"].data if documents else {}
            example, example_changes = finding.example_of(
                sweep, _named_in(default_config())["scenario"]
            )
        scenario = _document("scenario", example, folders, primary_path)
        documents["scenario"] = scenario._replace(
            data=finding.changed(scenario.data, list(example_changes.items()))
        )
    faults.raise_any()

    tree = primary | {group: document.data for group, document in documents.items()}
    tree = finding.changed(tree, [(o.key, o.value) for o in changes if not o.deletes])
    for override in changes:
        with faults:
            tree = finding.removed(tree, override.key) if override.deletes else tree
    faults.found += [
        _unknown(key, tree.pop(key)) for key in list(tree) if key not in _GROUPS + _SETTINGS
    ]
    with faults:
        request = checked_request(
            tree["scenario"],
            tree.get("sweep"),
            {key: tree[key] for key in _SETTINGS if key in tree},
            documents["scenario"].files[0].parent if documents["scenario"].files else None,
            [path for document in documents.values() for path in document.files],
        )
    faults.raise_any()
    return request


def _primary_path(
    changes: Sequence[Override], folders: Sequence[Path], name: str | None, selected: bool
) -> Path | None:
    """The config to start from. A resumed run that names no files goes on with its own."""
    if name is not None:
        places = [
            folder / f"{name}{suffix}" for folder in (*folders, Path()) for suffix in ("", ".yaml")
        ]
        if found := next((place for place in places if place.is_file()), None):
            return found
        if name != "config" or folders:
            raise InputError(
                f"--config-name: there is no {name}.yaml in "
                f"{folders[0] if folders else 'this folder'}."
            )
    given = {override.key: override.value for override in changes}
    stored = Path(str(given.get("output.dir"))).expanduser() / CONFIG
    only_settings = not selected and all(key.startswith(_SETTINGS) for key in given)
    return (
        stored
        if given.get("output.resume") is True and only_settings and stored.is_file()
        else None
    )


def _named_in(config: dict[str, Any]) -> dict[str, Any]:
    """The groups that a `defaults` list selects."""
    entries = paths.children(config.get("defaults")).values()
    pairs = (pair for entry in entries if isinstance(entry, dict) for pair in entry.items())
    return {key.removeprefix("override ").lstrip("/"): name for key, name in pairs}


def _document(group: str, given: Any, folders: Sequence[Path], origin: Path | None) -> Document:
    if isinstance(given, dict):
        return Document(given, (origin,) if origin else ())
    return finding.read(group, finding.find(group, str(given), folders))


def _unknown(key: str, value: Any) -> str:
    while isinstance(value, dict) and len(value) == 1:
        [(inner, value)] = value.items()
        key = f"{key}.{inner}"
    first = key.split(".")[0]
    remedy = (
        f"Did you mean scenario.{key}?"
        if first in Scenario.model_fields
        else suggestion(first, _GROUPS + _SETTINGS)
    )
    return f"{key}: unknown key (set to {shown(value)}). {remedy}"
