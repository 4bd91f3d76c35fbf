"""A firm's jobs: the type of each, when it started, and what it drew of each material."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import listed
from pdsc_jax.notices import Notice, doubt, small_print
from pdsc_jax.records.history import fit, observations, outliers
from pdsc_jax.records.history.jobs import NEARLY_ALL
from pdsc_jax.records.history.movements import Movements, Series
from pdsc_jax.records.history.record import FEW_OBSERVATIONS, Record
from pdsc_jax.records.history.rows import Rows, line
from pdsc_jax.records.history.rows.log import as_above
from pdsc_jax.records.history.rows.selection import FEW
from pdsc_jax.records.sources.firm.items import loosely
from pdsc_jax.records.tables import is_blank, text_of
from pdsc_jax.records.tables.spellings import NO_DAY


class _Draws(NamedTuple):
    """Of one material, with an entry for each job that drew it."""

    rows: Rows
    series: Series
    jobs: Array
    last: Array  # the period of its last row


class Stream(NamedTuple):
    """Of one type."""

    starts: Array  # the periods
    seen: range  # those in which the log shows every start
    quantities: dict[str, fit.Weighted]


class FirmJobs:
    def __init__(self, log: Movements, types: Sequence[str], record: Record) -> None:
        """`record` gets what is said of the log as a whole."""
        self._log, self.record, self._types = log, record, list(types)
        self.calendar = log.log.reading.calendar
        self._draws: dict[str, _Draws] = {}
        self._lost: dict[str, list[str]] = {"blank_job": [], "unscheduled": []}
        self._unknown: set[int] = set()
        # Each job's type as the log names it. The last entry is for rows without a job.
        self._named = np.full(len(log.jobs.names), "", object)
        self._type = np.zeros(len(self._named), int)
        if column := log.log.reading.type:
            self._name_types(column)
            known = {loosely(name): at for at, name in enumerate(types)}
            self._type = np.array([known.get(loosely(name), -1) for name in self._named])
        self._type[-1] = -1

    def add(self, material: str, rows: Rows, needed_by: Sequence[str]) -> list[str]:
        """Returns the types among `needed_by` that drew it."""
        log, series = self._log, self._log.series(rows, "quantity")
        series, total = series.only(series.amounts > 0), series.amounts.sum()
        observations.keep_for_replay(log, rows, series)
        jobs = log.jobs.of_row[series.rows]
        kinds, of_rows = self._type[jobs], log.jobs.of_row[rows.at]
        last = np.full(len(self._type), NO_DAY)
        np.maximum.at(last, of_rows, log.days[rows.at])
        self._unknown.update(jobs[(kinds < 0) & (jobs >= 0)].tolist())
        if series.amounts[jobs < 0].sum() > FEW * total:
            self._lost["blank_job"].append(material)
        drawing = [self._types[at] for at in np.unique(kinds[kinds >= 0])]
        needing = [self._types.index(name) for name in needed_by]
        kept = np.isin(kinds, needing)
        if series.amounts[~kept & (kinds >= 0)].sum() > FEW * total:
            others = " and ".join(name for name in drawing if name not in needed_by)
            self._lost["unscheduled"].append(f"{material} (by {others})")
        rows.drop("with no job", of_rows < 0)
        rows.drop("of an unknown type", self._type[log.jobs.of_row[rows.at]] < 0)
        is_needed = np.isin(self._type[log.jobs.of_row[rows.at]], needing)
        rows.drop("of a type whose tasks do not need it", ~is_needed)
        ended = self.calendar.periods(last[jobs[kept]])
        self._draws[material] = _Draws(rows, series.only(kept), jobs[kept], ended)
        return [name for name in drawing if name in needed_by]

    def raise_doubts(self) -> None:
        reading, remarks = self._log.log.reading, self.record.remarks
        if lost := self._lost["blank_job"]:
            remedy = {"fill_down": [*(reading.fill_down or ()), reading.project]}
            text = (
                f"Some issues of {listed(lost, 1000)} have no {reading.project}, and would be left "
                "out, so that too little is stocked. Fill it in or, if those rows are receipts, "
                f"take them out of the file. {as_above(remedy)}"
            )
            remarks += [doubt("blank_job", text, **remedy)] * (reading.fill_down != ())
        if names := Counter(self._named[job] or "blank" for job in sorted(self._unknown)):
            known = sorted(set(self._named[self._type >= 0]))
            text = (
                f"Jobs whose {reading.type} is {listed(f'{n} ({c:,})' for n, c in names.items())} "
                f"are of no type under `projects`, and what they drew would be left out. Add those "
                f"types, or add {line(reading.type, known)} to `where`."
            )
            remarks.append(doubt("unknown_type", text))
        if lost := self._lost["unscheduled"]:
            text = (
                f"Some types draw what none of their tasks needs: {listed(lost, 1000)}. That would "
                "be left out. Put each on a task, as in `tasks: {TASK: {materials: [ITEM]}}`."
            )
            remarks.append(doubt("unscheduled", text))

    def stream(self, name: str, needed: Mapping[str, int]) -> Stream:
        """`needed` has the need date of each material that the type drew."""
        log, never = self._log, -NO_DAY
        calendar, draws = self.calendar, {m: self._draws[m] for m in needed}
        jobs = np.flatnonzero(self._type == self._types.index(name))
        starts, first_seen = np.full((2, len(self._type)), never)
        for material, own in draws.items():
            np.minimum.at(starts, own.jobs, own.series.periods - needed[material])
            np.minimum.at(first_seen, own.jobs, own.series.periods)
        jobs = jobs[starts[jobs] < never]
        known = next(iter(draws.values())).series.known
        new_from = max(log.jobs.starts({}).new_from, calendar.first_day(known[0]))
        begin = calendar.period_of(new_from) - min(needed.values())
        new = jobs[starts[jobs] >= begin]
        seen = range(begin, known[-1] + 1 - _nearly_most(first_seen[new] - starts[new]))
        quantities, fewest, is_short = {}, len(jobs), False
        for material, own in draws.items():
            drawn, rows = np.zeros(len(starts)), np.zeros(len(starts), int)
            drawn[own.jobs], rows[own.jobs] = own.series.amounts, own.series.rows
            self._doubt_standing_jobs(own, own.last - starts[own.jobs], np.isin(own.jobs, jobs))
            # Whether a job is whole goes by its start alone, so that no size is favoured.
            reach = _nearly_most((own.last - starts[own.jobs])[np.isin(own.jobs, new)])
            whole = new[starts[new] + max(reach, needed[material]) <= known[-1]]
            if len(whole) < observations.FEWEST_WHOLE or not drawn[whole].any():
                whole, is_short = jobs[drawn[jobs] > 0], True
            fewest = min(fewest, len(whole))
            far = outliers.outliers(drawn[whole], by_period=False)
            outliers.doubt_outliers(own.rows, rows[whole], drawn[whole], far)
            own.rows.record.observations += len(whole)
            days = calendar.first_days(starts[whole])
            [quantities[material]] = observations.per_job(own.rows, drawn[whole], days, name)
        text = (
            f"Of {len(jobs):,} jobs{f' of type {name}' * bool(name)}, {fewest:,} or more give "
            "each quantity. The log's first or last date may cut the others short."
        )
        if is_short:
            text += " It is too short to see whole jobs, so all that drew an item count for it."
        is_few = is_short or fewest < FEW_OBSERVATIONS
        self.record.remarks.append(Notice(text) if is_few else small_print(text))
        return Stream(starts[jobs], seen, quantities)

    def _doubt_standing_jobs(self, own: _Draws, lengths: Array, of_type: Array) -> None:
        """An account for overheads draws all through the log, like a job that it cuts short."""
        standing = of_type & (
            lengths > 3 * np.median(lengths[of_type]) + self.calendar.periods_a_year
        )
        if own.series.amounts[standing].sum() > FEW * own.series.amounts.sum():
            names = listed((self._log.jobs.names[job] for job in own.jobs[standing]), 5)
            own.rows.doubt(
                "standing_job",
                f"The jobs {names} draw it for over a year longer than others do, so that would be "
                "left out or count as one need. Give each piece of work a job of its own.",
            )

    def _name_types(self, column: str) -> None:
        """Each job has the type that most of its rows give."""
        log, cells = self._log, self._log.log.columns[column]
        at = log.log.data & (log.jobs.of_row >= 0) & ~cells.test(is_blank)
        width, texts = len(cells.distinct), list(map(text_of, cells.distinct))
        pairs, counts = np.unique(log.jobs.of_row[at] * width + cells.codes[at], return_counts=True)
        mixed = {}
        for pair in pairs[np.argsort(counts, kind="stable")].tolist():
            job, text = pair // width, texts[pair % width]
            if self._named[job] and loosely(self._named[job]) != loosely(text):
                mixed[log.jobs.names[job]] = True
            self._named[job] = text
        if mixed:
            text = (
                f"The jobs {listed(mixed, 5)} have more than one {column}, and each would get its "
                "commonest. Correct the file, or name the right column with `type`."
            )
            self.record.remarks.append(doubt("several_types", text))


def _nearly_most(periods: Array) -> int:
    return int(np.quantile(periods, NEARLY_ALL, method="lower")) if len(periods) else 0
