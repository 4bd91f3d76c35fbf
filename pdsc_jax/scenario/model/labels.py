"""The keys that change no figure: a title, a currency, and each material's code, name and unit."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from pdsc_jax.scenario.model.paths import Path, children, lookup
from pdsc_jax.scenario.model.percentages import has_percentage

LABELS = ("title", "currency", "material_units")  # in the manifest and the tables' metadata


class Labels(NamedTuple):
    title: str | None
    currency: str | None
    units: Mapping[str, str | None]  # of every material

    @classmethod
    def of(cls, tree: Mapping[str, Any]) -> "Labels":
        """From a scenario's keys, also those of a run that was made before there were labels."""
        materials = children(tree.get("materials"))
        units = {name: lookup(material, ("unit",)) for name, material in materials.items()}
        return cls(tree.get("title"), tree.get("currency"), units)

    def worded(self, unit: str, materials: Collection[str] = ()) -> str:
        """`EUR per t` for `money per unit`, if `materials` (by default all) are counted in t."""
        units = {self.units[name] for name in materials or self.units}
        shared = units.pop() if len(units) == 1 else None
        words = {"money": self.currency, "unit": shared, "units": shared}
        return re.sub(r"\w+", lambda word: words.get(word[0]) or word[0], unit)

    def given(self) -> dict[str, Any]:
        """As the manifest and the tables' metadata have them."""
        units = {name: unit for name, unit in self.units.items() if unit}
        labels = zip(LABELS, (self.title, self.currency, units), strict=True)
        return {key: label for key, label in labels if label}


def is_label(path: Path) -> bool:
    of_a_material = path[0] == "materials" and path[2:] in (("item",), ("name",), ("unit",))
    return of_a_material or path in (("title",), ("currency",))


def without_labels(config: Mapping[str, Any]) -> dict[str, Any]:
    """A run's config with only what decides its figures. Safe on one that has faults."""
    scenario = _without(config.get("scenario"), "title", "currency", "accept")
    swept = has_percentage(config.get("sweep"))
    if materials := children(scenario.get("materials")):
        scenario["materials"] = {
            name: _without(
                keys, "item", "name", "unit", *(() if swept or has_percentage(keys) else ["price"])
            )
            for name, keys in materials.items()
        }
    return {**config, "scenario": scenario}


def changed_units(
    old: Mapping[str, Any], new: Mapping[str, Any]
) -> Iterator[tuple[Path, Any, Any]]:
    """Between two configs. Tables that say `EUR` must not be finished with parts that say `$`."""
    materials = children(lookup(old, ("scenario", "materials")))
    each = (("materials", name, key) for name in materials for key in ("item", "unit", "price"))
    for keys in [("currency",), *each]:
        path = ("scenario", *keys)
        if (was := lookup(old, path)) not in (None, now := lookup(new, path)):
            yield path, was, now


def _without(group: Any, *keys: str) -> dict[str, Any]:
    return {key: value for key, value in children(group).items() if key not in keys}
