"""A task table's links: in columns of predecessors or successors, or on a sheet of their own."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pdsc_jax.errors import InputError, listed, shown
from pdsc_jax.records.schedule import remarks
from pdsc_jax.records.schedule.limits import MOST_LINKS, check_size
from pdsc_jax.records.schedule.listing import ListedLink, Listing, Row, Span
from pdsc_jax.records.schedule.table_cells import Links, Spans, list_of
from pdsc_jax.records.schedule.table_header import (
    Header,
    Sheet,
    cell_at,
    heading_and_unit,
    unnumbered,
)
from pdsc_jax.records.schedule.values import link_type
from pdsc_jax.records.tables import plain, text_of
from pdsc_jax.records.tables.vocabulary import means

Line = tuple[Row, Sequence[Any]]  # a task, and all the cells of its row

_LINK_HEADINGS = ("predecessor", "successor", "relationship type")
_NOTHING = ("", "-", "–", "—")


class LinkColumn(NamedTuple):
    """One column of predecessors or successors. `types` and `lags` are places, if it has them."""

    place: int
    is_forward: bool  # it names successors
    types: int | None
    lags: int | None


def link_columns(header: Header, rows: Sheet) -> list[LinkColumn]:
    """Predecessors first."""
    stems = header.stems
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
        if means(stems[at], "link type") or _holds_link_types(header.sample(rows, at))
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


def _holds_link_types(texts: list[str]) -> bool:
    """Only English ones count here, as AA or DD are more likely initials."""
    words = [word.strip() for text in texts for word in re.split("[,;]", text) if plain(word)]
    kinds = [link_type(w) if len(w) > 2 or w.upper() == link_type(w) else None for w in words]
    return any(kinds) and 2 * sum(map(bool, kinds)) >= len(kinds)


def add_links(
    listing: Listing,
    lines: Sequence[Line],
    header: Header,
    columns: Sequence[LinkColumn],
    links: Links,
) -> None:
    """Beside predecessors, successors mostly say the same again. They only add what is missing."""
    has_predecessors = not all(column.is_forward for column in columns)
    for column in columns:
        is_spare = column.is_forward and has_predecessors
        joined = {link[:2] for link in listing.links} if is_spare else set()
        unit = heading_and_unit(cell_at(header.cells, column.lags))[1] or header.unit("duration")
        spans = Spans(unit, (cell_at(cells, column.lags) for _, cells in lines))
        for row, cells in lines:
            try:
                found = list(_qualified(cells, column, links, spans))
            except InputError as error:
                if is_spare:
                    listing.note(remarks.UNREAD_SUCCESSORS, row.label)
                else:
                    text = str(error)
                    text = text.replace("predecessor", "successor") if column.is_forward else text
                    listing.faults.append(f"task {row.label}: {text}")
                continue
            for other, kind, lag in found:
                ends = (row.id, other) if column.is_forward else (other, row.id)
                if ends not in joined:
                    listing.links.append(ListedLink(*ends, kind, lag))
            check_size(len(listing.links), MOST_LINKS, "links")
    is_p6s = (header.title("id"), header.title("predecessors")) == ("activity id", "predecessors")
    are_bare = all(link[2:] == ("FS", Span(0)) for link in listing.links)
    if is_p6s and are_bare and all(column.types is None for column in columns):
        for link in listing.links:
            listing.note(remarks.BARE_LINKS, f"to {link.after}")
    for text in links.doubtful:
        listing.note(remarks.LAG_OR_TASK, shown(text))


def _qualified(
    cells: Sequence[Any], column: LinkColumn, links: Links, spans: Spans
) -> Iterator[tuple[str, str, Span]]:
    found = list(links.of(cell_at(cells, column.place)))
    if not found or (column.types is None and column.lags is None):
        yield from found
        return
    types = _one_each(cell_at(cells, column.types), len(found), "types")
    lags = _one_each(cell_at(cells, column.lags), len(found), "lags")
    for (other, own_kind, own_lag), code, text in zip(found, types, lags, strict=True):
        kind = own_kind if code in _NOTHING else _known_type(code)
        lag = own_lag if text in _NOTHING else spans.lag(text)
        if own_kind not in ("FS", kind) or (own_lag.amount and own_lag != lag):
            raise InputError(
                f"its link with {shown(other)} has one type or lag in its own cell, and another in "
                "the column for it. Keep one."
            )
        yield other, kind, lag


def _one_each(cell: Any, count: int, what: str) -> list[str]:
    """One entry holds for all of a row's links. With one link, a comma is decimal."""
    text = list_of(cell)
    entries = text.split(";") if ";" in text or count == 1 else text.split(",")
    if len(entries) not in (1, count):
        raise InputError(
            f"it has {count} link{'s' * (count > 1)}, but {len(entries)} {what} ({shown(text)}). "
            "Give one for each, or one for all."
        )
    return [entry.strip() for entry in entries] * (count // len(entries))


def _known_type(code: str) -> str:
    if (kind := link_type(code)) is None:
        raise InputError(f"its link type {shown(code)} is not known. Write FS, SS, FF or SF.")
    return kind


def link_rows(rows: Sheet) -> Sheet | None:
    """P6's sheet of relationships, from its header on. A table of tasks has durations."""
    for at, row in enumerate(rows[:5]):
        titles = {heading_and_unit(cell)[0] for cell in row[:100]}
        if set(_LINK_HEADINGS) <= titles and not {"duration", "original duration"} & titles:
            return rows[at:]
    return None


def add_listed_links(listing: Listing, rows: Sheet, links: Links) -> None:
    titles, units = zip(*map(heading_and_unit, rows[0]), strict=True)
    lines = [dict(zip(titles, row, strict=False)) for row in rows[1:]]
    unit = dict(zip(titles, units, strict=True)).get("lag") or "d"
    spans = Spans(unit, (line.get("lag") for line in lines))
    for line in lines:
        before, after, code = (text_of(line.get(title)) for title in _LINK_HEADINGS)
        first, second = links.known(before), links.known(after)
        projects = {text_of(line.get(f"{end} project")) for end in _LINK_HEADINGS[:2]} - {""}
        if not (before or after) or (
            listing.project and projects and listing.project not in projects
        ):
            continue
        try:
            if len(projects) > 1:
                listing.note(remarks.OUTSIDE_LINKS, f"from {before[:40]} to {after[:40]}")
            elif not (first and second):
                raise InputError("one of them is not a task of the table. Export all of the tasks.")
            else:
                kind, lag = _known_type(code), spans.lag(text_of(line.get("lag")) or "0")
                listing.links.append(ListedLink(first, second, kind, lag))
        except InputError as error:
            listing.faults.append(f"the link from {shown(before)} to {shown(after)}: {error}")
