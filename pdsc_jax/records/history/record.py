"""What was read from one history, and what was left out."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pdsc_jax.errors import InputError, without_folders
from pdsc_jax.notices import Concern, Notice, about, unaccepted

FEW_OBSERVATIONS = 20
# Reasons for leaving out a row that has nothing wrong with it.
ROUTINE = TOTALS, RECEIPTS = "of totals", "of the other sign, taken for receipts"

RowName = int | str  # its number, or "7 of 2024.csv" in a history of several files or sheets


class NoRows(InputError):
    """Nothing in a file is of use for the item."""


class Job(NamedTuple):
    name: str  # empty if its row has none
    period: int
    amount: float


class Dated(NamedTuple):
    """One amount per project, by the calendar's numbers for periods. It can be replayed."""

    known: list[int]
    periods: list[int]
    amounts: list[float]
    jobs: list[Job] | None = None  # if the log names them; those of one period are then apart


class OverTime(NamedTuple):
    """A dated history's total in each known period, or each order's lead time, for a chart."""

    dates: list[str] | list[int]  # the periods' first days, or their numbers if it gives no year
    amounts: list[float]


@dataclass
class Record:
    key: str
    file: str = ""
    files: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each
    observations: int = 0
    left_out: dict[str, tuple[int, list[RowName]]] = field(default_factory=dict)  # with examples
    remarks: list[str] = field(default_factory=list)
    dated: Dated | None = None
    over_time: OverTime | None = None
    misfits: list[str] = field(default_factory=list)  # what was done about a trend or a season
    accept: tuple[str, ...] = ()  # doubts, by the source's own key
    is_a_sample: bool = True  # so that few observations are worth a remark
    unit: str | None = None  # only with `records`: the item's own, or empty until the log shows it

    @property
    def sha256(self) -> str:
        """That of the only file, or else one of them all."""
        joined = "".join(self.files.values())
        return hashlib.sha256(joined.encode()).hexdigest() if len(self.files) > 1 else joined

    def leave_out(self, reason: str, count: int, examples: list[RowName]) -> None:
        if count:
            before, known = self.left_out.get(reason, (0, []))
            self.left_out[reason] = before + count, (known + examples)[:3]

    @property
    def notices(self) -> list[str]:
        remarks = [*self.remarks]
        if total := sum(count for count, _ in self.left_out.values()):
            rows = "1 row" if total == 1 else f"{total:,} rows"
            lost = sum(n for reason, (n, _) in self.left_out.items() if reason not in ROUTINE)
            concern = Concern.LEFT_OUT if lost > 0.1 * self.observations else Concern.SMALL_PRINT
            kind = f"left out: {', '.join(sorted(self.left_out))}"
            remarks.append(Notice(f"{rows} left out: {self.reasons()}.", concern, kind))
        if self.observations < FEW_OBSERVATIONS and self.is_a_sample:
            text = (
                f"Only {self.observations} observation{'s' * (self.observations != 1)}: "
                "too few to show the rare cases that stock is held for."
            )
            remarks.append(Notice(text, kind="short history"))
        return [about(self.key, remark) for remark in dict.fromkeys([*self.misfits, *remarks])]

    def reasons(self) -> str:
        return "; ".join(
            f"{count:,} {reason} (row{'s' * (count > 1)} "
            f"{', '.join(map(str, rows))}{', …' * (count > 3)})"
            for reason, (count, rows) in self.left_out.items()
        )

    def as_manifest(self) -> dict[str, Any]:
        left_out = {
            reason: {"count": count, "example_rows": rows}
            for reason, (count, rows) in self.left_out.items()
        }
        entry: dict[str, Any] = {
            "key": self.key,
            "file": without_folders(self.file),
            "sha256": self.sha256,
            "observations": self.observations,
            "left_out": left_out,
        }
        if len(self.files) > 1:
            entry["files"] = self.files
        if self.over_time:
            entry |= {"over_time": self.over_time._asdict(), "misfits": self.misfits}
        return entry


def open_doubts(records: Iterable[Record]) -> list[Notice]:
    """Those that the histories and the schedule do not accept themselves."""
    return [one for record in records for one in unaccepted(record.notices, record.accept)]
