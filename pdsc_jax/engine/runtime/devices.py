"""The devices of this process, and what each is given. JAX is imported only once one is needed."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from pdsc_jax.errors import InputError

if TYPE_CHECKING:
    from pdsc_jax.engine.runtime.backend import Backend

_CPU_MEMORY = 2**29
_GPU_SHARE = 0.5  # of what JAX may allocate there; the rest is for tables and results


def backends(
    wanted: str, precision: str, memory_mb: int | None, cache: Path | None
) -> list["Backend"]:
    """One for each local device of the `wanted` kind, with all of its memory."""
    untouched = "jax" not in sys.modules
    import jax

    from pdsc_jax.engine.runtime.backend import Backend

    if wanted == "cpu" and untouched:  # JAX would otherwise start every GPU, and take its memory
        jax.config.update("jax_platforms", "cpu")
    try:
        devices = jax.local_devices(backend=None if wanted == "auto" else wanted)
    except RuntimeError:
        raise InputError(
            f"engine.device: {wanted} was asked for, but JAX finds none. "
            "Install the cuda12 or cuda13 extra, or use engine.device=auto. "
            "A process whose first run had engine.device=cpu keeps to the CPU."
        ) from None
    found = []
    for device in devices:
        spelling = "cpu" if device.platform == "cpu" else "gpu"
        limit = (device.memory_stats() or {}).get("bytes_limit") if spelling == "gpu" else None
        memory = memory_mb * 2**20 if memory_mb else default_memory(limit)
        found.append(Backend(device, memory, precision, cache, spelling))
    return found


def default_memory(gpu_bytes: int | None) -> int:
    return int(_GPU_SHARE * gpu_bytes) if gpu_bytes else _CPU_MEMORY


def is_out_of_memory(error: BaseException) -> bool:
    """Once a call is cached, JAX reports it as a ValueError."""
    kinds = ValueError, sys.modules["jax"].errors.JaxRuntimeError
    exhausted = "RESOURCE_EXHAUSTED" in str(error) or "out of memory" in str(error).lower()
    return isinstance(error, MemoryError) or (isinstance(error, kinds) and exhausted)
