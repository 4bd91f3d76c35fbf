"""The ways to write a distribution."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, SerializeAsAny

from pdsc_jax.errors import shown, suggestion
from pdsc_jax.scenario.model.fields import Amount, Chance, Count, Filled, Model, Positive, number


class Kind(Model):
    kind: str


class Table(Kind):
    values: Annotated[tuple[Amount, ...], Filled]
    weights: Annotated[tuple[Amount, ...], Filled]


class Uniform(Kind):
    low: Count
    high: Count


class Bernoulli(Kind):
    mean: Chance


class Poisson(Kind):
    mean: Amount


class Normal(Kind):
    mean: Amount
    sd: Amount


class Skewed(Kind):
    mean: Positive
    sd: Amount


class Triangular(Kind):
    low: Amount
    mode: Amount
    high: Amount


def _part(given: Any) -> Any:
    if isinstance(given, Mapping) and given.get("kind") in ("seasons", "history"):
        raise ValueError(f"a season cannot be of kind {given['kind']}. Give a plain distribution.")
    return _distribution(given)


class Seasons(Kind):
    parts: Annotated[
        tuple[Annotated[SerializeAsAny[Kind] | float, BeforeValidator(_part)], ...], Filled
    ]


KINDS: dict[str, type[Kind]] = {
    "table": Table,
    "uniform": Uniform,
    "bernoulli": Bernoulli,
    "poisson": Poisson,
    "normal": Normal,
    "gamma": Skewed,
    "lognormal": Skewed,
    "negative_binomial": Skewed,
    "triangular": Triangular,
    "seasons": Seasons,
}


def _distribution(given: Any) -> Any:
    if isinstance(given, Kind):
        return given
    if isinstance(given, list | tuple):
        raise ValueError(
            f"{shown(given)} is not a number or a distribution. Write observed values as "
            "{kind: table, values: […], weights: […]}, with how often each was seen as its weight."
        )
    if not isinstance(given, Mapping):
        return number().func(given)  # type: ignore[call-arg]
    kind = given.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        problem = "it has no kind" if kind is None else f"{shown(kind)} is not a kind"
        raise ValueError(f"{problem}. {suggestion(kind, [*KINDS, 'history'])}")
    return KINDS[kind].model_validate(given)


GivenDistribution = Annotated[SerializeAsAny[Kind] | float, BeforeValidator(_distribution)]
