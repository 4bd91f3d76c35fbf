"""A kernel for one scenario, made into a program for many.

`vmap` makes it one for a *tile* of scenarios. A GPU gets a single, large tile. A CPU gets one small
tile after another, in one native function whose arrays stay in the cache.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.interpreters import mlir
from jax.stages import Compiled

from pdsc_jax.engine.runtime import cache
from pdsc_jax.kernels.lanes import vmap
from pdsc_jax.kernels.primitives import STORED, row

# The native function, `stored` and these options rest on XLA's internals, so other releases of JAX
# go without: the same answers, several times more slowly.
TRIED_RELEASES = ((0, 10), (0, 11), (0, 12))
_CPU_OPTIONS: dict[str, bool | int | str] = {
    "xla_cpu_enable_fast_min_max": True,
    "xla_cpu_parallel_codegen_split_count": 1,
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_experimental_ynn_fusion_type": "",  # calls to that library cannot be inlined
}
_MOST_KEPT = 48  # programs in memory; each holds a few megabytes


class Role(Enum):
    """The leading axes of an argument."""

    WHOLE = auto()  # none
    SHARED = auto()  # [1]
    TILE = auto()  # [tile]
    LANE = auto()  # [tile, lane]


class Call(NamedTuple):
    """All that decides a program."""

    kernel: Callable[..., object]
    static: tuple[tuple[str, Hashable], ...]
    structure: jax.tree_util.PyTreeDef
    shapes: tuple[tuple[tuple[int, ...], str], ...]
    roles: tuple[Role, ...]
    is_light: bool  # optimising it would take longer than it saves
    is_merged: bool  # into few, large steps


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
    """A function of the number of tiles in use, and then of the flat arguments."""
    mapped = [role is Role.LANE for role in call.roles]
    tiles, lanes = call.shapes[mapped.index(True)][0][:2]

    def one(*leaves: Array) -> object:
        return call.kernel(*jax.tree.unflatten(call.structure, leaves), **dict(call.static))

    def one_tile(tile: Array | int, *leaves: Array) -> object:
        own = [
            leaf if role is Role.WHOLE else row(leaf, 0 if role is Role.SHARED else tile)
            for leaf, role in zip(leaves, call.roles, strict=True)
        ]
        if lanes == 1:
            found = one(*(x[0] if has else x for x, has in zip(own, mapped, strict=True)))
            return jax.tree.map(lambda x: x[None, None], found)
        own = [jnp.moveaxis(x, 0, -1) if has else x for x, has in zip(own, mapped, strict=True)]
        found = vmap(one, mapped, call.is_merged)(*own)
        return jax.tree.map(lambda x: jnp.moveaxis(x, -1, 0)[None], found)

    def in_turn(count: Array, *leaves: Array) -> object:
        def solve(tile: Array, results: object) -> object:
            put = partial(lax.dynamic_update_slice_in_dim, axis=0, allow_negative_indices=False)
            return jax.tree.map(
                lambda every, x: put(every, x, tile), results, traced(tile, *leaves)
            )

        def room(one: Any) -> Array:
            return jnp.zeros((tiles, *one.shape[1:]), one.dtype)

        traced = jax.jit(one_tile)  # so that finding the shapes does not trace it a second time
        blank = jax.tree.map(room, jax.eval_shape(traced, count, *leaves))
        return lax.fori_loop(0 * count, count, solve, blank)

    return in_turn if tiles > 1 else lambda _, *leaves: one_tile(0, *leaves)


def _compiled(call: Call, device: jax.Device) -> Compiled:
    function, place = batched(call), jax.sharding.make_single_device_sharding(device)
    shapes = [
        jax.ShapeDtypeStruct(*shape, sharding=place) for shape in (((), "int64"), *call.shapes)
    ]
    options: dict[str, bool | int | str] = {}
    if device.platform == "cpu" and jax.__version_info__[:2] in TRIED_RELEASES:
        options |= _CPU_OPTIONS | {"xla_backend_optimization_level": int(not call.is_light)}
        if jax.__version_info__ < (0, 11):
            options["xla_cpu_use_fusion_emitters"] = False  # the older emitters compile faster
        # A Fourier transform, which complex arguments are for, cannot be part of one function.
        if not any(jnp.issubdtype(shape.dtype, jnp.complexfloating) for shape in shapes):
            with suppress(jax.errors.JaxRuntimeError):
                native = jax.jit(partial(_as_one_function, function), compiler_options=options)
                return native.lower(*shapes).compile()
    plain = jax.jit(lambda *leaves: (function(*leaves), None), compiler_options=options)
    return plain.lower(*shapes).compile()


def _as_one_function(function: Callable[..., object], *leaves: Array) -> tuple[object, object]:
    """Has XLA emit one native function, as it does by itself for very small loops.

    Its runtime would otherwise dispatch every step of every loop. The attribute is undocumented.
    """

    # XLA aborts on an argument that turns out unused, and fails on a lone result. So empty arrays
    # become constants, and a spare result reads every other one.
    def call(*filled: Array) -> tuple[object, object]:
        some = iter(filled)
        every = [next(some) if leaf.size else jnp.zeros(leaf.shape, leaf.dtype) for leaf in leaves]
        return sum(array[(0,) * array.ndim].astype(float) for array in filled), function(*every)

    spare, result = jax.jit(call)(*(leaf for leaf in leaves if leaf.size))
    return result, _from_a_kept_call(spare, xla_cpu_small_call="true")


def _from_a_kept_call(value: object, **attributes: str) -> object:
    """Marks the call that gave the value, so that XLA does not dissolve it."""
    from jax.experimental.xla_metadata import set_xla_metadata

    mark: Callable[..., object] = set_xla_metadata
    return mark(value, inlineable="false", **attributes)


def _stored(array: Array) -> object:
    """A barrier alone will not do, as the CPU's compiler drops those before it merges steps."""
    return _from_a_kept_call(jax.jit(lax.optimization_barrier)(array))


if jax.__version_info__[:2] in TRIED_RELEASES:
    mlir.register_lowering(STORED, mlir.lower_fun(_stored, multiple_results=False), "cpu")


def _name(call: Call) -> str:
    return repr((call.kernel.__module__, call.kernel.__name__, *call[1:]))
