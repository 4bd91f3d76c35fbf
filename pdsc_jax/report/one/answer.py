"""The first screen for one scenario: what to change, what that saves, and how sure it is."""

from collections.abc import Iterator

from pdsc_jax.report import replay, simulated
from pdsc_jax.report.dates import ordered_on_first_day
from pdsc_jax.report.one import rivals
from pdsc_jax.report.one.changes import (
    Change,
    cash_tied_up,
    changes_of,
    changes_table,
    in_words,
    items_table,
    what_to_keep,
)
from pdsc_jax.report.source import Row, Source, where
from pdsc_jax.report.words import NO_LEVELS, Answer, Fact, chance, max_today, percent
from pdsc_jax.scenario.model import derived


def answer(source: Source) -> Answer:
    [result] = source.rows("results")
    changes = changes_of(source, result)
    figures = simulated.facts(source) or [_saving(source, result), _on_time(source, result)]
    facts = [*figures, *_cash(source), _proof(source, result)]
    table = items_table(source, changes) if source.has_items else None
    if not table and sum(len(change.best) for change in changes) > 1:
        table = changes_table(source, changes)
    return Answer(
        _headline(source, result, changes),
        what_to_keep(source, changes),
        facts,
        table,
        list(_remarks(source, changes)),
    )


def _headline(source: Source, result: Row, changes: list[Change]) -> str:
    if not changes:
        return NO_LEVELS
    if not (moved := [change for change in changes if change.moved]):
        return "Keep today's levels." if source.has_current else "It is best to hold no stock."
    if result["saving"] < 0 and not _why_dearer(source, result):
        return (
            f"Keep {source.todays_levels} for now: the search was cut short before it found better."
        )
    if result["saving"] < 0 and _has_a_max(source) and "target_met" not in result:
        return "Keep today's min and max: no single level does as well."
    if result["saving"] < 0 and _lists_others(source):
        less = "about " * (not source.exact) + source.labels.money(-result["saving"])
        return (
            f"The best of the levels that you listed cost {less} a year more than {source.today}."
        )
    action, saving = in_words(source, moved[0]), result["saving"]
    if source.has_items and moved[1:]:
        action = f"Change the min and max of {len(moved):,} items"
    elif others := len(moved) - 1:
        verb = "change" if source.has_current else "stock"
        action += f", and {verb} {others:,} more material{'s' * (others > 1)},"
    amount = "about " * (not source.exact) + source.labels.money(abs(saving))
    if found := simulated.figures(source).get("saving"):
        saving, amount = found["simulated"], simulated.with_error(source, found, signed=False)
        if result["saving"] > 0 and saving < -simulated.CLEAR * found["std_error"]:
            return (
                f"Keep {source.todays_levels}: simulated, the model's best plan costs {amount} a "
                "year more."
            )
        if abs(saving) <= simulated.CLEAR * found["std_error"]:
            return f"{action.removesuffix(',')}, though the simulated cost is about the same."
        amount = f"a simulated {amount}"
    if saving > 0:
        against = "" if source.has_current else " against holding no stock"
        return f"{action} to save {amount} a year{against}."
    action = action.removesuffix(",")
    return f"{action}, for {amount} a year more." if saving else f"{action}, at the same cost."


def _remarks(source: Source, changes: list[Change]) -> Iterator[str]:
    moved = [change for change in changes if change.moved]
    if len(moved) > 1 and moved[0].saving is not None:
        yield (
            "Each saving is what that change adds once all the others are made. "
            "The changes affect each other, so these need not add up to the whole."
        )
    if moved and not source.has_current:
        yield "To compare with the stock that you hold, give its level as current."
    if early := ordered_on_first_day(source.scenario):
        which = (
            "Every order"
            if len(early) == len(source.stocking)
            else f"The order for {source.labels.materials(early, 3)}"
        )
        yield (
            f"{which} is taken to be placed on the project's first day. "
            "If you order later you need more stock, so give order_notice."
        )
    yield from rivals.verdict(source)
    yield from simulated.how_to_check(source)
    yield from simulated.verdict(source)
    yield from replay.verdict(source)


def _saving(source: Source, result: Row) -> Fact:
    money, saving = source.labels.money, result["saving"]
    at_least = source.hedge("at least")
    cost = f"The plan costs {at_least}{money(result['total_cost'])} a year"
    if not source.can_stock:
        return Fact("Cost a year", money(result["total_cost"]), f"{cost}.")
    if not saving:
        return Fact("Saving a year", money(0), f"{cost}, the same as {source.todays_levels}.")
    cost += f", against {at_least}{money(result['baseline_cost'])} {source.today}"
    if saving > 0:
        share = "about " * (not source.exact) + chance(result["saving_percent"] / 100)
        label = "Saving a year" + ", about" * (not source.exact)
        return Fact(label, money(saving), f"{cost} ({share} less).")
    return Fact(
        "Extra cost a year", money(-saving), f"{cost}. {_why_dearer(source, result)}".strip()
    )


def _why_dearer(source: Source, result: Row) -> str:
    """Than today's levels. Empty if only a search that was cut short explains it."""
    if _lists_others(source):
        return f"{source.todays_levels.capitalize()} are not among the levels that you listed."
    if "target_met" in result:
        return "That is the price of the min_on_time target."
    return "Today's min and max do better than any single level." * _has_a_max(source)


def _has_a_max(source: Source) -> bool:
    return any(max_today(source.stage(name)) for name in source.stock)


def _lists_others(source: Source) -> bool:
    stages = map(source.stage, source.stock)
    return any(s["levels"] != "auto" and s["current"] not in s["levels"] for s in stages)


def _on_time(source: Source, result: Row) -> Fact:
    on_time = chance(result["on_time_probability"])
    sentence = f"{source.hedge('at best,')}{on_time} of projects finish on time".capitalize()
    if not (finish := source.rows("finish")):
        return Fact("On time", on_time, f"{sentence}.")

    rates = {name: derived.projects_per_year(own.columns)[0] for name, own in source.types.items()}
    total = sum(rates.values())

    def share(plan: str, name: str) -> float:
        rows = (row for row in where(finish, plan=plan) if row["past_due"] <= 0)
        return float(sum(row[name] * rates[row.get("project", "")] for row in rows) / total)

    crashed = chance(share("optimal", "probability") - share("optimal", "probability_uncrashed"))
    if crashed != "0%":
        sentence += f", and that takes crashing in {crashed} of projects"
    elif on_time != "0%":
        sentence += ", without the help of crashing"
    if result["saving"]:
        today, unaided = (
            chance(share("baseline", f"probability{of}")) for of in ("", "_uncrashed")
        )
        sentence += f". {source.today.capitalize()} {today} do"
        if unaided != today:
            sentence += f", or {unaided} without crashing"
    return Fact("On time", on_time, f"{sentence}.")


def _cash(source: Source) -> Iterator[Fact]:
    if found := cash_tied_up(source):
        (cash, today), unpriced = (source.labels.money(round(sum_)) for sum_ in found[:2]), found[2]
        reserved = ", reserved for a job or not," if source.rows("reorder") else " on hand"
        sentence = f"The stock{reserved} ties up about {cash}"
        sentence += f", against {today} today." if source.has_current else "."
        if unpriced:
            sentence += (
                f" That leaves out {source.labels.materials(unpriced, 3)}, for lack of a price."
            )
        yield Fact("Cash tied up", cash, sentence)


def _proof(source: Source, result: Row) -> Fact:
    listed = any(source.stage(name)["levels"] not in ("auto", [0]) for name in source.stock)
    rest = "listed levels" if listed else "levels"
    if gap := result["gap"]:
        value = "Not proven"
        sentence = (
            f"The plan is not proven best: another may cost up to {chance(gap / (1 + gap))} less."
        )
    elif not result.get("target_met", True):
        value = "Target missed"
        sentence = f"No {rest} meet min_on_time. The plan is proven to come nearest."
    elif source.exact and not source.can_stock:
        value, sentence = "Proven best", "The plan is proven best: no other crashing costs less."
    else:
        value, target = "Proven best", source.columns.value("project", "min_on_time")
        if "target_met" in result and target is not None:
            rest += f" that have {percent(target)} of projects on time"
        elif "target_met" in result:
            rest += " that meet min_on_time"
        sentence = f"The plan is proven best: no other {rest} cost less."
        if not source.exact:
            value = "An estimate" if source.is_estimate else "A lower bound"
            value = "Best in the model" if simulated.figures(source) else value
            sentence = f"It is proven that no other {rest} cost less by that count."
    return Fact("Certainty", value, " ".join([*simulated.left_out(source), sentence]))
