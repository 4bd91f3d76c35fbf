"""What is said of one scenario. Others use `answer`, `plans_table` and `sections`."""

from pdsc_jax.report.one.answer import answer
from pdsc_jax.report.one.rivals import plans_table
from pdsc_jax.report.one.sections import sections

__all__ = ["answer", "plans_table", "sections"]
