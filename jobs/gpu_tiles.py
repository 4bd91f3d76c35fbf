"""The CPU, given the tiles and blocks of a GPU. Run as a module, it is the command line."""

import sys
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any
from unittest.mock import patch

from pdsc_jax.cli.main import main
from pdsc_jax.engine.runtime.devices import budgets
from pdsc_jax.run import places


def as_on_a_gpu(gpu_bytes: int = 2**30) -> AbstractContextManager[Any]:
    """`gpu_bytes` is what JAX may allocate there."""
    backends, (memory, tile_bytes) = places.backends, budgets(None, gpu_bytes)

    def tiled(*given: Any, **named: Any) -> list[Any]:
        return [
            replace(one, memory=memory, tile_bytes=tile_bytes) for one in backends(*given, **named)
        ]

    return patch.multiple(places, backends=tiled, gpus=lambda *_: ["0"])


if __name__ == "__main__":
    with as_on_a_gpu():
        sys.exit(main(sys.argv[1:]))
