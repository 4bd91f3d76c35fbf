"""Headers that come again further down: on each page, or where two exports were joined."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.records.tables.cells import folded, is_blank
from pdsc_jax.records.tables.columns import Body
from pdsc_jax.records.tables.formats.sheet import Sheet
from pdsc_jax.records.tables.header import Header


def without_page_headings(body: Body, sheet: Sheet, header: Header, places: dict[str, int]) -> Body:
    """A printed list repeats its header on each page, and above it a title with the day's date."""
    checked = sorted(set(places.values())) or sorted(body.columns)[:3]

    def repeats(row: Sequence[Any], among: Array, places: Sequence[int]) -> Array:
        for place in sorted(places, key=lambda place: len(body.columns[place].distinct)):
            text = folded(row[place]) if place < len(row) else ""
            cells = body.columns[place].take(among)
            same = np.zeros(len(cells.distinct), bool)
            for code in np.flatnonzero(cells.used_by(np.arange(len(among)))).tolist():
                same[code] = folded(cells.distinct[code]) == text
            among = among[same[cells.codes]]
        return among

    # Most files have no such row, which a column with few distinct cells shows at once.
    plainest = min(checked, key=lambda place: len(body.columns[place].distinct))
    headings = {folded(cell) for cell in sheet.top[header.last]} | {""}
    if headings.isdisjoint(map(folded, body.columns[plainest].distinct)):
        return body
    again = repeats(sheet.top[header.last], np.arange(len(body.numbers)), checked)
    if not len(again):
        return body
    keep = np.ones(len(body.numbers), bool)
    keep[again] = False
    for back in range(1, min(header.last, 12) + 1):
        title = sheet.top[header.last - back]
        worded = [p for p in body.columns if p < len(title) and not is_blank(title[p])]
        if worded:
            above = np.flatnonzero(np.isin(body.numbers, body.numbers[again] - back))
            above = above[body.filled[above] == sum(not is_blank(cell) for cell in title)]
            keep[repeats(title, above, worded[:1])] = False
    return body.take(keep)


def check_no_other_header(body: Body, sheet: Sheet, header: Header, places: dict[str, int]) -> None:
    """Under a header in another order, a value or a price would be read as the quantity."""
    if header.first < header.last:
        return
    titles = list(map(folded, sheet.top[header.last]))
    words, hits = set(titles) - {""}, np.zeros(len(body.numbers), np.int8)
    for cells in body.columns.values():
        if len(cells.distinct) < 50_000:
            is_title = np.array([folded(cell) in words for cell in cells.distinct], bool)
            if is_title.any():
                hits += is_title[cells.codes]
    for row in np.flatnonzero((hits > 1) & (body.filled >= len(words) - 1))[:100].tolist():
        for name, place in places.items():
            cell = body.columns[place].at(row)
            is_moved = place < len(titles) and titles[place] and folded(cell) != titles[place]
            if is_moved and not is_blank(cell):
                raise InputError(
                    f"row {body.numbers[row]} is another header, with {str(cell).strip()!r} where "
                    f"the first has {name!r}. Save each table as a file of its own, and list "
                    "them in `file`."
                )
