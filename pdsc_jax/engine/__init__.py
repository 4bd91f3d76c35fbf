"""How scenarios are solved. `run/` uses these names and no others.

Importing them does not import JAX. That waits for `backends`.
"""

from typing import TYPE_CHECKING

from pdsc_jax.engine.answers import Answers, Finding, Rows
from pdsc_jax.engine.method import Method, method_for, too_fine
from pdsc_jax.engine.rows import rows_where, stock_columns, texts
from pdsc_jax.engine.runtime.clock import Clock, Watch
from pdsc_jax.engine.runtime.devices import backends, is_out_of_memory

if TYPE_CHECKING:
    from pdsc_jax.engine.runtime.backend import Backend
    from pdsc_jax.engine.solver import Solver

__all__ = [
    "Answers",
    "Backend",
    "Clock",
    "Finding",
    "Method",
    "Rows",
    "Solver",
    "Watch",
    "backends",
    "is_out_of_memory",
    "method_for",
    "rows_where",
    "stock_columns",
    "texts",
    "too_fine",
]
