"""`--cfg` and `--help`: the config, and what there is to choose from."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pdsc_jax.errors import InputError
from pdsc_jax.scenario.files import finding
from pdsc_jax.scenario.files.yaml_text import yaml_text
from pdsc_jax.scenario.model import paths

if TYPE_CHECKING:
    from pdsc_jax.cli.compose import Composed


def config_text(run: "Composed", part: str, package: str | None, resolve: bool) -> str:
    """`part` is job, hydra or all."""
    request, hydra = run
    config: dict[str, Any] = {}
    if part != "hydra":
        config = request.config() | {"output": request.settings.output.model_dump(mode="json")}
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


def groups_text(folders: Sequence[Path]) -> str:
    own = [path.name for folder in folders for path in sorted(folder.glob("*/"))]
    lines = ["config groups:\n"]
    for group in dict.fromkeys([*finding.GROUPS, *own]):
        typed = group if group in ("scenario", *finding.SETTINGS) else f"+{group}"
        if names := finding.names_in(group, folders):
            lines.append(f"  {typed + '=':14}{', '.join(names)}\n")
    return "".join(lines)


def defaults_text() -> str:
    text = (finding.BUILT_IN / "config.yaml").read_text(encoding="utf-8")
    return text[text.index("\noutput:") + 1 :]
