"""What a network leaves out of a schedule, and what in a schedule can be read in two ways."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from pdsc_jax.errors import InputError
from pdsc_jax.notices import Notice, doubt, small_print

SUMMARIES = "Summaries left out, whose links and start dates now hold for the tasks below them"
HEADINGS = "Rows of headings or totals left out"
INACTIVE = "Inactive tasks left out"
EFFORT = "Level-of-effort activities left out, with their links"
WBS_SUMMARIES = "WBS summary activities left out, with their links"
EXTERNAL = "Tasks of other projects left out"
OUTSIDE_LINKS = "Links to other projects left out"
UNREAD_SUCCESSORS = "Tasks whose successors cannot be read, so only the predecessors count"
PROGRESS = "Tasks whose progress is ignored, as planned durations are used"
NO_SHIFTS = "The tasks' calendar has no working times, so Monday to Friday is assumed"
CUT_RESOURCES = "Tasks whose list of resources the program cut short with dots"

DEADLINES = "Deadlines that carry no penalty, as they are on neither a milestone nor the last task"
UNLINKED = "No task is linked to another, so a delay to one delays no other"

MAYBE_SUMMARIES = "Rows that are read as tasks, and may be summaries"
LAG_OR_TASK = "Links that are read as a task and a lag, and may be two tasks"
BARE_LINKS = "Links that are read as finish to start, as P6's column Predecessors has no types"
NO_LINKS = "Tasks of which none is linked to another"
NO_DURATION = "Tasks that are read as milestones, as they have no duration"
NO_CALENDAR = "Calendars that tasks work on, and that are not in the file"
UNBRIDGED = "Inactive tasks that break a chain, as their links have lags or are not finish to start"
CONSTRAINTS = "Tasks with a date constraint or a deadline, which are not read from a table"

# Each one's name, and what settles it.
_DOUBTS = {
    MAYBE_SUMMARIES: ("summary_or_task", "Add the column Outline Level, or remove the summaries."),
    LAG_OR_TASK: ("lag_or_task", "Write a lag as 2FS+4 days, or part two tasks with a comma."),
    BARE_LINKS: ("bare_links", "Export the column Predecessor Details too."),
    NO_LINKS: ("no_links", "Fill in their Predecessors."),
    NO_DURATION: ("no_duration", "Give each its duration, or 0."),
    NO_CALENDAR: ("no_calendar", "Export the schedule again, with its calendars."),
    UNBRIDGED: ("inactive_task", "Link the tasks around them, and remove their own links."),
    CONSTRAINTS: ("table_constraints", "Export the schedule as XML or XER."),
}


def counted(examples: Mapping[str, Sequence[str]]) -> Iterator[Notice]:
    for reason, found in examples.items():
        text = f"{reason}: {len(found):,} ({', '.join(found[:3])}{', …' * (len(found) > 3)})."
        if reason in _DOUBTS:
            name, remedy = _DOUBTS[reason]
            yield doubt(name, f"{text} {remedy}")
        else:
            yield Notice(text) if reason in (DEADLINES, UNLINKED) else small_print(text)


class Undecided(InputError):
    """The file can be read once `key` is given. A draft can go on, where a run must stop."""

    key: str = ""
    choices: Sequence[str] = ()  # the likeliest first

    def among(self, key: str, choices: Iterable[str]) -> "Undecided":
        self.key, self.choices = key, list(choices)
        return self
