"""Finding the header among title rows, and reading the columns under it."""

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, listed, shown, suggestion
from pdsc_jax.records.tables.cells import bare, folded, is_blank, says_total
from pdsc_jax.records.tables.formats import Rows, readings
from pdsc_jax.records.tables.spellings import UNREADABLE, spelling_of

_HEADER_WITHIN = 100
_STRAY = " .,;:!?*_'\"`"


class Cells(NamedTuple):
    """A column as its distinct cells, so that each is parsed once, and which one each row has."""

    distinct: list[Any]
    codes: Array

    def used_by(self, rows: Array) -> Array:
        return np.bincount(self.codes[rows].ravel(), minlength=len(self.distinct)) > 0

    def test(self, predicate: Any) -> Array:
        return np.array([predicate(cell) for cell in self.distinct], bool)[self.codes]


@dataclass(frozen=True)
class Table:
    header: list[Any]
    named: dict[str, Cells]
    period_names: list[Any]  # of a wide table
    by_period: Cells  # codes are [row, period]
    numbers: Array  # of the rows, as a spreadsheet shows them
    says_total: Array
    filled: Array  # how many cells of each row are not blank

    def matching(self, where: Mapping[str, Sequence[Any]]) -> tuple[Array, Array]:
        """The rows that match, and those that would but for stray punctuation."""
        keep, near = np.ones((2, len(self.numbers)), bool)
        for name, values in where.items():
            cells = self.named[name]
            texts = [
                folded(bare(cell) if isinstance(cell, str) else cell) for cell in cells.distinct
            ]
            wanted = {spelled for value in values for spelled in _spellings(value, texts, name)}
            here = np.array([text in wanted for text in texts], bool)[cells.codes]
            if not (keep & here).any():
                present = sorted(
                    {str(cells.distinct[code]).strip() for code in np.unique(cells.codes[keep])}
                    - {"", "None"}
                )
                raise InputError(
                    f"no row has {name} = {' or '.join(map(shown, values))}. It has: "
                    f"{listed(present)}."
                )
            keep &= here
            near &= np.array([text.strip(_STRAY) in wanted for text in texts])[cells.codes] | here
        return keep, near & ~keep


def _spellings(value: Any, texts: list[str], column: str) -> set[str]:
    """YAML reads 007 as 7, so a number also matches its digits after zeros, if that is clear."""
    text = folded(value)
    if isinstance(value, str):
        return {text}
    found = {other for other in texts if other.lstrip("0") == text or other == text}
    if len(found) > 1:
        raise InputError(
            f"{column} = {value} may be any of {listed(sorted(found))}. "
            "Put the one you mean in quotes."
        )
    return found


def read_table(
    path: Path, names: Sequence[str], wide: bool, sheet: str | None, encoding: str | None
) -> Table:
    ways, are_sheets = readings(path, sheet, encoding)
    headers = {way: _likeliest_header(rows, names, wide) for way, rows in ways.items()}
    complete = [way for way, header in headers.items() if header.complete]
    if are_sheets and len(complete) > 1:
        raise InputError(
            f"its sheets {listed(complete)} all have these columns. Choose one with `sheet`."
        )
    way = max(headers, key=lambda way: headers[way].score)
    header = headers[way]
    if not header.complete:
        raise InputError(
            *_missing(
                header.cells,
                names,
                f" Its sheets are {listed(ways)}." * (are_sheets and len(ways) > 1),
            )
        )
    return _read(ways[way], header, names, wide, strict_width=not are_sheets)


class _Header(NamedTuple):
    complete: bool
    score: tuple[int, ...]
    row: int
    cells: list[Any]


def _likeliest_header(rows: Rows, names: Sequence[str], wide: bool) -> _Header:
    best, wanted = _Header(False, (), 0, []), set(map(folded, names))
    for row, cells in enumerate(_opening(rows)):
        hits, filled = (
            len(wanted & set(map(folded, cells))),
            sum(not is_blank(cell) for cell in cells),
        )
        dated = len(_period_columns(cells)) if wide else 0
        complete = hits == len(wanted) and (not wide or (dated > 1 and 4 * dated >= filled))
        header = _Header(complete, (complete, hits, filled), row, list(cells))
        if header.score > best.score and not (
            best.complete and (names or 2 * best.score[2] > filled)
        ):
            best = header
    return best


def _opening(rows: Rows) -> list[Sequence[Any]]:
    """A wrong delimiter may look like an open quote, so a fault counts only before any row."""
    found: list[Sequence[Any]] = []
    try:
        found.extend(islice(rows(), _HEADER_WITHIN))
    except InputError:
        if not found:
            raise
    return found


def _period_columns(cells: Sequence[Any]) -> list[int]:
    return [i for i, cell in enumerate(cells) if spelling_of(cell).days != UNREADABLE.days]


def _missing(header: list[Any], names: Sequence[str], sheets: str) -> list[str]:
    present = [str(cell).strip()[:40] for cell in header if not is_blank(cell)]
    have = f"Its columns are: {listed(present, 40)}.{sheets}"
    if not present:
        return ["it is empty. Export it again."]
    faults = []
    for name in names:
        if folded(name) not in map(folded, header):
            near = suggestion(name, map(folded, present))
            faults.append(
                f"it has no column {name!r}. {near + ' ' if near.endswith('?') else ''}{have}"
            )
    return faults or [
        "no columns are headed by dates. For one row per movement, name `date` and `quantity`. "
        f"{have}"
    ]


def _read(
    rows: Rows, header: _Header, names: Sequence[str], wide: bool, strict_width: bool
) -> Table:
    titles = list(map(folded, header.cells))
    if twice := [name for name in names if titles.count(folded(name)) > 1]:
        raise InputError(f"it has more than one column {twice[0]!r}. Rename the others.")
    periods = _period_columns(header.cells) if wide else []
    places = [titles.index(folded(name)) for name in names]
    seen: list[dict[Any, int]] = [{} for _ in range(len(names) + 1)]
    codes = [array("i") for _ in seen]
    targets = [
        *zip(places, seen, codes, strict=False),
        *((i, seen[-1], codes[-1]) for i in periods),
    ]
    numbers, filled, totals, width = array("i"), array("i"), array("b"), len(titles)
    labels = [i for i in range(width) if i not in periods][:3]  # where a totals row has its label
    is_label = lru_cache(maxsize=4096)(says_total)
    for number, row in enumerate(islice(rows(), header.row + 1, None), header.row + 2):
        count = len(row) - row.count("") - row.count(None)
        if not count or (count < 3 and all(map(is_blank, row))) or row == header.cells:
            continue
        if len(row) < width:
            row = [*row, *[""] * (width - len(row))]
        elif strict_width and len(row) > width and not all(map(is_blank, row[width:])):
            raise InputError(
                f"row {number} has {len(row)} cells, but the header has {width}. "
                "Put quotes around values that hold the separator, such as a decimal comma."
            )
        for place, known, found in targets:
            found.append(known.setdefault(row[place], len(known)))
        numbers.append(number)
        filled.append(count)
        totals.append(any(is_label(row[i]) for i in labels if isinstance(row[i], str)))
    if not numbers:
        raise InputError("it has a header but no rows. Export it again.")
    *named, by_period = (
        Cells(list(known), np.asarray(found)) for known, found in zip(seen, codes, strict=True)
    )
    return Table(
        header.cells,
        dict(zip(names, named, strict=True)),
        [header.cells[i] for i in periods],
        by_period._replace(codes=by_period.codes.reshape(len(numbers), -1)),
        np.asarray(numbers),
        np.asarray(totals, bool),
        np.asarray(filled),
    )
