"""What the model's assumptions cost, by simulation: `python -m jobs.assumptions [CASE …]`."""

import itertools
import random
import sys
from pathlib import Path
from typing import Any

import pdsc_jax

PERIODS = 300_000
_CASES = Path(__file__).parents[1] / "tests" / "cases" / "scenario"
_RIVALS = (0.7, 1.4)  # times the holding costs, to get other good plans


def made_up(
    materials: int, tasks: int, types: int = 1, busy_season: bool = False
) -> dict[str, Any]:
    """A builder whose levels today cover the mean demand of a lead time, and a fifth more."""
    draw, names = random.Random(materials + tasks), [f"m{i}" for i in range(materials)]
    stores, rate = {}, 0.8
    for name in names:
        size, lead_time = draw.randint(2, 4), draw.randint(4, 9)
        stage = {
            "lead_time": {"kind": "uniform", "low": lead_time - 1, "high": lead_time + 1},
            "holding_cost": draw.randint(100, 900),
            "current": round(1.2 * size * rate * lead_time),
        }
        stores[name] = {
            "quantity": {"kind": "uniform", "low": size - 1, "high": size + 1},
            "order_notice": draw.randint(1, 3),
            "stages": {"yard": stage | ({"order_multiple": 6} if busy_season else {})},
        }
    shares = (0.5, 1, 1.8, 0.7) if busy_season else (1,)
    parts = [{"kind": "poisson", "mean": share * rate / types} for share in shares]
    projects = {}
    for kind in range(types):
        draw.shuffle(names)
        projects[f"type_{kind}"] = {
            "arrivals": {"kind": "seasons", "parts": parts} if busy_season else parts[0],
            "penalty": draw.randint(6_000, 12_000),
            "tasks": {
                f"t{i}": {"duration": 2, "materials": names[i::tasks], "crash_costs": [5_000]}
                for i in range(tasks)
            },
        }
    return {"information": "none", "projects": projects, "materials": stores}


def kit(parts: int, *lead_times: Any) -> dict[str, Any]:
    """Every project takes one of each, which is the approximation's hardest case."""
    stage, times = {"holding_cost": 4_000, "current": 5}, itertools.cycle(lead_times or [7])
    materials = {
        f"m{i}": {"quantity": 1, "order_notice": 2, "stages": {"yard": stage | {"lead_time": time}}}
        for i, time in zip(range(parts), times, strict=False)
    }
    task = {"duration": 8, "materials": list(materials), "crash_costs": [4_000, 6_000]}
    project = {"penalty": 9_000, "tasks": {"build": task}}
    arrivals = {"kind": "poisson", "mean": 0.6}
    return {"arrivals": arrivals, "project": project, "materials": materials}


CASES: dict[str, Any] = {
    "shipyard": "shipyard",
    **{n: _CASES / f"{n}.yaml" for n in ("together_kit", "search_8", "search_20", "firm_12")},
    "a kit of 8 equal materials": kit(8),
    "a kit of 20, with 3 lead times": kit(20, 6, 7, 8),
    "a kit of 8, with random lead times": kit(8, {"kind": "uniform", "low": 6, "high": 8}),
    "10 materials, seasons and packs": made_up(10, 5, busy_season=True),
    "12 materials, 3 types": made_up(12, 6, types=3),
    "30 materials on 1 task": made_up(30, 1),
    "30 materials on 10 tasks": made_up(30, 10),
}
NETWORKS = {
    "house": "house",
    **{n: _CASES / f"{n}.yaml" for n in ("network_20", "large_daily", "large_200")},
}


def simulated(scenario: Any, **settings: str) -> Any:
    keys = {"output.tables": ["simulation"], "simulation.arrivals": "shared"}
    keys |= {f"simulation.{key}": value for key, value in settings.items()}
    run = pdsc_jax.simulate(scenario, periods=PERIODS, settings=keys)
    return run["simulation"].set_index("metric")


def rival_costs(together: pdsc_jax.Scenario) -> list[float]:
    """The simulated costs of the plans for other holding costs, each with its best crashing."""
    stages = [(m, s) for m, keys in together.materials.items() for s in keys.stages]
    axis = {"scale": "materials.*.stages.*.holding_cost", "values": _RIVALS}
    plans = pdsc_jax.sweep(
        {"axes": {"by": axis}}, together, settings={"output.tables": ["results"]}
    )
    costs = []
    for _, plan in plans.results.iterrows():
        levels = {f"materials.{m}.stages.{s}.levels": [plan[f"stock_{m}_{s}"]] for m, s in stages}
        costs.append(simulated(pdsc_jax.load_scenario(together, levels)).simulated["total_cost"])
    return costs


def distances(case: Any) -> list[str]:
    """For each kind of shortages: the errors of both plans' costs, and the regret."""
    both = [pdsc_jax.load_scenario(case, {"shortages": s}) for s in ("together", "independent")]
    found = [simulated(scenario) for scenario in both]
    least = min(*(rows.simulated["total_cost"] for rows in found), *rival_costs(both[0]))
    cells = []
    for rows in found:
        errors = rows.exact / rows.simulated - 1
        cells += [f"{errors[metric]:+.1%}" for metric in ("total_cost", "baseline_cost")]
        cells.append(f"{rows.simulated['total_cost'] / least - 1:.1%}")
    return cells


def of_network(case: Any) -> list[str]:
    """The errors of both plans' costs, by the brief simulation of a default run."""
    settings = {"output.tables": ["simulation"], "engine.time_limit": 600}
    rows = pdsc_jax.solve(case, settings=settings)["simulation"].set_index("metric")
    ratios, errors = rows.exact / rows.simulated, rows.exact * rows.std_error / rows.simulated**2
    return [f"{ratios[m] - 1:+.1%} ± {errors[m]:.1%}" for m in ("total_cost", "baseline_cost")]


def main(names: list[str]) -> None:
    print("case | together: best plan | today's | regret | independent: the same three")
    for name in names or CASES:
        print(name, *distances(CASES[name]), sep=" | ", flush=True)
    if names:
        return
    print("\nnetwork | best plan | today's")
    for name, case in NETWORKS.items():
        print(name, *of_network(case), sep=" | ", flush=True)
    print("\nIf orders overtake, the best plan's calculated cost is too high by:")
    for name in ("icm", "study", "shipyard"):
        total = simulated(name, lead_times="crossing").loc["total_cost"]
        print(f"{name}: {total.exact / total.simulated - 1:.1%}")


if __name__ == "__main__":
    main(sys.argv[1:])
