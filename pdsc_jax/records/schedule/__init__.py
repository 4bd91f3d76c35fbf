"""A planner's schedule as tasks and links, from P6, MS Project or a table.

Each format's reader fills a `Listing`, and `network.py` applies the one reading rule to that.
"""

from pdsc_jax.records.schedule.formats import is_planners_file, read_schedule
from pdsc_jax.records.schedule.listing import Resource, Undecided, is_same_number
from pdsc_jax.records.schedule.network import Schedule
from pdsc_jax.records.schedule.plan import Link, Task
from pdsc_jax.records.schedule.remarks import CUT_RESOURCES

__all__ = [
    "CUT_RESOURCES",
    "Link",
    "Resource",
    "Schedule",
    "Task",
    "Undecided",
    "is_planners_file",
    "is_same_number",
    "read_schedule",
]
