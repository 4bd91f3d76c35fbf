"""Numbers as people write them: one cell's, or a column's with one decimal mark for all of it."""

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
from pdsc_jax.notices import Notice
from pdsc_jax.records.tables.cells import bare, distinct_and_codes


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{separator} '’])(?:\d{{2,3}}(?P=by))*\d{{3}}"
    return re.compile(
        rf"(?P<whole>\d*|{grouped})(?:[{mark}](?P<part>\d*))?(?P<power>[eE][-+]?\d{{1,2}})?",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_WITH_UNIT = re.compile(r"([-+(]? ?[\d.,][\d.,'’ ]*[-)]?) *([^\W\d_][^\d]{0,15}[23]?)")
_BULK_FROM = 500
_TO_SHAPE = bytes.maketrans(b"23456789", b"11111111")
_NOT_DIGITS = bytes(set(range(256)) - set(b"0123456789\n"))


def number_in(text: str, mark: str) -> float:
    """With `mark` as its decimal mark. NaN if it is no such number."""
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


def is_number(cell: Any) -> bool:
    """With either decimal mark, and perhaps a unit."""
    return not all(map(math.isnan, _parsed(cell)[:2]))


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
            text = (
                f"{column} has {shown(cells[at])}, which may be {shown(float(readings['.'][at]))} "
                f"or {shown(float(readings[','][at]))}. Set decimal: '.' or decimal: ','."
            )
            raise InputError(Notice(text, remedy={"decimal": "point"}))
        return readings[marks[0]]

    def _misfits(self, mark: str) -> Array:
        return np.asarray(self.readable & np.isnan(self.readings[mark]))


def _in_bulk(cells: Sequence[Any]) -> Array:
    """[mark, cell]: what `_parsed` gives for numbers without a unit, and NaN for all else.

    A million quantities have few shapes: 1.101 is that of 7.205 too. Only the shapes are parsed.
    """
    kinds = set(map(type, cells))
    if kinds <= {float, int}:
        values = np.array(cells, float)
        return np.tile(np.where(abs(values) < 1e300, values, np.nan), (2, 1))
    text = "\n".join(cells) if kinds == {str} else ""
    if text.count("\n") != len(cells) - 1:
        text = "\n".join(c if type(c) is str and "\n" not in c else "" for c in cells)
    letters = text.encode(errors="replace")
    shapes, codes = distinct_and_codes(letters.translate(_TO_SHAPE).split(b"\n"))
    divisors = np.array([_divisors(shape.decode()) for shape in shapes]).T
    digits = b"0" + letters.translate(None, _NOT_DIGITS).replace(b"\n", b"\n0")
    return np.asarray(np.fromstring(digits, np.int64, sep="\n") / divisors[:, codes])


def _divisors(shape: str) -> list[float]:
    """For each mark, the power of ten that turns its digits into its value, if that is exact."""
    digits = re.sub("[^01]", "", shape)
    if not re.fullmatch(r"[-+() .,'01]+", shape) or "1" not in digits or len(digits) > 15:
        return [math.nan, math.nan]
    return [float(f"{int(digits) / value:.0e}") for value in _parsed(shape)[:2]]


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
    point, comma = (number_in(text, mark) for mark in _PATTERNS)
    return point, comma, "" if math.isnan(point) and math.isnan(comma) else unit
