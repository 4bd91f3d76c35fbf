"""Small operations along the first axis, in the forms that XLA turns into vector code."""

from collections.abc import Callable
from functools import reduce
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir
from jaxtyping import Int

Tree = TypeVar("Tree")
Index = Int[Array, ""] | int

FEW = 16  # terms or turns that are written out, and so fuse into one pass over memory

STORED = Primitive("stored")
STORED.def_impl(lambda array: array)
STORED.def_abstract_eval(lambda array: array)
ad.deflinear(STORED, lambda slope: [slope])
batching.defvectorized(STORED)
mlir.register_lowering(STORED, lambda _, array: [array])


def stored(tree: Tree) -> Tree:
    """To be worked out once, where XLA would repeat the work in each use, and not in vectors.

    It changes no value. Only a CPU heeds it, as a GPU pays for each step that it is given.
    """
    held: Tree = jax.tree.map(STORED.bind, tree)
    return held


def row(table: Array, index: Index) -> Array:
    return lax.squeeze(window(table, index, 1), [0])


def window(array: Array, start: Index, size: int, axis: int = 0) -> Array:
    if isinstance(start, int):
        return lax.slice_in_dim(array, start, start + size, axis=axis)
    return lax.dynamic_slice_in_dim(array, start, size, axis, allow_negative_indices=False)


def taken(table: Array, *indices: Any) -> Array:
    """`table[indices]`, which are known to lie within it."""
    return table.at[indices].get(mode="promise_in_bounds", wrap_negative_indices=False)


def rows_of(table: Array, rows: Array) -> Array:
    """Entry by entry, as XLA then writes them with the lanes last."""
    width = table.shape[1]
    first = stored((rows * width).astype(jnp.int32))
    return stored(taken(table.ravel(), first[..., None] + jnp.arange(width, dtype=jnp.int32)))


def padded(array: Array, before: int, after: int = 0, fill: float = 0, axis: int = 0) -> Array:
    widths = [(0, 0, 0)] * array.ndim
    widths[axis] = before, after, 0
    return stored(lax.pad(array, np.asarray(fill, array.dtype), widths))


def joined(*parts: Array, axis: int = 0) -> Array:
    return stored(jnp.concatenate(stored(parts), axis))


def total(terms: Array) -> Array:
    return _folded(terms, lax.add) if len(terms) <= FEW**2 // 2 else stored(terms).sum(axis=0)


def least(terms: Array) -> Array:
    return _folded(terms, lax.min) if len(terms) <= FEW**2 // 2 else stored(terms).min(axis=0)


def _folded(terms: Array, combine: Callable[[Array, Array], Array]) -> Array:
    """Written out, as XLA's own reduction takes the lanes one at a time."""
    if len(terms) <= FEW:
        return reduce(combine, list[Array](terms))
    terms, whole = stored(terms), len(terms) // 8 * 8
    blocks = stored(reduce(combine, (terms[at : at + 8] for at in range(0, whole, 8))))
    return reduce(combine, list[Array]([*blocks, *terms[whole:]]))


@jax.jit  # so that `lanes` can find it
def inner(first: Array, second: Array) -> Array:
    """Σ over the last axis of their product. XLA's own would take the lanes one at a time."""

    def some(start: Index, count: int) -> Array:
        ours, theirs = (window(x, start, count, x.ndim - 1) for x in (first, second))
        products = (ours[..., at] * theirs[..., at] for at in range(count))
        return jnp.asarray(reduce(lax.add, products))

    turns, rest = divmod(first.shape[-1] - 1, FEW)
    sums: Array = some(turns * FEW, rest + 1)
    return jnp.asarray(repeat(turns, lambda turn, sums: sums + some(turn * FEW, FEW), sums))


def dot(first: Array, second: Array) -> Array:
    """At full precision on any device."""
    return jnp.matmul(first, second, precision="highest")


def sums_before(terms: Array) -> Array:
    """Entry i is the sum of the terms before i."""
    return _running(terms, lax.add, 0)


def products_before(factors: Array) -> Array:
    return _running(factors, lax.mul, 1)


def _running(terms: Array, combine: Callable[[Array, Array], Array], nothing: float) -> Array:
    """By doubling. XLA's own `cumsum` is many times slower on a CPU, and a loop on a GPU."""
    found = padded(terms[:-1], 1, fill=nothing)

    def doubled(turn: Index, found: Array) -> Array:
        if isinstance(turn, int):
            return combine(found, padded(found[: -(1 << turn)], 1 << turn, fill=nothing))
        size = len(found)
        return combine(found, window(padded(found, size, fill=nothing), size - (1 << turn), size))

    return repeat((len(terms) - 1).bit_length(), doubled, found, written_out=6)


def repeat(
    count: int, step: Callable[[Index, Tree], Tree], start: Tree, written_out: int = 2
) -> Tree:
    """`step(turn, state)`, `count` times. Of turns that are written out, XLA repeats some."""
    if count <= written_out:
        return reduce(lambda state, turn: step(turn, state), range(count), start)
    return lax.scan(lambda state, turn: (step(turn, state), None), start, jnp.arange(count))[0]


def mapped(function: Callable[[Any], Tree], rows: Any) -> Tree:
    """`function` of one row after another."""
    if len(jax.tree.leaves(rows)[0]) > 1:
        found: Tree = lax.map(function, rows)
    else:
        found = jax.tree.map(lambda x: x[None], function(jax.tree.map(lambda x: x[0], rows)))
    return found


def rounding(array: Array) -> float:
    """How much of a value of this type can be rounding."""
    return 4 * float(np.finfo(array.dtype).eps)
