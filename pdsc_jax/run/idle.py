"""Settings that were given, but that change nothing in this run."""

from collections.abc import Iterator

from pdsc_jax.run.request import Request
from pdsc_jax.scenario.files.settings import default_config


def idle_settings(request: Request) -> Iterator[str]:
    simulation, sweep = request.settings.simulation, request.sweep
    if not simulation.periods:
        defaults = default_config()["simulation"]
        # A replay draws lead times, and takes its projects from the history.
        for key in ("arrivals",) if request.replay else ("seed", "arrivals", "lead_times"):
            if getattr(simulation, key) != defaults[key]:
                needs = "simulation.periods" + " or simulation.replay" * (key != "arrivals")
                yield f"simulation.{key} does nothing without {needs}."
    if sweep and sweep.seed and sweep.samples is None:
        yield "sweep.seed does nothing without sweep.samples: a grid draws nothing."
    trees = request.study.variants.values()
    if all(
        tree["arrivals"] is not None
        and tree["materials"]
        and all(material["quantity"] is None for material in tree["materials"].values())
        for tree in trees
    ):
        yield "arrivals does nothing, as every material gives its demand and none a quantity."
