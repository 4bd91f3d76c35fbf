"""Numbers, dates and times as scheduling programs write them."""

import re
from datetime import datetime

from pdsc_jax.errors import InputError, shown

_NUMBER = re.compile(r"[-+]?(\d{1,15}([.,]\d*)?|[.,]\d+)([eE][-+]?\d{1,2})?", re.ASCII)
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::[0-5]\d(?:\.\d+)?)?(?:Z|[-+]\d\d:\d\d)?", re.ASCII)


def number(text: str, field: str) -> float:
    """A blank is 0."""
    if not (text := text.strip()):
        return 0.0
    if not _NUMBER.fullmatch(text):
        raise InputError(f"{field} is {shown(text)}, which is not a number.")
    return float(text.replace(",", "."))


def whole(text: str, field: str) -> int:
    if not (value := number(text, field)).is_integer():
        raise InputError(f"{field} is {shown(text)}, which is not a whole number.")
    return int(value)


def moment(text: str, field: str) -> datetime | None:
    """A schedule's times are those of the site, so a time zone is dropped."""
    if (text := text.strip()) in ("", "NA"):
        return None
    try:
        return datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        raise InputError(f"{field} is {shown(text)}, which is not a date.") from None


def moment_if_clear(text: str) -> datetime | None:
    """For dates that the network does not rest on."""
    try:
        return moment(text, "")
    except InputError:
        return None


def minute_of_day(text: str) -> int:
    found = _CLOCK.fullmatch(text.strip())
    if not found or (minute := 60 * int(found[1]) + int(found[2])) > 24 * 60:
        raise InputError(f"a shift has the time {shown(text)}, which is no time of day.")
    return minute
