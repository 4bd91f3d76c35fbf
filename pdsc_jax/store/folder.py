"""Writing a run folder so that a crash or a power cut at any moment loses only unfinished parts.

Files are written aside, synced and renamed into place. A part counts once its line is in the
journal. One thread does the writing, in order, so that solving does not wait for the disk.
"""

import errno
import json
import shutil
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from pdsc_jax.config.files import RESOLVED
from pdsc_jax.errors import InputError
from pdsc_jax.store import durable
from pdsc_jax.store.journal import JOURNAL, Entry
from pdsc_jax.store.manifest import CONFIG, MANIFEST, Manifest, part_path, part_paths
from pdsc_jax.store.parts import Encoded

_LOCK, _ASIDE = ".lock", ".partial"
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP)
_MOST_WAITING = 4  # writes, each of which may hold a part in memory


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


def _holds_run(path: Path) -> bool:
    return (path / MANIFEST).exists() or (path / JOURNAL).exists()


def check_holds_run(path: Path) -> None:
    check_unused(path, resume=True)
    if not _holds_run(path):
        raise InputError(
            f"output.resume: {path} holds no run to finish. Check the path. To begin a run there, "
            "name its scenario or sweep."
        )


def check_unused(path: Path, resume: bool) -> None:
    """A run killed before its manifest was written has left nothing that needs keeping."""
    found = {entry.name for entry in path.iterdir()} - {_LOCK, _ASIDE} if path.is_dir() else set()
    if _holds_run(path) and not resume:
        raise InputError(
            f"output.dir: {path} already holds a run. Choose another folder, "
            "or finish that run with output.resume=true."
        )
    if resume and not _holds_run(path) and any((path / name / MANIFEST).exists() for name in found):
        raise InputError(
            f"output.dir: {path} holds several runs. Name one of its folders, or give "
            "--multirun and its arguments again."
        )
    if found and not _holds_run(path):
        raise InputError(
            f"output.dir: {path} is not empty, and holds no run. Choose a new or empty folder."
        )


@contextmanager
def claimed(path: Path, resume: bool, synced: bool = True) -> Iterator["RunFolder"]:
    if not (path / MANIFEST).exists():
        check_unused(path, resume)  # before a lock file is left among someone else's files
    _made(path)
    lock, notices = FileLock(path / _LOCK, timeout=0), []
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
    except (OSError, NotImplementedError) as error:
        if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
            raise
        notices.append(
            "This file system has no locks, so nothing kept a second run out of the folder."
        )
    try:
        check_unused(path, resume)
        (path / _ASIDE).mkdir(exist_ok=True)
        with ThreadPoolExecutor(1, "pdsc-jax-writer") as writer:
            yield (folder := RunFolder(path, writer, notices, synced))
            folder.wait()
    finally:
        shutil.rmtree(path / _ASIDE, ignore_errors=True)
        lock.release()


class RunFolder:
    """Writes return at once. A later one raises an earlier one's error, as does `wait`."""

    def __init__(
        self, path: Path, writer: ThreadPoolExecutor, notices: list[str], synced: bool
    ) -> None:
        self.path, self.notices = path, notices
        self.parts: dict[int, Entry] = {}  # those that are on the disk
        self._writer, self._synced = writer, synced
        self._waiting: deque[Future[None]] = deque()

    def begin(
        self, manifest: Manifest, config: str, kept: Mapping[int, Entry], inputs: Mapping[str, Any]
    ) -> None:
        """Removes every part but those `kept`. `inputs` are the files that the config names."""
        tables, self.parts = manifest["tables"], dict(kept)
        files = {
            self.path / MANIFEST: _json(manifest),
            **{self.path / name: content for name, content in inputs.items()},
            self.path / CONFIG: (RESOLVED * ("${" in config) + config).encode(),
            self.path / JOURNAL: b"".join(map(_line, kept.values())),
        }

        def write() -> None:
            self._write(files)
            if self._synced:
                durable.sync_folder(self.path.absolute().parent)
            for table in tables:
                keep = {part_path(self.path, table, i) for i in kept if table != "sensitivity"}
                for path in set(part_paths(self.path, table)) - keep:
                    path.unlink()

        self._later(write)

    def write_manifest(self, manifest: Manifest, sync_name: bool = True) -> None:
        content = _json(manifest)
        self._later(lambda: self._write({self.path / MANIFEST: content}, sync_name))

    def write_table(self, table: str, part: Encoded) -> None:
        self._later(lambda: self._write({part_path(self.path, table, 0): part.content}))

    def add_part(self, index: int, tables: Mapping[str, Encoded], **facts: Any) -> None:
        files = {
            table: {"rows": part.rows, "checksum": part.checksum} for table, part in tables.items()
        }
        entry = {"part": index, "files": files, **facts}

        def write() -> None:
            self._write({part_path(self.path, t, index): p.content for t, p in tables.items()})
            durable.write(self.path / JOURNAL, _line(entry), "ab", self._synced)
            self.parts[index] = entry

        self._later(write)

    def row_counts(self, tables: list[str]) -> dict[str, int]:
        return {
            table: sum(entry["files"][table]["rows"] for entry in self.parts.values())
            for table in tables
        }

    def wait(self) -> None:
        waiting, self._waiting = self._waiting, deque()
        if error := next(filter(None, [write.exception() for write in waiting]), None):
            raise error

    def _later(self, write: Callable[[], None]) -> None:
        while self._waiting and (self._waiting[0].done() or len(self._waiting) >= _MOST_WAITING):
            if self._waiting[0].exception():
                self.wait()
            self._waiting.popleft()
        self._waiting.append(self._writer.submit(write))

    def _write(self, files: Mapping[Path, Any], sync_names: bool = True) -> None:
        new = {path.parent for path in files if not path.parent.exists()}
        for folder in new:
            folder.mkdir()
        if not self._synced:
            for path, content in files.items():
                path.write_bytes(content)
            return
        if new:
            durable.sync_folder(self.path)
        durable.write_files(files, self.path / _ASIDE, sync_names)


def _json(manifest: Manifest) -> bytes:
    """An argument or a file's name need not be valid Unicode."""
    return json.dumps(manifest, indent=1, ensure_ascii=False).encode(errors="backslashreplace")


def _line(entry: Entry) -> bytes:
    return (json.dumps(entry) + "\n").encode()
