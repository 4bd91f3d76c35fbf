"""Small NumPy tools. The last axis runs over scenarios, and has length 1 if they all agree."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def padded(array: Array, size: int, axis: int = 0, fill: float | None = 0) -> Array:
    """`array` lengthened to `size` with `fill`, or with its last entry if that is None."""
    have = array.shape[axis]
    if have >= size:
        return array
    if fill is None:
        return np.asarray(array.take(np.minimum(np.arange(size), have - 1), axis=axis))
    shape = list(array.shape)
    shape[axis] = size - have
    return np.asarray(np.concatenate([array, np.full(shape, fill, array.dtype)], axis=axis))


def stacked(arrays: Sequence[Array]) -> Array:
    return np.stack(np.broadcast_arrays(*arrays))


def product(matrix: Array, table: Array) -> Array:
    """Σ over j of matrix[i, j, scenario] · table[j, …, scenario]."""
    flat = np.ascontiguousarray(table.reshape(len(table), -1, table.shape[-1]).transpose(2, 0, 1))
    result = np.ascontiguousarray(matrix.transpose(2, 0, 1)) @ flat
    return np.asarray(result.transpose(1, 2, 0).reshape(len(matrix), *table.shape[1:-1], -1))


def bucket(size: int, least: int = 1) -> int:
    """The next power of two: few distinct shapes mean few compilations."""
    return max(least, 1 << (size - 1).bit_length())


def spans(size: int, step: int) -> Iterator[slice]:
    return (slice(start, min(start + step, size)) for start in range(0, size, step))


def distinct(columns: Sequence[Array], size: int) -> tuple[Array, Array]:
    """One position of each distinct row, in sorted order, and which of those every row equals."""
    first, code = np.zeros(min(size, 1), int), np.zeros(size, int)
    for column in columns:
        values, digit = np.unique(column, return_inverse=True)
        _, first, code = np.unique(code * len(values) + digit, True, True)
    return first, code


def mean_and_variance(chances: Array) -> tuple[Array, Array]:
    """Of a distribution on 0, 1, 2, … along the first axis."""
    values = np.arange(len(chances), dtype=float)
    mean = values @ chances
    return mean, np.maximum(values**2 @ chances - mean**2, 0)
