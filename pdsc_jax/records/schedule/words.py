"""What units and link types stand for. Their words are in the vocabulary."""

from functools import lru_cache

from pdsc_jax.records.schedule.listing import Span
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


@lru_cache(maxsize=4096)
def unit_of(word: str) -> Span | None:
    return next((span for role, span in _UNITS.items() if means(word, role)), None)


@lru_cache(maxsize=4096)
def link_type(word: str) -> str | None:
    return next((kind for kind in ("FS", "SS", "FF", "SF") if means(word, kind)), None)
