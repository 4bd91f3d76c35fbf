"""The best of all levels from 0 up, from searches that each go only as far as a reach."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, spans
from pdsc_jax.engine.answers import Answers, Levels, gathered
from pdsc_jax.engine.runtime import limits
from pdsc_jax.engine.supply.options import OPEN, Options, Reaches, grown, size_of
from pdsc_jax.engine.supply.tables import Supply
from pdsc_jax.scenario.batch import Scenarios


class Attempt(NamedTuple):
    """Where a stage is `wanting`, a level beyond its reach might be better than the answer."""

    answers: Answers
    wanting: Mapping[str, Array]  # [scenario, stage]


def levels_and_wanting(
    options: Mapping[str, Options], picks: Mapping[str, Array]
) -> tuple[Levels, Levels]:
    """The levels of the options that were picked, capped, and the stages that were open-ended."""
    levels = {name: o.levels[o.capped].take(picks[name], axis=0) for name, o in options.items()}
    return levels, {
        name: (o.levels == OPEN).take(picks[name], axis=0) for name, o in options.items()
    }


def over_all_levels(
    supply: Supply,
    scenarios: Scenarios,
    reaches: Reaches,
    attempt: Callable[[Scenarios, Reaches], Attempt],
    informed: Collection[str] = (),
    most_rows: int = 2**62,
    tabulated: bool = True,
) -> Answers:
    """Attempts are made in blocks whose supply tables, if they are `tabulated`, fit the memory."""
    sizes = {
        name: size_of(material, supply.extents[name], reaches[name], name in informed)
        for name, material in scenarios.materials.items()
    }
    for name, size in sizes.items():
        limits.check_stock(name, size, leeway=limits.GROWTH)
    floats = {name: size.entries for name, size in sizes.items() if tabulated}
    parts, again = [], []
    stages = {name: np.zeros(len(reach), bool) for name, reach in reaches.items()}
    for rows in blocks_of(scenarios, floats, supply.backend.block_bytes // 32, most_rows):
        answers, wanting = attempt(scenarios.take(rows), reaches)
        parts.append((rows, answers))
        for name, wanted in wanting.items():
            if wanted.any():
                stages[name] |= wanted.any(axis=0)
                again.append(np.arange(scenarios.size)[rows][wanted.any(axis=1)])
    answers = gathered(scenarios.size, parts)
    if again:
        rows = np.unique(np.concatenate(again))
        reaches = {name: grown(reach, stages[name]) for name, reach in reaches.items()}
        answers.put(
            rows,
            over_all_levels(
                supply, scenarios.take(rows), reaches, attempt, informed, most_rows, tabulated
            ),
        )
    return answers


def blocks_of(
    scenarios: Scenarios, floats: Mapping[str, int], budget: int, most_rows: int
) -> Iterator[Array | slice]:
    """Rows with few enough chains. `floats` are those of one chain of each material."""
    chains = {name: scenarios.materials[name].chain for name in floats}

    def fits(rows: Array | slice) -> bool:
        counts = {
            name: np.count_nonzero(np.bincount(chain[rows])) if len(chain) > 1 else 1
            for name, chain in chains.items()
        }
        return sum(int(counts[name]) * floats[name] for name in chains) <= budget

    if fits(slice(None)):
        yield from spans(scenarios.size, most_rows)
        return
    keys = [chain for chain in chains.values() if len(chain) > 1]
    waiting = [np.lexsort(keys) if keys else np.arange(scenarios.size)]
    while waiting:
        rows = waiting.pop()
        if len(rows) > most_rows:
            middle = most_rows * -(-len(rows) // (2 * most_rows))
        elif fits(rows) or all((key[rows] == key[rows[0]]).all() for key in keys):
            yield rows
            continue
        else:
            middle = len(rows) // 2
        waiting += [rows[middle:], rows[:middle]]
