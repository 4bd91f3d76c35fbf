"""What is said of a sweep. Others use these names, and `sensitivity` for that table."""

from pdsc_jax.report.many.answer import answer, comparison
from pdsc_jax.report.many.sections import sections
from pdsc_jax.report.many.trends import SweepSource

__all__ = ["SweepSource", "answer", "comparison", "sections"]
