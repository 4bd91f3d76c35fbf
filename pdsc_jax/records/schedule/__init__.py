"""A planner's schedule as tasks and links, from P6, MS Project or a table.

Each format's reader fills a `Listing`, and `network.py` applies the one reading rule to that.
"""

from pdsc_jax.records.schedule.formats import is_planners_file, read_schedule
from pdsc_jax.records.schedule.listing import Resource, Undecided, is_same_number
from pdsc_jax.records.schedule.network import Link, Schedule, Task
from pdsc_jax.records.schedule.table_cells import text_of
from pdsc_jax.records.schedule.table_words import plain

__all__ = [
    "Link",
    "Resource",
    "Schedule",
    "Task",
    "Undecided",
    "is_planners_file",
    "is_same_number",
    "plain",
    "read_schedule",
    "text_of",
]
