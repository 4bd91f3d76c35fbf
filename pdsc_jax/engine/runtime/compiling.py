"""How kernels are compiled. Every choice for the CPU was measured; a GPU gets JAX's defaults."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax.experimental.xla_metadata import set_xla_metadata

from pdsc_jax.kernels.loops import PLAIN, rolled

_CPU_OPTIONS = {"xla_cpu_enable_fast_min_max": True, "xla_cpu_parallel_codegen_split_count": 1}
_QUICK_OPTIONS = {"xla_backend_optimization_level": 0, "xla_llvm_disable_expensive_passes": True}
if jax.__version_info__ < (0, 11):
    _CPU_OPTIONS["xla_cpu_use_fusion_emitters"] = False  # the older emitters compile faster


@functools.cache
def compiled(
    kernel: Callable[..., Any], static: tuple[str, ...], platform: str, quick: bool
) -> Callable[..., Any]:
    """A small job spends nearly all its time compiling, so `quick` skips the optimiser."""
    if platform != "cpu":
        return jax.jit(kernel, static_argnames=static)
    whole = kernel in PLAIN and not quick

    @functools.wraps(kernel)
    def traced(*arrays: Any, **keywords: Any) -> tuple[Any, Any]:
        bound = functools.partial(kernel, **keywords)
        with rolled(quick):
            return _as_one_function(bound, arrays) if whole else (bound(*arrays), None)

    effort = {"xla_backend_optimization_level": PLAIN[kernel]} if whole else {}
    options = _CPU_OPTIONS | (_QUICK_OPTIONS if quick else effort)
    jitted = jax.jit(traced, static_argnames=static, compiler_options=options)
    return lambda *arrays, **keywords: jitted(*arrays, **keywords)[0]


def _as_one_function(kernel: Callable[..., Any], arrays: tuple[Any, ...]) -> tuple[Any, Any]:
    """Has XLA emit one native function, as it does by itself for very small loops.

    Its runtime would otherwise dispatch every step of every loop, some to threads that then spin.
    """
    leaves, given = jax.tree.flatten(arrays)

    # XLA aborts on an argument that turns out unused, and fails on a lone result. So empty arrays
    # become constants, and a spare result reads every other one.
    def call(*filled: Any) -> tuple[Any, Any]:
        some = iter(filled)
        every = [next(some) if leaf.size else jnp.zeros(leaf.shape, leaf.dtype) for leaf in leaves]
        spare = sum(array.ravel()[0].astype(float) for array in filled)
        return spare, kernel(*jax.tree.unflatten(given, every))

    spare, result = jax.jit(call)(*(leaf for leaf in leaves if leaf.size))
    mark: Callable[..., Any] = set_xla_metadata  # it goes on the call that gave the value
    return result, mark(spare, xla_cpu_small_call="true", inlineable="false")
