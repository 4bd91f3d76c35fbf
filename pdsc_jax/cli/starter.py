"""`pdsc-jax init`: samples that run as they are, or a draft from the user's own files."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from pdsc_jax.cli.terminal import say
from pdsc_jax.config.files import BUILT_IN, RESOLVED
from pdsc_jax.errors import InputError

_SCENARIO, _SWEEP = Path("scenario/mine.yaml"), Path("sweep/what_if.yaml")


def initialise(
    folder: Path, files: Mapping[str, Sequence[str]], project: str | None, materials: int | None
) -> None:
    """`files` has what was given for each of schedule, issues, orders and items."""
    if project is not None and not files["schedule"]:
        raise InputError("--project: it chooses among the projects of a --schedule. Give one.")
    if materials is not None and not any(files.values()):
        raise InputError(
            "--materials: it is for a draft. Give --schedule, --issues, --orders or --items."
        )
    if materials is not None and materials < 1:
        raise InputError(f"--materials: it is {materials}, but a draft needs at least 1.")
    paths = {source: [Path(name).expanduser() for name in names] for source, names in files.items()}
    plans = paths.pop("schedule")
    if repeated := [source for source, names in paths.items() if len(names) > 1]:
        raise InputError(
            f"--{repeated[0]}: it is given more than once. Draft from one file. The draft's "
            "`file` can then list several."
        )
    if any(files.values()):
        exports = {source: names[0] for source, names in paths.items() if names}
        _write_draft(folder, plans, exports, project, materials)
    else:
        _write_samples(folder)


def _write_samples(folder: Path) -> None:
    starter = BUILT_IN / "starter"
    files = sorted(path for path in starter.rglob("*") if path.is_file())
    _write({folder / path.relative_to(starter): path.read_bytes() for path in files}, folder)
    scenario = shlex.quote(f"scenario={folder / _SCENARIO}")
    say(
        "",
        "Next:",
        f"  pdsc-jax check {scenario}",
        f"  pdsc-jax {scenario}",
        f"  pdsc-jax {scenario} {shlex.quote(f'+sweep={folder / _SWEEP}')}",
    )


def _write_draft(
    folder: Path,
    plans: Sequence[Path],
    exports: Mapping[str, Path],
    project: str | None,
    materials: int | None,
) -> None:
    from pdsc_jax.records.drafts import draft_scenario
    from pdsc_jax.records.sources.gaps import GAP

    path = folder / _SCENARIO
    _check_free([path])
    draft = draft_scenario(path.parent, plans, exports, project, materials)
    say(*draft.findings, "")
    _write({path: (RESOLVED * ("${" in draft.text) + draft.text).encode()}, folder)
    scenario = shlex.quote(f"scenario={path}")
    say(
        "",
        f"Next, replace each {GAP} in it with your own figure. Then:",
        f"  pdsc-jax check {scenario}",
        f"  pdsc-jax {scenario}",
    )


def _check_free(paths: Iterable[Path]) -> None:
    if taken := [str(path) for path in paths if path.exists()]:
        raise InputError(
            f"{', '.join(taken)}: already there, so nothing was written. Choose another folder."
        )


def _write(contents: Mapping[Path, bytes], folder: Path) -> None:
    _check_free(contents)
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"{folder}: it cannot be written to ({error.strerror}). Choose another folder."
        ) from None
    say(*(f"Wrote {path}" for path in contents))
