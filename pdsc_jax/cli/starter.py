"""`pdsc-jax init`: a scenario, a sweep and sample records that run as they are."""

import shlex
import shutil
from pathlib import Path

from pdsc_jax.cli.terminal import say
from pdsc_jax.errors import InputError
from pdsc_jax.scenario.files.finding import BUILT_IN


def write_starter(folder: Path) -> None:
    starter = BUILT_IN / "starter"
    names = sorted(path.relative_to(starter) for path in starter.rglob("*") if path.is_file())
    if taken := [str(folder / name) for name in names if (folder / name).exists()]:
        raise InputError(
            f"{', '.join(taken)}: already there, so nothing was written. Choose another folder."
        )
    try:
        for name in names:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(starter / name, folder / name)
    except OSError as error:
        raise InputError(
            f"{folder}: it cannot be written to ({error.strerror}). Choose another folder."
        ) from None
    scenario, sweep = (
        shlex.quote(f"{key}={folder / name}")
        for key, name in (("scenario", "scenario/mine.yaml"), ("+sweep", "sweep/what_if.yaml"))
    )
    say(
        *(f"Wrote {folder / name}" for name in names),
        "",
        "Next:",
        f"  pdsc-jax check {scenario}",
        f"  pdsc-jax {scenario}",
        f"  pdsc-jax {scenario} {sweep}",
    )
