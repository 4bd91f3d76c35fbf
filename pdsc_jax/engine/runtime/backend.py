"""Running kernels on one device. The caller's JAX settings are left alone."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import jax
import numpy as np

from pdsc_jax.arrays import Array, padded, spans
from pdsc_jax.engine.runtime import compiling

Tree = TypeVar("Tree")
_SMALL_BYTES = 2**14  # a shared row is repeated up to this, so that more calls have one shape
_ALIGNMENT = 64
_CPU_BLOCK_BYTES = 2**26


class Whole(NamedTuple):
    """An argument that every scenario gets as it is."""

    value: Any  # any tree of arrays


@dataclass(frozen=True)
class Backend:
    device: jax.Device
    memory: int  # bytes for the arrays in use at one time
    precision: str = "float64"
    cache: Path | None = None
    spelling: str = "cpu"  # or gpu
    halvings: int = 0  # of the blocks, each after the device ran out of memory

    @property
    def block_bytes(self) -> int:
        """For one block of scenarios. A CPU gains nothing from more than its caches hold."""
        most = min(self.memory, _CPU_BLOCK_BYTES) if self.spelling == "cpu" else self.memory
        return most >> self.halvings

    @property
    def exact(self) -> "Backend":
        return replace(self, precision="float64")

    def rows(self, on_cpu: int, floats: int) -> int:
        """How many rows of that many `floats` a call should take: a GPU, as many as fit."""
        if self.spelling == "cpu":  # which works on one row at a time
            return max(on_cpu >> self.halvings, 1)
        return 1 << (max(self.block_bytes // (64 * floats), 1).bit_length() - 1)

    @contextmanager
    def active(self) -> Iterator[None]:
        """JAX keeps these per thread, so every worker enters this."""
        with (
            jax.enable_x64(True),
            jax.default_device(self.device),
            jax.numpy_rank_promotion("allow"),
            jax.numpy_dtype_promotion("standard"),
            jax.transfer_guard("allow"),
            jax.disable_jit(False),
        ):
            yield

    def each(
        self, kernel: Callable[..., Tree], *arguments: object, rows: int, **static: Hashable
    ) -> Tree:
        """`kernel` of every row of the arguments, as NumPy arrays. One row may stand for all.

        Calls are padded to `rows`, so that one program serves any number.
        """
        leaves = jax.tree.leaves([given for given in arguments if not isinstance(given, Whole)])
        count = max(map(len, leaves))
        if self.spelling == "gpu":  # which works on the padding too
            rows = min(rows, 8 ** -(-(count - 1).bit_length() // 3))
        parts = list(spans(count, rows))
        # All calls are made before any result is read, so the host and the device overlap.
        found = [self._call(kernel, arguments, part, rows, static) for part in parts]
        jax.block_until_ready(found)  # a failed allocation surfaces here

        def joined(*results: jax.Array) -> Array:
            used = [
                np.asarray(result)[: part.stop - part.start]
                for result, part in zip(results, parts, strict=True)
            ]
            return np.concatenate(used)

        every: Tree = jax.tree.map(joined, *found)
        return every

    def left_on_device(
        self,
        kernel: Callable[..., Tree],
        *arguments: object,
        count: int,
        rows: int,
        **static: Hashable,
    ) -> Tree:
        """One call of `each` for `count` rows, with results that stay padded, and on the device."""
        return self._call(kernel, arguments, slice(0, count), rows, static)

    def put(self, tree: object) -> Whole:
        """For tables that many calls read."""
        return Whole(jax.device_put(jax.tree.map(self._narrowed, tree), self.device))

    def _call(
        self,
        kernel: Callable[..., Tree],
        arguments: tuple[object, ...],
        part: slice,
        rows: int,
        static: dict[str, Hashable],
    ) -> Tree:
        leaves, own = [], []
        for given in arguments:
            for leaf in jax.tree.leaves(given):
                if isinstance(given, Whole):
                    own.append(False)
                elif len(leaf) > 1 or part.stop == 1:
                    own.append(True)
                    leaf = self._staged(leaf[part], rows)
                else:
                    own.append(leaf.nbytes * rows <= _SMALL_BYTES)
                    leaf = leaf.repeat(rows, axis=0) if own[-1] else leaf[0]
                leaves.append(self._narrowed(leaf))
        structure = jax.tree.structure(
            [given.value if isinstance(given, Whole) else given for given in arguments]
        )
        shapes = tuple((leaf.shape, leaf.dtype.char) for leaf in leaves)
        call = compiling.Call(
            kernel, tuple(static.items()), structure, shapes, tuple(own), self.spelling
        )
        result: Tree = compiling.program(call, self.device, self.cache)(
            np.int64(part.stop - part.start), *leaves
        )[0]
        return result

    def _staged(self, some: Array, rows: int) -> Array:
        """A CPU never reads the padding, and takes an aligned array without copying it again."""
        if self.spelling == "gpu":
            return padded(some, rows, fill=None)
        some = self._narrowed(some)
        size = rows * some[0].nbytes
        memory = np.empty(size + _ALIGNMENT, np.uint8)
        start = -memory.ctypes.data % _ALIGNMENT
        staged = memory[start : start + size].view(some.dtype).reshape(rows, *some.shape[1:])
        staged[: len(some)] = some
        return staged

    def _narrowed(self, array: Array) -> Array:
        if self.precision == "float64" or array.dtype != np.float64:
            return array
        with np.errstate(over="ignore"):  # the run reports the scenario that this spoils
            return array.astype(self.precision)
