"""Small random networks, and the model of one by enumeration. It shares no code with the package.

Times are in halves of a period, so crashing in halves finds the optimum of the linear program.
"""

import collections
import functools
import itertools
import math
import random

import numpy as np

from tests import made_up, reference


def tasks(draw, count, materials):
    found = {}
    for i in range(count):
        task = {"duration": draw.randint(0, 7) / 2, "materials": [], "after": []}
        for other in draw.sample(range(i), min(i, draw.randint(0, 2) + (draw.random() < 0.5))):
            kind = draw.choice(["FS", "FS", "FS", "SS", "FF", "SF"])
            task["after"].append(
                {"task": f"t{other}", "type": kind, "lag": draw.randint(-2, 3) / 2}
            )
        entries = min(math.ceil(task["duration"]), draw.randint(0, 2))
        task["crash_costs"] = sorted(500 * draw.randint(0, 9) for _ in range(entries))
        if draw.random() < 0.2:
            task["not_before"] = draw.randint(1, 6) / 2
        found[f"t{i}"] = task
    for name in materials:
        for task in draw.sample(list(found.values()), draw.randint(1, 2)):
            task["materials"].append(name)
    return dict(draw.sample(list(found.items()), count))


def scenario(seed, count=5, materials=2, stages=1, levels=3):
    draw, names = random.Random(seed), [f"m{i}" for i in range(materials)]
    project = {
        "tasks": tasks(draw, count, names),
        "penalty": made_up.costs(draw, draw.randint(1, 3), 400, convex=False),
        "early_start": draw.random() < 0.3,
    }
    project["due_date"] = max(math.ceil(planned(project)) + draw.choice([0, 0, 0, 1, -1, -2]), 0)
    chains = {name: made_up.material(draw, stages, levels, False) for name in names}
    for name, chain in chains.items():
        chain["order_delay"] = need_date(project, name) - draw.randint(0, 4)
    return {
        "projects_per_year": 20,
        "information": "delays",
        "shortages": "independent",
        "arrivals": {"kind": "bernoulli", "mean": 0.4},
        "project": project,
        "materials": chains,
    }


def with_one_task_due(scenario, seed):
    project, draw = scenario["project"], random.Random(seed)
    project["due_task"] = draw.choice(sorted(project["tasks"]))
    project["due_date"] = max(math.ceil(planned(project)) - draw.choice([0, 0, 1]), 0)
    return scenario


def dates(project, earliest, crash):
    """Starts and finishes, by relaxing the links until nothing moves. Each may be an array."""
    every = project["tasks"]
    length = {name: task["duration"] - crash.get(name, 0) for name, task in every.items()}
    start = dict(earliest)
    for _ in every:
        for name, task in every.items():
            for link in task["after"]:
                time = start[link["task"]] + (link["type"][0] == "F") * length[link["task"]]
                time = time + link["lag"] - (link["type"][1] == "F") * length[name]
                start[name] = np.maximum(start[name], time)
    return start, {name: start[name] + length[name] for name in every}


def _not_before(project):
    return {name: task.get("not_before", 0) for name, task in project["tasks"].items()}


def _end(project, finishes):
    due = [project["due_task"]] if "due_task" in project else finishes
    return np.max([finishes[name] for name in due], axis=0)


def planned(project):
    return _end(project, dates(project, _not_before(project), {})[1])


def need_date(project, material):
    starts = dates(project, _not_before(project), {})[0]
    return int(min(starts[n] for n, t in project["tasks"].items() if material in t["materials"]))


def every_crashing(project, delays):
    """The cost and the lateness of each way to crash, if the materials have these delays."""
    every, earliest = project["tasks"], _not_before(project)
    if not project["early_start"]:
        earliest = dates(project, earliest, {})[0]
    for material, delay in delays.items():
        for name in (name for name, task in every.items() if material in task["materials"]):
            earliest[name] = max(earliest[name], need_date(project, material) + delay)
    halves = [np.repeat(t["crash_costs"], 2)[: int(2 * t["duration"])] / 2 for t in every.values()]
    taken = np.array(list(itertools.product(*(range(len(some) + 1) for some in halves)))).T
    cost = sum(np.append(0, np.cumsum(some))[n] for some, n in zip(halves, taken, strict=True))
    finishes = dates(project, earliest, dict(zip(every, taken / 2, strict=True)))[1]
    end = _end(project, finishes)
    return cost, np.maximum(np.ceil(end) - project["due_date"], 0).astype(int)


def penalty(project, lateness):
    entries = project["penalty"]
    return sum(entries[min(i, len(entries) - 1)] for i in range(lateness))


def recovery(project, delays):
    """The least crashing plus penalty, and the largest lateness that gives it."""
    cost, late = every_crashing(project, delays)
    options = [k for k in range(late[0] + 1) if (late <= k).any()]
    total, lateness = min((cost[late <= k].min() + penalty(project, k), -k) for k in options)
    return total, -lateness


def every_plan(scenario, most_lots=0, recovery=recovery):
    """Each (levels, figures), from every combination of delays. `auto` tries up to `most_lots`."""
    project, rate = scenario["project"], scenario["projects_per_year"]
    alone = functools.cache(lambda m, d: recovery(project, {m: d} if d > -math.inf else {}))
    options = []
    for name, given in scenario["materials"].items():
        chain, waiting_costs = reference.Chain(scenario, name), given["finishing"]["holding_cost"]
        every = [s.get("levels", chain.lot * np.arange(most_lots + 1)) for s in chain.stages]
        options.append([])
        for levels in itertools.product(*every):
            prices = [stage["holding_cost"] for stage in chain.stages]
            waiting, setbacks = 0, collections.Counter()
            for chance, units, delay in chain.deliveries(levels, need_date(project, name)):
                waited = max(-delay, 0) if units else 0
                waiting += chance * units * reference.first_entries(waiting_costs, waited)
                setbacks[alone(name, delay)] += chance
            costs = np.dot(prices, chain.on_hand(levels)), waiting * chain.rate
            options[-1].append((levels, costs, list(setbacks.items())))
    for plan in itertools.product(*options):
        levels, costs, setbacks = zip(*plan, strict=True)
        mean = np.zeros(4)
        for together in itertools.product(*setbacks):
            cost, late = map(max, zip(*(setback for setback, _ in together), strict=True))
            outcome = [cost, penalty(project, late), late == 0, late]
            mean += math.prod(chance for _, chance in together) * np.array(outcome)
        holding, waiting = np.sum(costs, axis=0)
        figures = {
            "total_cost": holding + waiting + rate * mean[0],
            "holding_cost": holding,
            "waiting_cost": waiting,
            "penalty_cost": rate * mean[1],
            "on_time_probability": mean[2],
            "expected_lateness": mean[3],
        }
        yield dict(zip(scenario["materials"], levels, strict=True)), figures


def recovery_without_crashing(project, delays):
    lateness = every_crashing(project, delays)[1][0]
    return penalty(project, lateness), lateness
