"""Where a process solves: its devices, its share of the memory, and its compile cache."""

import os
import re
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


def backends(settings: Engine, work: float) -> list["engine.Backend"]:
    cache = cache_folder(settings.cache)
    return engine.backends(settings.device, settings.precision, settings.memory_mb, cache, work)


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


def gpus(settings: Engine, work: float) -> list[str]:
    """The NVIDIA GPUs that JAX would use for that much work, found without starting any."""
    is_wanted = engine.repays_a_gpu(work) if settings.device == "auto" else settings.device == "gpu"
    if not is_wanted or not any(map(find_spec, ("jax_cuda12_plugin", "jax_cuda13_plugin"))):
        return []
    if (listed := os.environ.get(_VISIBLE)) is not None:
        return [name.strip() for name in listed.split(",") if name.strip() not in ("", "-1")]
    return list(_identities().values())


def take_one_gpu(among: list[str]) -> None:
    """Hides all but one from this process, before JAX starts each.

    It is one that no other worker on this machine has, while there are such.
    """
    if len(among) < 2:
        return
    identities = _identities()
    for name in among:
        identity = identities.get(name, name).replace("/", "-")
        path = Path(tempfile.gettempdir()) / f"pdsc-jax-gpu-{identity}.lock"
        with suppress(OSError):  # which a lock's timeout is too
            (lock := FileLock(path, timeout=0, thread_local=False)).acquire()
            _claims.append(lock)
            break
    else:
        name = among[os.getpid() % len(among)]
    os.environ[_VISIBLE] = name


def _identities() -> dict[str, str]:
    """The UUID of each index. Every Slurm job numbers its own GPUs from 0."""
    if not (program := shutil.which("nvidia-smi")):
        return {}
    asked = [program, "--query-gpu=index,uuid", "--format=csv,noheader"]
    listing = subprocess.run(asked, capture_output=True, text=True).stdout
    return dict(re.findall(r"(\d+), (GPU-\S+)", listing))
