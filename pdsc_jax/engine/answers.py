"""What the engine gives back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.scenario.batch import Scenarios
from pdsc_jax.tolerances import EQUAL

Levels = dict[str, Array]  # of each material: a level vector in lots for each plan
Rows = dict[str, Array]  # the columns of a table


class Finding(NamedTuple):
    """Something that the user should know about some of the scenarios."""

    kind: str
    scenarios: int
    severity: float  # the worst case of a kind is the one that is quoted
    text: str


def out_of_time(tables: Sequence[str], scenarios: int) -> Finding:
    names = " and ".join(filter(None, [", ".join(tables[:-1]), tables[-1]]))
    text = f"The {names} table{'s are' if tables[1:] else ' is'} left out, as the time was up."
    return Finding(f"time {tables[0]}", scenarios, 0, f"{text} Raise engine.time_limit.")


class Figures(NamedTuple):
    """Of some plans. Costs are per year, and the names are those of the columns."""

    holding_cost: Array
    waiting_cost: Array
    crashing_cost: Array
    penalty_cost: Array
    on_time_probability: Array
    expected_lateness: Array

    @property
    def total_cost(self) -> Array:
        total = self.holding_cost + self.waiting_cost
        total += self.crashing_cost
        total += self.penalty_cost
        return np.asarray(total)

    def columns(self) -> Rows:
        return {"total_cost": self.total_cost, **self._asdict()}

    def at(self, rows: Array | slice) -> "Figures":
        return Figures(*(figure[rows] for figure in self))

    def tidy(self) -> "Figures":
        """Rounding can leave a zero at −1e-17, or a certainty just above 1."""
        for figure in self:
            np.maximum(figure, 0, out=figure)
        np.minimum(self.on_time_probability, 1, out=self.on_time_probability)
        return self


class Answers(NamedTuple):
    """The best plan of each scenario."""

    levels: Levels
    figures: Figures
    baseline: Array  # the yearly total at the current levels
    gap: Array
    on_time: Array  # [scenario, type]
    baseline_on_time: Array  # NaN for the paper's own case
    exact: Array

    def at(self, rows: Array | slice) -> "Answers":
        levels = {name: column[rows] for name, column in self.levels.items()}
        return Answers(levels, self.figures.at(rows), *(column[rows] for column in self[2:]))

    def put(self, rows: Array | slice, some: "Answers") -> None:
        for mine, theirs in zip(self._arrays(), some._arrays(), strict=True):
            mine[rows] = theirs

    def _arrays(self) -> list[Array]:
        return [*(self.levels[name] for name in sorted(self.levels)), *self.figures, *self[2:]]


def gathered(size: int, parts: list[tuple[Array | slice, Answers]]) -> Answers:
    """The answers for `size` scenarios, from those for some rows each."""
    if len(parts) == 1 and isinstance(parts[0][0], slice):
        return parts[0][1]
    every = parts[0][1].at(np.zeros(size, int))
    for rows, some in parts:
        every.put(rows, some)
    return every


def gap_of(total: Array, bound: Array) -> Array:
    """How far a total lies above a lower bound, as a share of that bound."""
    excess, least = total - np.minimum(bound, total), EQUAL * np.maximum(total, 1)
    return np.where(excess > least, excess / np.maximum(total - excess, least), 0)


def current_levels(scenarios: Scenarios) -> Levels:
    return {
        name: np.tile(material.current, (scenarios.size, 1))
        for name, material in scenarios.materials.items()
    }


class CrashRule(NamedTuple):
    """A task's crashing, `crash[behind − lowest, case]`, in the form that the simulation takes."""

    crash: Array
    lowest: int
    foreseen: list[tuple[str, Array, range | None]]
