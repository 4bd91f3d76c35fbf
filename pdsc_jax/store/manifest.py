"""manifest.json: what a run folder holds, and in which format."""

import json
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from pdsc_jax.errors import InputError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
CONFIG = "config.yaml"
REPORT = "report.html"

Manifest = dict[str, Any]
_NEEDED = {"complete": bool, "versions": dict, "scenarios": int, "part_rows": int, "tables": list}


class OnePlan(TypedDict):
    """`one_plan`: the levels to keep throughout a sweep. Regret is cost above the best."""

    levels: dict[str, float]  # by stock column
    mean_cost: float
    mean_regret: float
    std_error: float  # of those two
    worst_regret: float
    worst_scenario: int
    worst_at: dict[str, Any]  # that scenario's axes
    least_on_time: float
    mean_on_time: float
    has_targets: bool
    targets_missed: int  # scenarios whose own best plan comes nearer to min_on_time
    scenarios: int  # those that it was costed in
    seed: int | None  # None unless they are a sample
    search: str  # complete, local or cut short
    curve: dict[str, list[float]]  # with one stage to choose: its levels, and their regrets


class AxisEffect(TypedDict):
    """Of `axis_effects`: the level in which an axis moves most money, by means over the others."""

    axis: str
    column: str
    low: float
    high: float
    shift: float  # the most that it moves any level, as a share of its highest; 0 if by chance
    levels_moved: int  # those that it shifts by more than a little
    direction: NotRequired[int]  # 1 if it rises with the axis, -1 if it falls, and else 0
    never: bool  # whether it was seen to change no level in any scenario


class DamagedManifest(InputError):
    pass


def read_manifest(folder: Path) -> Manifest:
    try:
        manifest: Manifest = json.loads((folder / MANIFEST).read_bytes())
        version = int(manifest["format_version"])
        if version <= FORMAT_VERSION and not all(
            isinstance(manifest[key], kind) for key, kind in _NEEDED.items()
        ):
            raise TypeError
    except OSError:
        raise InputError(
            f"{folder}: it has no {MANIFEST}, so it is not a run folder. Check the path."
        ) from None
    except (ValueError, KeyError, TypeError):
        raise DamagedManifest(
            f"{folder / MANIFEST}: it is damaged. To restore it, give the run's arguments again, "
            "with output.resume=true."
        ) from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder}: it is in format version {version}, and this pdsc-jax reads up to "
            f"{FORMAT_VERSION}. Upgrade pdsc-jax."
        )
    return manifest


def part_path(folder: Path, table: str, index: int) -> Path:
    return folder / table / f"part-{index:08d}.parquet"


def part_paths(folder: Path, table: str) -> list[Path]:
    return sorted((folder / table).glob("part-*.parquet"))
