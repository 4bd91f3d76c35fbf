"""Text with a separator between its cells, and quotes that may be wrong."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, islice

import numpy as np

from pdsc_jax.errors import InputError
from pdsc_jax.records.tables.columns import Body, body_of
from pdsc_jax.records.tables.formats.printed import Aligned, Framed, is_framed, lines_of
from pdsc_jax.records.tables.formats.sheet import Cut, Row, Sheet
from pdsc_jax.records.tables.limits import Budget

ARROW_FROM_BYTES = 500_000  # below this, importing pyarrow takes longer than it saves


def ways(data: bytes, budget: Budget, headings: Sequence[str]) -> dict[str, Sheet]:
    """The readings of UTF-8 text, by separator."""
    lines = _count(data, b"\n") or _count(data, b"\r")
    budget.check(lines - 100, "rows")
    if declared := re.match(rb'"?sep=([ -~\t])"?[,;\t|]*(?:\r\n|\r|\n)', data, re.IGNORECASE):
        mark = declared[1].decode()
        return {mark: Delimited(b"\n" + data[declared.end() :], mark)}
    opening = data[:200_000]
    found: dict[str, Sheet] = {
        mark: Delimited(data, mark) for mark in ",;\t|" if mark == "," or mark.encode() in opening
    }
    if is_framed(opening):
        found["|"] = Framed(data)
    if re.search(rb"\S  +\S", opening):
        found[" "] = Aligned(data, headings)
    return found


def _count(data: bytes, letter: bytes) -> int:
    """As `data.count` does, but several times faster."""
    letters, step = np.frombuffer(data, np.uint8), 2**18
    pieces = (letters[at : at + step] for at in range(0, len(data), step))
    return sum(int(np.count_nonzero(piece == ord(letter))) for piece in pieces)


class Delimited(Sheet):
    def __init__(self, data: bytes, mark: str) -> None:
        self.data, self.mark = data, mark
        field = rf' *"((?:[^"]|"(?! *(?:[{mark}]|$)))*)" *(?=[{mark}]|$)|([^{mark}]*)'
        self._field = re.compile(field if mark not in "\\]^" else "()()")

    def rows(self) -> Iterator[Row]:
        lines: Iterator[str] = lines_of(self.data)
        taken: list[str] = []  # the lines of the row in hand
        again: list[str] = []  # lines that a stray quote swallowed, last first

        def feed() -> Iterator[str]:
            for line in chain((again.pop() for _ in range(len(again))), lines):
                taken.append(line)
                yield line

        number = 0
        while True:
            try:
                for row in self._reader(feed(), strict=True):
                    if len(taken) > 1 and self._are_rows(taken):
                        raise csv.Error
                    number += 1
                    taken.clear()
                    yield row
                return
            except csv.Error:
                number += 1
                again += taken[:0:-1]
                line, taken[:] = taken[0], []
                yield self.mended(line, number)

    def body(self, cut: Cut) -> Body:
        if len(self.data) >= ARROW_FROM_BYTES:
            from pdsc_jax.records.tables.formats import arrow

            if body := arrow.csv_body(self, cut):
                return body
        rows = enumerate(islice(self.rows(), cut.skip, None), cut.skip + 1)
        return body_of(rows, cut.places, cut.width, self.most_filled(cut))

    def most_filled(self, cut: Cut) -> int | None:
        """Of the first rows that are as wide as the header, if those are no exception."""
        rows = [row for row in self.top[cut.skip :] if len(row) >= cut.width]
        counts = [cut.width - row.count("") for row in rows if len(row) == cut.width]
        return max(counts) if 10 * len(counts) > len(rows) else None

    def cells_of(self, line: str) -> list[str]:
        """Of a line whose quotes are in order. Otherwise it raises csv.Error."""
        return next(self._reader([line], strict=True), [])

    def mended(self, line: str, number: int) -> list[str]:
        """A line with a stray quote, such as the inch mark in "Pipe 2"", if its cells are clear."""
        line = line.rstrip("\r\n")
        readings = [self._to_closing_quotes(line), line.split(self.mark)]
        if line.count('"') % 2 == 0:  # text after a closing quote is harmless
            with suppress(csv.Error):
                readings.insert(1, next(self._reader([line], strict=False)))
        for cells in readings:
            if len(cells) == self._usual_width:
                return cells
        if line.count(self.mark) < self._usual_width - 1 and not line.count('"') % 2:
            return readings[0]  # a title
        raise InputError(
            f'near row {number} a quote (") is opened but not closed. Close or remove it.'
        )

    def swallows(self, opening: int, closing: int) -> bool:
        """Whether the quotes at these bytes are strays, with rows between them."""
        start = max(self.data.rfind(end, max(opening - 10**5, 0), opening) for end in b"\r\n") + 1
        *lines, last = self.data[start:closing].splitlines() or [b""]
        last += self.data[closing : closing + 10**5].splitlines()[0]
        return self._are_rows([line.decode(errors="replace") for line in (*lines, last)])

    def _to_closing_quotes(self, line: str) -> list[str]:
        """A quote closes a cell only if a separator or the line's end comes next."""
        cells, at = [], 0
        while at <= len(line) and (found := self._field.match(line, at)):
            cells.append(found[2] if found[1] is None else re.sub(r'["\\]"', '"', found[1]))
            at = found.end() + 1
        return cells

    def _are_rows(self, lines: Sequence[str]) -> bool:
        """Whether what passed for a cell of several lines is rows between two stray quotes."""
        full = self._usual_width - 1
        return full > 0 and all(line.count(self.mark) >= full for line in (lines[0], lines[-1]))

    @cached_property
    def _usual_width(self) -> int:
        widths, was_open = Counter[int](), False
        for line in islice(lines_of(self.data), 1000):
            cells = self._to_closing_quotes(line.rstrip("\r\n"))
            is_open = line.count('"') % 2 == 1 and cells[-1].startswith('"')
            widths[len(cells)] += not (is_open or was_open)  # the halves of a row of two lines
            was_open = is_open
        return max(widths, key=lambda width: (width > 1, widths[width] * (width - 1)), default=1)

    def _reader(self, lines: Iterator[str] | list[str], strict: bool) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self.mark, skipinitialspace=True, strict=strict)

    def offset_of(self, row: int) -> int | None:
        """The byte at which a row starts, unless a row above it has several lines."""
        if any("\n" in cell or "\r" in cell for cells in self.top[:row] for cell in cells):
            return None
        return sum(len(line.encode()) for line in islice(lines_of(self.data), row))
