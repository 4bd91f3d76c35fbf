"""What a sweep advises as a whole: the axes that move the decision, and the one plan to keep.

A run that writes its page records both in the manifest. For any other they are worked out when
they are first asked for, from the run's config.
"""

from concurrent.futures import ThreadPoolExecutor

from pdsc_jax import forks
from pdsc_jax.errors import InputError
from pdsc_jax.report.content import source_of
from pdsc_jax.report.many import SweepSource
from pdsc_jax.report.source import Source
from pdsc_jax.run import places
from pdsc_jax.run.job import Job, plan_job
from pdsc_jax.run.one_plan import one_plan
from pdsc_jax.run.request import checked_request
from pdsc_jax.store.contents import Contents
from pdsc_jax.store.manifest import OnePlan


def advised(contents: Contents, job: Job | None = None, cache: bool | str = False) -> Source:
    """Adds to the manifest in memory. Without the run's own `job`, `cache` is engine.cache."""
    source, manifest = source_of(contents), contents.manifest
    if isinstance(source, SweepSource) and manifest["complete"]:
        with ThreadPoolExecutor(1) as pool:  # reads the results while the search compiles
            effects = None if "axis_effects" in manifest else pool.submit(source.axis_effects)
            if "one_plan" not in manifest:
                manifest["one_plan"] = _one_plan(source, job, cache)
            if effects:
                manifest["axis_effects"] = effects.result()
    return source


def _one_plan(source: SweepSource, job: Job | None, cache: bool | str) -> OnePlan | str:
    if not source.stock:
        return "There is no material to stock."
    if forks.came_after_jax():
        return "It takes JAX, which cannot run in this forked process."
    try:
        job = job or _job_of(source, cache)
        engine = job.settings.engine
        if engine.device == "gpu":  # it is little work, and a cluster's GPUs are not this process's
            engine = engine.model_copy(update={"device": "auto"})
        backend = places.backends(engine, work=0)[0].exact
        with backend.active():
            return one_plan(job, source, backend)
    except InputError as error:
        return f"The sweep cannot be costed again: {error.faults[0]}"


def _job_of(source: Source, cache: bool | str) -> Job:
    config = source.config
    engine = {"cache": cache, "time_limit": config["engine"]["time_limit"]}
    settings = {"engine": engine, "simulation": config["simulation"]}
    return plan_job(checked_request(config["scenario"], config["sweep"], settings))
