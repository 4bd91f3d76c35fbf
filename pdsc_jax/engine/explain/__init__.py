"""The tables beyond `results`, and the cost of given plans, for any kind of project."""

from pdsc_jax.engine.explain.given import costs_of, with_plans
from pdsc_jax.engine.explain.tables import explained

__all__ = ["costs_of", "explained", "with_plans"]
