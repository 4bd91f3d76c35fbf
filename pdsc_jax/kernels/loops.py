"""Loops over a leading axis, shaped so that XLA vectorises the trailing ones.

On the CPU, XLA's own convolutions, reductions, `cumsum` and `argmin` are many times slower.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import reduce
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

Result = TypeVar("Result")
Kernel = TypeVar("Kernel", bound=Callable[..., Any])

# Steps fused into one pass over memory. It is read while tracing; 1 compiles fastest.
UNROLL = ContextVar("UNROLL", default=8)
_kept: Callable[[Any], Any] = lax.optimization_barrier
_MOST_UNROLLED_TAPS, _LEAST_UNROLLED_LANES = 48, 32
PLAIN: dict[Callable[..., Any], int] = {}


def plain(effort: int) -> Callable[[Kernel], Kernel]:
    """Marks a kernel made only of loops, slices, gathers and arithmetic.

    XLA can compile one into a single function.  `effort` is the optimisation level that pays.
    """

    def mark(kernel: Kernel) -> Kernel:
        PLAIN[kernel] = effort
        return kernel

    return mark


@contextmanager
def rolled(wanted: bool = True) -> Iterator[None]:
    """Loops traced within take one step at a time: slower to run, but quick to compile."""
    token = UNROLL.set(1 if wanted else UNROLL.get())
    try:
        yield
    finally:
        UNROLL.reset(token)


def epsilon(array: Array) -> float:
    return float(np.finfo(array.dtype).eps)


def fold(
    combine: Callable[[Array, Array], Array], term: Callable[[Any], Array], items: Any, start: Array
) -> Array:
    """The terms of all items combined, in any order. Combining with `start` must change nothing."""
    count, size = len(jax.tree.leaves(items)[0]), UNROLL.get()
    if size == 1:
        return lax.scan(lambda total, item: (combine(total, term(item)), None), start, items)[0]

    def of_some(some: Any, positions: range) -> Array:
        terms = (term(jax.tree.map(lambda array, i=i: array[i], some)) for i in positions)
        return reduce(combine, terms, start)

    # A chunk's result is combined one step later: LLVM does not vectorise an update in place.
    def step(carry: tuple[Array, Array], chunk: Any) -> tuple[tuple[Array, Array], None]:
        return (combine(*carry), of_some(chunk, range(size))), None

    looped = count // size * size if count > 2 * size else 0
    rest = of_some(items, range(looped, count))
    if not looped:
        return rest
    chunks = jax.tree.map(lambda array: array[:looped].reshape(-1, size, *array.shape[1:]), items)
    return combine(*lax.scan(step, (start, rest), chunks)[0])


def weighted_sum(weights: Array, terms: Array) -> Array:
    """Σ weights[i] · terms[i], broadcast."""
    zero = jnp.zeros(jnp.broadcast_shapes(weights.shape[1:], terms.shape[1:]), terms.dtype)
    return fold(jnp.add, lambda pair: pair[0] * pair[1], (weights, terms), zero)


def sums_before(terms: Array, axis: int = 0) -> Array:
    """Entry i is the sum of the terms before i."""

    def add(i: Array, found: tuple[Array, Array]) -> tuple[Array, Array]:
        total, sums = found
        term = lax.dynamic_index_in_dim(terms, i, axis, allow_negative_indices=False)
        sums = lax.dynamic_update_index_in_dim(sums, total, i, axis, allow_negative_indices=False)
        return total + term, sums

    nothing = jnp.zeros_like(lax.index_in_dim(terms, 0, axis)), jnp.zeros_like(terms)
    result: Array = lax.fori_loop(0, terms.shape[axis], add, nothing)[1]
    return result


def convolve(signal: Array, taps: Array) -> Array:
    """Along the first axis, cut to the length of `signal`, by shifting and adding."""
    width, size = len(signal), UNROLL.get()
    taps = taps[:width]
    zero = jnp.zeros(jnp.broadcast_shapes(signal.shape, taps.shape[1:]), signal.dtype)
    if size > 1 and len(taps) <= _MOST_UNROLLED_TAPS and zero.shape[-1] >= _LEAST_UNROLLED_LANES:
        # For many short chains it pays to spell out every tap, and skip the zeros before it.
        near = _kept(_delayed(signal, size - 1))
        for first in range(0, len(taps), size):
            shifts = range(min(size, len(taps) - first))
            terms = [taps[first + i] * near[size - 1 - i :][: width - first] for i in shifts]
            zero += _delayed(_kept(reduce(jnp.add, terms)), first)
        return zero
    shifted = _delayed(signal, len(taps) - 1)

    def term(tap: tuple[Array, Array]) -> Array:
        start, weight = tap
        return weight * lax.dynamic_slice_in_dim(
            shifted, start, width, allow_negative_indices=False
        )

    return fold(jnp.add, term, (jnp.arange(len(taps) - 1, -1, -1), taps), zero)


def pick(table: Array, index: Array) -> Array:
    """table[index[i, s], …, s] for each scenario s. Either may be shared by all scenarios."""
    if index.shape[-1] == 1:
        return table.at[index[:, 0]].get(mode="clip")
    index = index.reshape(len(index), *[1] * (table.ndim - 2), -1)
    return jnp.take_along_axis(table, index, axis=0, mode="clip")


def in_blocks(function: Callable[[Any], Result], arrays: Any, lanes: int) -> Result:
    """`function` of `lanes` scenarios at a time, so that its arrays stay in the cache."""
    size = max(array.shape[-1] for array in jax.tree.leaves(arrays))
    if size <= lanes or size % lanes:
        return function(arrays)

    def block(start: Array) -> Any:
        def cut(array: Array) -> Array:
            return (
                array
                if array.shape[-1] == 1
                else lax.dynamic_slice_in_dim(array, start, lanes, array.ndim - 1)
            )

        found = function(_kept(jax.tree.map(cut, arrays)))
        return jax.tree.map(lambda result: result + jnp.zeros(lanes, result.dtype), found)

    blocks = lax.map(block, jnp.arange(0, size, lanes))
    joined: Result = jax.tree.map(
        lambda r: jnp.moveaxis(r, 0, -2).reshape(*r.shape[1:-1], size), blocks
    )
    return joined


def _delayed(signal: Array, steps: int) -> Array:
    return jnp.pad(signal, [(steps, 0)] + [(0, 0)] * (signal.ndim - 1))
