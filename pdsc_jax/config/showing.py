"""`--cfg`, `--info` and `--help`: the config, how it came about, and what there is to choose."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pdsc_jax.config import files
from pdsc_jax.config.yaml_text import text_in, yaml_text
from pdsc_jax.errors import InputError
from pdsc_jax.scenario.model import paths

if TYPE_CHECKING:
    from pdsc_jax.config.compose import Config
    from pdsc_jax.config.resolving import Resolved


def config_text(
    keys: dict[str, Any], hydra: "Resolved | None", part: str, package: str | None, resolve: bool
) -> str:
    """`keys` are as they were checked. `part` is job, hydra or all."""
    config = {} if part == "hydra" else keys
    for path, text in hydra.interpolations.items() if hydra and not resolve else ():
        if path[-1] in paths.children(paths.lookup(config, path[:-1])):
            config = paths.replaced(config, path, text)
    if part != "job" and hydra:
        config = {"hydra": hydra.settings_of_hydra(resolve)} | config
    if package in (None, "_global_"):
        return yaml_text(config)
    found = next(paths.matches(config, str(package)), None)
    if found is None:
        raise InputError(f"--package: there is no key {package}. Leave it out to see them all.")
    value = paths.lookup(config, found)
    header = f"# @package {package}\n" if isinstance(value, dict | list) else ""
    return header + yaml_text(value).removesuffix("...\n")


def info_text(config: "Config", keys: dict[str, Any], topic: str) -> str:
    from hydra.core.plugins import Plugins

    assert config.hydra
    layers = [layer for layer in config.layers if layer.files]
    plugins = Plugins.instance().discover()
    folders = config.hydra.settings_of_hydra(False)["searchpath"]
    sections = {
        "plugins": ("Plugins", [plugin.__name__ for plugin in plugins]),
        "searchpath": ("Search Path", [*folders, f"file://{files.BUILT_IN}"]),
        "defaults-tree": ("Defaults Tree", config.outline),
        "defaults": (
            "Defaults List",
            [f"{x.name:24} {files.label_of(x.files[0])}" for x in layers],
        ),
        "config": ("Config", yaml_text(keys).splitlines()),
    }
    chosen = sections.values() if topic == "all" else [sections[topic]]
    return "\n\n".join("\n  ".join([title, *lines]) for title, lines in chosen)


def groups_text(folders: Sequence[Path]) -> str:
    own = [path.name for folder in folders for path in sorted(folder.glob("*/"))]
    lines = ["config groups:\n"]
    for group in dict.fromkeys([*files.GROUPS, *own]):
        typed = group if group in ("scenario", *files.SETTINGS) else f"+{group}"
        if names := files.names_in(group, folders):
            lines.append(f"  {typed + '=':14}{', '.join(names)}\n")
    return "".join(lines)


def defaults_text() -> str:
    text = text_in(files.BUILT_IN / "config.yaml")
    return text[text.index("\noutput:") + 1 :]
