"""The jobs of a whole log: which there are, and which of them its first or last date cuts short."""

from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.records.history.reading import Filter
from pdsc_jax.records.history.rows import Log, codes_in
from pdsc_jax.records.tables.spellings import NO_DAY

NEARLY_ALL = 0.98  # of the jobs: a standing job for overheads would stretch any limit


class Starts(NamedTuple):
    """Whether a job is seen whole is judged by its start alone, so that no size is favoured."""

    jobs: Array
    days: Array  # of each one's first row
    new_from: int  # a job that is first seen earlier may have been under way when the log began
    whole_until: int  # a job that starts later may draw more after the log ends


class Jobs:
    def __init__(self, log: Log, days: Array, dated: Array) -> None:
        self._log, self._days, self._dated = log, days, dated
        cells, known = log.columns[log.reading.project], dict[tuple[str], int]()
        each = cells._replace(codes=np.arange(len(cells.distinct)))
        self.of_row = codes_in([each], known)[cells.codes]  # -1 for a row without one
        self.names = [name for (name,) in known] + [""]
        self._starts: dict[str, Starts] = {}
        self._describing = [name for name in log.reading.chosen_by if self._is_the_jobs_own(name)]

    def starts(self, where: Filter) -> Starts:
        """Of the jobs that have a row which matches."""
        if repr(where) not in self._starts:
            at, exact = self._log.matching(where)
            self._starts[repr(where)] = self._starts_of(at[exact])
        return self._starts[repr(where)]

    def starts_like(self, where: Filter) -> Starts:
        """Of all jobs of the kind that `where` is about, whether or not they drew its item."""
        return self.starts({name: where[name] for name in self._describing})

    def _is_the_jobs_own(self, column: str) -> bool:
        """Such as its type. An item is not, as soon as some job has drawn two."""
        at = self._dated & (self.of_row >= 0)
        jobs, codes = self.of_row[at], self._log.columns[column].codes[at]
        some = np.zeros(len(self.names), int)
        some[jobs] = codes
        return len(np.unique(jobs[some[jobs] != codes])) <= (1 - NEARLY_ALL) * len(self.names)

    def _starts_of(self, at: Array) -> Starts:
        at = at[self._dated[at] & (self.of_row[at] >= 0)]
        at = at[np.lexsort((self._days[at], self.of_row[at]))]
        days, all_days = self._days[at], self._days[self._dated]
        jobs, first = np.unique(self.of_row[at], return_index=True)
        if not len(jobs):
            return Starts(jobs, days, NO_DAY, int(all_days.max()))
        pauses = np.diff(days, prepend=days[0])
        pauses[first] = 0
        pause, length = (
            int(np.quantile(own.reduceat(pauses, first), NEARLY_ALL, method="lower"))
            for own in (np.maximum, np.add)
        )
        new_from = int(all_days.min()) + pause if pause else NO_DAY
        return Starts(jobs, days[first], new_from, int(all_days.max()) - length)
