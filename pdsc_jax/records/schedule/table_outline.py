"""Which rows of a task table are summaries, where no column gives their levels."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from pdsc_jax.records.schedule import remarks
from pdsc_jax.records.schedule.listing import Listing, Row, Span
from pdsc_jax.records.tables import text_of

_DOTTED = re.compile(r"\d+(\.\d+)*")


def add_outline(listing: Listing, columns: Mapping[str, Sequence[Any]]) -> None:
    """`columns` have a cell for each of the listing's rows."""
    if "wbs" in columns:
        _by_code(listing.rows, list(map(text_of, columns["wbs"])))
        return
    if names := [name if isinstance(name, str) else "" for name in columns.get("name", ())]:
        _by_indents(listing, [len(name) - len(name.lstrip()) for name in names])
    if not any(row.level for row in listing.rows) and "summary" not in columns:
        _by_ids(listing)


def _by_code(rows: Sequence[Row], codes: Sequence[str]) -> None:
    """Where many rows share a code, it names their group and is not their place in an outline."""
    if len(set(codes)) < 0.8 * len(codes):
        return
    level = 0
    for row, code in zip(rows, codes, strict=True):
        if code:
            level = 0 if code == "0" else code.rstrip(".").removesuffix(".0").count(".") + 1
        row.level = level


def _by_ids(listing: Listing) -> None:
    """IDs such as 1, 1.1 and 1.2 are an outline, unless 1.1 looks like a task put in after 1."""
    rows = {row.id: row for row in listing.rows}
    if not all(map(_DOTTED.fullmatch, rows)):
        return
    parents = {key: key.rpartition(".")[0] for key in rows}
    heads = [row for row, following in pairwise(listing.rows) if parents[following.id] == row.id]
    if not heads:
        return
    is_inserted = any(
        one.startswith(f"{other}.")
        for link in listing.links
        for one, other in (link[:2], link[1::-1])
    )
    is_covered = all(
        parent in rows
        and (not rows[parent].duration or _length(rows[parent]) >= _length(rows[key]))
        for key, parent in parents.items()
        if parent
    )
    is_in_order = all(
        f"{row.id}.".startswith(f"{parents[following.id]}.") or not parents[following.id]
        for row, following in pairwise(listing.rows)
    )
    if is_inserted or not is_covered:
        return
    if is_in_order:
        _by_code(listing.rows, [row.id for row in listing.rows])
    else:
        for row in heads:
            listing.note(remarks.MAYBE_SUMMARIES, row.label)


def _by_indents(listing: Listing, indents: Sequence[int]) -> None:
    """Pasted from MS Project, a name has three spaces for each level. Stray ones are uneven."""
    if (indented := sum(indent > indents[0] for indent in indents)) < 2:
        return
    steps = {after - before for before, after in pairwise(indents) if after > before}
    is_even = len(steps) == 1 and steps != {1}
    if is_even and indented >= len(indents) / 2:
        for row, indent in zip(listing.rows, indents, strict=True):
            row.level = indent
    elif is_even or indented >= len(indents) / 2:
        for row, (indent, following) in zip(listing.rows, pairwise(indents), strict=False):
            if following > indent + 1:
                listing.note(remarks.MAYBE_SUMMARIES, row.label)


def _length(row: Row) -> float:
    return (row.duration or Span(0)).amount
