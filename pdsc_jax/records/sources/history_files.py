"""Finding a history's files, and reading each only once for a scenario."""

import glob
import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pdsc_jax.errors import InputError, listed, without_folders
from pdsc_jax.records.tables import Table, Wanted, read_tables
from pdsc_jax.records.tables.formats.frames import frame_digest
from pdsc_jax.records.tables.limits import Budget


class Read(NamedTuple):
    table: Table
    digests: dict[str, str]  # the SHA-256 of each file


class HistoryFiles:
    def __init__(self, beside: Path | None) -> None:
        self.folders = list(dict.fromkeys([(beside or Path()).absolute(), Path.cwd()]))
        self._read: dict[tuple[Any, ...], Read] = {}

    def found(self, key: str, files: Sequence[Any]) -> dict[str, Any]:
        """Each file's path, or each DataFrame, by the name that messages give it."""
        sources: dict[Any, tuple[str, Any]] = {}
        for number, file in enumerate(files, 1):
            if not isinstance(file, str):
                sources[id(file)] = f"DataFrame {number}" if files[1:] else "the DataFrame", file
                continue
            for name, path in self._paths(key, file).items():
                sources.setdefault(path.resolve(), (name, path))
        names = [without_folders(name) for name, _ in sources.values()]
        return {
            f"{name} ({number})" if names.count(name) > 1 else name: source
            for number, (name, (_, source)) in enumerate(
                zip(names, sources.values(), strict=True), 1
            )
        }

    def read(self, sources: dict[str, Any], wanted: Wanted, budget: Budget) -> Read:
        which = (wanted, *(s if isinstance(s, Path) else id(s) for s in sources.values()))
        if which not in self._read:
            table = read_tables(sources, wanted, budget)
            self._read[which] = Read(table, {name: _digest(s) for name, s in sources.items()})
        return self._read[which]

    def _paths(self, key: str, name: str) -> dict[str, Path]:
        given = Path(name).expanduser()
        for folder in self.folders:
            if (folder / given).is_file():
                return {name: folder / given}
        for folder in self.folders:
            matches = {m: folder / m for m in sorted(glob.glob(str(given), root_dir=folder))}
            # Excel leaves a file such as ~$issues.xlsx beside one that is open.
            found = {m: p for m, p in matches.items() if p.is_file() and p.name[:2] != "~$"}
            if found:
                return found
        raise InputError(
            f"{key}: there is no {name} in {' or '.join(map(str, self.folders))}. Check the path."
        )


def label_of(sources: dict[str, Any]) -> str:
    return listed(sources, 3)


def digest_of(digests: dict[str, str]) -> str:
    """That of the only file, or else one of them all."""
    if len(digests) == 1:
        return next(iter(digests.values()))
    return hashlib.sha256("".join(digests.values()).encode()).hexdigest()


def _digest(source: Any) -> str:
    if not isinstance(source, Path):
        return frame_digest(source)
    with source.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
