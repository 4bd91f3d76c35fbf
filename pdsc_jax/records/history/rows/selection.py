"""The rows of one item that are in use. Each that is left out is noted, with the reason."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import shown
from pdsc_jax.notices import doubt, small_print
from pdsc_jax.records.history.reading import Filter
from pdsc_jax.records.history.record import TOTALS, NoRows, Record, RowName
from pdsc_jax.records.history.rows.codes import line, names_in, no_match
from pdsc_jax.records.history.rows.log import Log, as_above
from pdsc_jax.records.tables import UNSAVED_CELL, Cells, is_blank, is_error, text_of

FEW = 0.02  # of an item's rows: every export has some that are bad


class Rows:
    """`at` has their places in the log. Each mask here has an entry for each of them."""

    def __init__(self, log: Log, where: Filter, record: Record, file: str = "") -> None:
        """`file` names a second table, such as that of receipts."""
        self.log, self.reading, self.record, self._file = log, log.reading, record, file
        self.where = {n: [*values, *log.reading.returns.get(n, ())] for n, values in where.items()}
        self._unread = ""  # a cell that could not be read, to show if no row is left
        self.at, exact = log.matching(self.where)
        if self.are_many(~exact):
            self._doubt_near_matches()
        self.drop("matching `where` but for punctuation", ~exact)
        for name, values in self.where.items():
            self._check_column(name, values)
        for name in log.needed:
            if np.isin(log.blanks[name].rows, self.at).any():
                log.check_flat(name)
        self.drop(TOTALS, log.totals[self.at])

    def __getitem__(self, column: str) -> Cells:
        return self.log.columns[column].take(self.at)

    def test(self, column: str, predicate: Callable[[Any], Any]) -> Array:
        return self[column].test_among(np.ones(len(self.at), bool), predicate)

    @staticmethod
    def counted(cells: Cells) -> Counter[str]:
        """The rows of each value, as a message shows it."""
        counts, sizes = Counter[str](), np.bincount(cells.codes)
        for code in np.flatnonzero(sizes).tolist():
            counts[text_of(cells.distinct[code])] += int(sizes[code])
        return counts

    def name_of(self, row: int) -> RowName:
        """Of a row of the log."""
        name = self.log.table.row_name(row)
        return f"{name} of {self._file}" if self._file and isinstance(name, int) else name

    def named(self, some: Array) -> str:
        """The start of a sentence about some of the rows."""
        first, count = self.name_of(self.at[some][0]), np.count_nonzero(some)
        return f"Row {first} has" if count == 1 else f"{count:,} rows, such as row {first}, have"

    def are_many(self, some: Array) -> bool:
        return bool(np.count_nonzero(some) > FEW * len(self.at))

    def doubt(self, name: str, text: str, /, **remedy: Any) -> None:
        self.record.remarks.append(doubt(name, text, **remedy))

    def doubt_blanks(self, name: str, column: str, blank: Array, outcome: str) -> None:
        """For blanks that are too few, or too irregular, to be sure that they are a layout."""
        if self.are_many(blank) and self.reading.fill_down != ():
            remedy = {"fill_down": [*dict.fromkeys([*(self.reading.fill_down or ()), column])]}
            text = f"{self.named(blank)} no {column}, and would {outcome}. {as_above(remedy)}"
            self.doubt(name, text, **remedy)

    def returned(self) -> Array:
        """The rows that `returns` marks."""
        marked = np.full(len(self.at), bool(self.reading.returns))
        for name, values in self.reading.returns.items():
            same, cells = self.log.codes[name].meant_by(values), self.log.columns[name]
            if not same.any():
                text = f"`returns` changes nothing: {no_match(cells, values, name)}"
                words = [value.lower() for value in values if isinstance(value, str)]
                known = [word.lower() for word in names_in(cells) if not word.isdigit()]
                is_slip = any(get_close_matches(word, known) for word in words)
                self.record.remarks.append(doubt("returns", text) if is_slip else small_print(text))
            marked &= same[cells.codes[self.at]]
        return marked

    def keep(self, some: Array) -> None:
        self.at = self.at[some]

    def drop(self, reason: str, some: Array) -> None:
        examples = [self.name_of(row) for row in self.at[some][:3]]
        self.record.leave_out(reason, int(np.count_nonzero(some)), examples)
        self.keep(~some)

    def drop_unread(self, column: str, unread: Array, if_blank: str, otherwise: str = "") -> None:
        if not unread.any():
            return
        others, self.at = self.at[~unread], self.at[unread]
        self.drop(
            "with a formula that has no saved value", self.test(column, lambda c: c == UNSAVED_CELL)
        )
        self.drop("with a spreadsheet error cell", self.test(column, is_error))
        self.drop(if_blank, self.test(column, is_blank))
        if len(self.at):
            self._unread = f" {column} has {shown(self[column].at(len(self.at) // 2))}."
        self.drop(otherwise or if_blank, np.ones(len(self.at), bool))
        self.at = others

    def check_some_left(self) -> None:
        if not len(self.at):
            reasons = self.record.reasons() or "none is between start and end"
            raise NoRows(
                f"no row can be used: {reasons}.{self._unread} Check the column names and the file."
            )

    def _doubt_near_matches(self) -> None:
        for name, values in self.where.items():
            if not self.log.codes[name].meant_by(values)[self[name].codes].all():
                self.doubt(
                    "near_match",
                    f"Rows that match `where` but for punctuation would be left out. To count "
                    f"them, write {line(name, names_in(self[name]))} in it.",
                    where={name: names_in(self[name])},
                )

    def _check_column(self, name: str, values: Sequence[Any]) -> None:
        """Of `where`."""
        log, same = self.log, self.log.codes[name].meant_by(values)
        for code in values:
            is_dotted = isinstance(code, str) and re.fullmatch(r"\d+\.\d+0", code, re.ASCII)
            if is_dotted and self.test(name, lambda cell: isinstance(cell, float)).any():
                self.doubt(
                    "code_as_number",
                    f"{name} holds the number {float(code)}, which may be the code {code} or "
                    f"{float(code)}. If both are in use, export the column as text.",
                )
        blanks = log.blanks[name]
        below = blanks.rows[same[blanks.above] & ~same[log.columns[name].codes[blanks.rows]]]
        if len(below) and not log.headings_for(name, same):
            log.check_flat(name)
            below = below[log.table.filled[below] > 1]  # a figure alone is a total
            if len(below) > FEW * len(self.at):
                remedy = log.fill_down(name)
                text = (
                    f"{len(below):,} row(s) with a blank {name} stand below a matching one, such "
                    f"as row {self.name_of(below[0])}, and would be left out. {as_above(remedy)}"
                )
                self.doubt("blank_item", text, **remedy)
