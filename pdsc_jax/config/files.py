"""Where config files are, and what kind each is."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pdsc_jax.config.yaml_text import text_in
from pdsc_jax.errors import InputError, suggestion

_PACKAGE = Path(__file__).resolve().parents[1]
BUILT_IN = _PACKAGE / "_conf" if (_PACKAGE / "_conf").is_dir() else _PACKAGE.parent / "conf"
SUFFIXES = (".yaml", ".yml")
DOCUMENTS = ("scenario", "sweep")
SETTINGS = ("output", "engine", "simulation")
GROUPS = (*DOCUMENTS, *SETTINGS, "experiment")
RESOLVED = "# All values are resolved, so ${…} in this file is text.\n"


def names_in(group: str, folders: Sequence[Path]) -> list[str]:
    """The built-in names of a group, and the user's."""
    found = (path for folder in (*folders, BUILT_IN) for path in (folder / group).glob("*"))
    return sorted({path.stem for path in found if path.suffix in SUFFIXES})


def label_of(path: Path) -> str:
    """How a run records a file. Where a built-in was installed says nothing about the run."""
    if path.is_relative_to(BUILT_IN):
        return f"built-in {path.relative_to(BUILT_IN).as_posix()}"
    return str(path)


def how_to_use(file: Path) -> str:
    """The arguments that take a file of Hydra's, which goes by its folder and name."""
    if (group := file.parent.name) in GROUPS:
        plus = "+" * (group in ("experiment", "sweep"))
        return f"Give --config-dir {file.parent.parent} {plus}{group}={file.stem}."
    name = f" --config-name {file.stem}" * (file.stem != "config")
    return f"Give --config-path {file.parent}{name}."


def find(group: str, name: str, folders: Sequence[Path] = ()) -> Path:
    """The file for `scenario=name` or `+sweep=name`: a path, a user's file or a built-in."""
    if name.lower().endswith(SUFFIXES) or os.sep in name or "/" in name:
        places = [Path(name).expanduser(), *(folder / group / name for folder in folders)]
        places += [place.with_name(place.name + ".yaml") for place in places if place.name]
        for place in places:
            if place.is_file():
                return place
        _check_is_no_run(group, name)
        raise InputError(f"{group}: there is no file {name}. Check the path from {Path.cwd()}.")
    own = {
        path.stem: path
        for folder in folders
        for path in sorted((folder / group).glob("*"))
        if path.suffix.lower() in SUFFIXES and folder.resolve() != BUILT_IN
    }
    built_in = names_in(group, ())
    if name in own and name in built_in:
        raise InputError(
            f"{group}: {own[name]} has the name of the built-in {name}. Rename it, "
            "or give its path."
        )
    if name in own or name in built_in:
        return own.get(name, BUILT_IN / group / f"{name}.yaml")
    _check_is_no_run(group, name)
    remedy = suggestion(name, [*own, *built_in])
    raise InputError(
        f"{group}: none is called {name!r}. {remedy} For your own, give its path or --config-dir."
    )


def _check_is_no_run(group: str, name: str) -> None:
    if os.path.isfile(config := Path(name, "config.yaml")):
        raise InputError(f"{group}: {name} is a folder with a whole config. {how_to_use(config)}")


def is_in_a_run(file: Path) -> bool:
    return file.name == "config.yaml" and file.with_name("manifest.json").exists()


def holds_resolved_values(file: Path) -> bool:
    """Whether it is a run's config, in its folder or copied from there, or a marked draft."""
    return is_in_a_run(file) or RESOLVED.partition("…")[0] in text_in(file)[:400]


def is_stored_config(file: Path) -> bool:
    """Whether it is a run's config: unlike a marked draft, that has the settings too."""
    return holds_resolved_values(file) and "\nengine:" in text_in(file)


def as_it_ran(config: dict[str, Any]) -> dict[str, Any]:
    """A run's config. One without the key `shortages` is from when they were all independent."""
    if isinstance(scenario := config.get("scenario"), dict) and "shortages" not in scenario:
        return config | {"scenario": scenario | {"shortages": "independent"}}
    return config
