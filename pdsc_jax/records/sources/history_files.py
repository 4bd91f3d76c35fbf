"""Finding a history's files, and reading each only once for a scenario."""

import glob
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pdsc_jax.errors import InputError, listed, without_folders
from pdsc_jax.notices import about, typed
from pdsc_jax.records.history.record import NoRows, Record
from pdsc_jax.records.tables import Table, Wanted, read_tables
from pdsc_jax.records.tables.formats.frames import frame_digest
from pdsc_jax.records.tables.limits import Budget


class HistoryFiles:
    def __init__(self, beside: Path | None) -> None:
        self.folders = list(dict.fromkeys([(beside or Path()).absolute(), Path.cwd()]))
        self._read: dict[tuple[Any, ...], tuple[Table, dict[str, str]]] = {}

    def read(
        self,
        record: Record,
        files: Sequence[Any],
        wanted: Wanted,
        budget: Budget | None = None,
        hints: Mapping[Any, str] | None = None,
    ) -> Table:
        """Notes the files in `record`. `hints` has a further remedy for some missing columns."""
        sources = self._found(f"{record.key}.file", files)
        record.file = listed(sources, 3)
        which = (wanted, *(s if isinstance(s, Path) else id(s) for s in sources.values()))
        if which not in self._read:
            with about_file(record.key, record.file, hints):
                table = read_tables(sources, wanted, budget)
                self._read[which] = table, {name: digest_of(s) for name, s in sources.items()}
        table, digests = self._read[which]
        record.files = dict(digests)
        return table

    def _found(self, key: str, files: Sequence[Any]) -> dict[str, Any]:
        """Each file's path, or each DataFrame, by the name that messages give it."""
        sources: dict[Any, tuple[str, Any]] = {}
        for number, file in enumerate(files, 1):
            if not isinstance(file, str):
                sources[id(file)] = f"DataFrame {number}" if files[1:] else "the DataFrame", file
                continue
            for name, path in self._paths(key, file).items():
                sources.setdefault(path.resolve(), (without_folders(name), path))
        names = [name for name, _ in sources.values()]
        return {
            f"{name} ({number})" if names.count(name) > 1 else name: source
            for number, (name, source) in enumerate(sources.values(), 1)
        }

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


def checked_file(given: Path, folders: Sequence[Path]) -> Path:
    """In the first of the folders that has it."""
    places = [folder / given.expanduser() for folder in folders]
    if found := next((place for place in places if place.is_file()), None):
        return found
    if any(place.is_dir() for place in places):
        raise InputError("it is a folder. Name the file in it.")
    where = " or ".join(str(folder.absolute()) for folder in folders)
    raise InputError(f"it is not in {where}. Check the path.")


@contextmanager
def about_file(key: str, file: str, hints: Mapping[Any, str] | None = None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults = [
            f"{fault} {hint}"
            if (hint := (hints or {}).get(fault.remedy.get("column", "")))
            else fault
            for fault in map(typed, error.faults)
        ]
        kind = NoRows if isinstance(error, NoRows) else InputError
        raise kind(*(about(key, about(file, fault)) for fault in faults)) from None
    except OSError as error:
        raise InputError(f"{key}: {file} cannot be read ({error.strerror}).") from None


def digest_of(source: Any) -> str:
    if not isinstance(source, Path):
        return frame_digest(source)
    with source.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
