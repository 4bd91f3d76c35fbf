"""The columns that only qualify another: a duration's unit, and a link's type and lag."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from pdsc_jax.records.schedule import p6
from pdsc_jax.records.schedule.table_cells import text_of
from pdsc_jax.records.schedule.table_header import Header, Sheet, heading_and_unit, unnumbered
from pdsc_jax.records.schedule.table_words import LINK_TYPES, QUALIFIERS, UNITS, plain
from pdsc_jax.records.tables import is_blank

_SAMPLE = 50


class LinkColumn(NamedTuple):
    """One column of predecessors or successors. `types` and `lags` are places, if it has them."""

    place: int
    is_forward: bool  # it names successors
    types: int | None
    lags: int | None


def cell_at(row: Any, place: int | None) -> Any:
    return row[place] if place is not None and place < len(row) else ""


def link_type(text: str) -> str | None:
    return LINK_TYPES.get(text.casefold()) or p6.link_type(plain(text)) or p6.link_type(text)


def link_columns(header: Header, rows: Sheet) -> list[LinkColumn]:
    """Predecessors first. A type or lag belongs to the nearest column of links on its left."""
    stems = _stems(header)
    is_forward = {
        at: role == "successors"
        for role in ("predecessors", "successors")
        if role in header.places
        for at, stem in enumerate(stems)
        if at == header.places[role] or (stem and stem == stems[header.places[role]])
    }
    types: dict[int, int] = {}
    lags: dict[int, int] = {}
    for at, stem in enumerate(stems if is_forward else ()):
        if stem and at not in is_forward and at not in header.places.values():
            owner = max((place for place in is_forward if place < at), default=min(is_forward))
            if stem in QUALIFIERS["lag"]:
                lags.setdefault(owner, at)
            elif stem in QUALIFIERS["link type"] or _holds_link_types(_sample(header, rows, at)):
                types.setdefault(owner, at)
    return [LinkColumn(at, way, types.get(at), lags.get(at)) for at, way in is_forward.items()]


def unit_column(header: Header, rows: Sheet) -> int | None:
    """A plain `Unit` may be that of a quantity, and t is tonnes as well as Tage."""
    for at, stem in enumerate(_stems(header)):
        if stem in QUALIFIERS["duration unit"]:
            return at
        if stem in QUALIFIERS["unit"] and at == header.places["duration"] + 1:
            words = [word for word in map(plain, _sample(header, rows, at)) if word != "t"]
            if 2 * sum(word in UNITS for word in words) > len(words):
                return at
    return None


def resource_columns(header: Header) -> Iterator[tuple[int, bool]]:
    """Each one's place, and whether its heading says that it holds materials."""
    for at, stem in enumerate(_stems(header)):
        is_material = stem in QUALIFIERS["materials"]
        if at == header.places.get("resources") or (
            (is_material or stem in QUALIFIERS["resources"]) and at not in header.places.values()
        ):
            yield at, is_material


def _stems(header: Header) -> list[str]:
    return [unnumbered(heading_and_unit(cell)[0]) for cell in header.cells]


def _sample(header: Header, rows: Sheet, place: int) -> list[str]:
    cells = (cell_at(row, place) for row in islice(rows, header.row + 1, None))
    return list(islice((text_of(cell) for cell in cells if not is_blank(cell)), _SAMPLE))


def _holds_link_types(texts: list[str]) -> bool:
    """Only English ones count here, as AA or DD are more likely initials."""
    words = [word.strip() for text in texts for word in re.split("[,;]", text) if plain(word)]
    kinds = [link_type(w) if len(w) > 2 or w.upper() == link_type(w) else None for w in words]
    return 2 * sum(map(bool, kinds)) > len(kinds)
