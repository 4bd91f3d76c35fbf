"""A program written for release 1. It must give the same with the changelog's upgrade steps."""

import sys

import pdsc_jax

SCENARIO = {
    "shortages": "independent",
    "arrivals": {"kind": "poisson", "mean": 0.3},
    "project": {
        "penalty": [4000, 6000],
        "tasks": {
            "dig": {"duration": 2},
            "frame": {"duration": 3, "materials": ["timber"], "crash_costs": [900]},
            "roof": {"duration": 2, "materials": ["tiles"], "crash_costs": [1500]},
        },
    },
    "materials": {
        "timber": {
            "quantity": 4,
            "stages": {"yard": {"lead_time": 4, "holding_cost": 80, "current": 5}},
        },
        "tiles": {
            "lot": 10,
            "quantity": 20,
            "stages": {"yard": {"lead_time": 7, "holding_cost": 9}},
        },
    },
}

scenario = pdsc_jax.load_scenario(SCENARIO, {"project.due_date": 7})
assert isinstance(scenario, pdsc_jax.Scenario)
assert scenario.materials["timber"].lot == 1
one = pdsc_jax.solve(scenario, settings={"engine.time_limit": 600, "engine.memory_mb": 512})
print(one.results.round(2).iloc[0].to_dict(), list(one), one["plans"].total_cost.round(2).tolist())

axes = {"due": {"set": "project.due_date", "range": [7, 9]}}
pdsc_jax.sweep(
    {"axes": axes}, scenario, settings={"output.dir": sys.argv[1], "output.report": False}
)
run = pdsc_jax.read_run(sys.argv[1])
print(run.results[["due", "stock_timber_yard", "stock_tiles_yard"]].to_dict("list"), run.notices)
try:
    pdsc_jax.load_scenario("icm", {"project.penalty": -1})
except pdsc_jax.InputError as error:
    print(len(error.faults), "fault")
