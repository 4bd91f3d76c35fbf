"""Finding a task table's header among sheets and title rows, and what each column holds."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from pdsc_jax.errors import InputError, listed, shown
from pdsc_jax.records.schedule.remarks import Undecided
from pdsc_jax.records.schedule.values import unit_of
from pdsc_jax.records.tables import folded, is_blank, likeliest_header, plain, text_of
from pdsc_jax.records.tables.vocabulary import means, place_of

Sheet = Sequence[Sequence[Any]]

_NEEDED = ("id", "duration", "predecessors")
_ROLES = (
    *_NEEDED,
    *("successors", "unique id", "name", "level", "wbs", "summary", "active", "type"),
    *("resources", "project id", "progress", "status", "constraint", "deadline", "start"),
)
_REMEDIES = {
    "id": " A copy from MS Project lacks the row numbers that links name: insert the column ID.",
    "duration": " Dates cannot stand in for durations.",
}
_SAMPLE = 50
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


class Header(NamedTuple):
    sheet: str
    row: int
    cells: Sequence[Any]
    places: dict[str, int]  # of each column that was found

    @property
    def stems(self) -> list[str]:
        return [unnumbered(heading_and_unit(cell)[0]) for cell in self.cells]

    def sample(self, rows: Sheet, place: int) -> list[str]:
        texts = (text_of(cell_at(row, place)) for row in islice(rows, self.row + 1, None))
        return list(islice(filter(None, texts), _SAMPLE))

    def title(self, column: str) -> str:
        return heading_and_unit(self.cells[self.places[column]])[0] if column in self.places else ""

    def unit(self, column: str) -> str:
        return heading_and_unit(self.cells[self.places[column]])[1] or "d"

    @property
    def lacks(self) -> list[str]:
        has = {*self.places, *["predecessors"] * ("successors" in self.places)}
        return [column for column in _NEEDED if column not in has]

    def unit_column(self, rows: Sheet) -> int | None:
        """A plain `Unit` may be that of a quantity, and t is tonnes as well as Tage."""
        has_quantities = any(means(stem, "quantity") for stem in self.stems)
        for at, stem in enumerate(self.stems):
            if means(stem, "duration unit"):
                return at
            if means(stem, "unit"):
                are_times = [unit_of(w) and w != "t" for w in map(plain, self.sample(rows, at))]
                is_beside = at == self.places["duration"] + 1
                if any(are_times) and (not has_quantities or (is_beside and all(are_times))):
                    return at
        return None

    def resource_columns(self) -> Iterator[tuple[int, bool]]:
        """Each one's place, and whether its heading says that it holds materials."""
        for at, stem in enumerate(self.stems):
            is_spare = at not in self.places.values()
            if at == self.places.get("resources") or (
                is_spare and means(stem, "materials", "resources", "further resources")
            ):
                yield at, means(stem, "materials")


def cell_at(row: Any, place: int | None) -> Any:
    return row[place] if place is not None and place < len(row) else ""


def heading_and_unit(cell: Any) -> tuple[str, str]:
    """`Original Duration(d)`, `Duration in weeks` and `duration_days` each name a unit."""
    text = folded(cell)[:200]
    notes = [plain(note) for note in _BRACKETS.findall(text)]
    unit = next((note.removeprefix("in ") for note in notes if note), "")
    title = plain(_BRACKETS.sub(" ", text))
    first, _, last = title.rpartition(" ")
    if not unit and unit_of(last):
        return re.sub(" (in|en)$", "", first), last
    return title, unit


def unnumbered(title: str) -> str:
    """`Predecessor 2` is one more column of predecessors."""
    return title.rstrip("0123456789 ")


def find_header(sheets: Mapping[str, Sheet], named: Mapping[str, str], links_apart: bool) -> Header:
    """With `links_apart`, another sheet has the links."""

    def merit(cells: Sequence[Any]) -> int:
        return _merit(_header("", 0, cells, named))

    best = []
    for name, rows in sheets.items():
        found = likeliest_header(rows, list(named.values()), merit=merit)
        best.append(_header(name, found.last, found.cells, named))
    spared = ["predecessors"] * (links_apart and "predecessors" not in named)
    whole = [h for h in best if h.lacks in ([], spared) and set(named) <= set(h.places)]
    if len(whole) > 1:
        raise Undecided(
            f"its sheets {listed(h.sheet for h in whole)} each have a task table. "
            "Choose one with `sheet`."
        ).among("sheet", (header.sheet for header in whole))
    if whole:
        return whole[0]
    header = max(best, key=_merit, default=Header("", 0, (), {}))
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


def _merit(header: Header) -> int:
    return len(header.places) - len(_ROLES) * len(header.lacks)


def _header(sheet: str, row: int, cells: Sequence[Any], named: Mapping[str, str]) -> Header:
    texts = [folded(cell) for cell in cells]
    titles = [heading_and_unit(text)[0] if text else "" for text in texts]
    titles = [
        stem if means(stem := unnumbered(title), "predecessors", "successors") else title
        for title in titles
    ]
    places = {
        role: at
        for role in _ROLES
        if role not in named and (at := place_of(titles, role)) is not None
    }
    given = {c: texts.index(folded(name)) for c, name in named.items() if folded(name) in texts}
    places = {c: at for c, at in places.items() if at not in given.values() or c == "wbs"} | given
    header = Header(sheet, row, cells, places)
    if header.title("predecessors") == "unique id predecessors" and "id" not in named:
        places.pop("successors", None)
        places.pop("id", None)  # these links do not name the rows' IDs
        places |= {"id": places["unique id"]} if "unique id" in places else {}
    elif means(header.title("id"), "unique id") and "id" not in named:
        del places["id"]  # MS Project's Predecessors name rows, and its unique IDs look the same
    if places.get("name") == places.get("id"):
        places.pop("name", None)
    return header
