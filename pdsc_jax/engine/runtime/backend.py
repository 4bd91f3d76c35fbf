"""Where and in what precision kernels run. The caller's JAX settings are left alone."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import jax
import numpy as np

from pdsc_jax.engine.runtime.compiling import compiled
from pdsc_jax.errors import InputError

Result = TypeVar("Result")


@dataclass(frozen=True)
class Backend:
    device: Any
    precision: str = "float64"
    quick_compile: bool = False

    @property
    def lanes(self) -> int:
        """Scenarios that a kernel takes at a time: on a CPU, few enough to stay in the cache."""
        return 32 if self.device.platform == "cpu" else sys.maxsize

    @contextmanager
    def active(self) -> Iterator[None]:
        """JAX keeps these per thread, so every worker enters this."""
        with jax.enable_x64(True), jax.default_device(self.device):
            yield

    def run(self, kernel: Callable[..., Result], *arrays: Any, **static: Any) -> Result:
        if self.precision != "float64":
            arrays = jax.tree.map(self._narrowed, arrays)
        jitted = compiled(kernel, tuple(static), self.device.platform, self.quick_compile)
        result: Result = jitted(*arrays, **static)
        return result

    def _narrowed(self, array: Any) -> Any:
        with np.errstate(over="ignore"):  # the run reports the scenario that this spoils
            return array.astype(self.precision) if array.dtype == np.float64 else array


def local_devices(wanted: str) -> list[Any]:
    try:
        return list(jax.local_devices(backend=None if wanted == "auto" else wanted))
    except RuntimeError:
        raise InputError(
            f"engine.device: {wanted} was asked for, but JAX finds none. "
            "Install the cuda12 or cuda13 extra, or use engine.device=auto."
        ) from None


def is_out_of_memory(error: BaseException) -> bool:
    exhausted = isinstance(error, jax.errors.JaxRuntimeError) and (
        "RESOURCE_EXHAUSTED" in str(error) or "out of memory" in str(error).lower()
    )
    return exhausted or isinstance(error, MemoryError)
