"""Writing a run folder so that an interruption at any moment loses only unfinished parts.

Files are written aside and renamed into place. A part counts once its line is in the journal.
"""

import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from pdsc_jax.errors import InputError
from pdsc_jax.store.manifest import CONFIG, MANIFEST, RESOLVED, Manifest, part_path, part_paths
from pdsc_jax.store.parts import Encoded, checksum

_JOURNAL, _LOCK, _ASIDE = "parts.jsonl", ".lock", ".partial"


def new_folder(parent: Path) -> Path:
    """Made at once, so that runs in the same second get one each."""
    stamp = datetime.now().strftime("%Y-%m-%d_%H-%M-%S")
    for attempt in count(1):
        folder = parent / (stamp if attempt == 1 else f"{stamp}_{attempt}")
        if not folder.exists() and _made(folder):
            break
    return folder


def _made(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True)
    except OSError as error:
        if not folder.is_dir():
            raise InputError(
                f"output.dir: {folder} cannot be made ({error.strerror}). Choose another folder."
            ) from None
        return False
    return True


def check_unused(path: Path, resume: bool) -> None:
    """A run killed before its manifest was written has left nothing that needs keeping."""
    found = {entry.name for entry in path.iterdir()} - {_LOCK, _ASIDE} if path.is_dir() else set()
    if MANIFEST in found and not resume:
        raise InputError(
            f"output.dir: {path} already holds a run. Choose another folder, "
            "or finish that run with output.resume=true."
        )
    if found and MANIFEST not in found:
        raise InputError(
            f"output.dir: {path} is not empty, and holds no run. Choose a new or empty folder."
        )


@contextmanager
def claimed(path: Path, resume: bool) -> Iterator["RunFolder"]:
    if not (path / MANIFEST).exists():
        check_unused(path, resume)  # before a lock file is left among someone else's files
    _made(path)
    lock = FileLock(path / _LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"output.dir: another run is writing to {path}. Wait for it, or choose another folder."
        ) from None
    except PermissionError:
        raise InputError(
            f"output.dir: {path} cannot be written to. Choose another folder."
        ) from None
    try:
        check_unused(path, resume)
        (path / _ASIDE).mkdir(exist_ok=True)
        yield RunFolder(path)
    finally:
        shutil.rmtree(path / _ASIDE, ignore_errors=True)
        lock.release()


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.parts: dict[int, dict[str, Any]] = {}

    def write_manifest(self, manifest: Manifest) -> None:
        self._write(
            self.path / MANIFEST, json.dumps(manifest, indent=1, ensure_ascii=False).encode()
        )

    def write_config(self, text: str) -> None:
        self._write(self.path / CONFIG, (RESOLVED * ("${" in text) + text).encode())

    def write_table(self, table: str, index: int, part: Encoded) -> None:
        (self.path / table).mkdir(exist_ok=True)
        self._write(part_path(self.path, table, index), part.content)

    def add_part(self, index: int, tables: Mapping[str, Encoded], **facts: Any) -> None:
        for table, part in tables.items():
            self.write_table(table, index, part)
        files = {
            table: {"rows": part.rows, "checksum": part.checksum} for table, part in tables.items()
        }
        entry = {"part": index, "files": files, **facts}
        with (self.path / _JOURNAL).open("a", encoding="utf-8") as journal:
            journal.write(json.dumps(entry) + "\n")
        self.parts[index] = entry

    def recover(self, tables: list[str]) -> int:
        """Keeps the parts that are whole and removes the rest. Gives the number found damaged."""
        journal, damaged = self.path / _JOURNAL, 0
        for line in journal.read_bytes().splitlines() if journal.exists() else ():
            try:
                entry = json.loads(line)
                whole = all(
                    self._is_whole(entry["part"], t, entry["files"][t]["checksum"]) for t in tables
                )
            except (ValueError, KeyError, TypeError):
                continue  # a line that was cut short
            if whole:
                self.parts[entry["part"]] = entry
            damaged += not whole
        for table in tables:
            for path in set(part_paths(self.path, table)) - {
                part_path(self.path, table, i) for i in self.parts
            }:
                path.unlink()
        self._write(
            journal, "".join(json.dumps(entry) + "\n" for entry in self.parts.values()).encode()
        )
        return damaged

    def row_counts(self, tables: list[str]) -> dict[str, int]:
        return {
            table: sum(entry["files"][table]["rows"] for entry in self.parts.values())
            for table in tables
        }

    def _is_whole(self, index: int, table: str, expected: str) -> bool:
        path = part_path(self.path, table, index)
        return path.is_file() and checksum(path.read_bytes()) == expected

    def _write(self, path: Path, content: Any) -> None:
        aside = self.path / _ASIDE / "file"
        aside.write_bytes(content)
        aside.replace(path)
