"""Comparing codes, which spreadsheets and YAML both change: 004711 to 4711, and 12.10 to 12.1."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, listed, shown, suggestion
from pdsc_jax.records.tables import Cells
from pdsc_jax.records.tables.cells import code_of, is_blank

_STRAY = " .,;:!?*_'\"`"
_NUMERAL = re.compile(r"\+?\d{1,40}(\.\d*)?(e\d{1,3})?", re.ASCII)


def matching(cells: Cells, values: Sequence[Any], column: str) -> tuple[Array, Array]:
    """The rows that have one of `values`, and those that would but for stray punctuation."""
    texts = list(map(code_of, cells.distinct))
    is_number = [isinstance(cell, int | float | Decimal) for cell in cells.distinct]
    same = np.zeros(len(texts), bool)
    for value in values:
        same[_meant_by(value, texts, is_number, column)] = True
    wanted = {texts[at] for at in np.flatnonzero(same).tolist()}
    near = np.array([text.strip(_STRAY) in wanted for text in texts], bool)
    return same[cells.codes], (same | near)[cells.codes]


def _meant_by(value: Any, texts: list[str], is_number: list[bool], column: str) -> list[int]:
    text = code_of(value)
    exact = [at for at, other in enumerate(texts) if other == text]
    if not _NUMERAL.fullmatch(text):
        return exact
    number = Decimal(text)
    if number == 0 and not isinstance(value, str):  # a quantity, which may have decimals
        return [at for at, other in enumerate(texts) if re.fullmatch(r"0+([.,]0*)?", other)]
    equal = [at for at, t in enumerate(texts) if _NUMERAL.fullmatch(t) and Decimal(t) == number]
    if isinstance(value, str) and any(not is_number[at] for at in exact):
        # A cell that holds a number has lost its zeros, so it may be any spelling.
        return [at for at in equal if is_number[at] or at in exact]
    if isinstance(value, int):
        equal = [at for at in equal if texts[at].isdigit()] or equal
    spellings = sorted({texts[at] for at in equal if not is_number[at]})
    if isinstance(value, str) and (any(is_number[at] for at in equal) or "." in text):
        return [at for at in equal if is_number[at]]
    if len(spellings) > 1:
        raise InputError(
            f"{column} = {value} may be any of {listed(spellings)}. Put the one you mean in quotes."
        )
    return equal


def lost_zeros(cells: Cells, matched: Array, values: Sequence[Any], column: str) -> list[str]:
    """A spreadsheet that takes the codes 12.10 and 12.1 for numbers makes one item of them."""
    codes = [v for v in values if isinstance(v, str) and re.fullmatch(r"\d+\.\d+0", v, re.ASCII)]
    return [
        f"{column} holds the number {float(code)}, which is taken for {code}. "
        "If both are codes, export the column as text."
        for code in codes
        if cells.take(matched).test(lambda cell: isinstance(cell, float)).any()
    ]


def no_match(cells: Cells, among: Array, values: Sequence[Any], column: str) -> str:
    present = names_in(cells, among)
    near = suggestion(values[0], [name.lower() for name in present[:5000]])
    return (
        f"no row has {column} = {' or '.join(map(shown, values))}. It has: {listed(present)}."
        + f" {near}" * (len(present) > 20 and near.endswith("?"))
    )


def names_in(cells: Cells, among: Array) -> list[str]:
    """The distinct cells of some rows, as a message shows them."""
    used = (cells.distinct[code] for code in np.flatnonzero(cells.used_by(among)).tolist())
    return sorted({c.strip() if isinstance(c, str) else code_of(c) for c in used} - {"", "nan"})


def codes_in(columns: Iterable[Cells], rows: Array, known: dict[Any, int]) -> Array:
    """A number for each of `rows`' order or project, or -1 if it has none.

    `known` gathers the numbers, so that two tables can share them.
    """
    parts = []
    for cells in columns:
        used, codes = np.unique(cells.codes[rows], return_inverse=True)
        texts = [_without_zeros(cells.distinct[code]) for code in used.tolist()]
        parts.append(np.array(texts, object)[codes])
    keys = zip(*parts, strict=True)
    return np.array([known.setdefault(key, len(known)) if any(key) else -1 for key in keys], int)


def _without_zeros(cell: Any) -> str:
    text = "" if is_blank(cell) else code_of(cell)
    return (text.lstrip("0") or "0") if text.isdigit() else text
