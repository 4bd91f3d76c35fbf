"""Which of a table's rows a history is about, and what their cells say."""

from pdsc_jax.records.history.rows.matching import codes_in
from pdsc_jax.records.history.rows.selection import OF_TOTALS, Rows, typed

__all__ = ["OF_TOTALS", "Rows", "codes_in", "typed"]
