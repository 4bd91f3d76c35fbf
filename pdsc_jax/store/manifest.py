"""manifest.json: what a run folder holds, and in which format."""

import json
from pathlib import Path
from typing import Any

from pdsc_jax.errors import InputError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
CONFIG = "config.yaml"
REPORT = "report.html"
RESOLVED = "# All values are resolved, so ${…} in this file is text.\n"

Manifest = dict[str, Any]


class DamagedManifest(InputError):
    pass


def read_manifest(folder: Path) -> Manifest:
    try:
        manifest: Manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        version = int(manifest["format_version"])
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


def holds_resolved_values(file: Path) -> bool:
    """Whether it is a run's config, in its folder or copied from there."""
    if file.name == CONFIG and (file.parent / MANIFEST).exists():
        return True
    with file.open("rb") as stream:
        return stream.readline().strip() == RESOLVED.encode().strip()


def part_path(folder: Path, table: str, index: int) -> Path:
    return folder / table / f"part-{index:08d}.parquet"


def part_paths(folder: Path, table: str) -> list[Path]:
    return sorted((folder / table).glob("part-*.parquet"))
