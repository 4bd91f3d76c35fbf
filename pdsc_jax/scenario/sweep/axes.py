"""A sweep as it is written."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError, shown, suggestion
from pdsc_jax.scenario.model.fields import (
    LARGEST_NUMBER,
    AsList,
    Count,
    Filled,
    Model,
    Text,
    choice,
    number,
    parse,
)
from pdsc_jax.scenario.model.keys import snake_case
from pdsc_jax.scenario.model.percentages import percent_in

MOST_AXIS_VALUES = 10_000_000
MOST_SAMPLES = 2**30
# Cases are axes that move in step. Only the first is shown, and no user's axis has a space.
CASE, ROW, FORM = "case", "the cases' row", "the cases' form"


def _number_or_percentage(given: Any) -> Any:
    percent = percent_in(given)
    checked = number(-LARGEST_NUMBER).func(given if percent is None else percent)  # type: ignore[call-arg]
    return checked if percent is None else given


Number = Annotated[float | str, BeforeValidator(_number_or_percentage)]
Patterns = Annotated[tuple[Text, ...], AsList, Filled]
_FORMS = {
    "values": ((), "[first, second, …]"),
    "range": ((2, 3), "[first, last] or [first, last, step]"),
    "linspace": ((3,), "[first, last, count]"),
    "between": ((2,), "[low, high]"),
}


class Axis(Model):
    set: Patterns | None = None
    scale: Patterns | None = None
    values: Annotated[tuple[Any, ...], Filled] | None = None
    range: tuple[Number, ...] | None = None
    linspace: tuple[Number, ...] | None = None
    between: tuple[Number, ...] | None = None
    follows: Text | None = Field(None, alias="with")
    unit: Text | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> "Axis":
        if (self.set is None) == (self.scale is None):
            raise ValueError("it needs exactly one of set and scale. Give the path under one.")
        forms = [form for form in _FORMS if getattr(self, form) is not None]
        if len(forms) != 1:
            raise ValueError(f"it has {len(forms)} of {', '.join(_FORMS)}. Give exactly one.")
        given = getattr(self, forms[0])
        lengths, layout = _FORMS[forms[0]]
        if lengths and len(given) not in lengths:
            raise ValueError(f"{forms[0]} is {shown(list(given))}. Write it as {layout}.")
        if lengths and len({isinstance(n, str) for n in self._amounts()}) > 1:
            raise ValueError(
                f"{forms[0]} is {shown(list(given))}, of which only some are percentages. "
                "Write % after all of them, or after none."
            )
        if self.between and self._numbers()[0] > self._numbers()[1]:
            raise ValueError(f"between is {shown(list(given))}, high before low. Swap them.")
        if self.linspace and (isinstance(given[2], str) or given[2] % 1):
            raise ValueError(f"linspace asks for {shown(given[2])} values. Give a whole number.")
        if not 1 <= self.length() <= MOST_AXIS_VALUES:
            raise ValueError(
                f"{forms[0]} {shown(list(given))} has {max(self.length(), 0):,} values. "
                f"Write it as {layout}, for 1 to {MOST_AXIS_VALUES:,} values."
            )
        return self

    def _amounts(self) -> tuple[Any, ...]:
        """As they were written, without the count of a linspace."""
        return self.values or self.range or self.between or (self.linspace or ())[:2]

    def _numbers(self) -> list[Any]:
        return list(map(percent_in, self._amounts()) if self.in_percent else self._amounts())

    @property
    def in_percent(self) -> bool:
        """Its points are then numbers of percent, such as 25 for `25%`."""
        return all(percent_in(amount) is not None for amount in self._amounts())

    def length(self) -> int:
        if self.range:
            first, last, step = (*self._numbers(), 1)[:3]
            return math.floor(min((last - first) / step, 1e18) + 1e-9) + 1 if step else 0
        return int(self.linspace[2]) if self.linspace else len(self._amounts())

    @property
    def is_stepped(self) -> bool:
        return bool(self.range or self.linspace)

    def stepped(self) -> Array:
        """A range or a linspace by floating-point steps, which may be off in the last digit."""
        first, last, step = (*self._numbers(), 1)[:3]
        if self.linspace:
            return np.linspace(float(first), float(last), self.length())
        points = first + step * np.arange(self.length())
        return np.asarray(
            np.round(points, 12) if first % 1 or step % 1 else points.astype(np.int64)
        )

    def _as_typed(self) -> Array:
        """Each point is the number that its decimals would be read as, so that filters find it."""
        first, last, step = (Fraction(str(n)) for n in (*self._numbers(), 1)[:3])
        step = (last - first) / max(self.length() - 1, 1) if self.linspace else step
        scale, count = math.lcm(first.denominator, step.denominator), self.length()
        if scale == 1 or scale * (1 + abs(first) + count * abs(step)) > 2**53:
            return self.stepped()
        return (int(first * scale) + int(step * scale) * np.arange(count)) / scale

    def points(self) -> Any:
        """The values, or the two ends of `between`. An array if they are all numbers."""
        if self.is_stepped:
            return self._as_typed()
        given = self._numbers()
        numeric = all(
            isinstance(v, int | float | np.number) and not isinstance(v, bool) for v in given
        )
        if not numeric or any(abs(v) > LARGEST_NUMBER for v in given):
            return given
        return np.asarray(
            given, np.int64 if all(isinstance(v, int | np.integer) for v in given) else float
        )


class Example(Model):
    """The scenario that a sweep runs on when none is named."""

    scenario: Text
    changes: dict[Text, Any] = {}


def _file(given: Any) -> Any:
    if not (isinstance(given, str) and given) and not hasattr(given, "columns"):
        raise ValueError(f"{shown(given)} is not a file. Give its path, or in Python a DataFrame.")
    return given


class CasesFile(Model):
    file: Annotated[Any, BeforeValidator(_file)]
    sheet: Text | None = None
    columns: dict[Text, Text | None] = {}  # from a heading to a key
    encoding: Text | None = None
    decimal: Annotated[str, choice(".", ",")] | None = None


class Sweep(Model):
    """A checked sweep, with the keys of a sweep file."""

    axes: dict[Text, Axis] = {}
    cases: CasesFile | None = None
    samples: Annotated[int, number(1, MOST_SAMPLES, whole=True)] | None = None
    seed: Count = 0
    example: Example | None = None


def checked_sweep(given: Mapping[str, Any]) -> Sweep:
    sweep = parse(Sweep, given, "sweep")
    if faults := list(_axis_faults(sweep)):
        raise InputError(*faults)
    return sweep


def key_of(axis: str) -> str:
    return f"sweep.cases: {axis}" if " " in axis else f"sweep.axes.{axis}"


def leader(sweep: Sweep, name: str) -> str:
    """The axis that `name` moves in step with, in the end."""
    for _ in sweep.axes:
        follows = sweep.axes[name].follows
        name = follows if follows in sweep.axes and follows else name
    return name


def _axis_faults(sweep: Sweep) -> Iterator[str]:
    if not sweep.axes and not sweep.cases:
        yield "sweep.axes: it is missing or empty. Give at least one axis, or `cases`."
    if sweep.cases and sweep.samples:
        yield "sweep.samples: every case gets the whole grid. Remove samples, or the cases."
    if sweep.cases and CASE in sweep.axes:
        yield f"sweep.axes.{CASE}: that column of results names the cases. Rename the axis."
    for name, axis in sweep.axes.items():
        key = f"sweep.axes.{name}"
        if name != snake_case(name):
            yield (
                f"{key}: the name becomes a column, so it must be snake_case. "
                f"Use {snake_case(name) or 'letters'}."
            )
        if axis.between and sweep.samples is None:
            yield f"{key}.between: it needs samples. Add `samples: N`, or use linspace."
        if axis.follows is None:
            continue
        other = sweep.axes.get(axis.follows)
        if other is None:
            yield (
                f"{key}.with: {axis.follows!r} is not an axis. "
                f"{suggestion(axis.follows, sweep.axes)}"
            )
        elif sweep.axes[leader(sweep, name)].follows in sweep.axes:
            yield f"{key}.with: {axis.follows!r} leads back to this axis. Remove one `with`."
        elif other.length() != axis.length() or bool(other.between) != bool(axis.between):
            counts = ["a span of" if a.between else a.length() for a in (axis, other)]
            yield (
                f"{key}.with: it has {counts[0]} values but {axis.follows} has {counts[1]}. "
                "Make them match."
            )
