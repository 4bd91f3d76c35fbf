"""Finding a task table's header among sheets and title rows, and what each column holds."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pdsc_jax.errors import InputError, listed, shown
from pdsc_jax.records.schedule.listing import Undecided
from pdsc_jax.records.schedule.table_words import HEADINGS, UNITS, plain
from pdsc_jax.records.tables import folded, is_blank

Sheet = Sequence[Sequence[Any]]

_HEADER_WITHIN, _MOST_COLUMNS = 100, 1000
_NEEDED = ("id", "duration", "predecessors")
_REPEATED = {*HEADINGS["predecessors"], *HEADINGS["successors"]}
_REMEDIES = {
    "id": " A copy from MS Project lacks the row numbers that links name: insert the column ID.",
    "duration": " Dates cannot stand in for durations.",
}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


class Header(NamedTuple):
    sheet: str
    row: int
    cells: Sequence[Any]
    places: dict[str, int]  # of each column that was found

    def title(self, column: str) -> str:
        return heading_and_unit(self.cells[self.places[column]])[0] if column in self.places else ""

    def unit(self, column: str) -> str:
        return heading_and_unit(self.cells[self.places[column]])[1] or "d"

    @property
    def lacks(self) -> list[str]:
        has = {*self.places, *["predecessors"] * ("successors" in self.places)}
        return [column for column in _NEEDED if column not in has]


def heading_and_unit(cell: Any) -> tuple[str, str]:
    """`Original Duration(d)`, `Duration in weeks` and `duration_days` each name a unit."""
    text = folded(cell)[:200]
    notes = [plain(note) for note in _BRACKETS.findall(text)]
    unit = next((note.removeprefix("in ") for note in notes if note), "")
    title = plain(_BRACKETS.sub(" ", text))
    first, _, last = title.rpartition(" ")
    if not unit and last in UNITS:
        return re.sub(" (in|en)$", "", first), last
    return title, unit


def unnumbered(title: str) -> str:
    """`Predecessor 2` is one more column of predecessors."""
    return title.rstrip("0123456789 ")


def find_header(sheets: Mapping[str, Sheet], named: Mapping[str, str], links_apart: bool) -> Header:
    """With `links_apart`, another sheet has the links."""
    best = [
        max(
            (_header(name, i, row[:_MOST_COLUMNS], named) for i, row in enumerate(opening)),
            key=_score,
        )
        for name, rows in sheets.items()
        if (opening := rows[:_HEADER_WITHIN])
    ]
    spared = ["predecessors"] * (links_apart and "predecessors" not in named)
    whole = [h for h in best if h.lacks in ([], spared) and set(named) <= set(h.places)]
    if len(whole) > 1:
        raise Undecided(
            f"its sheets {listed(h.sheet for h in whole)} each have a task table. "
            "Choose one with `sheet`."
        ).among("sheet", (header.sheet for header in whole))
    if whole:
        return whole[0]
    header = max(best, key=_score, default=Header("", 0, (), {}))
    present = [str(cell).strip()[:40] for cell in header.cells if not is_blank(cell)]
    if not present:
        raise InputError("it is empty. Export it again.")
    have = f"Its columns are: {listed(present, 40)}."
    if absent := [name for column, name in named.items() if column not in header.places]:
        raise InputError(*(f"it has no column {shown(name)}. {have}" for name in absent))
    remedy = _REMEDIES.get(header.lacks[0], "") if len(header.lacks) == 1 else ""
    raise Undecided(
        "it is not a file of P6 or MS Project, and as a task table it has no known heading for "
        f"{listed(header.lacks)}. {have} Name them, as in "
        f"columns: {{{', '.join(f'{column}: …' for column in header.lacks)}}}.{remedy}"
    ).among("columns", header.lacks)


def _score(header: Header) -> tuple[int, int, int]:
    return -len(header.lacks), len(header.places), sum(not is_blank(c) for c in header.cells)


def _header(sheet: str, row: int, cells: Sequence[Any], named: Mapping[str, str]) -> Header:
    texts = [folded(cell) for cell in cells]
    titles = [heading_and_unit(text)[0] if text else "" for text in texts]
    titles = [stem if (stem := unnumbered(title)) in _REPEATED else title for title in titles]
    places = {
        column: titles.index(title)
        for column, known in HEADINGS.items()
        if column not in named and (title := next((t for t in known if t in titles), None))
    }
    given = {c: texts.index(folded(name)) for c, name in named.items() if folded(name) in texts}
    places = {c: at for c, at in places.items() if at not in given.values() or c == "wbs"} | given
    header = Header(sheet, row, cells, places)
    if header.title("predecessors") == "unique id predecessors" and "id" not in named:
        places.pop("successors", None)
        places.pop("id", None)  # these links do not name the rows' IDs
        places |= {"id": places["unique id"]} if "unique id" in places else {}
    elif header.title("id") in HEADINGS["unique id"] and "id" not in named:
        del places["id"]  # MS Project's Predecessors name rows, and its unique IDs look the same
    if places.get("name") == places.get("id"):
        places.pop("name", None)
    return header
