"""A column of numbers, with one decimal mark decided for all of it."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.tables.cells import bare


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{separator} '’])(?:\d{{2,3}}(?P=by))*\d{{3}}"
    return re.compile(
        rf"(?P<whole>\d*|{grouped})(?:[{mark}](?P<part>\d*))?(?P<power>[eE][-+]?\d{{1,2}})?",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def read_numbers(cells: Sequence[Any], used: Array, decimal: str | None, column: str) -> Array:
    """NaN where a cell is no number. Every cell is evidence, but only `used` ones must be clear."""
    readings = {
        mark: np.array([_number(cell, mark) for cell in cells], float) for mark in _PATTERNS
    }
    readable = ~np.isnan(readings["."]) | ~np.isnan(readings[","])
    misfits = {
        mark: np.flatnonzero(readable & np.isnan(values)) for mark, values in readings.items()
    }
    if decimal is not None:
        if len(wrong := misfits[decimal][used[misfits[decimal]]]):
            raise InputError(
                f"{column} has {shown(cells[wrong[0]])}, which does not fit decimal: {decimal!r}. "
                "Correct one of them."
            )
        return readings[decimal]
    fitting = [mark for mark in readings if not len(misfits[mark])]
    if not fitting:
        comma, point = (shown(cells[misfits[mark][0]]) for mark in ".,")
        raise InputError(
            f"{column} mixes decimal marks, as in {point} and {comma}. "
            "Export it again with one `decimal` mark."
        )
    if len(fitting) == 2 and len(
        unclear := np.flatnonzero(used & readable & (readings["."] != readings[","]))
    ):
        at = unclear[0]
        raise InputError(
            f"{column} has {shown(cells[at])}, which may be {shown(float(readings['.'][at]))} or "
            f"{shown(float(readings[','][at]))}. Set decimal: '.' or decimal: ','."
        )
    return readings[fitting[0]]


def _number(cell: Any, mark: str) -> float:
    if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
        return float(cell) if math.isfinite(cell) else math.nan
    if not isinstance(cell, str) or len(cell) > 40:
        return math.nan
    text, sign = bare(cell).replace("−", "-").removeprefix("+"), 1
    if text.startswith("(") and text.endswith(")"):
        text, sign = text[1:-1], -1
    elif text.startswith("-") != text.endswith("-"):
        text, sign = text.removeprefix("-").removesuffix("-"), -1
    found = _PATTERNS[mark].fullmatch(text.strip())
    if not found or not (found["whole"] or found["part"]):
        return math.nan
    whole = found["whole"].replace(found["by"], "") if found["by"] else found["whole"]
    return sign * float(f"{whole or 0}.{found['part'] or 0}{found['power'] or ''}")
