"""What a network leaves out of a schedule or simplifies, in words."""

from collections.abc import Mapping, Sequence

from pdsc_jax.notices import Concern, Notice

SUMMARIES = "Summaries left out, whose links and start dates now hold for the tasks below them"
MAYBE_SUMMARIES = "Rows without links, kept as tasks; if they are summaries, export Outline Level"
DOTTED_IDS = (
    "Rows kept as tasks, though the next ID extends theirs; if summaries, add Outline Level"
)
HEADINGS = "Rows of headings or totals left out"
INACTIVE = "Inactive tasks left out, with their links"
EFFORT = "Level-of-effort activities left out, with their links"
WBS_SUMMARIES = "WBS summary activities left out, with their links"
EXTERNAL = "Tasks of other projects left out"
OUTSIDE_LINKS = "Links to other projects left out"
EMPTY_LINKS = "Links left out, as one end is a blank row or a summary of no tasks"
ONLY_SUCCESSORS = "Links added that the successors have and the predecessors lack"
UNREAD_SUCCESSORS = "Tasks whose successors cannot be read, so only the predecessors count"
LAG_OR_TASK = "Links read as a task and a lag; if two tasks are meant, part them with a comma"
STRICTER = "Links of summaries that are stricter now that they hold for each task below"
SUBPROJECTS = "Inserted projects, each taken as one task"
NO_DURATION = "Tasks without a duration, taken as milestones"
DATED_DURATION = "Tasks without a duration, given the working time between their dates"
PROGRESS = "Tasks whose progress is ignored, as planned durations are used"
CONSTRAINTS = "Constraints ignored"
OTHER_CALENDARS = "Tasks on other calendars, put on the one that most tasks use"
CUT_RESOURCES = "Tasks that may lack a resource, as the program cut their list short with dots"
LOST_MATERIALS = "Materials of rows that are left out, which count for no task there"
SUMMARY_RESOURCES = "Resources of summaries, given to the tasks below them"

# These leave the user nothing to do. If they move the plan's end, another notice says so.
ROUTINE = (
    SUMMARIES,
    HEADINGS,
    INACTIVE,
    EFFORT,
    WBS_SUMMARIES,
    EXTERNAL,
    OUTSIDE_LINKS,
    EMPTY_LINKS,
    ONLY_SUCCESSORS,
    STRICTER,
    SUBPROJECTS,
    DATED_DURATION,
    PROGRESS,
    CONSTRAINTS,
    OTHER_CALENDARS,
    SUMMARY_RESOURCES,
)


def counted(examples: Mapping[str, Sequence[str]]) -> list[str]:
    return [
        Notice(
            f"{reason}: {len(found):,} ({', '.join(found[:3])}{', …' * (len(found) > 3)}).",
            Concern.SMALL_PRINT if reason in ROUTINE else Concern.OTHER,
        )
        for reason, found in examples.items()
    ]
