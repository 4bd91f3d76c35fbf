"""A kernel for one scenario, made into a program for many.

A GPU gets `vmap`. A CPU is several times faster on one scenario after another, in one native
function whose arrays stay in the cache.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.stages import Compiled

from pdsc_jax.engine.runtime import cache
from pdsc_jax.kernels.primitives import row, spelled_for, with_row

# The native function, and the options below, rest on XLA's internals, so other releases of JAX go
# without: the same answers, several times more slowly.
TRIED_RELEASES = ((0, 10), (0, 11), (0, 12))
_NATIVE_OPTIONS: dict[str, bool | int | str] = {
    "xla_cpu_enable_fast_min_max": True,
    "xla_cpu_parallel_codegen_split_count": 1,
    "xla_backend_optimization_level": 1,
    "xla_cpu_experimental_ynn_fusion_type": "",  # calls to that library cannot be inlined
}
_MOST_KEPT = 48  # programs in memory; each holds a few megabytes


class Call(NamedTuple):
    """All that decides a program. Of its flat arguments, `own` ones have a row per scenario."""

    kernel: Callable[..., object]
    static: tuple[tuple[str, Hashable], ...]
    structure: jax.tree_util.PyTreeDef
    shapes: tuple[tuple[tuple[int, ...], str], ...]
    own: tuple[bool, ...]
    spelling: str  # cpu or gpu


_programs: OrderedDict[tuple[Call, jax.Device], Compiled] = OrderedDict()
_compiling: dict[tuple[Call, jax.Device], threading.Lock] = {}
_lock = threading.Lock()


def program(call: Call, device: jax.Device, folder: Path | None) -> Compiled:
    """From memory, else from the cache in `folder`, else compiled now, by one thread only."""
    key = call, device
    with _lock:
        if key in _programs:
            _programs.move_to_end(key)
            return _programs[key]
        turn = _compiling.setdefault(key, threading.Lock())
    with turn:
        found = _programs.get(key) or cache.loaded_or_made(
            folder, _name(call), device, partial(_compiled, call, device)
        )
        with _lock:
            _programs[key] = found
            _compiling.pop(key, None)
            while len(_programs) > _MOST_KEPT:
                _programs.popitem(last=False)
    return found


def batched(call: Call) -> Callable[..., object]:
    """A function of the number of rows in use, and then of the flat arguments."""

    def one(*leaves: Array) -> object:
        with spelled_for(call.spelling):
            return call.kernel(*jax.tree.unflatten(call.structure, leaves), **dict(call.static))

    def together(_: Array, *leaves: Array) -> object:
        return jax.vmap(one, tuple(0 if own else None for own in call.own))(*leaves)

    def in_turn(count: Array, *leaves: Array) -> object:
        def rows(i: Array | int) -> list[Array]:
            return [
                row(leaf, i) if own else leaf for leaf, own in zip(leaves, call.own, strict=True)
            ]

        def solve(i: Array, results: object) -> object:
            return jax.tree.map(
                lambda every, found: with_row(every, i, found), results, traced(*rows(i))
            )

        traced = jax.jit(one)  # so that finding the shapes does not trace it a second time
        size = len(leaves[call.own.index(True)])
        blank = jax.tree.map(
            lambda s: jnp.zeros((size, *s.shape), s.dtype), jax.eval_shape(traced, *rows(0))
        )
        return lax.fori_loop(0, count, solve, blank)

    return in_turn if call.spelling == "cpu" else together


def _compiled(call: Call, device: jax.Device) -> Compiled:
    function, place = batched(call), jax.sharding.SingleDeviceSharding(device)
    shapes = [
        jax.ShapeDtypeStruct(*shape, sharding=place) for shape in (((), "int64"), *call.shapes)
    ]
    if call.spelling == "cpu" and jax.__version_info__[:2] in TRIED_RELEASES:
        options = dict(_NATIVE_OPTIONS)
        if jax.__version_info__ < (0, 11):
            options["xla_cpu_use_fusion_emitters"] = False  # the older emitters compile faster
        with suppress(jax.errors.JaxRuntimeError):  # an operation that cannot be part of one
            return (
                jax.jit(partial(_as_one_function, function), compiler_options=options)
                .lower(*shapes)
                .compile()
            )
    return jax.jit(lambda *leaves: (function(*leaves), None)).lower(*shapes).compile()


def _as_one_function(function: Callable[..., object], *leaves: Array) -> tuple[object, object]:
    """Has XLA emit one native function, as it does by itself for very small loops.

    Its runtime would otherwise dispatch every step of every loop. The attribute is undocumented.
    """
    from jax.experimental.xla_metadata import set_xla_metadata

    # XLA aborts on an argument that turns out unused, and fails on a lone result. So empty arrays
    # become constants, and a spare result reads every other one.
    def call(*filled: Array) -> tuple[object, object]:
        some = iter(filled)
        every = [next(some) if leaf.size else jnp.zeros(leaf.shape, leaf.dtype) for leaf in leaves]
        return sum(array[(0,) * array.ndim].astype(float) for array in filled), function(*every)

    spare, result = jax.jit(call)(*(leaf for leaf in leaves if leaf.size))
    mark: Callable[..., object] = set_xla_metadata  # it goes on the call that gave the value
    return result, mark(spare, xla_cpu_small_call="true", inlineable="false")


def _name(call: Call) -> str:
    return repr((call.kernel.__module__, call.kernel.__name__, *call[1:]))
