"""Dropping labels that another of the same scenario beats in every state."""

from collections.abc import Callable

import numpy as np

from pdsc_jax.arrays import Array, bucket, padded, places_in_runs, spans
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.sequence.tiles import Tiling
from pdsc_jax.kernels import search

_TILE = 32  # labels, and as many rivals


def unbeaten(
    backend: Backend,
    check: Callable[[], None],
    scenario: Array,
    costs: Array,
    stock: Array,
    margin: Array,
    width: int,
) -> Array:
    """The rows to keep. They come by scenario and then by bound, so a winner is before its loser.

    Only the first `width` that are kept take their turn as rivals. `check` may raise, to stop.
    """
    columns = costs.shape[1] if costs.shape[1] < 128 else bucket(costs.shape[1])
    costs, rank = (
        padded(costs, columns, axis=1, fill=None),
        np.argsort(np.argsort(stock, kind="stable")).astype(float),
    )
    alive, waiting = np.ones(len(scenario), bool), np.ones(len(scenario), bool)
    rows = backend.rows(max(2**17 // (_TILE * columns), 1), _TILE * _TILE * columns)
    while len(open_rows := np.flatnonzero(alive & waiting)):
        tiling = Tiling.of(scenario[open_rows], _TILE)
        tiles = open_rows[tiling.rows]
        rivals = tiles[np.arange(len(tiles)) - places_in_runs(scenario[tiles[:, 0]])]
        for some in spans(len(tiles), 16 * rows):
            check()
            own, other = tiles[some], rivals[some]
            lost = backend.each(
                search.beaten,
                costs[own],
                rank[own],
                costs[other],
                rank[other],
                margin[own[:, 0]],
                rows=rows,
            )
            alive[own[np.asarray(lost)]] = False
        waiting[rivals] = False
        waiting &= (np.bincount(scenario, alive & ~waiting) <= width)[scenario]
    return np.flatnonzero(alive)
