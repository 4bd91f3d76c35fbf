"""A sweep's named cases, read from their table. Whether they fit the scenario is checked later."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.config.yaml_text import value_in
from pdsc_jax.errors import Faults, InputError, shown, suggestion
from pdsc_jax.records.history.record import Record
from pdsc_jax.records.sources.history_files import HistoryFiles
from pdsc_jax.records.tables import Cells, Numbers, Table, Wanted, folded, is_blank, text_of
from pdsc_jax.records.tables.cells import says_total
from pdsc_jax.scenario.model.percentages import percent_in
from pdsc_jax.scenario.sweep.axes import CASE, CasesFile
from pdsc_jax.scenario.sweep.cases import BLANK, NUMBER, OTHER, PERCENT, CaseColumn, Cases, some_of

_VALUE = re.compile(r"[\[{].*|true|false|null", re.IGNORECASE | re.DOTALL)


def read_cases(given: CasesFile, beside: Path | None) -> Cases:
    """Raises only if there is no table to check. The faults of its cells are kept with it."""
    record, keys = Record("sweep.cases"), {folded(h): key for h, key in given.columns.items()}
    naming = next((heading for heading, key in given.columns.items() if key == CASE), CASE)
    sheets = (given.sheet,) if given.sheet else ()
    wanted = Wanted((naming,), telling=lambda *_: True, sheets=sheets, encoding=given.encoding)
    table = HistoryFiles(beside).read(record, [given.file], wanted)
    if len(record.files) > 1:
        raise InputError(f"sweep.cases.file: {given.file} matches several files. Name one.")
    cases = Cases(record.file, record.sha256, _names(table.named[naming]), table.numbers)
    cases.faults += [*_heading_faults(cases, table, given), *_name_faults(cases, naming)]
    used = {
        heading: Numbers(cells.distinct, f"column {heading!r}")
        for heading, cells in table.others.items()
        if heading and keys.get(folded(heading), heading)
    }
    marks = [mark for mark in ".," if all(mark in numbers.marks() for numbers in used.values())]
    for heading, numbers in used.items():
        key, cells = keys.get(folded(heading)) or heading, table.others[heading]
        values = _numbers(cases, heading, cells, numbers, given.decimal, marks)
        cases.columns.append(_column(cases, heading, key, cells, values))
    return cases


def _names(cells: Cells) -> Array:
    names = [cell.strip() if isinstance(cell, str) else text_of(cell) for cell in cells.distinct]
    return np.asarray(np.array(names, object)[cells.codes])


def _heading_faults(cases: Cases, table: Table, given: CasesFile) -> Iterator[str]:
    headings = [str(cell).strip() for cell in table.header if not is_blank(cell)]
    known = list(map(folded, headings))
    for heading in given.columns:
        if folded(heading) not in known:
            yield (
                f"sweep.cases.columns: {cases.file} has no column {heading!r}. "
                f"{suggestion(heading, known)}"
            )
    if repeated := [heading for heading in headings if known.count(folded(heading)) > 1]:
        yield from (f"{cases.key(heading)}: it is there twice. Keep one." for heading in repeated)
        return
    headed = (cells for heading, cells in (table.named | table.others).items() if heading)
    stray = np.flatnonzero(table.filled > sum(~cells.test(is_blank) for cells in headed))
    yield from some_of(
        f"sweep.cases: {cases.file}, row {cases.rows[case]}: it has a cell under no heading. "
        "Give that column a key as its heading, or clear it."
        for case in stray
    )


def _name_faults(cases: Cases, heading: str) -> Iterator[str]:
    names, rows = cases.names.tolist(), cases.rows
    first = dict(zip(reversed(names), range(len(names) - 1, -1, -1), strict=True))
    yield from some_of(
        f"{cases.key(heading, case)}: {shown(name)} is also the name of row {rows[first[name]]}. "
        "Give each case its own."
        if name
        else f"{cases.key(heading, case)}: the case has no name. Give it one, or delete the row."
        for case, name in enumerate(names)
        if first[name] != case or not name
    )
    if len(names) > 1 and says_total(names[-1]) and says_total(names[-1].split()[-1]):
        yield (
            f"{cases.key(heading, len(names) - 1)}: {shown(names[-1])} looks like a row of totals. "
            "Delete it, or give the case another name."
        )


def _numbers(
    cases: Cases,
    heading: str,
    cells: Cells,
    numbers: Numbers,
    decimal: str | None,
    marks: Sequence[str],
) -> Array:
    """Of each distinct cell. A key has its own unit, so `3 days` and `5k` are no numbers."""
    for at in list(numbers.units):
        numbers.forget(at)
    faults = Faults()
    with faults:
        return numbers.values(cells.used_by(np.arange(len(cells.codes))), decimal, marks)
    quoted = cells.test(lambda cell: isinstance(cell, str) and shown(cell) in faults.found[0])
    text = faults.found[0].replace(numbers.column, "it", 1)
    cases.faults.append(f"{cases.key(heading, int(quoted.argmax()))}: {text}")
    return np.where(np.isnan(numbers.readings["."]), numbers.readings[","], numbers.readings["."])


def _column(cases: Cases, heading: str, key: str, cells: Cells, values: Array) -> CaseColumn:
    kinds, values = np.where(np.isnan(values), BLANK, NUMBER), values.copy()
    others: dict[str, tuple[int, Any]] = {}
    for at in np.flatnonzero(kinds == BLANK).tolist():
        text = "" if is_blank(cells.distinct[at]) else str(cells.distinct[at]).strip()
        if (percent := percent_in(text)) is not None:
            kinds[at], values[at] = PERCENT, percent
        elif text:
            try:
                value = value_in(text) if _VALUE.fullmatch(text) else text
            except InputError as error:
                rows = np.flatnonzero(cells.codes == at).tolist()
                cases.faults += some_of(f"{cases.key(heading, case)}: {error}" for case in rows)
            else:
                kinds[at] = others.setdefault(text, (OTHER + len(others), value))[0]
    parsed = [value for _, value in others.values()]
    return CaseColumn(heading, key, kinds[cells.codes], values[cells.codes], [*others], parsed)
