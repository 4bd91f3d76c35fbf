"""A planner's schedule as tasks and links, from P6, MS Project or a table.

Each format's reader fills a `Listing`, and `network.py` applies the one reading rule to that.
"""

from pdsc_jax.records.schedule.formats import is_planners_file, read_schedule
from pdsc_jax.records.schedule.listing import Resource
from pdsc_jax.records.schedule.network import Schedule
from pdsc_jax.records.schedule.remarks import CUT_RESOURCES, Undecided
from pdsc_jax.records.schedule.values import is_same_number

__all__ = [
    "CUT_RESOURCES",
    "Resource",
    "Schedule",
    "Undecided",
    "is_planners_file",
    "is_same_number",
    "read_schedule",
]
