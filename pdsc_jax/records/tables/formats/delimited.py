"""Text with a separator between its cells. Arrow reads it, once stray quotes have been mended."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from pdsc_jax.errors import InputError
from pdsc_jax.records.tables.limits import Budget
from pdsc_jax.records.tables.sheet import Sheet, as_arrow

_LINE = re.compile(rb"[^\r\n]*")
_WIDEST = 2**14  # as a spreadsheet is

# A cell in quotes, as the rules have it. It may have several lines.
_STRICT = rb' *"(?P<inside>(?:[^"]|"")*+)"(?P<after>) *'
# As programs write it that do not double an inch mark: "Pipe 2"".
_TO_THE_EDGE = rb' *"(?P<inside>[^\r\n]*?)"(?P<after>) *'
_WITH_TEXT_AFTER = rb' *"(?P<inside>[^"\r\n]*)"(?P<after>[^MARK\r\n]*)'


class Delimited:
    def __init__(self, data: bytes, mark: str) -> None:
        self.data, self.mark = data, mark.encode()

    def sheet(self, budget: Budget) -> Sheet:
        return self._read(b"".join(self._mended()), budget)

    def opening(self, budget: Budget) -> Sheet:
        """Up to the first fault: to a wrong separator, sound quotes may look like strays."""
        pieces: list[bytes] = []
        with suppress(InputError):
            pieces.extend(self._mended())
        return self._read(b"".join(pieces), budget)

    def _read(self, data: bytes, budget: Budget) -> Sheet:
        """Arrow takes rows of one width, so totals, titles and the like are read after the rest."""
        others: dict[int, dict[int, str]] = defaultdict(dict)  # by width, then by row

        def set_aside(row: Any) -> str:
            others[row.actual_columns][row.number - 1] = row.text
            return "skip"

        def table_of(text: bytes, width: int) -> Any:
            if width > _WIDEST:
                raise InputError(f"it has a row of {width:,} cells. Export fewer columns.")
            names = list(map(str, range(width)))
            return csv.read_csv(
                pa.BufferReader(text or b"\n"),
                # Only on one thread does it know the number of a row that it sets aside.
                csv.ReadOptions(column_names=names, use_threads=False, block_size=2**22),
                csv.ParseOptions(
                    delimiter=self.mark.decode(),
                    newlines_in_values=b'"' in text,
                    ignore_empty_lines=False,
                    invalid_row_handler=set_aside,
                ),
                csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()), check_utf8=False
                ),
            )

        try:
            tables = [table_of(data, self._usual_width)]
            tables += [table_of("\n".join(r.values()).encode(), w) for w, r in list(others.items())]
        except pa.ArrowException as error:
            raise InputError(f"it cannot be read as CSV ({error}). Export it again.") from None
        widths = np.repeat([t.num_columns for t in tables], list(map(len, tables)))
        if not others:
            return Sheet(tables[0].columns, widths=widths)
        budget.check(int((widths.max() - widths).sum()), "cells")
        odd = [row for rows in others.values() for row in rows]
        order = np.argsort(np.append(np.delete(np.arange(len(widths)), odd), odd), kind="stable")
        whole = pa.concat_tables(tables, promote_options="default").take(as_arrow(order))
        return Sheet(whole.columns, widths=widths[order])

    def _mended(self) -> Iterator[bytes]:
        """The text in pieces, with each row written again whose quotes are not plainly in order."""
        data, done = self.data, 0
        sound = self._pattern(
            rb'(?:[^"]++|(?<![^MARK\r\n])"[^"\r\n]*+(?:""[^"\r\n]*+)*+"(?![^MARK\r\n])'
            rb'|(?<=[^MARK\r\n ])")*+'
        )
        while b'"' in data and (quote := _end(sound, data, done)) < len(data):
            start = max(done, *(data.rfind(end, done, quote) + 1 for end in b"\r\n"))
            yield data[done:start]
            cells, done = self._row_at(start)
            yield self.mark.join(b'"%b"' % cell.replace(b'"', b'""') for cell in cells)
        yield data[done:]

    def _row_at(self, start: int) -> tuple[list[bytes], int]:
        """Its cells and its end, if they are clear."""
        data, mark, width = self.data, self.mark, self._usual_width
        if row := self._cells(start, _STRICT):
            first, *more = data[start : row[1]].splitlines()
            # Two stray quotes can pair up too, around whole rows.
            if not (more and 0 < width - 1 <= min(first.count(mark), more[-1].count(mark))):
                return row
        line = data[start : _end(_LINE, data, start)]
        rows = [self._cells(start, quoted) for quoted in (_TO_THE_EDGE, _WITH_TEXT_AFTER)]
        for row in (*rows, unquoted := (line.split(mark), start + len(line))):
            if row and len(row[0]) == width:
                return row
        if line.count(mark) < width - 1 and line.count(b'"') % 2 == 0:  # a title
            return unquoted
        raise InputError(
            f'near row {len(data[: start + 1].splitlines())} a quote (") is opened but not closed. '
            "Close or remove it."
        )

    def _cells(self, at: int, quoted: bytes) -> tuple[list[bytes], int] | None:
        """Of the row that starts `at`, and its end. None if a quote does not fit `quoted`."""
        cell = self._pattern(
            rb'(?:%b|(?! *")(?P<bare>[^MARK\r\n]*))(?P<end>MARK|(?![^\r\n]))' % quoted
        )
        cells = []
        while found := cell.match(self.data, at):
            inside, at = found["inside"], found.end()
            cells.append(
                found["bare"]
                if inside is None
                else re.sub(rb'["\\]"', b'"', inside) + found["after"]
            )
            if not found["end"]:
                return cells, at
        return None

    @cached_property
    def _usual_width(self) -> int:
        """That of most cells in the first lines, leaving out the halves of a row of two lines."""
        widths, was_open = Counter[int](), False
        for line in self.data[:200_000].splitlines()[:1000]:
            row = (
                Delimited(line, self.mark.decode())._cells(0, _TO_THE_EDGE)
                if b'"' in line
                else None
            )
            is_open = not row and line.count(b'"') % 2 == 1
            widths[len(row[0]) if row else line.count(self.mark) + 1] += not (is_open or was_open)
            was_open = is_open
        return max(widths, key=lambda width: (width > 1, widths[width] * (width - 1)), default=1)

    def _pattern(self, text: bytes) -> re.Pattern[bytes]:
        return re.compile(text.replace(b"MARK", re.escape(self.mark)))


def _end(pattern: re.Pattern[bytes], data: bytes, start: int) -> int:
    found = pattern.match(data, start)
    return found.end() if found else start
