"""Reports that were laid out for a printer: columns aligned by spaces, or framed by bars."""

import io
import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.records.tables.sheet import Row

_RULE = re.compile(r"[-=_+|*─═│\s]*[-=_─═]{3}[-=_+|*─═│\s]*")
_DATE = re.compile(r"\d{1,4}[-/.](?:\d{1,2}|[^\W\d_]{3})[-/.]\d{2,4}|\b(?:19|20)\d{6}\b")
_PHRASE, _WORD = re.compile(r"\S+(?: \S+)*"), re.compile(r"\S+")
_MEASURED_LINES, _WIDEST = 20_000, 5_000


def _lines_of(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")


def is_framed(opening: bytes) -> bool:
    lines = [line for line in opening.splitlines()[:300] if b"|" in line]
    framed = sum(line.lstrip().startswith(b"|") for line in lines)
    return 2 * framed > len(lines) and b'|"' not in b"".join(lines[:1])


def framed_rows(data: bytes) -> Iterator[Row]:
    """SAP's unconverted list. Nothing in it is quoted, and a text may itself hold a bar."""
    bars: list[int] = []  # where the last regular line has them
    for line in map(str.strip, _lines_of(data)):
        cells = [] if _RULE.fullmatch(line) else line.split("|")
        if len(cells) > len(bars) + 1 > 3 and _has_bars_at(line, bars):
            cells = ["", *(line[a + 1 : b] for a, b in pairwise(bars))]
        elif len(cells) != len(bars) + 1 and len(cells) > 3:
            bars = [found.start() for found in re.finditer(r"\|", line)]
        yield [cell.strip() for cell in cells[line.startswith("|") :]]


def _has_bars_at(line: str, bars: list[int]) -> bool:
    return len(line) == bars[-1] + 1 and all(line[bar] == "|" for bar in bars)


class _Column(NamedTuple):
    start: int
    end: int


class Aligned:
    """Columns are the stretches in which the lines of data, and the heading above them, print."""

    def __init__(self, data: bytes, headings: Sequence[str]) -> None:
        self.data, self.headings = data, headings

    def rows(self) -> Iterator[Row]:
        columns = self._columns
        gaps = [(a.end, b.start) for a, b in pairwise(columns)]
        for line in self._lines():
            if _RULE.fullmatch(line) or not columns:
                yield []
            elif line[: columns[0].start].strip() or any(line[a:b].strip() for a, b in gaps):
                yield self._by_overlap(line)
            else:
                cells = [line[start:end].strip() for start, end in columns[:-1]]
                yield [*cells, line[columns[-1].start :].strip()]

    def _lines(self) -> Iterator[str]:
        for line in _lines_of(self.data):
            yield line.replace("\f", "").expandtabs().replace("|", " ").rstrip()

    def _by_overlap(self, line: str) -> Row:
        """A line that does not keep to the columns: a title, a heading or an overlong cell."""
        columns, cells = self._columns, [""] * len(self._columns)
        starts, is_data = [column.start for column in columns], bool(_DATE.search(line))
        for found in (_WORD if is_data else _PHRASE).finditer(line):
            first, last = (max(bisect_right(starts, at) - 1, 0) for at in found.span())
            if is_data or found.start() >= columns[first].end:
                first = max(
                    range(first, last + 1),
                    key=lambda i: min(found.end(), columns[i].end) - max(found.start(), starts[i]),
                )
            cells[first] = f"{cells[first]} {found[0]}".strip()
        return cells

    @cached_property
    def _columns(self) -> list[_Column]:
        lines = [line[:_WIDEST] for line in islice(self._lines(), _MEASURED_LINES)]
        data = _data_lines(lines)
        if not data:
            return []
        width = max(map(len, lines))
        under = _inked([lines[i] for i in data], width)
        above = [line for line in lines[max(data[0] - 8, 0) : data[0]] if line]
        heading = max(reversed(above), key=lambda line: self._likeness(line, under), default="")
        # A rule in pieces, one under each heading, says exactly where the columns are.
        for rule in filter(_RULE.fullmatch, above):
            if len(pieces := _runs(_inked([rule], width) | under)) == len(rule.split()) > 1:
                return pieces
        over, named = _inked([heading], width), set[int]()
        for name in self.headings:
            words = r"\s+".join(map(re.escape, name.split()))
            for found in re.finditer(rf"(?<!\S){words}(?!\S)", heading, re.IGNORECASE):
                over[found.start() : found.end()] = True
                named |= set(found.span())
        return _joined(_runs(over | under), over, under, named)

    def _likeness(self, line: str, under: Array) -> tuple[int, int]:
        """How much a line looks like the heading of the columns that print in `under`."""
        if _RULE.fullmatch(line):
            return -1, 0
        ink, text = _inked([line], len(under)), " ".join(line.casefold().split())
        covered = sum(bool(ink[start:end].any()) for start, end in _runs(under))
        return sum(name.casefold() in text for name in self.headings), covered


def _data_lines(lines: Sequence[str]) -> list[int]:
    """Those with a date where most have one, or failing that, those with numbers in columns."""
    places = [{found.end() for found in _DATE.finditer(line)} for line in lines]
    counts = Counter(place for found in places for place in found)
    several = [i for i, line in enumerate(lines) if len(_PHRASE.findall(line)) > 1]
    most = max(counts.values(), default=0)
    if most < 2 or 10 * most < len(several):
        numeric = [i for i in several if re.search(r"(?<!\S)-?\d[\d.,]*-?(?!\S)", lines[i])]
        ends = Counter(len(lines[i]) for i in numeric)
        return [i for i in numeric if not places[i] or ends[len(lines[i])] > 2]
    # Dates without leading zeros end a little apart.
    usual = [place for place, count in counts.items() if 2 * count > most]
    near = {place + step for place in usual for step in range(-2, 3)}
    dated = [i for i, found in enumerate(places) if found & near]
    # A page's title may have its date there too, but its other words are not where the data's are.
    width = max(len(lines[i]) for i in dated)
    rare = _ink(lines, dated, width).mean(axis=0) < 0.2
    titles = {re.sub(r"\d", "", lines[i]).strip() for i in dated[:3] if _is_title(lines, i, dated)}
    return [
        i
        for i in dated
        if re.sub(r"\d", "", lines[i]).strip() not in titles
        or not (_inked([lines[i]], width) & rare).any()
    ]


def _is_title(lines: Sequence[str], i: int, dated: Sequence[int]) -> bool:
    """Whether a heading without digits comes between a line and the data, but none above it."""

    def is_heading(line: str) -> bool:
        return len(line.split()) > 1 and not _RULE.fullmatch(line) and not _DATE.search(line)

    rest = next((j for j in dated if j > i + 1), len(lines))
    widest_above = max((len(line.split()) for line in lines[:i] if is_heading(line)), default=0)
    return any(is_heading(line) and len(line.split()) > widest_above for line in lines[i:rest])


def _ink(lines: Sequence[str], chosen: Sequence[int], width: int) -> Array:
    """[line, place]: whether something is printed there."""
    text = "".join(lines[i].ljust(width)[:width] for i in chosen)
    return np.asarray(np.frombuffer(text.encode("ascii", "replace"), np.uint8) != 32).reshape(
        len(chosen), width
    )


def _inked(lines: Sequence[str], width: int) -> Array:
    return np.asarray(_ink(lines, range(len(lines)), width).any(axis=0))


def _runs(ink: Array) -> list[_Column]:
    edges = np.flatnonzero(np.diff(ink, prepend=False, append=False)).tolist()
    return [_Column(*pair) for pair in zip(edges[::2], edges[1::2], strict=True)]


def _joined(runs: list[_Column], over: Array, under: Array, named: set[int]) -> list[_Column]:
    """A stretch without a heading, or a heading's loose word, belongs to its neighbour.

    `named` has the edges of the headings that were asked for, which have no further words.
    """
    columns: list[_Column] = []
    waiting = False  # the last column is only a heading so far
    for run in runs:
        headed, has_data = (bool(ink[run.start : run.end].any()) for ink in (over, under))
        close = bool(columns) and over[columns[-1].end - 1] and run.start - columns[-1].end == 1
        close = close and not named & {run.start - 1, run.start}
        if columns and (not headed or (close and (waiting or not has_data))):
            columns[-1] = _Column(columns[-1].start, run.end)
            waiting = waiting and not has_data
        else:
            columns.append(run)
            waiting = not has_data
    return columns
