"""Numbers, dates, times, units and link types as scheduling programs write them."""

import math
import re
from datetime import datetime
from functools import lru_cache

from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.schedule.listing import Span
from pdsc_jax.records.tables import number_in
from pdsc_jax.records.tables.vocabulary import means

HOURS_PER_DAY = 8
_UNITS = {
    "in minutes": Span(1 / 60),
    "in hours": Span(1),
    "in days": Span(HOURS_PER_DAY),
    "in weeks": Span(5 * HOURS_PER_DAY),
    "in months": Span(20 * HOURS_PER_DAY),
    "in elapsed minutes": Span(1 / 1440, "elapsed days"),
    "in elapsed hours": Span(1 / 24, "elapsed days"),
    "in elapsed days": Span(1, "elapsed days"),
    "in elapsed weeks": Span(7, "elapsed days"),
    "in elapsed months": Span(30, "elapsed days"),
    "in percent": Span(0.01, "share"),
}
_CLOCK = re.compile(
    r"(\d{1,2}):([0-5]\d)(?::[0-5]\d(?:\.\d+)?)?(?:Z|[-+]\d\d:\d\d|\s?([apAP])\.?[mM]\.?)?"
)


def number(text: str, field: str) -> float:
    """A blank is 0."""
    value = number_in(text.strip().replace(",", ".") or "0", ".")
    if not math.isfinite(value):
        raise InputError(f"{field} is {shown(text)}, which is not a number.")
    return value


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
    if found := _CLOCK.fullmatch(text.strip()):
        hour = int(found[1]) % 12 + 12 * (found[3] in "pP") if found[3] else int(found[1])
        if (minute := 60 * hour + int(found[2])) <= 24 * 60:
            return minute
    raise InputError(f"a shift has the time {shown(text)}, which is no time of day.")


@lru_cache(maxsize=4096)
def unit_of(word: str) -> Span | None:
    return next((span for role, span in _UNITS.items() if means(word, role)), None)


@lru_cache(maxsize=4096)
def link_type(word: str) -> str | None:
    return next((kind for kind in ("FS", "SS", "FF", "SF") if means(word, kind)), None)


def is_same_number(code: str, other: str) -> bool:
    """YAML and spreadsheets turn 0010 into 10, and 12.10 into 12.1."""
    texts = code, other
    return all(text.isascii() and text.replace(".", "", 1).isdigit() for text in texts) and (
        float(code) == float(other)
    )
