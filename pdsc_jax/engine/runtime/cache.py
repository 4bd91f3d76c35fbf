"""Compiled programs kept on disk between runs. Whatever goes wrong here, they are compiled again.

JAX's own cache still traces and lowers each kernel, which is a third of the time, and it never
repairs a damaged entry. Loading an entry runs its code, so only the user's own files are read.
"""

import functools
import hashlib
import os
import pickle
import platform
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import jax
import jaxlib.version
import numpy as np
from jax.experimental.serialize_executable import deserialize_and_load, serialize
from jax.stages import Compiled

MOST_BYTES = 2**28
_SUFFIX = ".kernel"
_PACKAGE = Path(__file__).parents[2]


def loaded_or_made(
    folder: Path | None, name: str, device: jax.Device, make: Callable[[], Compiled]
) -> Compiled:
    if folder is None:
        return make()
    key = repr(
        (name, device.device_kind, device.id, device.client.platform_version, _setting())
    ).encode()
    path = folder / (hashlib.sha256(key).hexdigest() + _SUFFIX)
    with suppress(Exception):
        return _load(path, key, device)
    made = make()
    with suppress(Exception):
        _save(path, key, made)
    return made


def _load(path: Path, key: bytes, device: jax.Device) -> Compiled:
    with path.open("rb") as file:
        found = os.fstat(file.fileno())
        if sys.platform != "win32" and (found.st_uid != os.getuid() or found.st_mode & 0o022):
            raise PermissionError(f"Someone else could have written {path}.")
        digest, content = file.read(32), file.read()
    if digest != hashlib.sha256(key + content).digest():
        raise ValueError(f"{path} is damaged.")
    with suppress(OSError):
        path.touch()  # the least recently used go first
    program, arguments, results = pickle.loads(content)
    loaded: Compiled = deserialize_and_load(program, arguments, results, device.client, [device])
    return loaded


def _save(path: Path, key: bytes, program: Compiled) -> None:
    content = pickle.dumps(serialize(program))
    path.parent.mkdir(0o700, parents=True, exist_ok=True)
    handle, aside = tempfile.mkstemp(_SUFFIX, "unfinished-", path.parent)
    with open(handle, "wb") as file:
        file.write(hashlib.sha256(key + content).digest() + content)
    os.replace(aside, path)
    entries = [(entry.stat(), entry) for entry in path.parent.glob(f"*{_SUFFIX}")]
    size = 0
    for found, entry in sorted(entries, key=lambda pair: -pair[0].st_mtime):
        if (size := size + found.st_size) > MOST_BYTES:
            entry.unlink(missing_ok=True)


@functools.cache
def _setting() -> str:
    """All else that a program depends on: our code, the compiler, its flags and the processor."""
    sources = [
        *sorted(_PACKAGE.glob("kernels/*.py")),
        _PACKAGE / "tolerances.py",
        Path(__file__).with_name("compiling.py"),
    ]
    code = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()
    versions = sys.version, jax.__version__, jaxlib.version.__version__, np.__version__
    return repr((code, versions, os.environ.get("XLA_FLAGS"), platform.machine(), _processor()))


def _processor() -> str:
    """Its instructions, where the system lists them. Else the machine's name stands for them."""
    with suppress(OSError), open("/proc/cpuinfo", encoding="utf-8") as lines:
        for line in lines:
            if line.startswith(("flags", "Features")):
                return line
    return f"{platform.node()} {platform.processor()}"
