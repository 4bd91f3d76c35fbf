"""The yearly total of the paper's equation 4: H(S) + Σ λ·E[G], over the types of project.

An option of a material is one row of a table. It starts with amounts that have a plain price: the
stock on hand at each stage, and the waiting that each type has in any case. Each type's figures
follow, once for each value of Z, which says how busy the firm is.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float, Int

from pdsc_jax.kernels.kinds import ON_TIME, WAITING, Bounds, Ends, Kind, Linear, Rows
from pdsc_jax.kernels.primitives import joined, mapped, padded, rows_of, taken, total

Table = Float[Array, "option figure"]
Options = Int[Array, "material"]  # a row of the table for each


class Type(NamedTuple):
    project: Kind
    rate: Float[Array, "..."]  # λ
    busy: Float[Array, "..."]  # the chance of each Z
    # The material in each of the project's places, and the other way round. One past the last
    # stands for none. They are None where the places are simply the firm's materials.
    materials: Int[Array, "..."] | None
    places: Int[Array, "..."] | None

    def mean(self, function: Callable[[Array], Any], rows: Array) -> Any:
        """`function` of its own places' rows at each Z, times that Z's chance."""
        if self.materials is not None:
            rows = taken(padded(rows, 0, 1, axis=-2), ..., self.materials, slice(None))
        by_z = jnp.moveaxis(rows.reshape(*rows.shape[:-1], len(self.busy), -1), -2, 0)
        if len(self.busy) == 1:
            return mapped(function, by_z)
        return mapped(
            lambda now: jax.tree.map(lambda found: now[0] * found, function(now[1])),
            (self.busy, by_z),
        )

    def by_material(self, slopes: Array) -> Array:
        """Slopes [z, …, place, figure] in the order of the firm's rows."""
        slopes = jnp.moveaxis(slopes, 0, -2)
        slopes = slopes.reshape(*slopes.shape[:-2], -1)
        if self.places is None:
            return slopes
        return taken(padded(slopes, 0, 1, axis=-2), ..., self.places, slice(None))


class Firm(NamedTuple):
    prices: Float[Array, "..."]  # [material, amount], for a year
    types: tuple[Type, ...]

    def bounds(self, ends: Ends, fees: Float[Array, "type"] | None) -> Bounds:
        amounts = ends[..., : self.prices.shape[1]]
        cost = total(total(jnp.moveaxis(amounts * self.prices, 0, -1)))
        slopes, on_time = [jnp.broadcast_to(self.prices, amounts.shape)], []
        for number, (kind, own) in enumerate(self.each_type(ends)):
            fee = None if fees is None else fees[number]
            found = kind.mean(partial(kind.project.bounds, late_fee=fee), own)
            cost += kind.rate * total(found.cost)
            slopes.append(kind.rate * kind.by_material(found.slopes))
            on_time.append(total(found.on_time))
        return Bounds(cost, joined(*slopes, axis=-1), jnp.stack(on_time))

    def each_type(self, rows: Array) -> Iterator[tuple[Type, Array]]:
        first = self.prices.shape[1]
        for kind in self.types:
            last = first + len(kind.busy) * kind.project.width
            yield kind, rows[..., first:last]
            first = last


class Costed(NamedTuple):
    holding: Float[Array, "..."]
    outcomes: Float[Array, "..."]  # [type, outcome], with the money for a year


def costed(
    first: Options, firm: Firm, plan: Options, table: Table, *, left_out: tuple[int, ...] = ()
) -> Costed:
    """`plan` counts from each material's `first` row. Types `left_out` pay only plain prices."""
    rows = rows_of(table, first + plan)
    paid = total(rows[:, : firm.prices.shape[1]] * firm.prices)
    stages, outcomes = len(paid) - len(firm.types), []
    for number, (kind, own) in enumerate(firm.each_type(rows)):
        found = jnp.zeros(5) if number in left_out else total(kind.mean(kind.project.outcomes, own))
        outcomes.append(yearly(found, kind.rate, paid[stages + number]))
    return Costed(total(paid[:stages]), jnp.stack(outcomes))


def outcome_slopes(
    first: Options, firm: Firm, plan: Options, table: Table, *, of: int
) -> tuple[Float[Array, "5"], Float[Array, "5 material figure"]]:
    """The yearly outcomes of one linear type, and their slopes in its own figures."""
    rows: Rows
    kind, rows = list(firm.each_type(rows_of(table, first + plan)))[of]
    project = kind.project
    assert isinstance(project, Linear)
    outcomes, slopes = kind.mean(lambda x: (project.outcomes(x), project.outcome_slopes(x)), rows)
    scale = yearly(jnp.ones(5), kind.rate, 0)
    return scale * total(outcomes), scale[:, None, None] * kind.by_material(slopes)


def yearly(outcomes: Float[Array, "5"], rate: Array, waiting: Array | float) -> Float[Array, "5"]:
    each = jnp.arange(5)
    return jnp.where(each < ON_TIME, rate, 1) * outcomes + jnp.where(each == WAITING, waiting, 0)
