"""A firm's items, and how to find one by what any file calls it."""

import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from pdsc_jax.errors import InputError, listed, shown
from pdsc_jax.records.history.reading import Filter
from pdsc_jax.records.history.rows.codes import STRAY, Codes, no_match
from pdsc_jax.records.schedule import Resource, Schedule
from pdsc_jax.records.tables import Numbers, Table, folded, plain, text_of
from pdsc_jax.records.tables.vocabulary import means
from pdsc_jax.scenario.model.keys import snake_case
from pdsc_jax.scenario.model.percentages import percent_in

Item = dict[str, Any]  # its cells that are not blank, by the keys of a material or its stage

_LONGEST_KEY = 30
_TEXTS = ("item", "name", "unit", "resource")
_UNSET_AT_0 = ("price", "current_up_to", "order_multiple", "minimum_order", "review", "lot")


class Catalogue:
    def __init__(self, items: Sequence[Item]) -> None:
        stems = [key_for(item.get("name") or item["item"]) for item in items]
        uses = Counter(stems)
        self.items: dict[str, Item] = {}  # by the key of its material
        for stem, item in zip(stems, items, strict=True):
            key = stem if uses[stem] == 1 else f"{stem}_{snake_case(item['item'])}"
            while key in self.items:
                key += "_2"
            self.items[key] = item
        self.shared: dict[str, list[str]] = {}  # the names that were found to fit several
        self._index: dict[tuple[str, object, str], list[str]] = defaultdict(list)
        for key, item in self.items.items():
            for way in folded, loosely:
                for field in item.keys() & {"item", "name"}:
                    self._index[field, way, way(item[field])].append(key)

    def also_call(self, key: str, name: object) -> None:
        self._index["name", loosely, loosely(name)].append(key)

    def find(self, *names: object) -> list[str]:
        """The keys of the items with such a code, or else such a name: exactly, or else nearly."""
        texts = [text for text in map(text_of, names) if loosely(text)]
        tries = ((f, way, way(t)) for way in (folded, loosely) for f in _TEXTS[:2] for t in texts)
        found = list(dict.fromkeys(next((self._index[t] for t in tries if t in self._index), [])))
        if found[1:]:
            self.shared[texts[-1]] = found
        return found

    def key_of(self, name: object) -> Any:
        """For what a scenario calls a material. A name that is no item's stays as it is."""
        found = [] if str(name) in self.items else self.find(name)
        return found[0] if len(found) == 1 else name

    def on(self, schedule: Schedule) -> dict[str, list[Resource]]:
        """The resources of each item that is one. MS Project's IDs only count the resources."""
        found = defaultdict(list)
        for one in filter(lambda resource: resource.tasks, schedule.resources):
            for key in self.find(
                one.id if schedule.format.startswith("P6") else one.code, one.name
            ):
                found[key].append(one)
        return found


def loosely(name: object) -> str:
    """`Rebar 12mm` is `REBAR-12 MM` and 004711 is 4711, but 12.10 is not 1.210."""
    key = re.sub(r"(?<!\d) | (?!\d)", "", plain(name))
    if re.fullmatch(r"\d{1,3}( \d{3})+|\d+ 0", key):  # a code that was saved as 4,711 or 4711.0
        key = key.removesuffix(" 0").replace(" ", "")
    return key.lstrip("0") or key if key.isdigit() else key


def key_for(name: str) -> str:
    """One that is safe in overrides and in the names of columns."""
    words = snake_case(folded(name)).replace("_", " ")
    stem = snake_case(textwrap.shorten(words, _LONGEST_KEY, placeholder=""))
    return stem if stem[:1].isalpha() else f"material_{stem}".rstrip("_")


def items_in(
    table: Table, columns: Mapping[str, str], where: Filter
) -> tuple[list[Item], list[str]]:
    """From each one's last row. Also the codes of those whose rows differ."""
    is_full = table.filled >= np.median(table.filled)  # an item may be called Total Station
    chosen = ~table.says_total | is_full
    for name, values in where.items():
        cells = table.named[name]
        chosen &= Codes(cells.distinct, name).meant_by(values)[cells.codes]
        if not chosen.any():
            raise InputError(no_match(cells, values, name))
    each = [table.named[heading].take(chosen) for heading in columns.values()]
    rows = np.stack([cells.codes for cells in each], axis=1)
    last = len(rows) - 1 - np.unique(rows[::-1], axis=0, return_index=True)[1]
    items: dict[str, Item] = {}
    differing = {}
    for row in np.sort(last).tolist():
        own = {key: cells.at(row) for key, cells in zip(columns, each, strict=True)}
        own = {k: text_of(v) if k in _TEXTS else v for k, v in own.items() if text_of(v)}
        if "item" in own:
            item = items.setdefault(folded(own["item"]).strip(STRAY), {})  # `Steel.` is a slip
            own["item"] = min(own["item"], item.get("item", own["item"]), key=len)
            if any(item.get(key, cell) != cell for key, cell in own.items()):
                differing[own["item"]] = True
            item |= own
    if all(re.fullmatch(r"\d+\.0", item["item"]) for item in items.values()):  # saved as numbers
        for item in items.values():
            item["item"] = item["item"].removesuffix(".0")
    return list(items.values()), list(differing)


def with_numbers(
    items: Mapping[str, Item], wanted: Iterable[str], decimal: str | None
) -> dict[str, Item]:
    """The `wanted` items. The numbers of all are evidence of the decimal mark."""
    found = {name: dict(items[name]) for name in wanted}
    places = [
        (name, key, re.sub("[$€£¥₹]", "", cell) if isinstance(cell, str) else cell)
        for name, item in items.items()
        for key, cell in item.items()
        if key not in _TEXTS and percent_in(cell) is None
    ]
    numbers = Numbers([cell for _, _, cell in places], "the list")
    used = np.array([name in found for name, _, _ in places], bool)
    values, unread = numbers.values(used, decimal), []
    for at in np.flatnonzero(used).tolist():
        name, key, cell = places[at]
        found[name][key] = float(values[at])
        if means(cell, "nothing") or cell == "NaN" or (key in _UNSET_AT_0 and values[at] == 0):
            del found[name][key]
        elif np.isnan(values[at]):
            unread.append(f"{shown(cell)} for the {key} of {items[name]['item']}")
    if unread:
        raise InputError(f"it has {listed(unread, 10)}. Give a number there, or a blank.")
    return found
