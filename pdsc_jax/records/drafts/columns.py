"""What a column holds, going by its cells."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.records.tables import (
    Cells,
    folded,
    is_blank,
    is_number,
    text_of,
    vocabulary,
)
from pdsc_jax.records.tables.spellings import NO_DAY, spelling_of

_SAMPLE = 1000


def is_date(cell: Any) -> bool:
    return max(spelling_of(cell).days) != NO_DAY


def is_plain_date(cell: Any) -> bool:
    """45310 may be a spreadsheet's day, but is more likely a code. 20240119 is a day."""
    return is_date(cell) and not re.fullmatch(r"\d{1,6}([.,]\d+)?", text_of(cell))


@dataclass(frozen=True, eq=False)
class Column:
    heading: str
    cells: Cells

    @cached_property
    def sample(self) -> list[Any]:
        """From rows all through the file, the same for every column."""
        codes = self.cells.codes
        rows = np.unique(np.linspace(0, len(codes) - 1, _SAMPLE).astype(int))
        return [self.cells.distinct[code] for code in codes[rows].tolist()]

    def share(self, test: Callable[[Any], bool]) -> float:
        filled = [cell for cell in self.sample if not is_blank(cell)]
        return sum(map(test, filled)) / max(len(filled), 1)

    @cached_property
    def has_dates(self) -> bool:
        """Many rows may say `open` or `not captured`."""
        if vocabulary.score(self.heading, "date") > 0 or re.search("(?i)ed$", self.heading):
            return self.share(is_date) > 0.3 and (
                self.share(is_plain_date) > 0.3 or self.share(is_date) > 0.9
            )
        return self.share(is_plain_date) > (0.95 if self.share(is_number) > 0.5 else 0.3)

    @cached_property
    def has_numbers(self) -> bool:
        return not self.has_dates and self.share(is_number) > 0.7

    @cached_property
    def has_codes(self) -> bool:
        """Long whole numbers of one length are no amounts."""
        texts = [text for text in map(text_of, self.sample) if text]
        return len(set(map(len, texts))) == 1 and len(texts[0]) > 4 and "".join(texts).isdigit()

    @cached_property
    def days(self) -> Array:
        """[row of the sample], in the order of day and month that fits most; else NaN."""
        days = np.array([spelling_of(cell).days for cell in self.sample], float)
        days[days == NO_DAY] = np.nan
        return np.asarray(days[:, np.isnan(days).sum(axis=0).argmin()])

    @cached_property
    def counts(self) -> Counter[str]:
        return self.counted(None)

    def counted(self, weights: Array | None) -> Counter[str]:
        """The rows of each value, under its commonest spelling."""
        rows = np.bincount(self.cells.codes, weights, len(self.cells.distinct))
        spelled: dict[str, str] = {}
        found: Counter[str] = Counter()
        for code in np.argsort(-rows, kind="stable")[: np.count_nonzero(rows)].tolist():
            if text := text_of(self.cells.distinct[code]):
                found[spelled.setdefault(folded(text), text)] += int(rows[code])
        return found

    def filled_down(self) -> "Column":
        """Itself, unless its values head groups of rows in which it is blank."""
        blank = self.cells.test(is_blank)
        if blank.mean() < 0.5:
            return self
        above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))
        return Column(self.heading, self.cells.take(above))
