"""parts.jsonl: a line for each finished part, with its files' rows and checksums."""

import json
from pathlib import Path
from typing import Any

from pdsc_jax.store.manifest import part_path
from pdsc_jax.store.parts import checksum

JOURNAL = "parts.jsonl"

Entry = dict[str, Any]


def read_journal(folder: Path) -> dict[int, Entry]:
    entries, path = {}, folder / JOURNAL
    # A power cut can leave zeros where a line was to go.
    for line in path.read_bytes().replace(b"\0", b"\n").splitlines() if path.exists() else ():
        try:
            entry = json.loads(line)
            if all({"rows", "checksum"} <= set(file) for file in entry["files"].values()):
                entries[int(entry["part"])] = entry
        except (ValueError, KeyError, TypeError, AttributeError):
            continue  # a line that was cut short
    return entries


def is_whole(folder: Path, entry: Entry) -> bool:
    for table, file in entry["files"].items():
        path = part_path(folder, table, entry["part"])
        if not path.is_file() or checksum(path.read_bytes()) != file["checksum"]:
            return False
    return True
