"""What was read from one history, and what was left out."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array

FEW_OBSERVATIONS = 20
OPEN_ORDER = "not yet received"


class Dated(NamedTuple):
    """One amount per project, by the calendar's numbers for periods. It can be replayed."""

    known: list[int]
    periods: list[int]
    amounts: list[float]


@dataclass
class Record:
    key: str
    file: str
    sha256: str
    observations: int = 0
    left_out: dict[str, tuple[int, list[int]]] = field(default_factory=dict)  # count, example rows
    remarks: list[str] = field(default_factory=list)
    dated: Dated | None = None

    def leave_out(self, reason: str, rows: Array) -> None:
        if len(rows):
            count, examples = self.left_out.get(reason, (0, []))
            self.left_out[reason] = count + len(rows), (examples + np.unique(rows)[:3].tolist())[:3]

    @property
    def notices(self) -> list[str]:
        remarks = list(self.remarks)
        if self.left_out:
            total = sum(count for count, _ in self.left_out.values())
            text = f"{total:,} row{'s' * (total > 1)} of {self.file} left out: {self.reasons()}."
            if OPEN_ORDER in self.left_out:
                text += " Leaving out open orders makes lead times look shorter than they are."
            remarks.insert(0, text)
        if self.observations < FEW_OBSERVATIONS:
            remarks.append(
                f"Only {self.observations} observations: "
                "too few to show the rare cases that stock is held for."
            )
        return [f"{self.key}: {remark}" for remark in remarks]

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
        return {
            "key": self.key,
            "file": self.file,
            "sha256": self.sha256,
            "observations": self.observations,
            "left_out": left_out,
        }
