"""Cells, singly and in a column, whatever format they came from."""

import functools
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array

ERROR_CELL = "#ERROR!"
UNSAVED_CELL = "#UNSAVED!"  # a formula that the program which wrote the workbook did not work out
_ERROR = re.compile(r"#[A-ZÄÖÜ/0¡¿_]+[!?]?|#{3,}|Err:\d+")
TOTAL_HINT = r"tota|sum|som|gesamt|ergebnis|result|average|\*"  # a quick first test
_HINT = re.compile(TOTAL_HINT, re.IGNORECASE)
_TOTAL = re.compile(
    r"(.* )?(grand ?|sub-? ?)?(totals?|totaal|totale?|totaux|summe|somme|suma"
    r"|(gesamt|zwischen)(summe|ergebnis)|gesamt|ergebnis)( .*|:.*)?"
    r"|(.* )?(sub)?sum( (of|for) .*|:.*)?"
    r"|(overall )?result|average:?|\*+( .*)?"  # SAP marks its totals with stars
)


def folded(cell: Any) -> str:
    """For comparing names: no case, no stray spaces, and 12.0 is 12."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = "" if cell is None else str(cell)
    if text.isascii() and "\0" not in text:
        return " ".join(text.lower().split())
    text = unicodedata.normalize("NFKC", text)
    return " ".join(re.sub("[\0\u200b\ufeff]", "", text).casefold().split())


def plain(cell: Any) -> str:
    """For comparing words: no case, accents or punctuation. `Outline_Level` is `outline level`."""
    return _plain(folded(cell)[:200])


@functools.lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    return " ".join(re.sub(r"[^\w%#]|_", " ", unaccented(text)).split())


def unaccented(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def bare(text: str) -> str:
    """Without the wrapping that keeps a spreadsheet from converting it."""
    text = unicodedata.normalize("NFKC", text).strip().strip("\u200b\u200e\ufeff")
    return (
        text[2:-1] if text.startswith('="') and text.endswith('"') else text.lstrip("'")
    ).strip()


def text_of(cell: Any) -> str:
    """In a workbook, an ID such as 12 is the number 12.0."""
    if is_blank(cell):
        return ""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return " ".join((bare(cell) if isinstance(cell, str) else str(cell)).split())


def code_of(cell: Any) -> str:
    """For comparing codes, such as an order's number, between rows and files."""
    return folded(bare(cell) if isinstance(cell, str) else cell)


def is_blank(cell: Any) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def is_error(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell.strip()))


def says_total(cell: Any) -> bool:
    return isinstance(cell, str) and bool(
        _HINT.search(cell) and _TOTAL.fullmatch(folded(cell[:80]))
    )


def distinct_and_codes(cells: Iterable[Any]) -> tuple[list[Any], Array]:
    known: dict[Any, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(known.__getitem__, cells), np.int32)
    return list(known), codes


class Cells(NamedTuple):
    """A column as its distinct cells, so that each is parsed once however many rows have it.

    Row i has the cell `distinct[codes[i]]`. Amounts that seldom repeat may be there twice.
    """

    distinct: Sequence[Any]
    codes: Array

    @staticmethod
    def blank(rows: int) -> "Cells":
        return Cells([""], np.zeros(rows, np.int32))

    def used_by(self, rows: Array) -> Array:
        return np.bincount(self.codes[rows].ravel(), minlength=len(self.distinct)) > 0

    def test(self, predicate: Callable[[Any], Any]) -> Array:
        return np.asarray(np.fromiter(map(predicate, self.distinct), bool)[self.codes])

    def test_among(self, rows: Array, predicate: Callable[[Any], Any]) -> Array:
        """False for other rows, whose cells are not looked at."""
        passes = self.used_by(rows)
        passes[passes] = [
            bool(predicate(self.distinct[c])) for c in np.flatnonzero(passes).tolist()
        ]
        return np.asarray(passes[self.codes] & rows)

    def take(self, rows: Array) -> "Cells":
        return Cells(self.distinct, self.codes[rows])

    def at(self, row: int) -> Any:
        return self.distinct[self.codes[row]]


def joined(columns: Sequence[Cells]) -> Cells:
    """One below the other."""
    if len(columns) == 1:
        return columns[0]
    distinct, renamed = distinct_and_codes(chain.from_iterable(one.distinct for one in columns))
    starts = np.cumsum([0, *(len(one.distinct) for one in columns)])
    codes = [renamed[start + one.codes] for start, one in zip(starts, columns, strict=False)]
    return Cells(distinct, np.concatenate(codes))
