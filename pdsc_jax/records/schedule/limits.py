"""How large a schedule's file may be."""

from pdsc_jax.errors import InputError

MOST_BYTES = 300_000_000
MOST_ROWS = 200_000  # of one project, summaries included
MOST_LINKS = 300_000  # once those of summaries are given to the tasks below them
MOST_ASSIGNMENTS = 2_000_000  # likewise
MOST_XER_ROWS = 2_000_000  # of all tables and projects
MOST_ELEMENTS = 10_000_000
MOST_TAG_BYTES = 5_000_000
MOST_DEPTH = 50  # of XML elements, and of an outline
MOST_YEARS = 100  # from the project's start to any date that counts
MOST_EXCEPTION_DAYS = 1_000_000
MOST_FAULTS = 20


def check_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(
            f"it has more than {limit:,} {what}, which is the limit. Export one project, or a "
            "less detailed schedule."
        )


def refuse(faults: list[str]) -> None:
    """Raises the first of `faults`, if there are any: one slip can repeat on every row."""
    if rest := len(faults[MOST_FAULTS:]):
        raise InputError(*faults[:MOST_FAULTS], f"it has {rest:,} more faults.")
    if faults:
        raise InputError(*faults)
