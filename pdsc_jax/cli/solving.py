"""The default command, and `check`, which stops short of solving."""

import argparse
import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pdsc_jax.cli.overrides import parse_overrides
from pdsc_jax.cli.terminal import progress_display, say
from pdsc_jax.errors import InputError, RunError

if TYPE_CHECKING:
    from pdsc_jax.run.request import Request


def solve_command(options: argparse.Namespace, arguments: Sequence[str], check_only: bool) -> None:
    from pdsc_jax.cli.compose import compose

    runs = parse_overrides(options.overrides, options.multirun)
    folders = [folder for folder in (options.config_path, options.config_dir) if folder]
    name = options.config_name or ("config" if options.config_path else None)
    requests = [compose(overrides, folders, name) for overrides in runs]
    if options.cfg:
        for request in requests:
            _print_config(request, options.package)
    elif check_only:
        from pdsc_jax.cli.check import show_check

        for request in requests:
            show_check(request)
    elif not options.multirun:
        _solve(requests[0], arguments)
    else:
        from pdsc_jax.run.job import plan_job
        from pdsc_jax.store.folder import new_folder

        for request in requests:
            plan_job(request)  # so that a later run's fault stops the first from starting
        parent = Path(requests[0].settings.output.dir or new_folder(Path("outputs")))
        for number, (overrides, request) in enumerate(zip(runs, requests, strict=True)):
            say(
                f"#{number}: "
                + " ".join(f"{override.key}={override.value}" for override in overrides)
            )
            output = request.settings.output.model_copy(update={"dir": str(parent / str(number))})
            _solve(
                replace(request, settings=request.settings.model_copy(update={"output": output})),
                arguments,
                parent,
            )
            say("")


def _print_config(request: "Request", package: str | None) -> None:
    from pdsc_jax.scenario.files.yaml_text import yaml_text
    from pdsc_jax.scenario.model import paths

    config = request.config() | {"output": request.settings.output.model_dump(mode="json")}
    found = next(paths.matches(config, package), None) if package else ()
    if found is None:
        raise InputError(f"--package: there is no key {package}. Leave it out to see them all.")
    print(yaml_text(paths.lookup(config, found)), end="")


def _solve(request: "Request", arguments: Sequence[str], parent: Path | None = None) -> None:
    from pdsc_jax.run.runner import carry_out

    begun: list[Path] = []
    try:
        with progress_display() as show:

            def progress(folder: Path, done: int, total: int) -> None:
                begun[:] = [folder]
                show.solved(done, total)

            folder = carry_out(request, progress, show.searching)
    except (KeyboardInterrupt, RunError, OSError) as error:
        if begun:
            kept = [
                a
                for a in arguments
                if not a.lstrip("+").startswith(("output.dir=", "output.resume=", "hydra."))
            ]
            again = shlex.join(
                ["pdsc-jax", *kept, f"output.dir={parent or begun[0]}", "output.resume=true"]
            )
            error.add_note("Finished parts are kept. To finish the run:")
            error.add_note(f"  {again}")
        raise
    from pdsc_jax.cli.summary import show_summary

    show_summary(folder)
