"""Strict field types, and pydantic's errors put into the user's words."""

import math
import numbers
import re
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from pdsc_jax.errors import HOW_TO_WRITE_NUMBERS, InputError, shown, suggestion
from pdsc_jax.scenario.model.percentages import percent_in, percentage

MOST_PERIODS = 100_000
LARGEST_NUMBER = 1e15
_MOST_PERCENT = 10_000
# Or the rest of one, as the command line makes 5 and '000' of `[5,000]`.
_WITH_A_COMMA = re.compile(r"-?[0-9][0-9.]*,[0-9.,]+|0[0-9][0-9]")


def number(
    low: float = 0, high: float = LARGEST_NUMBER, *, whole: bool = False, above: bool = False
) -> BeforeValidator:
    """Refuses what YAML or pydantic would let pass as a number: booleans, text and NaN."""
    noun = "a whole number" if whole else "a number"

    def check(value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            if isinstance(value, str) and _WITH_A_COMMA.fullmatch(value):
                raise ValueError(f"{shown(value)} is not a number. {HOW_TO_WRITE_NUMBERS}")
            raise ValueError(f"{shown(value)} is not a number. Give {_instead(value, noun, high)}.")
        if not isinstance(value, numbers.Integral) and not math.isfinite(value):
            raise ValueError(f"{shown(value)} is not a finite number. Give {noun}.")
        if value < low or (above and value == low):
            problem = "negative" if value < 0 <= low else "too small"
            remedy = f"above {low:,g}" if above else f"of {low:,g} or more"
            raise ValueError(f"{shown(value)} is {problem}. Give {noun} {remedy}.")
        if not value <= high:
            is_percent = high == 1 and value <= 100
            remedy = (
                f" For {shown(value)}%, give {shown(float(value) / 100)}." if is_percent else ""
            )
            raise ValueError(f"{shown(value)} is too large. The limit is {high:,g}.{remedy}")
        amount = float(value)
        if whole and abs(amount - round(amount)) > 1e-9:
            raise ValueError(f"{shown(value)} is not whole. Give {noun}.")
        return round(amount) if whole else amount

    return BeforeValidator(check)


def _instead(value: Any, noun: str, high: float) -> str:
    percent = percent_in(value)
    if percent is None:
        is_quoted = isinstance(value, str) and re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", value)
        return "it without quotes" if is_quoted else noun
    if high == 1 and 0 <= percent <= 100:
        return f"it as {shown(percent / 100)}"
    return f"{noun}: only a holding cost can be a percentage"


def _holding_cost(value: Any) -> float | str:
    percent = percent_in(value)
    if percent is None and isinstance(value, str):
        raise ValueError(
            f"{shown(value)} is not a number or a percentage. Give the money for one unit a year, "
            "such as 200, or a yearly percentage of `price`, such as 25%."
        )
    if percent is None:
        return float(number().func(value))  # type: ignore[call-arg]
    if percent < 0:
        raise ValueError(f"{shown(value)} is negative. Give a percentage of 0% or more.")
    if percent > _MOST_PERCENT:
        raise ValueError(f"{shown(value)} is too large. The limit is {_MOST_PERCENT:,}%.")
    return percentage(percent)


def choice(*options: str) -> BeforeValidator:
    def check(value: Any) -> Any:
        if value not in options:
            raise ValueError(f"{shown(value)} is not an option. {suggestion(value, options)}")
        return value

    return BeforeValidator(check)


def _flag(value: Any) -> bool:
    if isinstance(value, str) and value.lower() in ("yes", "no", "on", "off"):
        return value.lower() in ("yes", "on")
    if not isinstance(value, bool):
        raise ValueError(f"{shown(value)} is neither true nor false. Give one of the two.")
    return value


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float) or value == "":
        raise ValueError(f"{shown(value)} is not text. Give a name, in quotes if need be.")
    return str(value)


def _label(value: Any) -> str | None:
    """One line. An empty label is none."""
    if value is None or value == "":
        return None
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"{shown(value)} is not text. Put it in quotes.")
    text = str(value).encode(errors="replace").decode()  # a terminal may give bytes of any kind
    return " ".join(text.split()) or None


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _filled(value: Any) -> Any:
    if isinstance(value, list | tuple | Mapping) and not value:
        raise ValueError("it is empty. Give at least one entry.")
    return value


AsList = BeforeValidator(_as_list)
Filled = BeforeValidator(_filled)
Amount = Annotated[float, number()]
Positive = Annotated[float, number(above=True)]
Chance = Annotated[float, number(high=1)]
Periods = Annotated[int, number(high=MOST_PERIODS, whole=True)]
Count = Annotated[int, number(whole=True)]
Flag = Annotated[bool, BeforeValidator(_flag)]
Text = Annotated[str, BeforeValidator(_text)]
Names = Annotated[tuple[Text, ...], AsList]
Label = Annotated[str | None, BeforeValidator(_label)]
Costs = Annotated[tuple[Amount, ...], AsList, Filled]
HoldingCost = Annotated[float | str, BeforeValidator(_holding_cost)]

# Unknown keys are renamed to carry their remedy, since only the model knows the right names.
_REMEDY = "\0"


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _mark_unknown_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        known = [field.alias or name for name, field in cls.model_fields.items()]
        return {
            key if key in known else f"{key}{_REMEDY}{suggestion(key, known)}": value
            for key, value in given.items()
        }


def null_is_left_out(*optional: str) -> Any:
    """A model's validator, by which these keys take their defaults where they are null."""

    def without_nulls(given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        return {k: value for k, value in given.items() if value is not None or k not in optional}

    return model_validator(mode="before")(without_nulls)


M = TypeVar("M", bound=Model)


def parse(model: type[M], given: Any, prefix: str = "") -> M:
    """`given` as a `model`, or an InputError with every fault."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        faults = (_fault(detail, given, prefix) for detail in error.errors())
        raise InputError(*faults) from None


def _fault(detail: ErrorDetails, given: Any, prefix: str) -> str:
    steps, groups = [prefix] if prefix else [], []
    for step in detail["loc"]:
        if isinstance(step, int) and not isinstance(given, list | tuple | Mapping):
            continue  # a number stood for a list of one
        steps.append(str(step))
        groups.append(given)
        try:
            given = given[step]
        except (KeyError, IndexError, TypeError):
            given = None
    key, _, remedy = ".".join(steps).partition(_REMEDY)
    key, kind, value = key or "the file", detail["type"], shown(detail["input"])
    if kind == "extra_forbidden":
        return f"{key}: unknown key (set to {value}). {remedy}"
    if kind == "missing":
        return f"{key}: it is missing. Add it.{_other_names(steps, groups)}"
    if kind == "value_error":
        return f"{key}: {detail['ctx']['error']}"
    if kind in ("model_type", "dict_type"):
        return f"{key}: {value} is not a group of keys. Write it as {{key: value, …}}."
    if kind == "tuple_type":
        return f"{key}: {value} is not a list. Write it as [first, second, …]."
    return f"{key}: {value} does not fit. {detail['msg']}."


def _other_names(steps: list[str], groups: list[Any]) -> str:
    """A mistyped name in an override makes a new stage, task or material, which lacks keys."""
    if len(groups) < 2 or not isinstance(groups[-2], Mapping):
        return ""
    whole = [n for n, keys in groups[-2].items() if isinstance(keys, Mapping) and steps[-1] in keys]
    is_named = steps[-3:-2] in (["stages"], ["tasks"], ["materials"], ["projects"])
    return f" Or is {steps[-2]} a wrong name? {suggestion(steps[-2], whole)}" * (
        is_named and bool(whole)
    )
