"""Running kernels on one device, and every size that depends on the device or on the run's length.

The caller's JAX settings are left alone.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import jax
import numpy as np

from pdsc_jax.arrays import Array, aligned, bucket, multiple, spans
from pdsc_jax.engine.runtime import compiling
from pdsc_jax.engine.runtime.compiling import Role

Tree = TypeVar("Tree")
Key = TypeVar("Key")

MANY = 2_000  # rows, from which solving them takes longer than compiling
_LIGHT_WORK = 3e6  # additions, as `Method.work` counts them
_TILE_FLOATS, _LANES = 2**16, range(8, 65)  # of a CPU's tile, which stays in its cache
_CALL_FLOATS, _CALL_ROWS = 2**22, 2**15  # of a CPU's call
_FEWEST_GPU_LANES, _GPU_STEP = 64, 16  # few sizes, as each takes seconds to compile
_CPU_BLOCK_BYTES, _TABLE_FLOATS = 2**26, 2**17
_MOST_THREADS = 4  # for one part; they share the interpreter
_SMALL_BYTES = 2**12  # a shared row is repeated up to this, so that more calls have one shape


class Lookup(NamedTuple):
    """An argument of which row i gets `tables[which[i]]`. A table of one row stands for all.

    If it is `tiled`, rows of the same table are put side by side where there are enough of them,
    and what follows from it alone is worked out once. A later one may not split those groups.
    """

    tables: Any
    which: Array
    tiled: bool = False


@dataclass(frozen=True)
class Backend:
    device: jax.Device
    memory: int  # bytes for the host's arrays in use at one time
    precision: str = "float64"
    cache: Path | None = None
    tile_bytes: int = 0  # a GPU takes as many rows as fit in this as one tile
    halvings: int = 0  # of the blocks, each after the device ran out of memory
    many: bool = False
    is_light: bool = False
    cores: int = 1  # that one scenario's work may take

    @property
    def block_bytes(self) -> int:
        """For one block of scenarios. A CPU gains nothing from more than its caches hold."""
        most = self.memory if self.tile_bytes else min(self.memory, _CPU_BLOCK_BYTES)
        return most >> self.halvings

    @property
    def exact(self) -> "Backend":
        return replace(self, precision="float64")

    def for_rows(self, count: int) -> "Backend":
        """For a run of that many scenarios."""
        return replace(self, many=count > MANY)

    def for_work(self, additions: float) -> "Backend":
        return replace(self, is_light=additions < _LIGHT_WORK)

    def shared_by(self, threads: int, cores: int) -> "Backend":
        memory, tile_bytes = self.memory // threads, self.tile_bytes // threads
        return replace(self, memory=memory, tile_bytes=tile_bytes, cores=max(cores // threads, 1))

    def side_by_side(self, work: Callable[[Key], Tree], keys: Iterable[Key]) -> dict[Key, Tree]:
        """On the cores that no other part is using."""
        if (threads := min(self.cores, len(keys := list(keys)), _MOST_THREADS)) < 2:
            return {key: work(key) for key in keys}
        pool = ThreadPoolExecutor(threads)
        try:
            return dict(zip(keys, pool.map(partial(self._entered, work), keys), strict=True))
        finally:
            pool.shutdown(cancel_futures=True)

    def meanwhile(self, work: Callable[..., Tree], *arguments: object) -> Future[Tree]:
        """So that its kernel is compiled while the caller's is, when the other cores would idle."""
        pool = ThreadPoolExecutor(1)
        future = pool.submit(self._entered, work, *arguments)
        pool.shutdown(wait=False)
        return future

    def _entered(self, work: Callable[..., Tree], *arguments: object) -> Tree:
        with self.active():
            return work(*arguments)

    def roomy(self, size: int, step: int) -> int:
        """Rounded up for a short run, so that many scenarios share one compiled kernel."""
        return size if self.many else multiple(size, step)

    def chunk(self, size: int) -> int:
        """How many of `size` terms a loop takes in one turn. On a GPU each turn is a launch."""
        return bucket(size, 8) if self.tile_bytes else 8

    def table_rows(self, rows: int, floats: int) -> int:
        """The room for a table with that many `floats` in a row. A small one has a single size."""
        least = bucket(_TABLE_FLOATS // floats + 1) // 2
        return least if rows <= least else multiple(rows, max(bucket(rows) // 8, 1))

    @property
    def first_share(self) -> float:
        """Of the scenarios, that the first try at a reach should do for. A GPU dislikes retries."""
        return 1 if self.tile_bytes else 0.6

    def has_groups(self, groups: int, rows: int) -> bool:
        """Whether groups of rows are large enough to fill tiles of their own."""
        return not self.tile_bytes and rows >= groups * _LANES[-1] // 2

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

    def put(self, tree: Tree) -> Tree:
        """For tables that every row gets whole, and that many calls read."""
        found: Tree = jax.device_put(jax.tree.map(self._narrowed, tree), self.device)
        return found

    def each(
        self,
        kernel: Callable[..., Any],
        *arguments: object,
        floats: int,
        passed: int | None = None,
        **static: Hashable,
    ) -> Any:
        """`kernel` of every row of the arguments, as NumPy arrays. It works on about so many
        `floats` for a row, of which only those `passed` go in or come out, if that is given.
        Calls are padded, so that one program serves any number of rows.
        """
        lookups = [a if isinstance(a, Lookup) else Lookup(a, np.zeros(0, int)) for a in arguments]
        leaves, structure = jax.tree.flatten([lookup.tables for lookup in lookups])
        owners = [lookup for lookup in lookups for _ in jax.tree.leaves(lookup.tables)]
        count = max(
            len(owner.which) or len(leaf)
            for leaf, owner in zip(leaves, owners, strict=True)
            if not isinstance(leaf, jax.Array)
        )
        lanes = self._lanes(count, floats)
        order, places, grouped = self._tiles(lookups, count, lanes)
        roles = [self._role(*pair, lanes, grouped) for pair in zip(leaves, owners, strict=True)]
        if Role.LANE not in roles:  # something must say how many lanes there are
            roles[max(i for i, role in enumerate(roles) if role is not Role.WHOLE)] = Role.LANE
        tiles = 1
        if not self.tile_bytes:
            most = min(_CALL_FLOATS // (passed or floats), _CALL_ROWS if lanes > 1 else 64)
            tiles = bucket(max((most >> self.halvings) // lanes, 1))
        found = []
        for some in spans(len(order), tiles):
            staged = self._staged(leaves, owners, roles, order[some], tiles)
            shapes = tuple((leaf.shape, leaf.dtype.char) for leaf in staged)
            given = kernel, tuple(static.items()), structure, shapes, tuple(roles)
            call = compiling.Call(*given, self.is_light, self.tile_bytes > 0)
            program = compiling.program(call, self.device, self.cache)
            # All calls are made before any result is read, so the host and the device overlap.
            found.append(program(np.int64(some.stop - some.start), *staged)[0])
        jax.block_until_ready(found)  # a failed allocation surfaces here

        def joined(*results: jax.Array) -> Array:
            parts = [
                np.asarray(result).reshape(tiles * lanes, *result.shape[2:]) for result in results
            ]
            parts[-1] = parts[-1][: order.size - tiles * lanes * (len(parts) - 1)]
            rows = np.concatenate(parts)
            return rows[:count] if places is None else rows.take(places, axis=0)

        return jax.tree.map(joined, *found)

    def _lanes(self, count: int, floats: int) -> int:
        if self.tile_bytes:
            fitting = bucket((self.tile_bytes >> self.halvings) // (64 * floats) + 1) // 2
            lanes = _FEWEST_GPU_LANES if count > 1 else 1
            while lanes < count:
                lanes *= _GPU_STEP
            return max(min(lanes, fitting, 2**19), 1)
        lanes = min(bucket(_TILE_FLOATS // floats + 1) // 2, _LANES[-1])
        return lanes if lanes in _LANES and (self.many or count > MANY) else 1

    def _tiles(self, lookups: list[Lookup], count: int, lanes: int) -> tuple[Array, Any, list[int]]:
        """The rows [tile, lane], each row's place there, and the lookups that a tile agrees on."""
        tiled = [lookup for lookup in lookups if lookup.tiled]
        for first, lookup in enumerate(tiled if lanes > 1 else []):
            groups = max(map(len, jax.tree.leaves(lookup.tables)))
            if groups > 1 and self.has_groups(groups, max(count, 2**12)):
                return *_grouped(lookup.which, groups, lanes), [*map(id, tiled[first:])]
        order = np.minimum(np.arange(multiple(count, lanes)), count - 1)
        return order.reshape(-1, lanes), None, []

    def _role(self, leaf: Array, owner: Lookup, lanes: int, grouped: list[int]) -> Role:
        if isinstance(leaf, jax.Array):
            return Role.WHOLE
        if len(owner.which) and len(leaf) == 1 and (lanes > 1 or leaf.nbytes > _SMALL_BYTES):
            return Role.SHARED
        return Role.TILE if id(owner) in grouped else Role.LANE

    def _staged(
        self, leaves: list[Array], owners: list[Lookup], roles: list[Role], rows: Array, tiles: int
    ) -> list[Array]:
        """A CPU never reads the padding."""
        staged, indices = [], {}
        for leaf, owner, role in zip(leaves, owners, roles, strict=True):
            if role in (Role.WHOLE, Role.SHARED):
                staged.append(self._narrowed(leaf))
                continue
            if id(owner) not in indices:
                own = rows[:, 0] if role is Role.TILE else rows
                indices[id(owner)] = owner.which.take(own) if len(owner.which) else own
            index = indices[id(owner)]
            staged.append(aligned((tiles, *index.shape[1:], *leaf.shape[1:]), leaf.dtype))
            leaf.take(index, axis=0, out=staged[-1][: len(index)], mode="clip")
            staged[-1] = self._narrowed(staged[-1])
        return staged

    def _narrowed(self, array: Array) -> Array:
        if self.precision == "float64" or array.dtype != np.float64:
            return array
        with np.errstate(all="ignore"):  # the run reports the scenario that an overflow spoils
            return array.astype(self.precision)


def _grouped(group: Array, groups: int, lanes: int) -> tuple[Array, Array]:
    """Each group's last tile is filled up with its last row."""
    order = np.argsort(group.astype(np.min_scalar_type(groups)), kind="stable")
    counts = np.bincount(group)
    room = -(-counts // lanes) * lanes
    ends = np.cumsum(counts)
    spots = np.arange(len(group)) + np.repeat(np.cumsum(room) - room - ends + counts, counts)
    rows, places = np.repeat(order[ends - 1], room), np.empty_like(order)
    rows[spots], places[order] = order, spots
    return rows.reshape(-1, lanes), places
