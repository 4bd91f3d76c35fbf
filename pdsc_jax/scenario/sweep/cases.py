"""Named cases as columns of numbers, bound to the keys of a scenario.

Cases whose cells differ only in numbers have one *form*, and are solved together.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import xxhash

from pdsc_jax.arrays import Array, distinct
from pdsc_jax.errors import Faults, InputError
from pdsc_jax.scenario.model import paths
from pdsc_jax.scenario.model.columns import Edit
from pdsc_jax.scenario.model.percentages import percent_in, percentage
from pdsc_jax.scenario.sweep import binding
from pdsc_jax.scenario.sweep.axes import CASE, FORM, ROW

BLANK, NUMBER, PERCENT, OTHER = range(4)  # the kinds of cell. Each other value has its own.
_MOST_FAULTS = 100  # of one column
_SHARES = ("min_on_time", "separate_service", "share")


class CaseColumn(NamedTuple):
    heading: str
    key: str
    kinds: Array  # [case]
    numbers: Array  # [case]: NaN unless the cell is a number or a percentage
    texts: list[str]  # of the other kinds
    others: list[Any]  # and their values

    def stored(self) -> Array:
        """Cells that are read back as the same, with a decimal point."""
        if self.kinds.max() <= NUMBER:
            return self.numbers
        texts = np.array(["", "", "", *self.texts], object)[self.kinds]
        for kind, sign in ((NUMBER, ""), (PERCENT, "%")):
            numbers = self.numbers[self.kinds == kind].tolist()
            texts[self.kinds == kind] = [f"{number!r}{sign}" for number in numbers]
        return np.asarray(texts)


@dataclass
class Cases:
    file: str
    sha256: str
    names: Array
    rows: Array  # as a spreadsheet numbers them
    columns: list[CaseColumn] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # those that were found in reading

    def key(self, heading: str, case: int | None = None) -> str:
        row = "" if case is None else f"row {self.rows[case]}, "
        return f"sweep.cases: {self.file}, {row}column {heading!r}"

    @cached_property
    def stored(self) -> dict[str, Array]:
        return {CASE: self.names} | {column.key: column.stored() for column in self.columns}

    @cached_property
    def as_config(self) -> dict[str, Any]:
        """A run keeps them in a file that is named for them, so other cases are another run."""
        digest = xxhash.xxh3_64()
        for cells in self.stored.values():
            digest.update("\0".join(cells).encode() if cells.dtype == object else cells.tobytes())
        columns = {column.key: column.key for column in self.columns}
        return {"file": f"cases-{digest.hexdigest()}.parquet", "columns": columns, "decimal": "."}


class Form(NamedTuple):
    case: int  # the first that has it
    changes: list[binding.Change]  # that case's
    edits: tuple[Edit, ...]  # those of them in which its cases may differ


class BoundCases(NamedTuple):
    points: dict[str, Array]  # of axes that move in step
    forms: list[Form]


class _BoundColumn(NamedTuple):
    axis: str
    targets: list[paths.Path]
    column: CaseColumn
    structural: bool

    def value(self, case: int) -> Any:
        kind, number = self.column.kinds[case], float(self.column.numbers[case])
        if kind >= OTHER:
            return self.column.others[kind - OTHER]
        return percentage(number) if kind == PERCENT else number if number % 1 else int(number)


def bind_cases(
    tree: Mapping[str, Any],
    cases: Cases,
    by_ids: Callable[[str, str], list[str]],
    axes: Mapping[str, binding.Bound],
    most_forms: int,
) -> BoundCases:
    """`by_ids` gives a key with IDs for its tasks' names. `axes` are the sweep's others."""
    faults, columns = Faults(), []
    faults.found += cases.faults
    for column in cases.columns:
        with faults:
            targets = _targets(tree, cases, column, by_ids)
            columns.append(bound := _bound(tree, column, targets, binding.reshaped(axes)))
            faults.found += some_of(_cell_faults(tree, cases, bound))
    edits = [Edit(path, one.axis, False) for one in columns for path in one.targets]
    faults.found += binding.overlaps([*edits, *(e for axis in axes.values() for e in axis.edits)])
    faults.raise_any()
    numbers = {one.axis: np.nan_to_num(one.column.numbers) for one in columns}
    codes = [(one.axis, one.column.kinds) for one in columns]
    codes += [(one.axis, numbers[one.axis]) for one in columns if one.structural]
    codes = [(axis, code) for axis, code in codes if np.ptp(code)]
    first, form = distinct([code for _, code in codes], len(cases.names))
    if len(first) > most_forms:
        raise InputError(
            f"sweep.cases: the cases change the model's structure in {len(first):,} ways, and the "
            f"limit is {most_forms:,}. Use fewer values in {', '.join(dict(codes))}."
        )
    points = {CASE: np.arange(len(form)), ROW: cases.rows, FORM: form} | numbers
    return BoundCases(points, [_form(columns, case) for case in first.tolist()])


def some_of(faults: Iterable[str]) -> list[str]:
    some = list(islice(faults, _MOST_FAULTS + 1))
    if len(some) > _MOST_FAULTS:
        some[-1] += " Further rows may have such faults too."
    return some


def _targets(
    tree: Mapping[str, Any],
    cases: Cases,
    column: CaseColumn,
    by_ids: Callable[[str, str], list[str]],
) -> list[paths.Path]:
    key = cases.key(column.heading)
    try:
        each = (binding.targets(tree, one, False, key) for one in by_ids(column.key, key))
        found = list(dict.fromkeys(chain.from_iterable(each)))
    except InputError as error:
        raise InputError(
            f"{error} Under `columns`, give the heading its key, or null to leave it out."
        ) from None
    if faults := [fault for path in found for fault in binding.order_date_faults(tree, path, key)]:
        raise InputError(*faults)
    return found


def _bound(
    tree: Mapping[str, Any],
    column: CaseColumn,
    targets: list[paths.Path],
    reshaped: Collection[paths.Path],
) -> _BoundColumn:
    kinds, numbers = column.kinds, column.numbers
    if all(path[-1] in _SHARES for path in targets):
        numbers = np.where(kinds == PERCENT, numbers / 100, numbers)
        kinds = np.where(kinds == PERCENT, NUMBER, kinds)
    structural = any(binding.is_structural(path, True) or path in reshaped for path in targets)
    # Where the scenario has one number, a blank is just that number, and makes no new form.
    own = [paths.entries(paths.lookup(tree, path)) for path in targets]
    if not structural and len(own[0]) == 1 and all(value == own[0] for value in own):
        percent = percent_in(own[0][0])
        if percent is not None or type(own[0][0]) in (int, float):
            numbers = np.where(kinds == BLANK, own[0][0] if percent is None else percent, numbers)
            kinds = np.where(kinds == BLANK, NUMBER if percent is None else PERCENT, kinds)
    filled = column._replace(kinds=kinds, numbers=numbers)
    return _BoundColumn(f"column {column.heading!r}", targets, filled, structural)


def _form(columns: list[_BoundColumn], case: int) -> Form:
    changes, edits = [], []
    for one in (one for one in columns if one.column.kinds[case] != BLANK):
        kind, value = one.column.kinds[case], one.value(case)
        changes += [(Edit(path, one.axis, False), value) for path in one.targets]
        if kind < OTHER and not one.structural:
            edits += [Edit(path, one.axis, False, bool(kind == PERCENT)) for path in one.targets]
    return Form(case, changes, tuple(edits))


def _cell_faults(tree: Mapping[str, Any], cases: Cases, bound: _BoundColumn) -> Iterator[str]:
    """In the order of the rows. A stretch of numbers is looked into only if its probes fail."""
    kinds, numbers = bound.column.kinds, bound.column.numbers
    known: dict[tuple[int, str], list[str]] = {}

    def faults(case: int) -> list[str]:
        if (cell := (kinds[case], str(numbers[case]))) not in known:
            each = (binding.faults_with(tree, path, bound.value(case)) for path in bound.targets)
            known[cell] = next(filter(None, each), [])
        return known[cell]

    def among(some: Array) -> Iterator[int]:
        alike = (some[kinds[some] == kind] for kind in (NUMBER, PERCENT))
        probes = [one[binding.probes(numbers[one])] for one in alike if len(one)]
        if any(map(faults, chain(*probes, some[np.unique(kinds[some], True)[1]]))):
            halves = np.array_split(some, 2)
            yield from some.tolist() if len(some) == 1 else chain(*map(among, halves))

    for case in among(np.flatnonzero(kinds != BLANK)):
        for fault in faults(case):
            text = fault.removeprefix(f"{bound.column.heading}: ")
            yield f"{cases.key(bound.column.heading, case)}: {text}"
