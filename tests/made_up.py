"""Small random scenarios. Each is drawn from one seed, which Hypothesis picks and reports."""

import random

from hypothesis import strategies

seeds = strategies.integers(0, 2**32 - 1)


def table(draw, values, size):
    chosen = sorted(draw.sample(list(values), size))
    return {"kind": "table", "values": chosen, "weights": [draw.randint(1, 5) for _ in chosen]}


def costs(draw, length, scale, convex):
    entries = [scale * draw.randint(1, 20) for _ in range(length)]
    return sorted(entries) if convex else entries


def material(draw, stages, levels, convex):
    lot = draw.choice([1, 5, 0.5])
    chain = {}
    for j in range(stages):
        chain[f"s{j}"] = {
            "lead_time": table(draw, range(4), draw.randint(1, 2)),
            "holding_cost": draw.randint(1, 60) * 20 / lot,
            "current": lot * draw.randint(0, 3),
        }
        if levels:
            chain[f"s{j}"]["levels"] = [lot * n for n in sorted(draw.sample(range(9), levels))]
    need = {"quantity": table(draw, [lot * n for n in range(4)], 2)}
    if draw.random() < 0.4:
        need = {"demand": table(draw, [lot * n for n in range(1, 4)], 2)}
        need["demand"]["values"].insert(0, 0)
        need["demand"]["weights"].insert(0, draw.randint(0, 9))
    finishing = {
        "lead_time": table(draw, range(3), draw.randint(1, 2)),
        "holding_cost": costs(draw, draw.randint(1, 3), 50 / lot, convex),
    }
    timing = {"order_delay": draw.randint(-1, 3), "delivery_time": draw.randint(0, 1)}
    return {"lot": lot, **need, **timing, "stages": chain, "finishing": finishing}


def scenario(seed, materials=2, stages=2, levels=2, convex=False, **keys):
    """Exactly that many `materials`, of up to `stages` each. With no `levels`, they are auto."""
    draw = random.Random(seed)
    tasks = {}
    for i in range(draw.randint(2, 3)):
        duration = draw.randint(0, 3)
        tasks[f"t{i}"] = {
            "duration": duration,
            "buffer": draw.choice([0, 0, 1, 2]),
            "materials": [],
            "crash_costs": costs(draw, min(duration, draw.randint(0, 3)), 20, convex),
        }
    names = [f"m{i}" for i in range(materials)]
    for name in names:
        tasks[draw.choice(list(tasks))]["materials"].append(name)
    planned = sum(task["duration"] + task["buffer"] for task in tasks.values())
    return {
        "projects_per_year": draw.randint(5, 40),
        "shortages": "independent",
        "accept": "all",
        "accounting": draw.choice(["flow", "per_project"]),
        "information": draw.choice(["none", "quantities", "delays"]),
        "arrivals": {"kind": "table", "values": [0, 1, 2], "weights": [5, 3, draw.randint(0, 2)]},
        "project": {
            "due_date": max(planned + draw.randint(-2, 2), 0),
            "penalty": costs(draw, draw.randint(1, 3), 40, convex),
            "early_start": draw.random() < 0.3,
            "tasks": tasks,
        },
        "materials": {n: material(draw, draw.randint(1, stages), levels, convex) for n in names},
    } | keys


def in_series(seed, materials, levels=3, convex=False, **keys):
    """A task that can be crashed for each material, each ordered about when it is needed."""
    made, draw, tasks = scenario(seed, materials, 1, levels, convex), random.Random(seed), {}
    for i, (name, given) in enumerate(made["materials"].items()):
        crash_costs = costs(draw, draw.randint(1, 2), 15, convex)
        tasks[f"t{i}"] = {"duration": 2, "materials": [name], "crash_costs": crash_costs}
        given["order_delay"] += 2 * i - 2
    made["project"] |= {"tasks": tasks, "due_date": 2 * materials + draw.randint(-1, 1)}
    return made | keys


def firm(seed, **keys):
    """Two types in sequence on two materials, in a short year, with any seasons and rules."""
    draw, materials, projects = random.Random(seed), {}, {}
    for name in ("m0", "m1"):
        stage = {"lead_time": table(draw, range(4), 2), "holding_cost": draw.randint(1, 40)}
        stage |= {"levels": sorted(draw.sample(range(9), 3)), "current": draw.randint(0, 3)}
        rules = {key: draw.randint(2, 3) for key in ("review", "order_multiple")}
        rules |= {"minimum_order": draw.randint(2, 7), "current_up_to": draw.randint(3, 8)}
        stage |= dict(draw.sample(sorted(rules.items()), draw.randint(0, 4)))
        finishing = {"holding_cost": draw.randint(0, 30)}
        materials[name] = {"lot": 1, "stages": {"s": stage}, "finishing": finishing}
    for name, count in (("a", 2), ("b", draw.randint(1, 2))):
        needed, tasks, needs = draw.sample(sorted(materials), count), {}, {}
        for i, material in enumerate(needed):
            crash_costs = costs(draw, draw.randint(1, 2), 3, convex=True)
            tasks[f"t{i}"] = {"duration": 2, "materials": [material], "crash_costs": crash_costs}
            order_delay = 2 * i + draw.randint(-3, 0)
            needs[material] = {"quantity": table(draw, range(4), 2), "order_delay": order_delay}
        parts = [table(draw, range(3), 2) for _ in range(draw.randint(1, 3))]
        arrivals = {"kind": "seasons", "parts": parts} if parts[1:] else parts[0]
        own = {"penalty": draw.randint(10, 90), "tasks": tasks, "needs": needs}
        projects[name] = own | {"arrivals": arrivals}
    information = draw.choice(["none", "quantities", "delays"])
    given = {"periods_per_year": 6, "information": information, "shortages": "independent"}
    return given | {"projects": projects, "materials": materials, "accept": "all"} | keys
