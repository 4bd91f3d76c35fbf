"""The default command, and those that stop short of solving: `check`, `--cfg` and `--info`."""

import argparse
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from pdsc_jax.cli.quoting import command_line
from pdsc_jax.cli.terminal import complain, progress_display, say
from pdsc_jax.config.compose import Composer, Config, Line
from pdsc_jax.config.files import SETTINGS, how_to_use
from pdsc_jax.config.overrides import FOLDER_KEYS, key_of
from pdsc_jax.config.showing import config_text, info_text
from pdsc_jax.errors import Faults, InputError, RunError
from pdsc_jax.run.request import Request, checked_request
from pdsc_jax.store.journal import read_journal

_MOST_FAULTS = 20
_IS_KEY = re.compile(r"[+~]|scenario[.=]|engine\.")  # a shipyard may have a material `engine`


class _Run(NamedTuple):
    request: Request
    config: Config

    @property
    def keys(self) -> dict[str, Any]:
        output = self.request.settings.output.model_dump(mode="json")
        return self.request.config() | {"output": output}

    @property
    def environment(self) -> Mapping[str, str]:
        return self.config.hydra.environment if self.config.hydra else {}


def solve_command(options: argparse.Namespace, arguments: Sequence[str], check_only: bool) -> None:
    if options.package and not options.cfg:
        raise InputError("--package: it picks a part of what --cfg prints. Add --cfg job.")
    with_hydra = bool(options.info) or options.cfg in ("hydra", "all")
    composer = _composer(options, options.overrides, options.multirun, with_hydra)
    runs = _checked_runs(composer)
    if options.cfg:
        shown = options.cfg, options.package, options.resolve
        print(*(config_text(r.keys, r.config.hydra, *shown) for r in runs), sep="---\n", end="")
    elif options.info:
        print(info_text(runs[0].config, runs[0].keys, options.info))
    elif check_only:
        from pdsc_jax.cli.check import show_check

        for run in runs:
            show_check(run.request)
    elif composer.multirun:
        _solve_all(runs, arguments)
    else:
        begun: list[Path] = []
        with _saying_how_to_finish(arguments, begun):
            folder = _solve(runs[0].request, runs[0].environment, begun)
        _show_summary(folder)


def recover_command(options: argparse.Namespace) -> None:
    from pdsc_jax.cli.recover import recover

    # `--late` takes every word after it, and so perhaps keys too.
    keys = [text for text in options.late if _IS_KEY.match(text)]
    late = [text for text in options.late if text not in keys]
    request = _checked_runs(_composer(options, [*options.overrides, *keys]))[0].request
    recover(request, options.project, late)


def _composer(
    options: argparse.Namespace,
    overrides: Sequence[str],
    multirun: bool = False,
    with_hydra: bool = False,
) -> Composer:
    given = {"--config-path": options.config_path, "--config-dir": options.config_dir}
    folders = {flag: folder for flag, folder in given.items() if folder}
    for flag, folder in folders.items():
        if folder.is_file():
            raise InputError(f"{flag}: {folder} is a file, not a folder. {how_to_use(folder)}")
        if not folder.is_dir():
            raise InputError(f"{flag}: there is no folder {folder}. Check the path.")
    name = options.config_name or ("config" if options.config_path else None)
    return Composer(Line(overrides, list(folders.values()), name, multirun, with_hydra))


def _checked_runs(composer: Composer) -> list[_Run]:
    runs, faults = [], Faults()
    for number, overrides in enumerate(composer.runs):
        with faults:
            config = composer.config(number)
            runs.append(_Run(_request(config).typed_as([o.text for o in overrides]), config))
        if len(set(faults.found)) > _MOST_FAULTS:
            break
    faults.raise_any()
    return runs


def _request(config: Config) -> Request:
    tree, hydra = config.tree, config.hydra
    settings = {key: tree[key] for key in SETTINGS if key in tree}
    try:
        request = checked_request(
            tree["scenario"], tree.get("sweep"), settings, config.beside, config.files
        )
    except InputError as error:
        faults = map(hydra.explained, error.faults) if hydra else error.faults
        raise InputError(*config.faults, *faults) from None
    if config.faults:
        raise InputError(*config.faults)
    return replace(request, notices=tuple(hydra.idle_settings())) if hydra else request


def _solve_all(runs: Sequence[_Run], arguments: Sequence[str]) -> None:
    from pdsc_jax.run.job import plan_job
    from pdsc_jax.store.folder import check_unused, new_folder

    faults = Faults()  # a later run's fault stops the first from starting
    for run, request in zip(runs, _placed(runs, Path("outputs", "new")), strict=True):
        with faults:
            plan_job(request)
            if (output := request.settings.output).dir and run.request.settings.output.dir:
                check_unused(Path(output.dir).expanduser(), output.resume)
    faults.raise_any()
    given = {run.request.settings.output.dir for run in runs}
    new = new_folder(Path("outputs")) if None in given else None
    requests, parents = _placed(runs, new), [Path(name or str(new)) for name in given]
    folders = [Path(str(request.settings.output.dir)).expanduser() for request in requests]
    jobs = [
        partial(_solve, request, run.environment)
        for run, request in zip(runs, requests, strict=True)
    ]
    first, failures = runs[0].config.hydra, None
    with _saying_how_to_finish(arguments, parents):
        if first and first.has_launcher:
            from pdsc_jax.config.launching import launch

            complain(f"Launching {len(jobs):,} runs.")
            failures = launch(first, jobs, Path(os.path.commonpath(map(os.path.abspath, folders))))
        for number, request in enumerate(requests):
            say(f"#{number}: {' '.join(request.overrides)}")
            if failures and failures[number]:
                say(f"It failed: {failures[number]}")
            else:
                _show_summary(folders[number] if failures else jobs[number]())
            say("")
        if failure := next(filter(None, failures or ()), None):
            raise failure


def _placed(runs: Sequence[_Run], new_parent: Path | None) -> list[Request]:
    """A multirun's requests, each with a folder of its own."""
    parents = [run.request.settings.output.dir or str(new_parent) for run in runs]
    sharing, folders = Counter(parents), []
    for number, (run, parent) in enumerate(zip(runs, parents, strict=True)):
        alone = sharing[parent] == 1 and len(runs) > 1
        subfolder = run.config.hydra.subfolder if run.config.hydra else ""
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


def _solve(
    request: Request, environment: Mapping[str, str], begun: list[Path] | None = None
) -> Path:
    from pdsc_jax.engine import Watch
    from pdsc_jax.run.runner import carry_out

    os.environ.update(environment)
    with progress_display() as show:

        def progress(folder: Path, done: int, total: int) -> None:
            if begun is not None:
                begun[:] = [folder]
            show.solved(done, total)

        return carry_out(request, progress, Watch(show.searching, simulating=show.simulating))


def _show_summary(folder: Path) -> None:
    from pdsc_jax.cli.summary import show_summary

    show_summary(folder)


@contextmanager
def _saying_how_to_finish(arguments: Sequence[str], folders: Sequence[Path]) -> Iterator[None]:
    """`folders` is filled once there is something to finish."""
    try:
        yield
    except (KeyboardInterrupt, RunError, OSError) as error:
        if folders:
            named = [f"output.dir={_as_value(folders[0])}"] if len(folders) == 1 else []
            dropped = ("output.resume", *(FOLDER_KEYS if named else ()))
            kept = [argument for argument in arguments if key_of(argument) not in dropped]
            if named and any(e.get("provisional") for e in read_journal(folders[0]).values()):
                report = command_line(["pdsc-jax", "report", str(folders[0])])
                error.add_note(f"The plan is solved, but not simulated. To see it: {report}")
            error.add_note("Finished parts are kept. To finish the run:")
            error.add_note(f"  {command_line(['pdsc-jax', *kept, *named, 'output.resume=true'])}")
        raise


def _as_value(folder: Path) -> str:
    """A comma would make several values in a multirun."""
    return f"'{folder}'" if "," in str(folder) and "'" not in str(folder) else str(folder)
