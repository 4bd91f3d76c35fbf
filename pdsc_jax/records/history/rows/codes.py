"""Comparing codes, which spreadsheets and YAML both change: 004711 to 4711, and 12.10 to 12.1."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, listed, shown, suggestion
from pdsc_jax.records.tables import Cells, is_blank, text_of
from pdsc_jax.records.tables.cells import code_of

STRAY = " .,;:!?*_'\"`"
_NUMERAL = re.compile(r"\+?\d{1,40}(\.\d*)?(e\d{1,3})?", re.ASCII)


class Codes:
    """The distinct cells of a column, of which each mask here has one entry."""

    def __init__(self, cells: Sequence[Any], column: str) -> None:
        self._column = column
        self._texts = np.array(["" if is_blank(cell) else code_of(cell) for cell in cells], object)
        self._stripped = np.array([text.strip(STRAY) for text in self._texts], object)
        self._numbers = np.array([_number(text) for text in self._texts], object)
        self._is_number = np.array([isinstance(cell, int | float | Decimal) for cell in cells])

    def meant_by(self, values: Sequence[Any]) -> Array:
        return np.asarray(np.any([self._meant_by(value) for value in values], axis=0))

    def like(self, same: Array) -> Array:
        """Those, and the cells that differ from them only by stray punctuation."""
        return np.asarray(same | np.isin(self._stripped, self._texts[same]))

    def _meant_by(self, value: Any) -> Array:
        text, is_number = code_of(value), self._is_number
        exact = np.asarray(self._texts == text)
        if (number := _number(text)) is None:
            return exact
        if number == 0 and not isinstance(value, str):  # a quantity, which may have decimals
            return np.array([bool(re.fullmatch(r"0+([.,]0*)?", other)) for other in self._texts])
        equal = np.asarray(self._numbers == number)
        if isinstance(value, str) and ((exact | equal & is_number).any() or "." in text):
            # A cell that holds a number has lost its zeros, so it may be any spelling.
            return np.asarray(exact | equal & is_number)
        if isinstance(value, int) and (whole := [t for t in self._texts[equal] if t.isdigit()]):
            equal = np.isin(self._texts, whole)
        if len(spellings := sorted(set(self._texts[equal & ~is_number]))) > 1:
            raise InputError(
                f"{self._column} = {value} may be any of {listed(spellings)}. "
                "Put the one you mean in quotes."
            )
        return equal


def _number(text: str) -> Decimal | None:
    return Decimal(text) if _NUMERAL.fullmatch(text) else None


def no_match(cells: Cells, values: Sequence[Any], column: str) -> str:
    present = names_in(cells)
    near = suggestion(values[0], [name.lower() for name in present[:5000]])
    text = f"no row has {column} = {' or '.join(map(shown, values))}. It has: {listed(present)}."
    return f"{text} {near}" if len(present) > 20 and near.endswith("?") else text


def names_in(cells: Cells) -> list[str]:
    """The distinct cells that its rows have, as a message shows them."""
    used = np.flatnonzero(np.bincount(cells.codes)).tolist()
    return sorted({text_of(cells.distinct[code]) for code in used} - {""})


def codes_in(columns: Iterable[Cells], known: dict[Any, int]) -> Array:
    """A number for each row's order or job, or -1 if it has none.

    `known` gathers the numbers, so that two tables can share them.
    """
    parts = []
    for cells in columns:
        used, codes = np.unique(cells.codes, return_inverse=True)
        texts = [_without_zeros(cells.distinct[code]) for code in used.tolist()]
        parts.append(np.array(texts, object)[codes])
    keys = zip(*parts, strict=True)
    return np.array([known.setdefault(key, len(known)) if any(key) else -1 for key in keys], int)


def _without_zeros(cell: Any) -> str:
    text = "" if is_blank(cell) else code_of(cell)
    return (text.lstrip("0") or "0") if text.isdigit() else text


def line(key: str, value: Any) -> str:
    """The line to add to a scenario, as a message shows it."""
    return f"`{_written(key)}: {_written(value)}`"


def _written(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{_written(k)}: {_written(v)}' for k, v in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    if not isinstance(value, str):
        return "…" if value is None else f"{value:.9g}"
    is_plain = re.fullmatch(r"[^\W\d_][\w ./-]*|[1-9]\d*|\d{4}-\d\d-\d\d", value)
    is_word = value.lower() in ("null", "true", "false")
    return value if is_plain and not is_word else json.dumps(value, ensure_ascii=False)
