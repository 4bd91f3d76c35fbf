"""Putting an export's files in place: all or none, and over no file but an earlier export's."""

import hashlib
import json
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pdsc_jax.errors import InputError, listed

RECORD = ".pdsc-jax-export.json"  # the SHA-256 that each exported file may have


@contextmanager
def replacing(target: Path, names: Sequence[str], replace: bool) -> Iterator[Path]:
    """Gives a folder in which to write `names`. They supersede the exported files of their kind."""
    _superseded(target, names, replace)
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{target}: it cannot be made ({error.strerror}). Give --output FOLDER."
        ) from None
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=target) as folder:
        yield (aside := Path(folder))
        old, before = _superseded(target, names, replace), _record(target)  # time has passed
        new = {name: [_digest(aside / name)] for name in names}
        with ExitStack() as undo:
            # Should the process be killed from here on, the next export still knows every file.
            undo.callback(_write_record, target, aside, before)
            _write_record(target, aside, before | {n: before.get(n, []) + new[n] for n in names})
            moves = [(target / name, aside / f"old-{name}") for name in old]
            for start, end in moves + [(aside / name, target / name) for name in names]:
                undo.callback(_move_back, start, end)
                start.replace(end)
            _write_record(target, aside, {n: before[n] for n in before if n not in old} | new)
            undo.pop_all()


def _superseded(target: Path, names: Sequence[str], replace: bool) -> list[str]:
    record, suffix = _record(target), Path(names[0]).suffix
    stale = [name for name in record if replace and name == Path(name).stem + suffix]
    found = [name for name in dict.fromkeys([*names, *stale]) if os.path.lexists(target / name)]
    if found and not replace:
        raise InputError(
            f"{target}: it already has {', '.join(found)}. Give --output FOLDER, or --replace "
            "to replace an earlier export."
        )
    if foreign := [name for name in found if _digest(target / name) not in record.get(name, ())]:
        raise InputError(
            f"--replace: {listed(foreign)} in {target} changed since the last export, or no export "
            "recorded it. Nothing was replaced. Move that away, or give --output FOLDER."
        )
    return found


def _move_back(start: Path, end: Path) -> None:
    if not start.exists():
        end.replace(start)


def _digest(path: Path) -> str:
    if path.is_symlink() or not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _record(target: Path) -> dict[str, list[str]]:
    """One that is missing or damaged vouches for no file."""
    try:
        return {
            n: [*filter(None, of)] for n, of in json.loads((target / RECORD).read_bytes()).items()
        }
    except (OSError, ValueError, AttributeError, TypeError):
        return {}


def _write_record(target: Path, aside: Path, record: dict[str, list[str]]) -> None:
    (aside / RECORD).write_text(json.dumps(record, indent=1))
    (aside / RECORD).replace(target / RECORD)
