"""Where and in what precision kernels run. The caller's JAX settings are left alone."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import jax
import numpy as np

from pdsc_jax.errors import InputError
from pdsc_jax.kernels.loops import UNROLL

Result = TypeVar("Result")

# Measured on the CPU. A small job spends nearly all its time compiling, so it skips the optimiser.
_CPU_OPTIONS = {"xla_cpu_enable_fast_min_max": True, "xla_cpu_parallel_codegen_split_count": 1}
_QUICK_OPTIONS = {"xla_backend_optimization_level": 0, "xla_llvm_disable_expensive_passes": True}
if jax.__version_info__ < (0, 11):
    _CPU_OPTIONS["xla_cpu_use_fusion_emitters"] = False  # the older emitters compile faster


@dataclass(frozen=True)
class Backend:
    device: Any
    precision: str = "float64"
    quick_compile: bool = False

    @contextmanager
    def active(self) -> Iterator[None]:
        """JAX keeps these per thread, so every worker enters this."""
        with jax.enable_x64(True), jax.default_device(self.device):
            yield

    def run(self, kernel: Callable[..., Result], *arrays: Any, **static: Any) -> Result:
        if self.precision != "float64":
            arrays = jax.tree.map(self._narrowed, arrays)
        quick = self.quick_compile and self.device.platform == "cpu"
        compiled = _compiled(kernel, tuple(static), self.device.platform, quick)
        result: Result = compiled(*arrays, **static)
        return result

    def _narrowed(self, array: Any) -> Any:
        with np.errstate(over="ignore"):  # the run reports the scenario that this spoils
            return array.astype(self.precision) if array.dtype == np.float64 else array


@functools.cache
def _compiled(
    kernel: Callable[..., Any], static: tuple[str, ...], platform: str, quick: bool
) -> Any:
    @functools.wraps(kernel)
    def rolled(*arrays: Any, **keywords: Any) -> Any:
        token = UNROLL.set(1)
        try:
            return kernel(*arrays, **keywords)
        finally:
            UNROLL.reset(token)

    options = _CPU_OPTIONS | (_QUICK_OPTIONS if quick else {}) if platform == "cpu" else None
    return jax.jit(rolled if quick else kernel, static_argnames=static, compiler_options=options)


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
