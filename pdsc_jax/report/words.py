"""Numbers and lists as a reader expects them, for the page and the terminal alike."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from pdsc_jax.scenario.model.paths import lookup
from pdsc_jax.scenario.model.tasks import TASKS

NO_LEVELS = "There is no level to choose, as no stage may hold stock."
PLAN_NAMES = {
    "optimal": "Best plan",
    "baseline": "Today's levels",
    "separate_on_time": "Planned separately",
    "separate": "Served at once",
    "no_stock": "No stock",
    "no_crashing": "Best without crashing",
}
METRIC_NAMES = {
    "total_cost": "Total cost",
    "holding_cost": "Holding stock",
    "waiting_cost": "Material waiting",
    "crashing_cost": "Crashing",
    "penalty_cost": "Penalties",
    "on_time_probability": "On time",
    "expected_lateness": "Mean lateness",
    "baseline_cost": "Cost of the baseline",
    "baseline_on_time_probability": "On time in the baseline",
    "saving": "Saving",
    "saving_percent": "Saving (%)",
}
COST_PARTS = ("holding_cost", "waiting_cost", "crashing_cost", "penalty_cost")


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1


class Fact(NamedTuple):
    """The page shows the value large, above the sentence. The terminal has the sentence alone."""

    label: str
    value: str
    sentence: str


class Answer(NamedTuple):
    """The first screen."""

    headline: str
    lead: Sequence[str] = ()
    facts: Sequence[Fact] = ()
    table: Table | None = None
    remarks: Sequence[str] = ()


class Labels:
    """A scenario's own currency, units and names."""

    def __init__(self, scenario: Mapping[str, Any]) -> None:
        self.title: str | None = scenario.get("title")
        self.currency: str | None = scenario.get("currency")
        self._materials, self._tasks = scenario["materials"], lookup(scenario, TASKS)
        names = {m: str(keys.get("name") or m) for m, keys in self._materials.items()}
        uses = Counter(names.values())
        self._names = {m: name if uses[name] == 1 else m for m, name in names.items()}

    def money(self, amount: float) -> str:
        figures = money(amount)
        if not self.currency:
            return figures
        space = " " * self.currency[-1].isalpha()
        return f"{'-' * figures.startswith('-')}{self.currency}{space}{figures.lstrip('-')}"

    def in_money(self, heading: str) -> str:
        return f"{heading} ({self.currency})" if self.currency else heading

    def unit(self, material: str) -> str:
        return str(self._materials[material].get("unit") or "units")

    def amount(self, material: str, amount: float) -> str:
        unit = self.unit(material)
        return f"{number(amount)} {'unit' if (amount, unit) == (1, 'units') else unit}"

    def bare_amount(self, material: str, amount: float) -> str:
        """For a table, where "units" would only fill the cell."""
        named = self._materials[material].get("unit")
        return self.amount(material, amount) if named else number(amount)

    def rounded(self, material: str, mean: float) -> float:
        """A mean amount. What is counted in whole units stays whole."""
        lot = self._materials[material]["lot"]
        is_counted = lot is None or (lot != "auto" and float(lot).is_integer())
        return round(mean) if is_counted or mean >= 10 else float(f"{mean:.2g}")

    def material(self, material: str) -> str:
        """Its name, if that tells it from the others."""
        return self._names[material]

    def materials(self, materials: Iterable[str], most: int = 6) -> str:
        return joined([self.material(material) for material in materials], most)

    def level_today(self, material: str, stage: Mapping[str, Any]) -> str:
        """For a table. A min and a max are given as a span."""
        most = max_today(stage)
        least = f"{number(stage['current'])} to " * bool(most)
        return least + self.bare_amount(material, most or stage["current"])

    def ordering(self, material: str, stage: Mapping[str, Any], period: str) -> str:
        """Such as: every 2 weeks, in multiples of 30 t. Empty if the stage has no such rules."""
        review = stage.get("review", 1)
        multiple, least = stage.get("order_multiple"), stage.get("minimum_order")
        rules = [f"every {periods(review, period)}"] * (review > 1)
        rules += [f"in multiples of {self.amount(material, multiple)}"] if multiple else []
        rules += [f"at least {self.amount(material, least)} at a time"] if least else []
        return ", ".join(rules)

    def task(self, task: str) -> str:
        return str(self._tasks[task].get("name") or task)


def max_today(stage: Mapping[str, Any]) -> float | None:
    """None unless it is above today's min."""
    most = stage.get("current_up_to") or 0
    return most if most > stage["current"] else None


def money(amount: float) -> str:
    if abs(amount) >= 99.995 or round(amount, 2) % 1 == 0:
        return f"{round(amount):,}"
    return f"{amount:,.2f}"


def number(value: Any) -> str:
    """Five digits, and never an exponent for what a firm would count."""
    if isinstance(value, str | bool):
        return str(value)
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value + 0.0:,.5g}"


def chance(probability: float) -> str:
    """Never rounds a near miss to 100% or a rare event to 0%."""
    if 1e-9 < probability < 0.0005:
        return "<0.1%"
    if 0.9995 <= probability < 1 - 1e-9:
        return ">99.9%"
    return percent(probability)


def percent(share: float) -> str:
    return f"{round(share, 3) + 0.0:,.1%}".replace(".0%", "%")


def periods(count: float, period: str) -> str:
    return f"{number(count)} {period}{'s' * (count != 1)}"


def span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def joined(phrases: Sequence[str], most: int = 6) -> str:
    if len(phrases) > most:
        phrases = [*phrases[: most - 1], f"{len(phrases) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))
