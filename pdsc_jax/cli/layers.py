"""Files and overrides merged into one tree of keys, and that tree checked as a request.

The merging is ours and not OmegaConf's, as a distribution of another `kind` must replace the old
one, and OmegaConf takes many seconds over a large network.
"""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pdsc_jax.cli.escaping import keys_of
from pdsc_jax.cli.overrides import Override
from pdsc_jax.errors import Faults, shown, suggestion
from pdsc_jax.run.request import Request, checked_request
from pdsc_jax.scenario.files import finding
from pdsc_jax.scenario.files.finding import DOCUMENTS, GROUPS, SETTINGS, Document
from pdsc_jax.scenario.files.settings import default_config
from pdsc_jax.scenario.model import paths
from pdsc_jax.scenario.model.keys import Scenario


class Layer(NamedTuple):
    """Keys from the root of the config. A scenario or a sweep may be just its name."""

    data: dict[str, Any]
    file: Path | None = None
    replaces: bool = False  # the scenario or sweep before it, where others merge
    amends: bool = False  # the default scenario, if there is none before it


class Merged(NamedTuple):
    tree: dict[str, Any]
    files: list[Path]
    beside: Path | None  # where the scenario's histories may be
    example: str | None  # the scenario that stood in, if none was named
    faults: list[str]


def merged(
    layers: Sequence[Layer], overrides: Sequence[Override], folders: Sequence[Path]
) -> Merged:
    named = [Layer({o.key: o.value}, replaces=True) for o in overrides if o.key in DOCUMENTS]
    changes = [o for o in overrides if o.key not in DOCUMENTS]
    layers, tree, faults = [*layers, *named], default_config(), Faults()
    default, sweep, example = tree.pop("defaults")[0]["scenario"], None, None
    with faults:
        sweep = _document("sweep", layers, folders)
    with faults:
        own = [layer for layer in layers if "scenario" in layer.data]
        scenario = _document("scenario", layers, folders)
        if scenario is None or (own[0].amends and not any(layer.replaces for layer in own)):
            example, edits = finding.example_of(sweep.data if sweep else {}, default)
            base = read_document("scenario", example, folders)
            base = base._replace(data=finding.changed(base.data, list(edits.items())))
            scenario = (scenario and _document("scenario", layers, folders, base)) or base
    faults.raise_any()
    assert scenario is not None

    beside = scenario.files[0].parent if scenario.files else None
    for layer in layers:
        rest = {key: value for key, value in layer.data.items() if key not in DOCUMENTS}
        tree = paths.merged(tree, _with_files_found(rest, layer.file, beside))
    tree = {"scenario": scenario.data, **({"sweep": sweep.data} if sweep else {}), **tree}
    tree = finding.changed(tree, [(o.key, o.value) for o in changes if not o.deletes])
    for override in changes:
        with faults:
            tree = finding.removed(tree, override.key) if override.deletes else tree
    files = [*(sweep.files if sweep else ()), *scenario.files, *(x.file for x in layers if x.file)]
    return Merged(tree, list(dict.fromkeys(files)), beside, example, faults.found)


def read_document(group: str, name: str, folders: Sequence[Path]) -> Document:
    return finding.read(group, finding.find(group, name, folders), keys_of=keys_of)


def _document(
    group: str, layers: Sequence[Layer], folders: Sequence[Path], found: Document | None = None
) -> Document | None:
    for layer in (layer for layer in layers if group in layer.data):
        given = layer.data[group]
        if given is None:
            found = None
            continue
        if isinstance(given, dict):
            new = Document(given, (layer.file,) if layer.file else ())
        else:
            new = read_document(group, str(given), folders)
        if found is None or layer.replaces or (layer.file and not isinstance(given, dict)):
            found = new
        else:
            beside = found.files[0].parent if found.files else None
            data = _with_files_found(new.data, new.files[0] if new.files else None, beside)
            found = Document(paths.merged(found.data, data), found.files + new.files)
    return found


def _with_files_found(data: Any, origin: Path | None, beside: Path | None) -> Any:
    """A history or schedule is beside the file that names it, which may not be the scenario's."""
    if origin and origin.parent != beside:
        for path, name in list(texts_in(data)):
            if "file" in path[-2:] and any(finding.matching(origin.parent, name)):
                data = paths.replaced(data, path, str(origin.parent.absolute() / name))
    return data


def texts_in(node: Any, under: paths.Path = ()) -> Iterator[tuple[paths.Path, str]]:
    if isinstance(node, str):
        yield under, node
    elif isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from texts_in(child, (*under, key))


def request_of(config: Merged, variables: Collection[str] = ()) -> Request:
    """`variables` are keys of the user's own, which `${…}` refers to."""
    tree, faults = config.tree, Faults()
    faults.found += config.faults
    faults.found += [
        _unknown(key, tree[key]) for key in tree if key not in (*DOCUMENTS, *SETTINGS, *variables)
    ]
    with faults:
        settings = {key: tree[key] for key in SETTINGS if key in tree}
        request = checked_request(
            tree["scenario"], tree.get("sweep"), settings, config.beside, config.files
        )
    faults.raise_any()
    return request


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
