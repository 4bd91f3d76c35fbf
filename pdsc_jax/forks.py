"""JAX's threads do not survive a fork, and a child that uses them waits for ever."""

import os
import sys

_forked_after_jax = False


def watch() -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_note)


def came_after_jax() -> bool:
    return _forked_after_jax


def _note() -> None:
    global _forked_after_jax
    # The function that tells takes a lock, which a thread that is now gone may hold.
    _forked_after_jax = bool(getattr(sys.modules.get("jax._src.xla_bridge"), "_backends", None))
