"""The figures of a plan, as columns."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array

Levels = dict[str, Array]  # per material: lots as [stage, …]


class Figures(NamedTuple):
    """Costs are per year. The names are those of the columns."""

    holding_cost: Array
    waiting_cost: Array
    crashing_cost: Array
    penalty_cost: Array
    on_time_probability: Array
    expected_lateness: Array

    @property
    def total_cost(self) -> Array:
        return np.asarray(
            self.holding_cost + self.waiting_cost + self.crashing_cost + self.penalty_cost
        )

    def columns(self) -> dict[str, Array]:
        return {"total_cost": self.total_cost, **self._asdict()}

    def at(self, index: object) -> "Figures":
        return Figures(*(figure[index] for figure in self))  # type: ignore[call-overload]

    def tidy(self) -> "Figures":
        """Rounding can leave a zero at −1e-17, or a certainty just above 1."""
        for figure in self:
            np.maximum(figure, 0, out=figure)
        np.minimum(self.on_time_probability, 1, out=self.on_time_probability)
        return self


@dataclass(frozen=True)
class Answers:
    """The best plan of each scenario in a block, filled in as they are solved."""

    levels: Levels
    figures: Figures
    baseline: Array
    gap: Array

    @classmethod
    def blank(cls, stages: dict[str, int], size: int) -> "Answers":
        levels = {name: np.zeros((count, size), np.int32) for name, count in stages.items()}
        return cls(levels, Figures(*np.zeros((6, size))), np.zeros(size), np.zeros(size))

    def levels_at(self, rows: Array | slice) -> Levels:
        return {name: levels[:, rows] for name, levels in self.levels.items()}
