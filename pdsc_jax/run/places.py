"""Where a process solves: its devices, its share of the memory, and its compile cache."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from filelock import BaseFileLock, FileLock

from pdsc_jax import engine
from pdsc_jax.config.settings import Engine

_VISIBLE = "CUDA_VISIBLE_DEVICES"
_claims: list[BaseFileLock] = []  # held until the process ends


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def backends(settings: Engine) -> list["engine.Backend"]:
    return engine.backends(
        settings.device, settings.precision, settings.memory_mb, cache_folder(settings.cache)
    )


def cache_folder(given: str | bool) -> Path | None:
    """`true` is the user's own place for caches."""
    with suppress(RuntimeError):  # a user without a home
        if isinstance(given, str):
            return Path(given).expanduser()
        if given:
            return _user_cache() / "pdsc-jax"
    return None


def _user_cache() -> Path:
    for name in (
        ("XDG_CACHE_HOME", "LOCALAPPDATA") if sys.platform == "win32" else ("XDG_CACHE_HOME",)
    ):
        if os.path.isabs(place := os.environ.get(name, "")):
            return Path(place)
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")


def gpus(settings: Engine) -> list[str]:
    """The NVIDIA GPUs that JAX would use, found without starting any."""
    plugins = ("jax_cuda12_plugin", "jax_cuda13_plugin")
    if settings.device == "cpu" or not any(map(find_spec, plugins)):
        return []
    if (listed := os.environ.get(_VISIBLE)) is not None:
        return [name for name in listed.split(",") if name.strip() not in ("", "-1")]
    if not (program := shutil.which("nvidia-smi")):
        return []
    asked = [program, "--query-gpu=uuid", "--format=csv,noheader"]
    return [
        word
        for word in subprocess.run(asked, capture_output=True, text=True).stdout.split()
        if word.startswith("GPU-")
    ]


def take_one_gpu(among: list[str]) -> None:
    """Hides all but one from this process, before JAX starts and takes memory on each.

    It is one that no other worker on this machine has, while there are such.
    """
    if len(among) < 2:
        return
    for name in among:
        with suppress(OSError):  # which a lock's timeout is too
            lock = FileLock(
                Path(tempfile.gettempdir()) / f"pdsc-jax-gpu-{name.replace('/', '-')}.lock",
                timeout=0,
                thread_local=False,
            )
            lock.acquire()
            _claims.append(lock)
            break
    else:
        name = among[os.getpid() % len(among)]
        os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    os.environ[_VISIBLE] = name
