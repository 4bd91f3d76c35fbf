"""From a command line to the runs that it asks for.

Hydra composes whatever uses a primary config, a settings group, `${…}` or `hydra.*`. A line that
only names a scenario and a sweep and sets keys has nothing to compose, and is spared its import.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pdsc_jax.cli import layers
from pdsc_jax.cli.overrides import FOLDER_KEYS, Override, alternatives, key_of, parse_overrides
from pdsc_jax.errors import Faults, InputError, suggestion
from pdsc_jax.run.request import Request
from pdsc_jax.scenario.files import finding
from pdsc_jax.scenario.files.finding import DOCUMENTS, SETTINGS
from pdsc_jax.scenario.files.yaml_text import read_yaml
from pdsc_jax.store.manifest import CONFIG, MANIFEST

if TYPE_CHECKING:
    from pdsc_jax.cli.hydra_app import Composition

_PLAIN_PREFIXES = tuple(f"{group}." for group in (*DOCUMENTS, *SETTINGS))


class Line(NamedTuple):
    arguments: Sequence[str]
    folders: Sequence[Path] = ()  # of config files
    config_name: str | None = None
    multirun: bool = False
    with_hydra: bool = False  # even if there is nothing to compose


class Composed(NamedTuple):
    request: Request
    hydra: "Composition | None"


def compose(line: Line) -> tuple[list[Composed], bool]:
    """Each run, and whether they are a multirun, which a config may ask for too."""
    primary = _named_primary(line)
    if primary:
        line = line._replace(folders=list(dict.fromkeys([primary.parent, *line.folders])))
    options = partial(finding.names_in, folders=line.folders)
    if primary or not all(_is_plain(key_of(argument)) for argument in line.arguments):
        line = _with_sweeper(line, primary)
    runs: list[Composed] = []
    faults = Faults()
    for number, overrides in enumerate(parse_overrides(line.arguments, line.multirun, options)):
        with faults:
            runs.append(_one(line, primary, overrides, number, runs))
        if len(set(faults.found)) > 20:
            break
    faults.raise_any()
    return runs, line.multirun


def _is_plain(key: str) -> bool:
    return key in (*DOCUMENTS, *FOLDER_KEYS) or key.startswith(_PLAIN_PREFIXES)


def _with_sweeper(line: Line, primary: Path | None) -> Line:
    """With what `hydra.mode` and `hydra.sweeper.params` add to the line."""
    from pdsc_jax.cli.hydra_app import sweeper_of

    fixed = []
    for argument in line.arguments:
        with suppress(InputError):  # which the runs themselves report
            found = alternatives(argument, True, lambda _: ())
            fixed += found if len(found) == 1 and found[0].key not in FOLDER_KEYS else []
    wanted, params = sweeper_of(primary, line.folders, fixed)
    if not (wanted or line.multirun):
        return line
    typed = set(map(key_of, line.arguments))
    params = [argument for argument in params if key_of(argument) not in typed]
    return line._replace(arguments=[*params, *line.arguments], multirun=True)


def _one(
    line: Line, primary: Path | None, typed: list[Override], number: int, before: list[Composed]
) -> Composed:
    overrides = _with_one_folder(typed, line.multirun)
    primary = primary or _stored_config(overrides)
    plain = not (primary or line.with_hydra) and all(
        _is_plain(o.key) and "${" not in o.text for o in overrides
    )
    config, hydra = layers.merged([], overrides, line.folders) if plain else None, None
    if config and not any("${" in text for _, text in layers.texts_in(config.tree)):
        request = layers.request_of(config)
    else:
        from pdsc_jax.cli.hydra_app import Composition

        first = next((run.hydra for run in before if run.hydra), None)
        hydra = Composition(primary, line.folders, overrides, number if line.multirun else None)
        request = hydra.request(first)
    return Composed(request.typed_as([o.text for o in typed]), hydra)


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
        if found.name == CONFIG and (found.parent / MANIFEST).exists():
            _check_stored(found)
        return None if found.resolve() == finding.BUILT_IN / "config.yaml" else found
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
    stored = Path(str(given.get("output.dir"))).expanduser() / CONFIG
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


def placed(runs: Sequence[Composed], new_parent: Path | None) -> list[Request]:
    """A multirun's requests, each with a folder of its own."""
    parents = [run.request.settings.output.dir or str(new_parent) for run in runs]
    sharing, folders = Counter(parents), []
    for number, (run, parent) in enumerate(zip(runs, parents, strict=True)):
        alone = sharing[parent] == 1 and len(runs) > 1
        subfolder = run.hydra.subfolder if run.hydra else None
        folders.append(Path(parent, subfolder or ("" if alone else str(number))))
    if shared := [folder for folder, count in Counter(folders).items() if count > 1]:
        raise InputError(
            f"hydra.sweep.subdir: several runs would write to {shared[0]}. "
            "Put ${hydra.job.num} in it."
        )
    requests = []
    for (request, _), folder in zip(runs, folders, strict=True):
        output = request.settings.output.model_copy(update={"dir": str(folder)})
        settings = request.settings.model_copy(update={"output": output})
        requests.append(replace(request, settings=settings))
    return requests
