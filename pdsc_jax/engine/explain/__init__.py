"""The tables beyond `results`, and the cost of given plans, for any kind of project."""

from pdsc_jax.engine.explain.blocks import costs_of
from pdsc_jax.engine.explain.tables import explained

__all__ = ["costs_of", "explained"]
