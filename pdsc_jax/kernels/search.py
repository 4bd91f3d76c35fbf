"""Equation 2 for many choices of levels side by side, and the bound that the search prunes by.

A label is G_i for one choice of the levels from material i on. The bound lets each earlier material
choose its levels after it sees how far behind the project is, which no fixed levels can beat.
Labels come in rows, and are turned into columns, along which a CPU vectorises.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Float, Int

from pdsc_jax.kernels.crashing import (
    Delay,
    Ending,
    Outcomes,
    Step,
    at_the_end,
    before_crashing,
    before_delay,
    before_step,
    total_of,
)
from pdsc_jax.kernels.primitives import Index, least_of, repeat, row, window


class Steps(NamedTuple):
    """Of every scenario, or one row for all."""

    crash_cost: Float[Array, "crashed step choice"]
    buffer: Int[Array, "buffered step"]
    links: Int[Array, "material 2"]  # the last step before each material, and how many lead to it


class Offer(NamedTuple):
    """The `Delay` of every option of every material, as [row, state] of one table."""

    later: Float[Array, "..."]
    waiting: Float[Array, "..."]  # before its price


class Survey(NamedTuple):
    least: Float[Array, "behind"]  # the label with the best option for each state
    excess: Float[Array, "option"]  # the least that an option lies above that, in any state
    on_plan: Float[Array, "option"]  # an option's cost if the project is on plan


def last_task(
    ending: Ending, crash_cost: Float[Array, "choice"], *, states: int, split: bool
) -> Outcomes:
    """G as the last task starts: the second term of equation 1. Its total, unless `split`."""
    after = at_the_end(ending, states, len(crash_cost) - 1)
    return before_crashing(after if split else total_of(after)[:, None], crash_cost)[0]


def extend(
    labels: Float[Array, "label behind outcome"],
    offered: Int[Array, "label"],
    waiting_price: Float[Array, "label"],
    scenario: Int[Array, "label"],
    material: Int[Array, ""],
    offer: Offer,
    steps: Steps,
    *,
    longest_link: int,
) -> Float[Array, "label behind outcome"]:
    """Each label with its own row of the offer, and the tasks back to the material before."""
    later, waiting = (
        _to_columns(table.at[offered].get(mode="promise_in_bounds")) for table in offer
    )
    columns = before_delay(_to_columns(labels), Delay(later, waiting_price * waiting))
    return jnp.moveaxis(linked(columns, scenario, material, steps, longest_link), -1, 0)


def relax(
    labels: Float[Array, "label behind"],
    scenario: Int[Array, ""],
    places: Int[Array, "4 material"],
    waiting_price: Float[Array, "material"],
    materials: Int[Array, "2"],
    kept: Int[Array, "kept"],
    holding: Float[Array, "entry"],
    offer: Offer,
    steps: Steps,
    *,
    most: tuple[int, int, int],
) -> Float[Array, "label behind"]:
    """One scenario's labels carried back through some materials, at the best option for each state.

    `places` say where a material's options start in the offer, in `holding` and in the list of
    those that are `kept`, and how many of those it has. `materials` are the latest and their
    number. `most` bounds that number, the options of one material, and the steps between two.
    """

    def through(turn: Index, columns: Array) -> Array:
        material = materials[0] - turn
        first_row, first_entry, first_kept, count = row(places, material, axis=1)

        def with_option(i: Index) -> Array:
            option = row(kept, first_kept + i)
            later, waiting = (row(table, first_row + option) for table in offer)
            fixed = row(waiting_price, material) * waiting + row(holding, first_entry + option)
            return before_delay(columns, Delay(later[:, None], fixed[:, None]))

        least = least_of(count, most[1], with_option, columns)
        return linked(least, scenario, material, steps, most[2])

    return repeat(materials[1], most[0], through, _to_columns(labels[:, :, None]))[:, 0].T


def survey(
    label: Float[Array, "behind"],
    first_row: Int[Array, ""],
    waiting_price: Float[Array, ""],
    holding: Float[Array, "option"],
    reachable: Int[Array, "2"],
    offer: Offer,
) -> Survey:
    """One label with each option of a material. `reachable` are the state on plan, and the last."""
    later, waiting = (_to_columns(window(table, first_row, len(holding))) for table in offer)
    delays = Delay(later, waiting_price * waiting + holding)
    costs = before_delay(label[:, None, None], delays)[:, 0]
    least = costs.min(axis=1)
    floor = jnp.where(jnp.arange(len(label)) <= reachable[1], least, -jnp.inf)
    return Survey(least, (costs - floor[:, None]).min(axis=0), row(costs, reachable[0]))


def beaten(
    labels: Float[Array, "label behind"],
    rank: Float[Array, "label"],
    rivals: Float[Array, "rival behind"],
    rival_rank: Float[Array, "rival"],
    margin: Float[Array, ""],
) -> Bool[Array, "label"]:
    """Whether a rival is cheaper by `margin` in every state, or no dearer and has less stock."""
    columns = _to_columns(labels)

    def advantage(i: Index) -> Array:
        worst = (row(rivals, i)[:, None] - columns).max(axis=0)
        return worst + jnp.where(row(rival_rank, i) < rank, -1e-4 * margin, margin)

    return least_of(len(rivals), len(rivals), advantage, rank) < 0


def _to_columns(rows: Array) -> Array:
    return jnp.moveaxis(rows, 0, -1)


def linked(columns: Array, scenario: Array, material: Array, steps: Steps, most: int) -> Array:
    """Back through the buffers and crashing that lie between `material` and the one before."""
    last, count = row(steps.links, material)

    def of_labels(table: Array, step: Array) -> Array:
        if len(table) == 1 or not scenario.ndim:
            return row(row(table, scenario if len(table) > 1 else 0), step)[..., None]
        return _to_columns(table.at[scenario, jnp.maximum(step, 0)].get(mode="promise_in_bounds"))

    def step_back(turn: Index, columns: Array) -> Array:
        return before_step(columns, Step(*(of_labels(table, last - turn) for table in steps[:2])))

    return repeat(count, most, step_back, columns)
