"""How a run is carried out. The defaults and their meanings are in conf/config.yaml."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any

from pydantic import BeforeValidator

from pdsc_jax.config.files import BUILT_IN
from pdsc_jax.config.yaml_text import read_yaml
from pdsc_jax.errors import InputError, shown
from pdsc_jax.scenario.model import paths
from pdsc_jax.scenario.model.fields import (
    AsList,
    Count,
    Flag,
    Model,
    Positive,
    Text,
    choice,
    number,
    parse,
)

DETAIL_TABLES = (
    "curves",
    "delays",
    "policy",
    "tasks",
    "recovery",
    "plans",
    "projects",
    "materials",
    "lateness",
    "reorder",
)
DECIDING_TABLES = ("changes", "finish", "tornado")  # for the page of one scenario
SIMULATED_TABLES = ("simulation", "risk")
REPLAYED_TABLES = ("replay", "replay_levels")
TABLES = (
    "results",
    *DETAIL_TABLES,
    *SIMULATED_TABLES,
    *REPLAYED_TABLES,
    "sensitivity",
    *DECIDING_TABLES,
)
MOST_DETAILED_SCENARIOS = 1_000
_MOST_REPLAYED_LEVELS = 20  # scenarios

AtLeastOne = Annotated[int, number(1, whole=True)]


def _folder_or_flag(given: object) -> object:
    if not isinstance(given, str | bool) or given == "":
        raise ValueError(
            f"{shown(given)} does not fit. Give a folder, true for your own, or false."
        )
    return given


class Output(Model):
    dir: Text | None
    tables: Annotated[tuple[Annotated[str, choice(*TABLES)], ...], AsList] | None
    report: Flag
    resume: Flag
    check_space: Flag


class Engine(Model):
    device: Annotated[str, choice("auto", "cpu", "gpu")]
    precision: Annotated[str, choice("float64", "float32")]
    time_limit: Positive
    memory_mb: AtLeastOne | None
    cache: Annotated[str | bool, BeforeValidator(_folder_or_flag)]
    batch_size: Annotated[int, number(1, 2**22, whole=True)] | None
    executor: Annotated[str, choice("local", "dask")]
    workers: Annotated[int, number(1, 1024, whole=True)] | None
    scheduler: Text | None
    worker_wait: Positive


class Simulation(Model):
    periods: Count | None
    seed: Count
    arrivals: Annotated[str, choice("independent", "shared")] | None
    lead_times: Annotated[str, choice("sequential", "crossing")]
    replay: Any


class Settings(Model):
    output: Output
    engine: Engine
    simulation: Simulation


@cache
def default_config() -> dict[str, Any]:
    return read_yaml(BUILT_IN / "config.yaml")


def checked_settings(given: Mapping[str, Any]) -> Settings:
    settings = parse(Settings, paths.merged(default_config(), given))
    if settings.engine.scheduler and settings.engine.executor != "dask":
        raise InputError(
            "engine.scheduler: it is set, but the executor is local. Add engine.executor=dask."
        )
    if settings.output.resume and settings.output.dir is None:
        raise InputError("output.resume: it needs the run to finish. Add output.dir=FOLDER.")
    return settings


def tables_for(
    settings: Settings,
    scenarios: int,
    has_axes: bool,
    lacking: Mapping[str, str],
    is_checked: bool = False,
) -> tuple[str, ...]:
    """The tables that a run writes. `results` is always one, as is what a simulation finds.

    A scenario that `is_checked` gets a brief simulation without being asked for one.
    """
    periods, asked = settings.simulation.periods, settings.output.tables
    is_brief = is_checked and periods is None and scenarios == 1
    is_brief = is_brief and (asked is None or "simulation" in asked)
    available = {
        "simulation": (bool(periods) or is_brief, "simulation.periods"),
        "risk": (bool(periods), "simulation.periods"),
        **dict.fromkeys(REPLAYED_TABLES, (bool(settings.simulation.replay), "simulation.replay")),
        "sensitivity": (has_axes, "a sweep"),
        "tornado": (scenarios == 1, "a single scenario"),
    }
    missing = {name: needs for name, (there, needs) in available.items() if not there} | dict(
        lacking
    )
    if asked is None:
        asked = TABLES if scenarios <= MOST_DETAILED_SCENARIOS else ()
        asked = tuple(name for name in asked if scenarios == 1 or name not in DECIDING_TABLES)
    elif wrong := [name for name in asked if name in missing]:
        raise InputError(
            *(f"output.tables: {n} needs {missing[n]}. Add that, or drop {n}." for n in wrong)
        )
    always = ("results", "simulation", "replay", *(() if settings.output.tables else ("risk",)))
    # It replays each material dozens of times, so a large sweep writes it only if asked.
    if scenarios == 1:
        asked = (*asked, "replay_levels")
    elif settings.output.tables is None and scenarios > _MOST_REPLAYED_LEVELS:
        missing["replay_levels"] = "output.tables"
    return tuple(name for name in TABLES if name in (*asked, *always) and name not in missing)
