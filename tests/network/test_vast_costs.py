"""Users type a vast crash cost for "never". It must not blur the choice among the other tasks."""

import itertools
import random

import numpy as np
import pytest

from tests.network import made_up
from tests.network.test_recovery import manager_of


@pytest.mark.parametrize("vast", [1e9, 1e12])
@pytest.mark.parametrize("seed", range(15))
def test_the_simulator_still_crashes_the_cheapest_tasks(seed, vast):
    scenario, draw = made_up.scenario(seed), random.Random(seed)
    project = scenario["project"]
    for task in project["tasks"].values():
        task["crash_costs"] = [draw.randint(1, 300) for _ in task["crash_costs"][:1]]
    never = {"duration": 9, "crash_costs": [vast + n for n in range(9)], "after": []}
    costly = scenario | {"project": project | {"tasks": project["tasks"] | {"never": never}}}
    costly["project"]["due_date"] = project["due_date"] = max(project["due_date"], 9)
    pairs = np.array(list(itertools.product([-np.inf, 3, 5, 8], repeat=2)))
    found = manager_of(costly).outcomes({"m0": pairs[:, 0], "m1": pairs[:, 1]})
    for pair, cost, late in zip(pairs, *found, strict=True):
        delays = {f"m{i}": int(delay) for i, delay in enumerate(pair) if delay > -np.inf}
        total, _ = made_up.recovery(project, delays)
        assert cost + made_up.penalty(project, late) == pytest.approx(total, abs=1e-6)
