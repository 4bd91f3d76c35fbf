"""Settings that were given, but that change nothing in this run."""

from collections.abc import Iterator

from pdsc_jax.config.settings import default_config
from pdsc_jax.run.request import Request
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.types import types_of
from pdsc_jax.scenario.sweep.axes import key_of


def idle_settings(request: Request) -> Iterator[str]:
    simulation, sweep = request.settings.simulation, request.sweep
    if "simulation" not in request.tables:
        is_together = derived.shortages(request.study.first()) == "together"
        usual = default_config()["simulation"] | {
            "arrivals": "shared" if is_together else "independent"
        }
        # A replay draws lead times, and takes its projects from the history.
        for key in ("arrivals",) if request.replay else ("seed", "arrivals", "lead_times"):
            if getattr(simulation, key) not in (None, usual[key]):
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
    yield from _overruled_axes(request)


def _overruled_axes(request: Request) -> Iterator[str]:
    study = request.study
    views = types_of(Columns(study.first().tree, study.edits)).values()
    used = {edit.axis for view in views for edit in view.edits if view.names(*edit.path[:2])}
    for axis in dict.fromkeys(e.axis for e in study.edits if e.path[0] == "materials"):
        if axis not in used:
            yield f"{key_of(axis)} changes nothing, as every type has its own under `needs`."
