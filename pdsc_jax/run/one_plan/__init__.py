"""The one plan to keep throughout a sweep. Others use `one_plan`."""

from pdsc_jax.run.one_plan.search import one_plan

__all__ = ["one_plan"]
