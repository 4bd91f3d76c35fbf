"""The materials that a firm's files have in common."""

import difflib
import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pdsc_jax.records.schedule import Schedule
from pdsc_jax.records.tables import folded, plain
from pdsc_jax.scenario.model.keys import snake_case

_LONGEST_NAME = 30


class Item(NamedTuple):
    """A material as one file knows it."""

    value: str  # what selects it there
    names: Sequence[str]  # its codes and descriptions
    uses: int  # rows, periods or tasks

    @property
    def keys(self) -> list[str]:
        return [key for key in map(key_of, self.names) if key]


Match = dict[str, Item]  # by file: issues, orders or schedule


def key_of(name: str) -> str:
    """`Rebar 12mm` is `REBAR-12 MM` and 004711 is 4711, but 12.10 is not 1.210."""
    key = re.sub(r"(?<!\d) | (?!\d)", "", plain(name))
    return key.lstrip("0") or key if key.isdigit() else key


def resources_of(schedule: Schedule, only_materials: bool) -> list[Item]:
    """MS Project's IDs of resources only count them, and are nobody's codes."""
    coded = schedule.format.startswith("P6")
    found = [
        Item(r.name or r.id, [r.name, r.id if coded else r.code], len(r.tasks))
        for r in schedule.resources
        if r.tasks and (r.name or r.id) and (r.is_material or not only_materials)
    ]
    return sorted(found, key=lambda item: -item.uses)


def matches(files: Mapping[str, Sequence[Item]]) -> list[Match]:
    """Those in the most files first, and of them the most used. `files` are in order of weight."""
    known: dict[str, dict[str, Item]] = {file: {} for file in files}
    for file, items in files.items():
        for item in items:
            for key in item.keys:
                known[file].setdefault(key, item)
        known[file] |= {key_of(item.value): item for item in reversed(items)}
    found, taken = [], set()
    for file, items in files.items():
        for item in (item for item in items if (file, item.value) not in taken):
            match = {file: item}
            for other in 2 * list(files):  # one file may have both the code and the name
                keys = (key for one in match.values() for key in one.keys)
                if other not in match and (key := next((k for k in keys if k in known[other]), "")):
                    match[other] = known[other][key]
            taken |= {(other, one.value) for other, one in match.items()}
            found.append(match)
    return sorted(found, key=lambda match: -len(match))


def label_of(match: Match) -> str:
    """Its most telling name: the one with the most letters, in the first file that has words."""
    names = [max(item.names, key=_letters) for item in match.values()]
    return next((name for name in names if _letters(name) > len(name) / 2), names[0])


def _letters(name: str) -> int:
    return sum(map(str.isalpha, name))


def named(proposed: Sequence[Match]) -> dict[str, Match]:
    """By names that are safe in overrides and in the names of columns."""
    found: dict[str, Match] = {}
    for match in proposed:
        words = snake_case(folded(label_of(match))).replace("_", " ") if match else ""
        stem = snake_case(textwrap.shorten(words, _LONGEST_NAME, placeholder=""))
        name = stem = stem if stem[:1].isalpha() else f"material_{stem}".rstrip("_")
        for number in range(2, len(found) + 2):
            name = f"{stem}_{number}" if name in found else name
        found[name] = match
    return found


def similar(match: Match, items: Sequence[Item]) -> list[Item]:
    """Up to three of another file's items that share a word with it, or nearly."""
    words = {word for item in match.values() for word in _words(item)}
    near = (i for i in items if any(difflib.get_close_matches(w, words, 1, 0.8) for w in _words(i)))
    return [item for item, _ in zip(near, range(3), strict=False)]


def _words(item: Item) -> list[str]:
    return re.findall(r"[^\W\d]{4,}", plain(" ".join(item.names)))
