"""What to change, from today's levels to the best, and the stock that this leaves on hand."""

from typing import NamedTuple

import numpy as np

from pdsc_jax.report.source import Row, Source, column, where
from pdsc_jax.report.words import Table, joined, max_today, money, number


class Change(NamedTuple):
    """Of one material. A figure is None if the run has no table with it."""

    material: str
    today: dict[str, float]  # by stock column
    best: dict[str, float]
    on_hand: float | None
    saving: float | None
    up_to: dict[str, float]  # today's max, at a stage where it is above today's min
    ordering: str  # the rules of its orders, in words

    @property
    def moved(self) -> list[str]:
        return [n for n in self.best if abs(self.best[n] - self.today[n]) > 1e-9 or n in self.up_to]


def changes_of(source: Source, result: Row) -> list[Change]:
    """The largest saving first, and materials that stay as they are last."""
    on_hand = _on_hand(source, "optimal")
    savings = {row["material"]: row["saving"] for row in source.rows("changes")}
    found = [
        Change(
            material,
            {name: source.stage(name)["current"] for name in columns},
            {name: result[name] for name in columns},
            on_hand.get(material),
            savings.get(material),
            {name: most for name in columns if (most := max_today(source.stage(name)))},
            "".join(
                source.labels.ordering(material, stage, source.period)
                for stage in source.scenario["materials"][material]["stages"].values()
            ),
        )
        for material, columns in source.stocking.items()
        if columns
    ]
    return sorted(found, key=lambda change: (not change.moved, -(change.saving or 0)))


def in_words(source: Source, change: Change) -> str:
    """Such as: Raise steel from 90 to 140 t."""
    first, *others = change.moved
    if others:
        levels = [
            f"{source.level(n, change.best[n])} at {source.stock[n][1]}" for n in change.moved
        ]
        return f"Change {source.labels.material(change.material)} to {joined(levels)}"
    today, best = change.today[first], change.best[first]
    if first in change.up_to:
        was = f"a min of {number(today)} and a max of {number(change.up_to[first])}"
        return f"Change {source.place(first)} from {was} to a level of {source.level(first, best)}"
    if not source.has_current:
        return f"Stock {source.place(first)} up to {source.level(first, best)}"
    verb = "Raise" if best > today else "Lower"
    return f"{verb} {source.place(first)} from {number(today)} to {source.level(first, best)}"


def what_to_keep(source: Source, changes: list[Change]) -> list[str]:
    if source.has_items:
        return [
            "An item's min and max count what is on hand plus on order, less what jobs have asked "
            "for. Below the min, order the least that its ordering rules allow to reach the max."
        ]
    held = [change for change in changes if any(change.best.values())]
    if not held:
        rules = ", as far as the ordering rules allow" * any(c.ordering for c in changes)
        said = f"Hold no stock: order what each project needs for that project{rules}."
        return [said] * bool(changes)
    material, best, on_hand = held[0].material, held[0].best, held[0].on_hand
    stocked = [name for name, units in best.items() if units]
    levels = f"{source.level(stocked[0], best[stocked[0]])} of {source.place(stocked[0])}"
    if stocked[1:]:
        whole = source.labels.amount(material, sum(best.values()))
        levels = f"{whole} of {source.labels.material(material)}, over its stages,"
    there = "" if on_hand is None else f"; {_about(source, material, on_hand)} will be on hand"
    keep = "Keep" if len(held) == 1 else "A level is not the stock in the yard: keep"
    if not any(change.ordering for change in changes):
        reorder = "Reorder whatever projects take."
    else:
        rules = held[0].ordering if len(changes) == 1 else "within each material's ordering rules"
        reorder = f"Below the level, order just enough to reach it again, {rules}."
    return [f"{keep} {levels} on hand plus on order{there}. {reorder}"]


def cash_tied_up(source: Source) -> tuple[float, float, list[str]] | None:
    """With the best plan and today, and the materials with stock that have no price."""
    prices = {name: keys.get("price") for name, keys in source.scenario["materials"].items()}
    if rows := source.rows("reorder"):
        cash, was = (np.nansum(column(rows, name)) for name in ("cash", "current_cash"))
        held = [row["material"] for row in rows if row["in_store"] or row["current"]]
        unpriced = list(dict.fromkeys(name for name in held if prices[name] is None))
        return (cash, was, unpriced) if set(held) - set(unpriced) else None
    best, today = _on_hand(source, "optimal"), _on_hand(source, "baseline")
    held = [name for name in best if best[name] or today[name]]
    if not (priced := [name for name in held if prices[name] is not None]):
        return None
    cash, was = (sum(prices[name] * plan[name] for name in priced) for plan in (best, today))
    return cash, was, [name for name in held if name not in priced]


def changes_table(source: Source, changes: list[Change]) -> Table:
    labels = source.labels

    def levels(change: Change, is_best: bool) -> str:
        def cell(name: str) -> str:
            if is_best:
                return labels.bare_amount(change.material, change.best[name])
            return labels.level_today(change.material, source.stage(name))

        used = [n for n in change.best if change.today[n] or change.best[n] or n in change.up_to]
        if len(change.best) == 1 or not used:
            return cell(next(iter(change.best)))
        return ", ".join(f"{source.stock[name][1]} {cell(name)}" for name in used)

    def is_fixed(change: Change) -> bool:
        return all(source.stage(name)["levels"] == [units] for name, units in change.best.items())

    columns = {
        "Material": [labels.material(change.material) for change in changes],
        "Ordered": [change.ordering or "as it is taken" for change in changes],
        "Today's level": [levels(change, is_best=False) for change in changes],
        "Best level": [levels(c, is_best=True) + " (fixed)" * is_fixed(c) for c in changes],
    }
    if not source.has_current:
        del columns["Today's level"]
    if not (has_rules := any(change.ordering for change in changes)):
        del columns["Ordered"]
    if changes[0].on_hand is not None:
        columns["On hand, about"] = [
            "<1"
            if not (rounded := labels.rounded(c.material, c.on_hand or 0))
            and (c.on_hand or 0) > 1e-6
            else labels.bare_amount(c.material, rounded)
            for c in changes
        ]
    return _with_savings(source, changes, columns, 1 + has_rules)


def items_table(source: Source, changes: list[Change]) -> Table:
    """As an ERP has them. Each item has one stage, whose level is both its new min and its max."""
    keys = [source.scenario["materials"][change.material] for change in changes]
    today = [{**change.today, **change.up_to} for change in changes]
    columns = {
        "Item": [own.get("item", c.material) for own, c in zip(keys, changes, strict=True)],
        "Name": [own.get("name", "") for own in keys],
        "Unit": [own["unit"] or "" for own in keys],
        "Today's min": [number(sum(c.today.values())) for c in changes] * source.has_current,
        "Today's max": [number(sum(own.values())) for own in today] * source.has_current,
        "New min": (best := [number(sum(change.best.values())) for change in changes]),
        "New max": best,
    }
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    return _with_savings(source, changes, columns, len(columns.keys() & {"Item", "Name", "Unit"}))


def _with_savings(
    source: Source, changes: list[Change], columns: dict[str, list[str]], text_columns: int
) -> Table:
    if changes[0].saving is not None:
        digits = 0 if max(abs(change.saving or 0) for change in changes) >= 100 else 2
        columns[source.labels.in_money("Saves a year")] = [
            money(round(c.saving or 0, digits)) if c.moved else "no change" for c in changes
        ]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(list(columns), rows, text_columns)


def _on_hand(source: Source, plan: str) -> dict[str, float]:
    return {row["material"]: row["on_hand"] for row in where(source.rows("materials"), plan=plan)}


def _about(source: Source, material: str, mean: float) -> str:
    if rounded := source.labels.rounded(material, mean):
        return f"about {source.labels.amount(material, rounded)}"
    return "next to nothing"
