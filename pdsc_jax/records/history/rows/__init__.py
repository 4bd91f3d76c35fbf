"""Which of a table's rows a history is about, and what their cells say."""

from pdsc_jax.records.history.rows.codes import codes_in, line
from pdsc_jax.records.history.rows.log import Log
from pdsc_jax.records.history.rows.selection import Rows

__all__ = ["Log", "Rows", "codes_in", "line"]
