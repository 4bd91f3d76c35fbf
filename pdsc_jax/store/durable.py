"""Files that are on the disk, and not just in the system's memory, once they have their names."""

import errno
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

_UNSUPPORTED = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS)


def write_files(contents: Mapping[Path, Any], aside: Path, sync_names: bool = True) -> None:
    """Without `sync_names`, a power cut may bring back a file's last content, but whole."""
    places = {aside / str(number): path for number, path in enumerate(contents)}
    _together(lambda place: write(place, contents[places[place]], "wb"), places)
    for place, path in places.items():
        place.replace(path)
    if sync_names:
        _together(sync_folder, {path.parent for path in contents})


def write(path: Path, content: Any, mode: str, synced: bool = True) -> None:
    with path.open(mode) as file:
        file.write(content)
        file.flush()
        if synced:
            _sync(file.fileno())


def sync_folder(path: Path) -> None:
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except PermissionError:
        return  # as on Windows, which cannot open a folder
    try:
        _sync(descriptor)
    finally:
        os.close(descriptor)


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise


def _together(action: Callable[[Path], None], paths: Iterable[Path]) -> None:
    """A disk commits many syncs at once in little more than the time of one."""
    paths = list(paths)
    with ThreadPoolExecutor(len(paths)) as pool:
        list(pool.map(action, paths))
