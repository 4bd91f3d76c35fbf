"""One scenario's whole search as one loop, for large sweeps on a CPU.

It takes the same steps as the rounds of `engine/sequence/tree.py`, and spares the host its work on
every label. It settles only what is easy: a scenario with many branches, or a near tie, is left to
the rounds. A test holds the two to the same answers.

Its bound is cheaper than theirs. A label's excess over the least label adds to the least total, in
whatever state the earlier materials leave the project. However it is crashed, the project is no
further behind than the worst of their delays, and the options that they keep bound its chances.
By the same token a label goes if it has an excess over that of the first plan.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Int

from pdsc_jax.kernels.crashing import Delay, before_delay
from pdsc_jax.kernels.primitives import first_true, row, window, with_row
from pdsc_jax.kernels.search import Offer, Steps, linked
from pdsc_jax.tolerances import EQUAL

SURVEYED = 16  # options side by side in the first pass; each material has a multiple of this
_BRANCHED = 4  # and in the search
_STACK, _MOST_BRANCHES = 64, 2_000


class Catalogue(NamedTuple):
    """What all scenarios share."""

    first_entry: Int[Array, "material"]  # where a material's options start in `holding`
    options: Int[Array, "material"]
    on_plan: Int[Array, ""]
    columns: Offer  # turned, with a column for each option
    steps: Steps


class Problem(NamedTuple):
    scenario: Int[Array, ""]
    end: Float[Array, "behind"]  # the label once the last material is there
    first_column: Int[Array, "material"]
    waiting_price: Float[Array, "material"]
    holding: Float[Array, "entry"]  # infinite for an option that is not on offer
    least_cost: Float[Array, ""]  # costs are equal within EQUAL of this, at the least


class Settled(NamedTuple):
    picks: Int[Array, "material"]
    proven: Bool[Array, ""]


class _Survey(NamedTuple):
    least: Array  # [material, state]: the label before it, with the best option for each state
    met: Array  # [material, state]: the same as the material is met
    costs: Array  # [tile, state, option]: and with each option
    guess: Array


class _Kept(NamedTuple):
    options: Array  # listed for each material from its first entry on
    counts: Array
    chances: Array  # [material, state]: before it, the worst delay is no later than by these


class _Progress(NamedTuple):
    size: Array  # of the stack of branches
    stack: Array  # [branch, 3 + state]: its material, its option, its bound, and its label
    path: Array  # the options of the branch in hand
    picks: Array
    lowest: Array  # the two lowest costs of whole plans
    visits: Array


def settle(problem: Problem, catalogue: Catalogue) -> Settled:
    search = _Search(problem, catalogue)
    survey = search.survey()
    first_plan = search.labels(survey.guess)
    ceiling = search.above(row(first_plan[0], catalogue.on_plan))
    return search.descend(survey.least, first_plan, search.narrow(survey, ceiling), ceiling)


class _Search(NamedTuple):
    problem: Problem
    catalogue: Catalogue

    @property
    def materials(self) -> int:
        return len(self.problem.first_column)

    def above(self, cost: Array) -> Array:
        return cost + 2 * EQUAL * jnp.maximum(jnp.abs(cost), self.problem.least_cost)

    def met(self, label: Array, material: Array, options: Array, count: int = 0) -> Array:
        """[state, 1, option]: the label with these `options`, or with `count` from that one on."""

        def picked(table: Array, starts: Array) -> Array:
            places = row(starts, material) + options
            if count:
                return window(table, places, count, table.ndim - 1)
            return table.at[..., places].get(mode="promise_in_bounds")

        later, waiting = (
            picked(table, self.problem.first_column) for table in self.catalogue.columns
        )
        holding = picked(self.problem.holding, self.catalogue.first_entry)
        fixed = row(self.problem.waiting_price, material) * waiting + holding
        return before_delay(label[:, None, None], Delay(later, fixed))

    def linked(self, columns: Array, material: Array) -> Array:
        return linked(columns, self.problem.scenario, material, self.catalogue.steps, 0)[:, 0]

    def survey(self) -> _Survey:
        catalogue, states = self.catalogue, len(self.problem.end)

        def one_material(turn: Array, found: _Survey) -> _Survey:
            material = self.materials - 1 - turn
            label, first = (
                row(found.least, material + 1),
                row(catalogue.first_entry, material) // SURVEYED,
            )

            def cost_tile(tile: Array, so_far: tuple[Array, ...]) -> tuple[Array, ...]:
                costs = with_row(
                    so_far[0],
                    first + tile,
                    self.met(label, material, tile * SURVEYED, SURVEYED)[:, 0],
                )
                some = row(costs, first + tile)
                better = row(some, catalogue.on_plan) < row(so_far[1], catalogue.on_plan)
                return costs, jnp.minimum(so_far[1], some), jnp.where(better, tile, so_far[2])

            start = found.costs, jnp.full((states, SURVEYED), jnp.inf), jnp.zeros(SURVEYED, int)
            costs, lowest, tiles = lax.fori_loop(
                0, row(catalogue.options, material) // SURVEYED, cost_tile, start
            )
            met = lowest.min(axis=1)
            place = first_true(row(lowest, catalogue.on_plan) == row(met, catalogue.on_plan))
            least = self.linked(met[:, None, None], material)[:, 0]
            guess = with_row(found.guess, material, row(tiles, place) * SURVEYED + place)
            return _Survey(
                with_row(found.least, material, least),
                with_row(found.met, material, met),
                costs,
                guess,
            )

        ends = jnp.tile(self.problem.end, (self.materials + 1, 1))
        blank = jnp.zeros((len(self.problem.holding) // SURVEYED, states, SURVEYED))
        result: _Survey = lax.fori_loop(
            0,
            self.materials,
            one_material,
            _Survey(ends, ends, blank, jnp.zeros(self.materials, int)),
        )
        return result

    def labels(self, picks: Array) -> Array:
        """[material, state]: those of one plan."""

        def one_material(label: Array, material: Array) -> tuple[Array, Array]:
            label = self.linked(self.met(label, material, row(picks, material), 1), material)[:, 0]
            return label, label

        return lax.scan(one_material, self.problem.end, jnp.arange(self.materials), reverse=True)[1]

    def narrow(self, survey: _Survey, ceiling: Array) -> _Kept:
        """The options whose bound is under the ceiling."""
        catalogue, room = self.catalogue, ceiling - row(survey.least[0], self.catalogue.on_plan)

        def one_material(material: Array, state: tuple[_Kept, Array]) -> tuple[_Kept, Array]:
            (kept, within), first = state, row(catalogue.first_entry, material)
            chances = jnp.diff(within, prepend=0)

            def test_tile(tile: Array, found: tuple[Array, ...]) -> tuple[Array, ...]:
                excess = _excess(
                    row(survey.costs, first // SURVEYED + tile), row(survey.met, material), chances
                )

                def note(i: Array, found: tuple[Array, ...]) -> tuple[Array, ...]:
                    listed = with_row(found[0], first + found[1], tile * SURVEYED + i)
                    return listed, found[1] + (row(excess, i) <= room)

                noted: tuple[Array, ...] = lax.fori_loop(0, SURVEYED, note, found)
                return noted

            def latest(i: Array, later: Array) -> Array:
                column = row(self.problem.first_column, material) + row(options, first + i)
                return jnp.maximum(later, row(catalogue.columns.later, column, axis=1))

            start = kept.options, jnp.zeros((), int)
            options, count = lax.fori_loop(
                0, row(catalogue.options, material) // SURVEYED, test_tile, start
            )
            kept = _Kept(
                options,
                with_row(kept.counts, material, count),
                with_row(kept.chances, material, chances),
            )
            return kept, within * (1 - lax.fori_loop(0, count, latest, 0 * within))

        nothing = _Kept(
            jnp.zeros(len(self.problem.holding), int),
            jnp.zeros(self.materials, int),
            0 * survey.met,
        )
        within = (jnp.arange(len(self.problem.end)) >= catalogue.on_plan).astype(float)
        result: _Kept = lax.fori_loop(0, self.materials, one_material, (nothing, within))[0]
        return result

    def descend(self, least: Array, first_plan: Array, kept: _Kept, ceiling: Array) -> Settled:
        """A whole plan's bound is its cost."""
        catalogue, root = self.catalogue, row(least[0], self.catalogue.on_plan)
        margin = self.above(ceiling) - ceiling

        def unfinished(now: _Progress) -> Array:
            return (now.size > 0) & (now.size < _STACK) & (now.visits < _MOST_BRANCHES)

        def visit(now: _Progress, branch: Array) -> _Progress:
            reached, bound, label = branch[0].astype(int), branch[2], branch[3:]
            material, path = reached - 1, with_row(now.path, reached, branch[1].astype(int))
            cost, (best, second) = jnp.where(reached == 0, bound, jnp.inf), now.lowest
            lowest = jnp.stack(
                [jnp.minimum(best, cost), jnp.minimum(second, jnp.maximum(best, cost))]
            )
            limit = jnp.minimum(ceiling, self.above(lowest[0]))
            count = jnp.where(
                (reached > 0) & (bound <= limit), row(kept.counts, jnp.maximum(material, 0)), 0
            )

            def push_tile(tile: Array, pile: tuple[Array, Array]) -> tuple[Array, Array]:
                options = window(
                    kept.options, row(catalogue.first_entry, material) + tile * _BRANCHED, _BRANCHED
                )
                labels = self.linked(self.met(label, material, options), material)
                chances = row(kept.chances, material)
                beaten = _excess(labels, row(first_plan, material), chances) > margin
                bounds = jnp.where(
                    beaten, jnp.inf, root + _excess(labels, row(least, material), chances)
                )
                bounds = jnp.where(material == 0, row(labels, catalogue.on_plan), bounds)
                branches = jnp.vstack([jnp.full(_BRANCHED, material), options, bounds, labels])

                def push(i: Array, pile: tuple[Array, Array]) -> tuple[Array, Array]:
                    stays = (row(bounds, i) <= limit) & (pile[0] < _STACK)
                    return pile[0] + stays, with_row(pile[1], pile[0], row(branches, i, axis=1))

                pushed: tuple[Array, Array] = lax.fori_loop(
                    0, jnp.minimum(count - tile * _BRANCHED, _BRANCHED), push, pile
                )
                return pushed

            size, stack = lax.fori_loop(
                0, -(-count // _BRANCHED), push_tile, (now.size - 1, now.stack)
            )
            return _Progress(
                size,
                stack,
                path,
                jnp.where(cost < best, path[:-1], now.picks),
                lowest,
                now.visits + 1,
            )

        def visit_next(state: tuple[_Progress, Array]) -> tuple[_Progress, Array]:
            now = visit(
                *state
            )  # the next branch is read only after this, so the stack is not copied
            return now, row(now.stack, jnp.maximum(now.size - 1, 0))

        first = jnp.concatenate([jnp.array([self.materials, 0, -jnp.inf]), self.problem.end])
        path, stack = jnp.zeros(self.materials + 1, int), jnp.zeros((_STACK, len(first)))
        start = _Progress(
            jnp.ones((), int), stack, path, path[1:], jnp.full(2, jnp.inf), jnp.zeros((), int)
        )
        end = lax.while_loop(lambda state: unfinished(state[0]), visit_next, (start, first))[0]
        return Settled(end.picks, (end.size == 0) & (end.lowest[1] > self.above(end.lowest[0])))


def _excess(labels: Array, least: Array, chances: Array) -> Array:
    """What each column adds at the least, if the project is no further behind than by `chances`."""

    def one_state(state: Array, so_far: tuple[Array, Array]) -> tuple[Array, Array]:
        lowest = jnp.minimum(so_far[0], row(labels, state) - row(least, state))
        return lowest, so_far[1] + row(chances, state) * lowest

    start = jnp.full_like(labels[0], jnp.inf), jnp.zeros_like(labels[0])
    result: Array = lax.fori_loop(0, len(least), one_state, start)[1]
    return result
