"""Many scenarios at once: one tree of values, some of which are columns of numbers."""

import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, stacked
from pdsc_jax.scenario.model.paths import Path, children, dotted, lookup
from pdsc_jax.scenario.model.percentages import is_holding_cost, percent_in, price_path


class Edit(NamedTuple):
    """An axis that sets or scales the number, or list of numbers, at a path."""

    path: Path
    axis: str
    scales: bool
    in_percent: bool = False  # it sets a holding cost to percentages of the price


@dataclass(frozen=True)
class Columns:
    """Scenarios of one structure. What they agree on comes back with a last axis of length 1."""

    tree: Mapping[str, Any]
    edits: tuple[Edit, ...] = ()
    axes: Mapping[str, Array] = field(default_factory=dict)
    rows: Array = field(default_factory=lambda: np.zeros(1, int))
    whole: bool = False  # `rows` are all of the columns, in order
    renamed: Mapping[Path, Path] = field(default_factory=dict)  # a type's keys, to the firm's

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, positions: Array | slice) -> "Columns":
        return replace(self, rows=self.rows[positions], whole=False)

    def axis(self, name: str) -> Array:
        column = self.axes[name]
        return column if self.whole else column.take(self.rows)

    def axes_under(self, prefixes: Iterable[Path]) -> list[str]:
        wanted = list(prefixes)
        edits = (e for e in self.edits if any(e.path[: len(p)] == p for p in wanted))
        return list(dict.fromkeys(edit.axis for edit in edits))

    def value(self, *path: Any) -> Any:
        return lookup(self.tree, path)

    def key(self, *path: Any) -> str:
        """The path as the user wrote it."""
        own = next((n for n in range(len(path), 0, -1) if path[:n] in self.renamed), 0)
        return dotted((*self.renamed.get(path[:own], ()), *path[own:]))

    def names(self, *path: Any) -> list[str]:
        group = self.value(*path)
        return list(group) if isinstance(group, Mapping) else []

    def number(self, *path: Any, default: Array | float = np.nan) -> Array:
        """The number at `path`. NaN by default where there is none, which breaks no rule.

        A holding cost comes back as money, also where it was given as a percentage.
        """
        value = self.value(*path)
        if is_holding_cost(path) and (percent := percent_in(value)) is not None:
            return self._edited(path, self._of_price(path, percent))
        usable = isinstance(value, numbers.Real) and not isinstance(value, bool)
        usable = usable and not (isinstance(value, int) and value.bit_length() > 1_000)  # no float
        return self._edited(path, np.atleast_1d(np.asarray(value if usable else default, float)))

    def cost_factor(self, *path: Any) -> Array:
        """What axes multiply a whole cost list by. A list that an axis sets counts as [1]."""
        follows = self.follows_price(*path)
        return self._edited(path, self._of_price(path, 1) if follows else np.ones(1))

    def cost_shape(self, *path: Any) -> Array:
        """A cost list [entry, scenario], before `cost_factor`."""
        if any(edit.path == path and not edit.scales for edit in self.edits):
            return np.ones((1, 1))
        if self.follows_price(*path):
            return np.array([[percent_in(entry) or 0.0] for entry in self.value(*path)])
        entries = [self.number(*path, index) for index in children(self.value(*path))]
        return stacked(entries) if entries else np.zeros((0, 1))

    def costs(self, *path: Any) -> Array:
        """A cost list [entry, scenario] in money."""
        return np.asarray(self.cost_shape(*path) * self.cost_factor(*path))

    def follows_price(self, *path: Any) -> bool:
        """Whether an axis of the price only multiplies this list, which so keeps one shape."""
        if not is_holding_cost(path) or not self.axes_under([price_path(path)]):
            return False
        if any(edit.path[:-1] == path for edit in self.edits):
            return False
        entries = [entry for entry in children(self.value(*path)).values() if entry != 0]
        return bool(entries) and all(percent_in(entry) is not None for entry in entries)

    def _of_price(self, path: Path, percent: Array | float) -> Array:
        return self.number(*price_path(path)) * percent / 100

    def _edited(self, path: Path, value: Array) -> Array:
        for edit in self.edits:  # those that set come first
            if edit.path == path:
                column = self.axis(edit.axis).astype(float, copy=False)
                column = self._of_price(path, column) if edit.in_percent else column
                value = value * column if edit.scales else column
        return value


# Gives the scenarios that span every combination of the axes under some paths.
Spanning = Callable[[Sequence[Path]], Columns]
