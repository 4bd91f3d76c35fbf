"""What the model's two assumptions cost on the built-in scenarios: `python -m jobs.assumptions`."""

import pdsc_jax

PERIODS = 10_000_000
SYSTEMS = {
    "as assumed": {},
    "one stream of projects": {"simulation.arrivals": "shared"},
    "orders overtake": {"simulation.lead_times": "crossing"},
    "both": {"simulation.arrivals": "shared", "simulation.lead_times": "crossing"},
}


def overstatement(scenario: str, system: dict[str, str]) -> str:
    """How far the exact total is above the simulated one, with its standard error."""
    settings = {"output.tables": ["simulation"], **system}
    rows = pdsc_jax.simulate(scenario, periods=PERIODS, settings=settings)["simulation"]
    total = rows.set_index("metric").loc["total_cost"]
    return f"{total.exact / total.simulated - 1:+.1%} ± {total.std_error / total.simulated:.1%}"


if __name__ == "__main__":
    print("| scenario |", " | ".join(SYSTEMS), "|\n" + "|---" * (len(SYSTEMS) + 1) + "|")
    for name in ("icm", "study", "shipyard"):
        cells = (overstatement(name, system) for system in SYSTEMS.values())
        print(f"| `{name}` |", " | ".join(cells), "|")
