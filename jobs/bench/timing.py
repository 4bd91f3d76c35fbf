"""Whole processes, timed from outside."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
CASES = HERE.parent.parent / "tests" / "cases" / "scenario"
FIRM = HERE / "firm" / "firm.yaml"
GRID = ("scenario=bench", "+sweep=bench_grid")
MATERIALS = ("scenario=boats", "+sweep=bench_materials")
SAMPLED = ("scenario=bench", "+sweep=bench_sampled")

# A child's peak memory starts at its parent's size, so a small process stands in between.
_LAUNCHER = """
import os, sys
pid = os.spawnv(os.P_NOWAIT, sys.executable, [sys.executable, *sys.argv[1:]])
_, status, usage = os.wait4(pid, 0)
print(usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Timed(NamedTuple):
    seconds: float
    megabytes: float  # of memory, at the peak


def python(*arguments: object) -> Timed:
    started = time.perf_counter()
    command = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    seconds = time.perf_counter() - started
    if done.returncode:
        sys.exit(f"{arguments} failed:\n{done.stderr}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Timed(seconds, int(done.stdout.split()[-1]) * unit / 1e6)


@contextmanager
def solved(
    *arguments: object, report: bool = False, cache: object = False, module: str = "pdsc_jax"
) -> Iterator[tuple[Timed, Path]]:
    """A run with its Parquet written, and its folder for as long as the block lasts.

    Nothing is compiled before, unless the folder `cache` has it.
    """
    with tempfile.TemporaryDirectory() as folder:
        settings = f"output.dir={folder}", f"output.report={report}", f"engine.cache={cache}"
        yield python("-m", module, "--config-dir", HERE, *arguments, *settings), Path(folder)


def check_agreement(difference: float, limit: float, peer: str) -> None:
    if not difference <= limit:
        sys.exit(f"We differ from {peer} by {difference:.1e}, and {limit:.0e} is allowed.")


def machine() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("jax", "numpy", "pyarrow"))
    return f"{os.cpu_count()} cores, Python {platform.python_version()}, {libraries}"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*titles: str) -> None:
    row(*titles)
    print("|---" * len(titles) + "|")
