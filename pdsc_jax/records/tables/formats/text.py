"""Plain text, cut into cells in whichever way fits it best."""

import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

from pdsc_jax.records.tables.formats.delimited import Delimited
from pdsc_jax.records.tables.formats.printed import Aligned, framed_rows, is_framed
from pdsc_jax.records.tables.header import likeliest_header
from pdsc_jax.records.tables.limits import Budget
from pdsc_jax.records.tables.sheet import TOP_ROWS, Row, Sheet

_OPENING = re.compile(rb"(?:[^\r\n]{0,1000000}(?:\r\n?|\n|\Z)){0,%d}" % TOP_ROWS)


def sheet(data: bytes, budget: Budget, names: Sequence[str], wide: bool) -> Sheet:
    """`data` is UTF-8. The right way gives the header that is sought, and regular rows."""
    budget.check((data.count(b"\n") or data.count(b"\r")) - 100, "rows")
    if declared := re.match(rb'"?sep=([ !#-~\t])"?[,;\t|]*(?:\r\n|\r|\n)', data, re.IGNORECASE):
        return Delimited(b"\n" + data[declared.end() :], declared[1].decode()).sheet(budget)
    opening = next(_OPENING.finditer(data))[0]
    marks = [mark for mark in ",;\t|" if mark == "," or mark.encode() in opening]
    tops = {mark: Delimited(opening, mark).opening(budget).top for mark in marks}
    printed: dict[str, Callable[[], Iterator[Row]]] = {}
    if is_framed(opening):
        printed["|"] = partial(framed_rows, data)
    if re.search(rb"\S  +\S", opening):
        printed[" "] = Aligned(data, names).rows
    tops |= {way: list(islice(rows(), TOP_ROWS)) for way, rows in printed.items()}

    def fit(way: str) -> tuple[Any, ...]:
        header = likeliest_header(tops[way], names, wide, merit=lambda _: 0)
        is_found = header.complete and bool(names or wide)
        # Spaces are the last resort.
        return is_found, is_found and way != " ", header.score[1], _regularity(way, tops)

    way = max(tops, key=fit) if len(tops) > 1 else ","
    if way not in printed:
        return Delimited(data, way).sheet(budget)
    return Sheet.of_rows((list(map(sys.intern, row)) for row in printed[way]()), budget)


def _regularity(way: str, tops: dict[str, list[Row]]) -> tuple[float, int]:
    """How many rows have one width."""
    rows = [row for row in tops[way] if len(row) > 1 and any(row)]
    share = 0.5 if way == " " else 1.0
    # Decimal commas are as regular as a separator, but the header has none.
    if way == "," and " " in tops and all(re.search(r"\S  +\S", row[0]) for row in rows):
        share = 0.25
    widths = Counter(map(len, rows))
    return max(((share * count, width) for width, count in widths.items()), default=(0, 0))
