"""What was read from one history, and what was left out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pdsc_jax.notices import Concern, Notice, about
from pdsc_jax.notices import said_once as said_once

FEW_OBSERVATIONS = 20
OPEN_ORDER = "not yet received"
NEAR_MATCH = "matching `where` but for punctuation"
TOTALS, RECEIPTS = "of totals", "of the other sign, taken for receipts"
_MANY = 0.05  # of a history's rows

RowName = int | str  # its number, or "7 of 2024.csv" in a history of several files or sheets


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
    """A dated history's total in each known period, for a chart."""

    dates: list[str] | list[int]  # the periods' first days, or their numbers if it gives no year
    amounts: list[float]


@dataclass
class Record:
    key: str
    file: str
    sha256: str
    observations: int = 0
    left_out: dict[str, tuple[int, list[RowName]]] = field(default_factory=dict)  # with examples
    remarks: list[str] = field(default_factory=list)
    dated: Dated | None = None
    files: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each, if it has several
    assumptions: list[str] = field(default_factory=list)  # too common for a notice; see `check`
    lacks_jobs: bool = False  # a log of demand that does not say which job drew each issue
    over_time: OverTime | None = None
    misfits: list[str] = field(default_factory=list)  # where it contradicts the model

    accept: tuple[str, ...] = ()  # doubts, by the source's own key
    receipts_file: str = ""
    rows_used: int = 0

    def leave_out(self, reason: str, count: int, examples: list[RowName]) -> None:
        if count:
            before, known = self.left_out.get(reason, (0, []))
            self.left_out[reason] = before + count, (known + examples)[:3]

    @property
    def notices(self) -> list[str]:
        remarks = list(dict.fromkeys(self.remarks))
        if self.left_out:
            total = sum(count for count, _ in self.left_out.values())
            files = " and ".join(dict.fromkeys(filter(None, [self.file, self.receipts_file])))
            text = f"{total:,} row{'s' * (total > 1)} of {files} left out: {self.reasons()}."
            if OPEN_ORDER in self.left_out:
                text += " Leaving out open orders makes lead times look shorter than they are."
            counts = {reason: count for reason, (count, _) in self.left_out.items()}
            remarks.insert(0, Notice(text, left_out_concern(counts, self.rows_used)))
        if self.observations < FEW_OBSERVATIONS:
            remarks.append(
                f"Only {self.observations} observation{'s' * (self.observations != 1)}: "
                "too few to show the rare cases that stock is held for."
            )
        remarks += (Notice(misfit, Concern.MISFIT) for misfit in self.misfits)
        return [about(self.key, remark) for remark in remarks]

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
            "file": self.file,
            "sha256": self.sha256,
            "observations": self.observations,
            "left_out": left_out,
        }
        if self.files:
            entry["files"] = self.files
        if self.over_time:
            entry |= {"over_time": self.over_time._asdict(), "misfits": self.misfits}
        return entry


def left_out_concern(counts: Mapping[str, int], used: int) -> Concern:
    """Every export has a few bad rows, and totals and receipts are no loss."""
    lost = sum(count for reason, count in counts.items() if reason not in (TOTALS, RECEIPTS))
    if lost > _MANY * (lost + used):
        return Concern.LEFT_OUT
    return Concern.OTHER if NEAR_MATCH in counts else Concern.SMALL_PRINT
