"""How scenarios are solved. `run/` uses these names and no others.

Importing them does not import JAX. That waits for `backends`.
"""

from typing import TYPE_CHECKING

from pdsc_jax.engine.answers import Answers, Figures, Finding, Levels, Rows, out_of_time
from pdsc_jax.engine.method import Judge, Method, method_for
from pdsc_jax.engine.rows import rows_where, stock_columns, texts
from pdsc_jax.engine.runtime.clock import Clock, Watch
from pdsc_jax.engine.runtime.devices import backends, is_out_of_memory, repays_a_gpu
from pdsc_jax.engine.supply.options import levels_within

if TYPE_CHECKING:
    from pdsc_jax.engine.runtime.backend import Backend
    from pdsc_jax.engine.solver import Solver

__all__ = [
    "Answers",
    "Backend",
    "Clock",
    "Figures",
    "Finding",
    "Judge",
    "Levels",
    "Method",
    "Rows",
    "Solver",
    "Watch",
    "backends",
    "is_out_of_memory",
    "levels_within",
    "method_for",
    "out_of_time",
    "repays_a_gpu",
    "rows_where",
    "stock_columns",
    "texts",
]
