"""What is left of a project that is under way, as a network of its own."""

from dataclasses import replace

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.scenario.model.network import SLIVER, Links, Network


def left_when_needed(network: Network, saved: Array, material: str, needed: int) -> Network:
    """From when the material is first needed, if the project set out to crash `saved`.

    A task that has begun keeps its start and its crashing. It stands for its finish alone, which
    still waits for its links. Links out of its start come from one more task, at time 0.
    """
    links, savings, users = network.links, network.savings, network.users[material]
    lengths = network.durations - network.crashed(saved)
    starts = network.earliest(network.not_before, lengths)
    now = min(needed, starts[users].min())
    begun = starts < now - SLIVER
    is_fixed = begun[links.before] & ~links.from_finish
    links = links._replace(
        before=np.where(is_fixed, len(begun), links.before),
        lag=links.lag + is_fixed * starts[links.before],
    )
    kept = links.to_finish | ~begun[links.after]
    not_before = np.where(begun, starts + lengths, np.maximum(network.not_before, now))
    return replace(
        network,
        tasks=[*network.tasks, ""],
        durations=np.append(network.durations * ~begun, 0),
        not_before=np.append(not_before, 0),
        links=Links(*(field[kept] for field in links)),
        savings=savings._replace(periods=savings.periods * ~begun[savings.task]),
        users={material: users},
    )
