"""A run as the page and the summary read it: NumPy columns, without pandas."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pdsc_jax.arrays import Array, spans
from pdsc_jax.report.words import PLAN_NAMES, Labels
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.networks import Networks
from pdsc_jax.scenario.model.types import types_of
from pdsc_jax.scenario.sweep.axes import CASE
from pdsc_jax.store.contents import Contents
from pdsc_jax.store.parts import read_columns
from pdsc_jax.store.summary import ranges_of, summarised, summary_of

Row = dict[str, Any]
Result = TypeVar("Result")


class Source:
    def __init__(self, contents: Contents) -> None:
        self.contents, self.manifest = contents, contents.manifest
        self.stock: dict[str, list[str]] = self.manifest["stock_columns"]
        self.dimensions: list[list[str]] = self.manifest["grid"]["dimensions"]
        self._rows: dict[str, list[Row]] = {}

    @property
    def config(self) -> dict[str, Any]:
        return self.contents.config

    @property
    def scenario(self) -> dict[str, Any]:
        return dict(self.config["scenario"])

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.scenario)

    @cached_property
    def columns(self) -> Columns:
        return Columns(self.scenario)

    @cached_property
    def types(self) -> dict[str, "Source"]:
        """The run as each type of project sees it. A single `project` has an empty name."""
        views = types_of(self.columns).items()
        return {name: _OneType(self, name, view) if name else self for name, view in views}

    @cached_property
    def planned_starts(self) -> dict[str, float]:
        """Of a network's tasks."""
        network = Networks(self.columns)[0]
        return dict(zip(network.tasks, network.starts.round(9).tolist(), strict=True))

    @property
    def is_firm(self) -> bool:
        return "" not in self.types

    @cached_property
    def has_items(self) -> bool:
        """Whether the answer is a min and a max for each item of an ERP."""
        coded = any("item" in keys for keys in self.scenario["materials"].values())
        return coded and self.can_stock and not any(own[1:] for own in self.stocking.values())

    @cached_property
    def swept(self) -> dict[str, list[str]]:
        """The keys that each axis sets or scales."""
        sweep = self.config.get("sweep") or {}
        cases = {CASE: list(sweep["cases"]["columns"])} if "cases" in sweep else {}
        axes = sweep.get("axes", {}).items()
        return cases | {name: axis.get("set") or axis.get("scale") or [] for name, axis in axes}

    @cached_property
    def has_current(self) -> bool:
        """False if the saving is against holding no stock, which may not be what is done today."""
        stages = map(self.stage, self.stock)
        return self.sweeps_current or any(s["current"] or s.get("current_up_to") for s in stages)

    @property
    def sweeps_current(self) -> bool:
        return self.sweeps("current", "current_up_to")

    def sweeps(self, *endings: str) -> bool:
        return any(key.endswith(endings) for keys in self.swept.values() for key in keys)

    @property
    def today(self) -> str:
        return "today" if self.has_current else "with no stock"

    @property
    def todays_levels(self) -> str:
        return "today's levels" if self.has_current else "levels of 0"

    @property
    def plan_names(self) -> dict[str, str]:
        if self.has_current:
            return PLAN_NAMES
        names = {plan: name for plan, name in PLAN_NAMES.items() if plan != "no_stock"}
        return names | {"baseline": PLAN_NAMES["no_stock"]}

    @property
    def period(self) -> str:
        return str(self.scenario["period"])

    @property
    def exact(self) -> bool:
        """False if the cost of any scenario is only an estimate or a lower bound."""
        return bool(self.manifest["summary"].get("exact", {}).get("min", True))

    @cached_property
    def is_estimate(self) -> bool:
        """Whether shortages come together, so that the model's cost may be too high or too low."""
        return not self.exact and (derived.come_together(self.columns) or self.sweeps("shortages"))

    def hedge(self, of_a_bound: str) -> str:
        """The words before one of the model's figures."""
        return "" if self.exact else "about " if self.is_estimate else f"{of_a_bound} "

    def rows(self, table: str) -> list[Row]:
        """A small table, whole. Empty if it was not written."""
        if table not in self._rows:
            self._rows[table] = []
            for part in self.contents.parts(table).values():
                columns = {name: values.tolist() for name, values in read_columns(part).items()}
                rows = zip(*columns.values(), strict=True)
                self._rows[table] += (dict(zip(columns, row, strict=True)) for row in rows)
        return self._rows[table]

    def each_part(
        self, table: str, names: Sequence[str], work: Callable[[int, dict[str, Array]], Result]
    ) -> Iterator[Result]:
        """`work` on each part's number and columns, a few parts at a time."""
        parts = self.contents.parts(table)
        numbers = list(parts)

        def on(number: int) -> Result:
            return work(number, read_columns(parts[number], names))

        with ThreadPoolExecutor(2) as pool:
            for some in spans(len(numbers), 8):
                yield from pool.map(on, numbers[some])

    def summarise(self) -> None:
        """Brings the manifest's summary up to date, as a killed run could not."""
        names = summarised(self.stock, self.manifest["units"])
        parts = list(
            self.each_part(
                "results", names, lambda _, part: (len(part[names[0]]), ranges_of(part, names))
            )
        )
        rows = self.manifest["rows"]["results"] = sum(size for size, _ in parts)
        self.manifest["summary"] = summary_of([ranges for _, ranges in parts], rows)

    def stage(self, column: str) -> dict[str, Any]:
        """The keys of the stage whose level a column holds."""
        material, stage = self.stock[column]
        return dict(self.scenario["materials"][material]["stages"][stage])

    @cached_property
    def stocking(self) -> dict[str, list[str]]:
        """The stock columns of each material that matter: it has stock there, or could have."""
        found: dict[str, list[str]] = {material: [] for material, _ in self.stock.values()}
        for name, (material, _) in self.stock.items():
            stage, best = self.stage(name), self.manifest["summary"].get(name, {"max": 0})
            if stage["levels"] != [0] or stage["current"] or best["max"]:
                found[material].append(name)
        return found

    @property
    def can_stock(self) -> bool:
        """False if crashing is all there is to decide."""
        return any(self.stocking.values())

    def place(self, column: str, by_key: bool = False) -> str:
        """The stage is named only if the material has a choice of them."""
        material, stage = self.stock[column]
        name = material if by_key else self.labels.material(material)
        return name if self.stocking[material] == [column] else f"{name} at {stage}"

    def level(self, column: str, units: float) -> str:
        return self.labels.amount(self.stock[column][0], units)

    def axis_title(self, name: str) -> str:
        unit = self.manifest["units"][name]
        return name if unit == "choice" else f"{name} ({unit})"


class _OneType(Source):
    """Its `columns` are the type's view, and its tables have only the rows about that type."""

    def __init__(self, firm: Source, name: str, view: Columns) -> None:
        super().__init__(firm.contents)
        self._firm, self._name, self.columns = firm, name, view
        self.labels = Labels(firm.scenario | {"project": view.value("project")})
        self.is_estimate = firm.is_estimate

    def rows(self, table: str) -> list[Row]:
        if table not in self._rows:
            self._rows[table] = [
                r for r in self._firm.rows(table) if r.get("project") == self._name
            ]
        return self._rows[table]


def where(rows: Sequence[Row], **wanted: Any) -> list[Row]:
    return [row for row in rows if all(row[name] == value for name, value in wanted.items())]


def column(rows: Sequence[Row], name: str) -> Array:
    return np.array([row[name] for row in rows])
