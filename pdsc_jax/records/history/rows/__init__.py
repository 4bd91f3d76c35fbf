"""Which of a table's rows a history is about, and what their cells say."""

from pdsc_jax.records.history.rows.matching import codes_in
from pdsc_jax.records.history.rows.selection import Rows, typed

__all__ = ["Rows", "codes_in", "typed"]
