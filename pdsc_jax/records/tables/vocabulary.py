"""What a heading says that its column holds. The words are in vocabulary.toml."""

import functools
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pdsc_jax.records.tables.cells import plain, unaccented


class _Role(NamedTuple):
    names: list[str]
    clues: list[tuple[int, str]]


@functools.cache
def _roles() -> dict[str, _Role]:
    roles = tomllib.loads(unaccented(Path(__file__).with_suffix(".toml").read_text("utf-8")))
    stems = roles.pop("stems")

    def spelled_out(clue: str) -> str:
        return re.sub(r"<(\w+)>", lambda stem: stems[stem[1]], clue)

    return {
        role: _Role(
            re.split(r",\s+", entry["names"]) if "names" in entry else [],
            [(weight, spelled_out(clue)) for weight, clue in entry.get("clues", [])],
        )
        for role, entry in roles.items()
    }


@functools.cache
def _names(role: str) -> re.Pattern[str]:
    """The group that matches is named after its place in the list."""
    names = _roles()[role].names
    return re.compile("|".join(f"(?P<_{at}>{name})" for at, name in enumerate(names)) or "(?!)")


def means(heading: Any, *roles: str) -> bool:
    """Whether the whole heading is a name of one of these roles."""
    return any(_names(role).fullmatch(plain(heading)) for role in roles)


def place_of(headings: Sequence[Any], role: str) -> int | None:
    """Of the heading that has the best name for this role."""
    matches = (_names(role).fullmatch(plain(heading)) for heading in headings)
    ranks = {at: int(m.lastgroup[1:]) for at, m in enumerate(matches) if m and m.lastgroup}
    return min(ranks, key=ranks.__getitem__, default=None)


def score(heading: Any, role: str) -> int:
    """Above 0 if the heading's words speak for this role, and below if they speak against it."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading)[:100])
    words = {*plain(spaced).split(), *plain(heading).split()}
    clues = _roles()[role].clues
    total = sum(weight for weight, clue in clues if any(re.match(clue, word) for word in words))
    return total - 3 * (role == "quantity" and means(spaced, "inward"))


def is_known(heading: Any) -> bool:
    """Whether its words suggest any column of a log or of a list of orders."""
    return any(score(heading, name) > 0 for name, role in _roles().items() if role.clues)
