"""The tables beyond `results`, for any kind of project. Others use `explained`."""

from pdsc_jax.engine.explain.tables import explained

__all__ = ["explained"]
