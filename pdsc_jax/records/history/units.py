"""Units of measure: in the cell beside a number, or in a column of their own."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, listed
from pdsc_jax.notices import Notice
from pdsc_jax.records.history.rows import Log, Rows, line
from pdsc_jax.records.tables import Cells, folded, is_blank
from pdsc_jax.records.tables.vocabulary import means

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
    if means(heading, "surely unit"):
        return any(isinstance(cell, str) and cell.strip()[:1].isalpha() for cell in cells)
    return means(heading, "perhaps unit") and any(map(is_unit, cells))


class Units:
    """The unit of each row of a log."""

    def __init__(self, log: Log, quantity: str, in_cells: Cells | None) -> None:
        self._column = log.reading.unit or (quantity if in_cells else _column(log, quantity))
        self._is_apart = self._column != quantity
        self._cells = log.columns[self._column] if self._is_apart else in_cells

    def factors(self, rows: Rows) -> Array:
        """What turns each row's quantity into the material's own unit."""
        given = {unit_name(name): factor for name, factor in rows.reading.units.items()}
        if self._cells is None:
            if given and rows.record.unit is None:
                raise InputError(
                    "`units` is given, but no unit stands beside the quantities. "
                    "Name the column of units with `unit`."
                )
            return np.ones(len(rows.at))
        cells, counts, spelled = self._cells.take(rows.at), Counter[str](), dict[str, str]()
        for text, count in rows.counted(cells).items():
            counts[unit_name(text)] += count
            spelled.setdefault(unit_name(text), text)
        bare = counts.pop("", 0)
        if rows.record.unit is not None and counts:
            given = _of_item(rows, given, counts, spelled)
        is_usual = len(counts) == 1 and (bare <= counts.total() or self._is_apart)
        if counts.keys() - given.keys() and (given or not is_usual):
            seen = [f"{spelled[name]} ({count:,} rows)" for name, count in counts.most_common()]
            if bare:
                seen.append(f"none ({bare:,} rows)")
            remedy: dict[str, Any] = {"units": _proposed(counts, spelled, given, bare)}
            if self._is_apart and not rows.reading.unit:
                remedy = {"unit": self._column} | remedy
            text = (
                f"{self._column} has the units {listed(seen)}. Say how many of the material's own "
                f"unit each is, as with {' and '.join(line(*entry) for entry in remedy.items())}."
            )
            raise InputError(Notice(text, remedy=remedy))
        given[""] = given.get(next(iter(counts)), 1.0) if is_usual else 1.0
        if bare and not is_usual and any(given[name] != 1 for name in counts):
            rows.doubt(
                "no_unit",
                f"{rows.named(cells.test(is_blank))} no unit, where others have several. "
                "Fill it in, or else the material's own unit is taken.",
            )
        factors = [given.get(unit_name(cell), 1.0) for cell in cells.distinct]
        return np.asarray(np.array(factors)[cells.codes])


def _of_item(
    rows: Rows, given: dict[str, float], counts: Counter[str], spelled: dict[str, str]
) -> dict[str, float]:
    """In a log of many items, `units` converts only the rows that are not in the item's own."""
    usual = max(counts, key=lambda name: (given.get(name) == 1, counts[name]))
    rows.record.unit = rows.record.unit or spelled[usual]
    own = unit_name(rows.record.unit)
    factors = {name: given[name] / given.get(own, 1) for name in counts if name in given}
    factors |= {name: 1.0 for name in counts if _SIZE.get(name, name) == _SIZE.get(own, own)}
    if not factors and len(counts) == 1:
        remedy = _proposed(counts, spelled, {own: 1.0}, 0)
        rows.doubt(
            "units",
            f"It is issued in {spelled[usual]}, but listed in {rows.record.unit}. To convert it, "
            f"add {line('units', remedy)} to `records.issues`. If its price and levels are in "
            f"{spelled[usual]} too, give it that `unit` under `materials`.",
        )
    return factors


def _column(log: Log, quantity: str) -> str:
    """That of the units, or else `quantity`."""
    places = log.table.places
    columns = {
        name: cells.distinct[:200]
        for name, cells in log.columns.items()
        if name != quantity and holds_units(name, cells.distinct[:200])
    }
    beside = [name for name in columns if places[name] == places.get(quantity, -2) + 1]
    headed = [name for name, cells in columns.items() if _is_headed_as_units(name, cells)]
    headed.sort(key=lambda name: means(name, "of entry") != means(quantity, "of entry"))
    mixed = [
        name for name, cells in log.columns.items() if _measure_one_thing(cells.distinct[:200])
    ]
    return next(iter(beside + headed + mixed), quantity)


def _measure_one_thing(cells: Sequence[Any]) -> bool:
    """Tonnes and kilograms are units under any heading, where M and L may be sizes."""
    sizes = {_SIZE.get(unit_name(cell), (-1, 0)) for cell in cells if not is_blank(cell)}
    kinds = Counter(kind for kind, _ in sizes if kind >= 0)
    return max(kinds.values(), default=0) > 1 and 2 * kinds.total() > len(cells)


def _proposed(
    counts: Counter[str], spelled: dict[str, str], given: dict[str, float], bare: int
) -> dict[str, float | None]:
    names = [name for name, _ in counts.most_common(8)]
    known = {name: factor for name, factor in given.items() if name in _SIZE}
    if not given and bare <= counts[names[0]]:
        known = given = {names[0]: 1.0}

    def factor(name: str) -> float | None:
        kind, size = _SIZE.get(name, (-1, 0))
        alike = [f * size / _SIZE[n][1] for n, f in known.items() if _SIZE.get(n, (-2,))[0] == kind]
        return given.get(name, alike[0] if alike else None)

    return {spelled[name]: factor(name) for name in names}
