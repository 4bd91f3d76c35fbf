"""A column of numbers, with one decimal mark decided for all of it."""

import datetime
import functools
import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.tables.cells import bare
from pdsc_jax.records.tables.columns import PackedTexts


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{separator} '’])(?:\d{{2,3}}(?P=by))*\d{{3}}"
    return re.compile(
        rf"(?P<whole>\d*|{grouped})(?:[{mark}](?P<part>\d*))?(?P<power>[eE][-+]?\d{{1,2}})?",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_BULK_FROM, _BULK_WIDTH = 500, 20
_BULK_AT_ONCE = 2**15  # cells, so that the work stays in the processor's cache
_POWERS = 10.0 ** np.arange(_BULK_WIDTH + 1)
_WITH_UNIT = re.compile(r"([-+(]? ?[\d.,][\d.,'’ ]*[-)]?) *([^\W\d_][^\d]{0,15}[23]?)")


class Numbers:
    """The distinct cells of a column. A number may be followed by its unit, as in 52.50 MT."""

    def __init__(self, cells: Sequence[Any], column: str) -> None:
        self.cells, self.column = cells, column
        values = _in_bulk(cells) if len(cells) >= _BULK_FROM else np.full((2, len(cells)), np.nan)
        self.units: dict[int, str] = {}  # of the cells that have one
        for at in np.flatnonzero(np.isnan(values).all(axis=0)).tolist():
            values[0, at], values[1, at], unit = _parsed(cells[at])
            if unit:
                self.units[at] = unit
        self.readings: dict[str, Array] = dict(zip(_PATTERNS, values, strict=True))
        self.readable = ~np.isnan(self.readings["."]) | ~np.isnan(self.readings[","])

    def forget(self, at: int) -> None:
        """Takes a cell for no number after all."""
        del self.units[at]
        self.readable[at] = False
        for values in self.readings.values():
            values[at] = math.nan

    def marks(self) -> list[str]:
        """The decimal marks with which every number can be read."""
        return [mark for mark in self.readings if not self._misfits(mark).any()]

    def values(self, used: Array, decimal: str | None, beside: Sequence[str] = ".,") -> Array:
        """NaN where a cell is no number. All are evidence, but only `used` cells must be clear.

        `beside` has the marks that the other files of the history allow.
        """
        cells, column, readings = self.cells, self.column, self.readings
        if decimal is not None:
            if len(wrong := np.flatnonzero(self._misfits(decimal) & used)):
                raise InputError(
                    f"{column} has {shown(cells[wrong[0]])}, which does not fit "
                    f"decimal: {decimal!r}. Correct one of them."
                )
            return readings[decimal]
        if not (marks := self.marks()):
            comma, point = (shown(cells[int(np.argmax(self._misfits(mark)))]) for mark in ".,")
            raise InputError(
                f"{column} mixes decimal marks, as in {point} and {comma}. "
                "Export it again with one `decimal` mark."
            )
        marks = [mark for mark in marks if mark in beside] or marks
        differ = used & self.readable & (readings["."] != readings[","])
        if len(marks) == 2 and differ.any():
            at = int(np.argmax(differ))
            raise InputError(
                f"{column} has {shown(cells[at])}, which may be {shown(float(readings['.'][at]))} "
                f"or {shown(float(readings[','][at]))}. Set decimal: '.' or decimal: ','."
            )
        return readings[marks[0]]

    def _misfits(self, mark: str) -> Array:
        return np.asarray(self.readable & np.isnan(self.readings[mark]))


def _in_bulk(cells: Sequence[Any]) -> Array:
    """[mark, cell]: what `_parsed` gives for the usual numbers, and NaN for all else.

    A large log has a million different quantities, so all are read together, a letter at a time.
    """
    if isinstance(cells, PackedTexts):
        return _of_texts(cells.cut_to(_BULK_WIDTH))
    kinds = set(map(type, cells))
    if kinds <= {float, int}:
        values = np.array(cells, float)
        return np.tile(np.where(abs(values) < 1e300, values, np.nan), (2, 1))
    if kinds != {str} or not "".join(cells).isascii():
        cells = [cell if type(cell) is str and cell.isascii() else "" for cell in cells]
    texts = np.array(cells, f"S{_BULK_WIDTH}")
    is_cut = np.strings.str_len(texts) == _BULK_WIDTH
    return _of_texts(np.where(is_cut, texts, np.strings.strip(texts)))


def _of_texts(texts: Array) -> Array:
    starts = range(0, len(texts), _BULK_AT_ONCE)
    return np.hstack([_by_letters(texts[at : at + _BULK_AT_ONCE]) for at in starts])


def _by_letters(texts: Array) -> Array:
    letters, lengths = texts.view(np.uint8).reshape(len(texts), -1), np.strings.str_len(texts)
    usual, lengths = lengths < _BULK_WIDTH, lengths.astype(np.int8)
    # `lead` counts the digits before the first mark, and `run` those since the last.
    digits, lead, run, marks, last = np.zeros((5, len(texts)), np.int8)
    value, minus = np.zeros(len(texts)), np.zeros(len(texts), bool)
    for place, letter in enumerate(letters[:, : lengths.max()].T.copy()):
        is_digit, is_mark = letter - 48 < 10, (letter == 44) | (letter == 46)
        is_sign = (letter == 45) & ~minus & ((lengths == place + 1) | (place == 0))
        usual &= is_digit | is_sign | (lengths <= place) | (is_mark & (run > 0))
        usual &= ~is_mark | (marks == 0) | ((run == 3) & (letter != last))
        value *= 1 + 9 * is_digit.view(np.uint8)
        value += (letter - 48) * is_digit
        lead += is_digit & (marks == 0)
        digits, marks, minus = digits + is_digit, marks + is_mark, minus | is_sign
        run, last = (run + is_digit) * ~is_mark, last * ~is_mark + letter.view(np.int8) * is_mark
    may_group = (lead <= 3) & (value >= _POWERS[digits] / 10)
    usual &= (run > 0) & (digits <= 15) & ((marks < 2) | ((marks == 2) & may_group))
    value = np.where(usual, np.where(minus, -value, value), np.nan)
    is_whole = (marks == 0) | ((marks == 1) & (run == 3) & may_group)
    whole = np.where(is_whole, value, np.nan)
    return np.stack([np.where(last == ord(m), value / _POWERS[run], whole) for m in _PATTERNS])


def _parsed(cell: Any) -> tuple[float, float, str]:
    """Its value with a decimal point, that with a decimal comma, and its unit."""
    if isinstance(cell, str):
        return _of_text(cell) if len(cell) <= 40 else (math.nan, math.nan, "")
    if isinstance(cell, datetime.timedelta):
        return cell / datetime.timedelta(1), cell / datetime.timedelta(1), "days"
    is_number = isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)
    value = float(cell) if is_number and abs(float(cell)) < 1e300 else math.nan
    return value, value, ""


@functools.lru_cache(maxsize=2**16)
def _of_text(cell: str) -> tuple[float, float, str]:
    text, unit = bare(cell).replace("−", "-"), ""
    if not re.search(r"\d[eE][-+]?\d", text) and (found := _WITH_UNIT.fullmatch(text)):
        text, unit = found[1], found[2]
    point, comma = (_number(text, mark) for mark in _PATTERNS)
    return point, comma, "" if math.isnan(point) and math.isnan(comma) else unit


def _number(text: str, mark: str) -> float:
    text, sign = text.removeprefix("+"), 1
    if text.startswith("(") and text.endswith(")"):
        text, sign = text[1:-1], -1
    elif text.startswith("-") != text.endswith("-"):
        text, sign = text.removeprefix("-").removesuffix("-"), -1
    found = _PATTERNS[mark].fullmatch(text.strip())
    if not found or not (found["whole"] or found["part"]):
        return math.nan
    whole = found["whole"].replace(found["by"], "") if found["by"] else found["whole"]
    return sign * float(f"{whole or 0}.{found['part'] or 0}{found['power'] or ''}")
