"""What a network leaves out of a schedule or simplifies, in words."""

from collections.abc import Mapping, Sequence

SUMMARIES = "Summaries left out, whose links and start dates now hold for the tasks below them"
MAYBE_SUMMARIES = "Rows without links, kept as tasks; if they are summaries, export Outline Level"
HEADINGS = "Rows of headings or totals left out"
INACTIVE = "Inactive tasks left out, with their links"
EFFORT = "Level-of-effort activities left out, with their links"
WBS_SUMMARIES = "WBS summary activities left out, with their links"
EXTERNAL = "Tasks of other projects left out"
OUTSIDE_LINKS = "Links to other projects left out"
EMPTY_LINKS = "Links left out, as one end is a blank row or a summary of no tasks"
STRICTER = "Links of summaries that are stricter now that they hold for each task below"
SUBPROJECTS = "Inserted projects, each taken as one task"
NO_DURATION = "Tasks without a duration, taken as milestones"
DATED_DURATION = "Tasks without a duration, given the working time between their dates"
PROGRESS = "Tasks whose progress is ignored, as planned durations are used"
CONSTRAINTS = "Constraints ignored"
OTHER_CALENDARS = "Tasks on other calendars, put on the one that most tasks use"
SUMMARY_RESOURCES = "Resources of summaries, given to the tasks below them"


def counted(examples: Mapping[str, Sequence[str]]) -> list[str]:
    return [
        f"{reason}: {len(found):,} ({', '.join(found[:3])}{', …' * (len(found) > 3)})."
        for reason, found in examples.items()
    ]
