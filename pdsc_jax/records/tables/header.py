"""Finding the header among titles and notes."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pdsc_jax.errors import InputError, listed, suggestion
from pdsc_jax.notices import Notice
from pdsc_jax.records.tables.cells import folded, is_blank, text_of
from pdsc_jax.records.tables.numbers import is_number
from pdsc_jax.records.tables.pivots import Periods, periods_in
from pdsc_jax.records.tables.sheet import Row
from pdsc_jax.records.tables.spellings import UNREADABLE, spelling_of
from pdsc_jax.records.tables.vocabulary import is_known

_WITHIN, _MOST_ROWS, _MOST_COLUMNS = 100, 4, 1000


class Header(NamedTuple):
    first: int  # its rows are first to last, counted from 0
    last: int
    cells: list[Any]  # the lowest heading of each column
    places: dict[str, list[int]]  # of the columns that answer to each name
    periods: Periods
    score: tuple[int, ...]  # the first entry says whether it has all that was asked for

    @property
    def complete(self) -> bool:
        return bool(self.score[0])

    @property
    def names(self) -> list[str]:
        """Its headings that are words, as a user would name them: `Date (1)` and `Date (2)`."""
        names = []
        for place, cell in enumerate(self.cells):
            if _is_word(cell) and place not in self.periods.headings:
                alike = self.places[folded(cell)]
                number = f" ({alike.index(place) + 1})" if len(alike) > 1 else ""
                names.append(text_of(cell) + number)
        return names

    def place_of(self, name: str) -> int:
        first, *others = self.places[folded(name)]
        if others:
            raise InputError(
                f"it has more than one column {name!r}. Name the one you mean as "
                f"'{name} (1)' or '{name} (2)'."
            )
        return first

    def faults(self, names: Sequence[str], sheets: str) -> list[str]:
        present = [str(cell).strip()[:40] for cell in self.cells if not is_blank(cell)]
        have = f"Its columns are: {listed(present, 40)}.{sheets}"
        if not present:
            return ["it is empty. Export it again."]
        faults: list[str] = []
        for name in names:
            if folded(name) not in self.places:
                near = suggestion(name, map(folded, present))
                text = (
                    f"it has no column {name!r}. {near + ' ' if near.endswith('?') else ''}{have}"
                )
                faults.append(Notice(text, kind="no_column", remedy={"column": name}))
        return faults or [
            "no columns are headed by dates. For one row per movement, name `date` and "
            f"`quantity`. {have}"
        ]


def known_headings(row: Row) -> int:
    return sum(is_known(cell) for cell in row if _is_word(cell))


def likeliest_header(
    rows: Sequence[Row],
    names: Sequence[str] = (),
    wide: bool = False,
    merit: Callable[[Row], int] = known_headings,
) -> Header:
    """The first with all of `names`, on as few rows as may be.

    Failing that, it is the row with most of them, then the highest `merit`, then the most words.
    """
    wanted, rows = set(map(folded, names)), rows[: _WITHIN + _MOST_ROWS]
    if wide and (found := _over_periods(rows, wanted)):
        return found
    texts = [list(map(folded, row)) for row in rows[:_WITHIN]]
    misses = [Header(0, 0, [], {}, Periods({}), (False, -1))]
    for depth in range(1, _MOST_ROWS):
        for first in range(len(texts) - depth + 1):
            if depth == 1 or any(t and t in name for t in texts[first] for name in wanted):
                header = _header(rows, texts, first, first + depth - 1, wanted, Periods({}), wide)
                if header.complete and wanted:
                    return header
                misses.append(header)

    def ranked(header: Header) -> Header:
        cells = [cell for cell in header.cells[:_MOST_COLUMNS] if not is_blank(cell)]
        words = sum(map(_is_word, cells))
        is_worded = words > max(1, len(cells) / 2)
        rank = header.first - header.last, is_worded, merit(header.cells[:_MOST_COLUMNS]), words
        return header._replace(score=(*header.score[:2], *rank, len(cells)))

    return max(map(ranked, misses), key=lambda header: header.score)


def _is_word(cell: Any) -> bool:
    return not (is_blank(cell) or is_number(cell)) and spelling_of(cell) == UNREADABLE


def _over_periods(rows: Sequence[Row], wanted: set[str]) -> Header | None:
    found = {}
    for at, row in enumerate(rows[:_WITHIN]):
        periods = periods_in(rows, at)
        if 4 * len(periods.headings) >= sum(not is_blank(cell) for cell in row) > 0:
            found[at] = periods
        if found and at > min(found) + 15:
            break
    most = max((len(periods.headings) for periods in found.values()), default=0)
    texts = [list(map(folded, row)) for row in rows[: max(found, default=0) + _MOST_ROWS]]
    # A title may have two dates, and a row of months may stand above the weeks.
    for at, periods in found.items():
        if 2 * len(periods.headings) > most:
            first = max(at - _MOST_ROWS + 1, 0)
            spans = [(f, at) for f in range(at, first - 1, -1)]
            spans += [(first, last) for last in range(at + 1, min(at + _MOST_ROWS, len(texts)))]
            for span in spans:
                header = _header(rows, texts, *span, wanted, periods, True)
                if header.complete and not any(
                    set(header.places[name]) <= set(periods.headings) for name in wanted
                ):
                    return _past_years(header, texts)
    return None


def _past_years(header: Header, texts: list[list[str]]) -> Header:
    """The years may stand under the weeks, where they would pass for quantities."""
    below = texts[header.last + 1] if header.last + 1 < len(texts) else []
    cells = [below[place] for place in header.periods.headings if place < len(below)]
    years = {cell for cell in cells if cell}
    dated = {str(cell)[:4] for cell in header.periods.headings.values()}
    dated |= {str(cell)[-4:] for cell in header.periods.headings.values()}
    return header._replace(last=header.last + 1) if years and years <= dated else header


def _header(
    rows: Sequence[Row],
    texts: list[list[str]],
    first: int,
    last: int,
    wanted: set[str],
    periods: Periods,
    wide: bool,
) -> Header:
    width = max(map(len, texts[first : last + 1]))
    places: dict[str, list[int]] = {}
    cells: list[Any] = [""] * width
    over = ""  # a heading may be merged over several columns
    for place in range(width):
        own = [(at, texts[at][place]) for at in range(first, last + 1) if place < len(texts[at])]
        own = [(at, text) for at, text in own if text]
        if not own:
            if place < 26:  # a column without a heading goes by its letter
                places[f"column {chr(97 + place)}"] = [place]
            continue
        cells[place] = rows[own[-1][0]][place]
        words = [text for _, text in own]
        over = words[0] if own[0][0] < last else over
        for name in {*words, " ".join(words), " ".join(dict.fromkeys([over, *words])).strip()}:
            places.setdefault(name, []).append(place)
    for name, count in Counter({name: len(found) for name, found in places.items()}).items():
        for number in range(count if count > 1 else 0):
            places.setdefault(f"{name} ({number + 1})", [places[name][number]])
    hits, filled = len(wanted & set(places)), sum(not is_blank(cell) for cell in cells)
    complete = hits == len(wanted) and (bool(periods.headings) or not wide)
    if last > first and not wide:  # a row of data is no second row of headings
        complete &= all(spelling_of(cell) == UNREADABLE for cell in rows[last])
    return Header(first, last, cells, places, periods, (complete, hits, filled))
