"""A small firm: houses in sequence, and halls as a network, on one stock."""

import pdsc_jax
from tests.running import faults_of

YARD = "materials.steel.stages.yard"
HOUSE, HALL = "projects.house", "projects.hall"


def firm():
    house = {
        "dig": {"duration": 3},
        "frame": {"duration": 2, "materials": ["steel"], "crash_costs": [900]},
        "glaze": {"duration": 2, "materials": ["glass"], "crash_costs": [1200]},
    }
    hall = {
        "A1": {"name": "Dig", "duration": 4, "after": []},
        "A2": {"name": "Frame", "duration": 5, "after": ["A1"], "materials": ["steel"]},
    }
    steel = {"lead_time": {"kind": "uniform", "low": 2, "high": 4}, "holding_cost": 300}
    steel |= {"current": 2, "current_up_to": 6, "review": 2, "order_multiple": 2}
    return {
        "projects": {
            "house": {"projects_per_year": 20, "penalty": 2500, "tasks": house},
            "hall": {
                "arrivals": {"kind": "seasons", "parts": [0, {"kind": "bernoulli", "mean": 0.2}]},
                "penalty": 8000,
                "crashing": {"share": 0.2, "cost": 3000},
                "tasks": hall,
                "needs": {"steel": {"quantity": 3}},
            },
        },
        "materials": {
            "steel": {"unit": "t", "quantity": 1, "order_notice": 2, "stages": {"yard": steel}},
            "glass": {
                "quantity": {"kind": "uniform", "low": 1, "high": 2},
                "order_notice": 1,
                "stages": {"yard": {"lead_time": 3, "holding_cost": 200, "current": 2}},
            },
        },
    }


def changed(changes):
    return pdsc_jax.load_scenario(firm(), changes)


def faults(changes):
    return faults_of(changed, changes)
