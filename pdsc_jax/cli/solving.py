"""The default command, and those that stop short of solving: `check`, `--cfg` and `--info`."""

import argparse
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from pdsc_jax.cli.overrides import FOLDER_KEYS, key_of
from pdsc_jax.cli.quoting import command_line
from pdsc_jax.cli.terminal import complain, progress_display, say
from pdsc_jax.errors import Faults, InputError, RunError

if TYPE_CHECKING:
    from pdsc_jax.cli.compose import Composed
    from pdsc_jax.run.request import Request


def solve_command(options: argparse.Namespace, arguments: Sequence[str], check_only: bool) -> None:
    from pdsc_jax.cli.compose import Line, compose
    from pdsc_jax.scenario.files.finding import how_to_use

    if options.package and not options.cfg:
        raise InputError("--package: it picks a part of what --cfg prints. Add --cfg job.")
    for flag, folder in (
        ("--config-path", options.config_path),
        ("--config-dir", options.config_dir),
    ):
        if folder and folder.is_file():
            raise InputError(f"{flag}: {folder} is a file, not a folder. {how_to_use(folder)}")
        if folder and not folder.is_dir():
            raise InputError(f"{flag}: there is no folder {folder}. Check the path.")
    runs, multirun = compose(
        Line(
            options.overrides,
            [folder for folder in (options.config_path, options.config_dir) if folder],
            options.config_name or ("config" if options.config_path else None),
            options.multirun,
            with_hydra=bool(options.info) or options.cfg in ("hydra", "all"),
        )
    )
    if options.cfg:
        from pdsc_jax.cli.showing import config_text

        texts = [config_text(run, options.cfg, options.package, options.resolve) for run in runs]
        print(*texts, sep="---\n", end="")
    elif options.info and runs[0].hydra:
        runs[0].hydra.show_info(options.info)
    elif check_only:
        from pdsc_jax.cli.check import show_check

        for run in runs:
            show_check(run.request)
    elif multirun:
        _solve_all(runs, arguments)
    else:
        begun: list[Path] = []
        with _saying_how_to_finish(arguments, begun):
            folder = _solve(runs[0].request, _environment_of(runs[0]), begun)
        _show_summary(folder)


def _solve_all(runs: Sequence["Composed"], arguments: Sequence[str]) -> None:
    from pdsc_jax.cli.compose import placed
    from pdsc_jax.run.job import plan_job
    from pdsc_jax.store.folder import check_unused, new_folder

    faults = Faults()  # a later run's fault stops the first from starting
    for run, request in zip(runs, placed(runs, Path("outputs", "new")), strict=True):
        with faults:
            plan_job(request)
            if (output := request.settings.output).dir and run.request.settings.output.dir:
                check_unused(Path(output.dir).expanduser(), output.resume)
    faults.raise_any()
    given = {run.request.settings.output.dir for run in runs}
    new = new_folder(Path("outputs")) if None in given else None
    requests, parents = placed(runs, new), [Path(name or str(new)) for name in given]
    folders = [Path(str(request.settings.output.dir)).expanduser() for request in requests]
    jobs = [
        partial(_solve, request, _environment_of(run))
        for run, request in zip(runs, requests, strict=True)
    ]
    first, failures = runs[0].hydra, None
    with _saying_how_to_finish(arguments, parents):
        if first and first.has_launcher:
            from pdsc_jax.cli.hydra_app import launch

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


def _environment_of(run: "Composed") -> Mapping[str, str]:
    return run.hydra.environment if run.hydra else {}


def _solve(
    request: "Request", environment: Mapping[str, str], begun: list[Path] | None = None
) -> Path:
    from pdsc_jax.run.runner import carry_out

    os.environ.update(environment)
    with progress_display() as show:

        def progress(folder: Path, done: int, total: int) -> None:
            if begun is not None:
                begun[:] = [folder]
            show.solved(done, total)

        return carry_out(request, progress, show.searching)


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
            error.add_note("Finished parts are kept. To finish the run:")
            error.add_note(f"  {command_line(['pdsc-jax', *kept, *named, 'output.resume=true'])}")
        raise


def _as_value(folder: Path) -> str:
    """A comma would make several values in a multirun."""
    return f"'{folder}'" if "," in str(folder) and "'" not in str(folder) else str(folder)
