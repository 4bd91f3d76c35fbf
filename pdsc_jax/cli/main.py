"""Arguments in, exit status out. Heavy modules load only once they are needed."""

import argparse
import ctypes
import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NoReturn

from pdsc_jax.errors import InputError, RunError
from pdsc_jax.version import __version__

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -2, -3, -8

_ABOUT = """\
Finds the best safety stock and crashing policy for recurrent projects.

  pdsc-jax                                  the built-in scenario icm
  pdsc-jax +sweep=duedate                   a built-in sweep
  pdsc-jax scenario=mine.yaml +sweep=grid.yaml
  pdsc-jax +experiment=rush output=lean     files of Hydra's config groups
  pdsc-jax scenario.project.penalty=9000 output.dir=out

commands:
  init FOLDER       write a starter scenario, a sweep and sample records
  init FOLDER --schedule F --issues F --orders F --items F
                    draft a scenario from any of these files of your own
  check ...         show what a run would read and do, and solve nothing
  recover ... [--project TYPE] --late MATERIAL=PERIODS ...
                    say what one job should crash, given all its late materials
  report RUN        build a run's report.html again
  export RUN ...    write the tables of one run or several as Parquet, CSV or Excel files
"""
_COMMANDS = ("init", "check", "recover", "report", "export")
_DRAFT_FILES = {
    "schedule": "a file of P6 or MS Project, or a task table; one for each type of job",
    "issues": "a stores log, which gives demand",
    "orders": "a list of purchase orders, which gives lead times",
    "items": "an item list, which gives prices, packs, and today's min and max",
}


def entry() -> NoReturn:
    """The program, which unlike `main` may tune its own process."""
    _tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console lacks some letters
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    status = main(sys.argv[1:])
    if status == INTERRUPTED:  # all is saved, and a thread may be deep in a kernel
        sys.stdout.flush()
        os._exit(status)
    gc.freeze()  # spares a last walk over all of JAX's objects
    sys.exit(status)


def _tune_process() -> None:
    # Every core has a thread with a part of its own, so threads within a call only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("JAX_CPU_ENABLE_ASYNC_DISPATCH", "false")
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")  # we word its failures ourselves
    # Imports make many objects and no garbage, so a small run ends before the first collection.
    gc.set_threshold(300_000, 20, 100)
    gc.callbacks.append(lambda *_: gc.set_threshold(100_000, 20, 100))
    sys.setswitchinterval(5e-4)  # a thread whose kernel has ended should not wait long to go on
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # Blocks reuse the same few megabytes. Handing them back each time costs page faults.
        mallopt(_M_MMAP_THRESHOLD, 2**25)
        mallopt(_M_TRIM_THRESHOLD, 2**28)
        mallopt(_M_TOP_PAD, 2**26)
        mallopt(_M_ARENA_MAX, 1)  # else every thread keeps that much of its own


def main(arguments: Sequence[str]) -> int:
    from pdsc_jax.cli.terminal import complain

    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: complain(f"Warning: {message}")
            _dispatch(list(arguments))
    except InputError as error:
        count = len(error.faults)
        complain(
            "Bad input:" if count == 1 else f"Bad input, {count} faults:",
            *(f"  - {f}" for f in error.faults),
        )
        return BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (RunError, OSError) as error:
        complain(f"The run failed: {error}", *getattr(error, "__notes__", ()))
        return FAILED
    except KeyboardInterrupt as error:
        complain("Interrupted.", *getattr(error, "__notes__", ()))
        return INTERRUPTED
    return DONE


def _dispatch(arguments: list[str]) -> None:
    command = next((word for word in arguments[:1] if word in _COMMANDS), None)
    if command == "recover":
        _recover(arguments[1:])
        return
    if command in (None, "check"):
        from pdsc_jax.cli.solving import solve_command

        given = arguments[1:] if command else arguments
        options = _run_parser().parse_intermixed_args(given)
        if options.hydra_help:
            print(_run_parser().format_help(), "Hydra's own settings:\n", sep="\n")
            options.cfg = "hydra"
        elif options.help and not _help_goes_on(options):
            return
        solve_command(options, given, check_only=bool(command))
        return
    from pdsc_jax.cli.terminal import say

    parser = argparse.ArgumentParser(prog=f"pdsc-jax {command}")
    if command == "export":
        add = parser.add_argument
        add("folders", type=Path, nargs="+", metavar="RUN", help="a run's or a multirun's folder")
        add("--format", choices=("parquet", "csv", "xlsx"), help="by default parquet")
        add("--output", type=Path, metavar="FOLDER", help="by default RUN/export")
        add("--decimal", choices=(".", ","), metavar=",", help="CSV with commas and semicolons")
        add("--replace", action="store_true", help="replace an earlier export in that format")
    else:
        meaning = "a new folder" if command == "init" else "a run folder"
        parser.add_argument("folder", type=Path, help=meaning)
    if command == "init":
        for name, meaning in _DRAFT_FILES.items():
            parser.add_argument(f"--{name}", action="append", default=[], metavar="F", help=meaning)
        parser.add_argument("--project", metavar="ID", help="which of the schedule's projects")
        parser.add_argument("--materials", type=int, metavar="N", help="draft only the N most used")
    options = parser.parse_intermixed_args(arguments[1:])
    if command == "init":
        from pdsc_jax.cli.starter import initialise

        files = {name: getattr(options, name) for name in _DRAFT_FILES}
        initialise(options.folder, files, options.project, options.materials)
    elif command == "report":
        from pdsc_jax.run.opened import Run

        say(f"Wrote {Run(options.folder, cache=True).report(options.folder)}")
    else:
        from pdsc_jax.store.export import export

        form = options.format or ("csv" if options.decimal else "parquet")
        written = export(
            options.folders, form, options.output, options.decimal or ".", options.replace
        )
        say(*(f"Wrote {path}" for path in written))


def _recover(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="pdsc-jax recover", allow_abbrev=False)
    add = parser.add_argument
    add("overrides", nargs="*", metavar="key=value", help="the scenario, and any of its keys")
    add("--project", metavar="TYPE", help="the job's type, if the scenario has several")
    meaning = "how long after its need date each late material comes"
    add(
        "--late",
        nargs="+",
        action="extend",
        required=True,
        metavar="MATERIAL=PERIODS",
        help=meaning,
    )
    _add_config_options(parser)
    options = parser.parse_intermixed_args(arguments)
    from pdsc_jax.cli.solving import recover_command

    recover_command(options)


def _help_goes_on(options: argparse.Namespace) -> bool:
    """Prints the help. If the line changes the config, that is to follow, as with `--cfg job`."""
    from pdsc_jax.config.showing import defaults_text, groups_text

    folders = [folder for folder in (options.config_path, options.config_dir) if folder]
    print(_run_parser().format_help(), groups_text(folders), sep="\n")
    if options.overrides or options.config_name or options.config_path:
        print("config:\n")
        options.cfg = "job"
        return True
    print("settings and their defaults:\n", defaults_text(), sep="\n", end="")
    return False


def _run_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pdsc-jax",
        description=_ABOUT,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
        add_help=False,
    )
    add = parser.add_argument
    add(
        "overrides",
        nargs="*",
        metavar="key=value",
        help="any key of the scenario, the sweep or the settings",
    )
    add("--help", "-h", action="store_true", help="show this, the config groups and the config")
    add("--hydra-help", action="store_true", help="show this, and Hydra's own settings")
    add("--version", action="version", version=f"pdsc-jax {__version__}")
    _add_config_options(parser)
    add("--cfg", "-c", choices=("job", "hydra", "all"), help="print the config, and solve nothing")
    add("--package", "-p", metavar="KEY", help="with --cfg, print only this part")
    add("--resolve", action="store_true", help="with --cfg, print the values of ${...}")
    add(
        "--info",
        "-i",
        nargs="?",
        const="all",
        choices=("all", "config", "defaults", "defaults-tree", "plugins", "searchpath"),
        help="print how Hydra composes the config, and solve nothing",
    )
    add("--multirun", "-m", action="store_true", help="one run for each of key=a,b,c")
    return parser


def _add_config_options(parser: argparse.ArgumentParser) -> None:
    add = partial(parser.add_argument, type=Path, metavar="DIR")
    add("--config-dir", "-cd", help="also look for configs and their groups in DIR")
    add("--config-path", "-cp", help="start from DIR/config.yaml, as in a run folder")
    parser.add_argument("--config-name", "-cn", metavar="NAME", help="start from NAME.yaml")
