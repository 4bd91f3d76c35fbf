"""The columns that only qualify another: a duration's unit, and a link's type and lag."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from pdsc_jax.errors import InputError, listed, shown
from pdsc_jax.records.schedule.table_header import Header, Sheet, heading_and_unit, unnumbered
from pdsc_jax.records.schedule.words import link_type, unit_of
from pdsc_jax.records.tables import is_blank, plain, text_of
from pdsc_jax.records.tables.vocabulary import means

_SAMPLE = 50


class LinkColumn(NamedTuple):
    """One column of predecessors or successors. `types` and `lags` are places, if it has them."""

    place: int
    is_forward: bool  # it names successors
    types: int | None
    lags: int | None


def cell_at(row: Any, place: int | None) -> Any:
    return row[place] if place is not None and place < len(row) else ""


def link_columns(header: Header, rows: Sheet) -> list[LinkColumn]:
    """Predecessors first."""
    stems = _stems(header)
    is_forward = {
        at: role == "successors"
        for role in ("predecessors", "successors")
        if role in header.places
        for at, stem in enumerate(stems)
        if at == header.places[role] or (stem and stem == stems[header.places[role]])
    }
    spare = [
        at
        for at, stem in enumerate(stems)
        if stem and at not in is_forward and at not in header.places.values()
    ]
    lagging = [at for at in spare if means(stems[at], "lag")]
    typing = [
        at
        for at in spare
        if means(stems[at], "link type") or _holds_link_types(_sample(header, rows, at))
    ]
    types, lags = (_by_owner(header, is_forward, places) for places in (typing, lagging))
    return [LinkColumn(at, way, types.get(at), lags.get(at)) for at, way in is_forward.items()]


def _by_owner(header: Header, is_forward: dict[int, bool], places: list[int]) -> dict[int, int]:
    """`Lag 2` is of `Predecessor 2`. Without numbers, one is of all, and several go in order."""
    titles = [heading_and_unit(cell)[0] for cell in header.cells]
    numbers = [title.removeprefix(unnumbered(title)).strip() for title in titles]
    main = [at for at, way in is_forward.items() if not way] or list(is_forward)
    if len(main) < len(is_forward):
        places = [at for at in places if not titles[at].startswith("successor")]
    if not (places and main):
        return {}
    by_number = {numbers[at]: at for at in main}
    owners = [by_number[numbers[at]] for at in places if numbers[at] and numbers[at] in by_number]
    if len(set(owners)) == len(places):
        return dict(zip(owners, places, strict=True))
    if len(places) == 1:
        return dict.fromkeys(main, places[0])
    for candidates in (main, sorted(is_forward)):
        if len(candidates) == len(places):
            return dict(zip(candidates, places, strict=True))
    headings = listed(shown(header.cells[at]) for at in places)
    raise InputError(
        f"it is not clear which links its columns {headings} are for. Number them "
        "alike, as in Predecessor 2 and Lag 2, or remove some."
    )


def unit_column(header: Header, rows: Sheet) -> int | None:
    """A plain `Unit` may be that of a quantity, and t is tonnes as well as Tage."""
    stems = _stems(header)
    has_quantities = any(means(stem, "quantity") for stem in stems)
    for at, stem in enumerate(stems):
        if means(stem, "duration unit"):
            return at
        if means(stem, "unit"):
            are_times = [unit_of(w) and w != "t" for w in map(plain, _sample(header, rows, at))]
            is_beside = at == header.places["duration"] + 1
            if any(are_times) and (not has_quantities or (is_beside and all(are_times))):
                return at
    return None


def resource_columns(header: Header) -> Iterator[tuple[int, bool]]:
    """Each one's place, and whether its heading says that it holds materials."""
    for at, stem in enumerate(_stems(header)):
        is_material = means(stem, "materials")
        if at == header.places.get("resources") or (
            (is_material or means(stem, "resources", "further resources"))
            and at not in header.places.values()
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
    return any(kinds) and 2 * sum(map(bool, kinds)) >= len(kinds)
