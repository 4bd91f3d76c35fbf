"""Units of measure: in the cell beside a number, or in a column of their own."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, listed
from pdsc_jax.records.history.rows import Rows, typed
from pdsc_jax.records.tables import Cells, folded, is_blank

# Only to recognise units, and to propose factors. Nothing is converted without `units`.
_SIZES: list[dict[str, float]] = [
    {"t to mt tn ton tonne": 1000, "kg kgm kilo kilogram": 1, "g gram": 1e-3, "lb": 0.45359237},
    {"km": 1000, "m mtr metre meter lm": 1, "cm": 0.01, "mm": 1e-3, "ft": 0.3048, "in": 0.0254},
    {"m3 cbm": 1000, "hl": 100, "l ltr litre liter": 1, "ml": 1e-3},
    {"ea each pc pce piece st stk stück un unit no nr": 1, "pr pair": 2, "dz dozen": 12},
]
_SIZE = {
    name: (kind, size)
    for kind, sizes in enumerate(_SIZES)
    for names, size in sizes.items()
    for name in names.split()
}
_OTHERS = (
    "m2 sqm ft2 yd gal oz box boxe bx ctn car cs case pal pallet pk pak pac pack bag rol roll set"
)
_SURE_HEADING = re.compile(
    r"(.* )?(u\.?o\.?m\.?|u/m|[eb]un|meins|erfme|(unit|units) of (measure|entry).*|base unit"
    r"|entry unit|(basis|erfassungs)?mengeneinheit|erfassungsme|[eb]me)( .*)?"
)
_LIKELY_HEADING = re.compile(r"(.* )?(units?|um|un\.?|me|einheit|unité|unidad|eenheid)( .*)?")
_OF_ENTRY = re.compile(r"\b(une|eun|eme|erf\w*|entry)\b")


def unit_name(cell: Any) -> str:
    """For comparing: Pcs. is pc."""
    text = "" if is_blank(cell) else folded(cell).replace("(s)", "").rstrip(".")
    return text.removesuffix("s") if len(text) > 2 else text


def is_unit(cell: Any) -> bool:
    return unit_name(cell) in _SIZE or unit_name(cell) in _OTHERS.split()


def holds_units(heading: str, cells: Sequence[Any]) -> bool:
    """Whether a column may, by its heading and its first cells."""
    texts = {cell for cell in cells if not is_blank(cell)}
    return _is_headed_as_units(heading, texts) or (bool(texts) and all(map(is_unit, texts)))


def _is_headed_as_units(heading: str, cells: Any) -> bool:
    if _SURE_HEADING.fullmatch(heading):
        return any(isinstance(cell, str) and cell.strip()[:1].isalpha() for cell in cells)
    return bool(_LIKELY_HEADING.fullmatch(heading)) and any(map(is_unit, cells))


def factors(rows: Rows, quantity: str, in_cells: Cells | None) -> Array:
    """What turns each live row's quantity into the material's own unit."""
    column, cells = _source(rows, quantity, in_cells)
    given = {unit_name(name): factor for name, factor in rows.reading.units.items()}
    if cells is None:
        if given:
            raise InputError(
                "`units` is given, but no unit stands beside the quantities. "
                "Name the column of units with `unit`."
            )
        return np.ones(len(rows.live))
    names, counts = list(map(unit_name, cells.distinct)), Counter[str]()
    spelled: dict[str, str] = {}
    sizes = np.bincount(cells.codes[rows.live], minlength=len(names))
    for code in np.flatnonzero(sizes).tolist():
        counts[names[code]] += int(sizes[code])
        spelled.setdefault(names[code], str(cells.distinct[code]).strip())
    bare = counts.pop("", 0)
    is_usual = len(counts) == 1 and (bare <= counts.total() or cells is not in_cells)
    if counts.keys() - given.keys() and (given or not is_usual):
        seen = [f"{spelled[name]} ({count:,} rows)" for name, count in counts.most_common()]
        seen += [f"none ({bare:,} rows)"] * bool(bare)
        key = f"`unit: {typed(column)}` and " * (cells is not in_cells and not rows.reading.unit)
        raise InputError(
            f"{column} has the units {listed(seen)}. Say how many of the material's own unit "
            f"each is, as with {key}`units: {{{_proposed(counts, spelled, given, bare)}}}`."
        )
    given[""] = given.get(next(iter(counts)), 1.0) if is_usual else 1.0
    if bare and counts and not is_usual:
        rows.record.remarks.append(
            f"{bare:,} row(s) have no unit, and are taken to be in the material's own."
        )
    return np.asarray(np.array([given.get(name, 1.0) for name in names])[cells.codes])


def _source(rows: Rows, quantity: str, in_cells: Cells | None) -> tuple[str, Cells | None]:
    if rows.reading.unit:
        return rows.reading.unit, rows[rows.reading.unit]
    if in_cells is not None:
        return quantity, in_cells
    table = rows.table
    place = table.places.get(quantity, -2)
    columns = {n: c for n, c in (table.others | table.named).items() if n != quantity}
    headed = [n for n, c in columns.items() if _is_headed_as_units(folded(n), c.distinct[:200])]
    beside = [
        name
        for name, cells in columns.items()
        if table.places[name] == place + 1 and holds_units(folded(name), cells.distinct[:200])
    ]
    # SAP has each quantity twice: in the base unit, and in the unit in which it was entered.
    of_entry = bool(_OF_ENTRY.search(folded(quantity)))
    headed.sort(key=lambda name: bool(_OF_ENTRY.search(folded(name))) != of_entry)
    mixed = [name for name, cells in columns.items() if _measure_one_thing(cells.distinct[:200])]
    return next(((name, columns[name]) for name in beside + headed + mixed), (quantity, None))


def _measure_one_thing(cells: Sequence[Any]) -> bool:
    """Tonnes and kilograms are units under any heading, where M and L may be sizes."""
    sizes = {_SIZE.get(unit_name(cell), (-1, 0)) for cell in cells if not is_blank(cell)}
    kinds = Counter(kind for kind, _ in sizes if kind >= 0)
    return max(kinds.values(), default=0) > 1 and 2 * kinds.total() > len(cells)


def _proposed(
    counts: Counter[str], spelled: dict[str, str], given: dict[str, float], bare: int
) -> str:
    names = [name for name, _ in counts.most_common(8)]
    known = {name: factor for name, factor in given.items() if name in _SIZE}
    if not given and bare <= counts[names[0]]:
        known = given = {names[0]: 1.0}

    def factor(name: str) -> str:
        kind, size = _SIZE.get(name, (-1, 0))
        alike = [f * size / _SIZE[n][1] for n, f in known.items() if _SIZE.get(n, (-2,))[0] == kind]
        found = given.get(name, alike[0] if alike else None)
        return "…" if found is None else f"{found:.9g}"

    return ", ".join(f"{typed(spelled[name])}: {factor(name)}" for name in names)
