"""The devices of this process, and what each is given. JAX is imported only once one is needed."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from pdsc_jax.errors import InputError

if TYPE_CHECKING:
    import jax

    from pdsc_jax.engine.runtime.backend import Backend

_CPU_MEMORY, _BESIDE_GPU = 2**29, 2**31  # of the host
_GPU_WORK = 1e11  # additions, as `Method.work` counts them
_GPU_SHARE = 0.5  # of what JAX may allocate there; the rest is for tables and results


def backends(
    wanted: str, precision: str, memory_mb: int | None, cache: Path | None, work: float
) -> list["Backend"]:
    """One for each local device of the `wanted` kind, with all of its memory.

    `auto` takes a GPU only for `work` that repays its slower compiling.
    """
    if untouched := "jax" not in sys.modules:  # else a worker takes 75% of a GPU that it may share
        os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    import jax

    from pdsc_jax.engine.runtime.backend import Backend

    if wanted == "cpu" and untouched:  # JAX would otherwise start every GPU
        jax.config.update("jax_platforms", "cpu")
    try:
        chosen = None if repays_a_gpu(work) else "cpu"
        devices = jax.local_devices(backend=chosen if wanted == "auto" else wanted)
    except RuntimeError as error:
        raise InputError(
            f"engine.device: {wanted} was asked for, but JAX could not start one. "
            "Install the cuda12 or cuda13 extra, or use engine.device=auto. "
            f"A process whose first run had engine.device=cpu keeps to the CPU. JAX says: {error}"
        ) from error
    found = []
    for device in devices:
        memory, tile_bytes = budgets(memory_mb, _room_on(device))
        found.append(Backend(device, memory, precision, cache, tile_bytes))
    return found


def repays_a_gpu(work: float) -> bool:
    return work > _GPU_WORK


def budgets(memory_mb: int | None, gpu_bytes: int) -> tuple[int, int]:
    """The bytes for the host's arrays, and for a GPU's. `memory_mb` holds for each."""
    if memory_mb:
        return memory_mb * 2**20, min(memory_mb * 2**20, gpu_bytes)
    return _BESIDE_GPU if gpu_bytes else _CPU_MEMORY, int(_GPU_SHARE * gpu_bytes)


def _room_on(device: "jax.Device") -> int:
    if device.platform == "cpu":
        return 0
    return int((device.memory_stats() or {}).get("bytes_limit", _CPU_MEMORY))


def is_out_of_memory(error: BaseException) -> bool:
    """Once a call is cached, JAX reports it as a ValueError."""
    kinds = ValueError, sys.modules["jax"].errors.JaxRuntimeError
    exhausted = "RESOURCE_EXHAUSTED" in str(error) or "out of memory" in str(error).lower()
    return isinstance(error, MemoryError) or (isinstance(error, kinds) and exhausted)
