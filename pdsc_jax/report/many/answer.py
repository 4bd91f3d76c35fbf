"""The first screen for a sweep: which axes move the decision, and the one plan to keep."""

from collections.abc import Callable, Mapping

from pdsc_jax.report import simulated
from pdsc_jax.report.many.ranking import rankings
from pdsc_jax.report.many.trends import SLIGHT, SweepSource
from pdsc_jax.report.source import Row
from pdsc_jax.report.words import (
    NO_LEVELS,
    Answer,
    Fact,
    Table,
    chance,
    joined,
    money,
    number,
    percent,
    span,
)
from pdsc_jax.scenario.sweep.axes import CASE
from pdsc_jax.store.manifest import AxisEffect, OnePlan

_MOST_NAMED, _MOST_AXES = 2, 3  # levels in the headline; axes with a sentence of their own
_MOST_ROWS, _MOST_RANKED = 40, 20  # that the summary lists
MOST_COLUMNS = 4  # of levels, in the table of every scenario


def answer(source: SweepSource) -> Answer:
    manifest = source.manifest
    found: OnePlan | str | None = manifest.get("one_plan")
    plan = None if isinstance(found, str) else found
    lead = [ranking.sentence() for ranking in rankings(source)]
    lead += _axes(source, manifest["axis_effects"]) if "axis_effects" in manifest else []
    remarks = [*simulated.left_out(source), *simulated.how_to_check(source)]
    remarks += simulated.verdict(source)
    best = None if plan else _cheapest_choice(source)
    table = _levels_table(source, plan["levels"] if plan else best)
    if plan:
        facts = [_mean_cost(source, plan), _regret(source, plan), _on_time(source, plan)]
        return Answer(
            _headline(source, plan), lead, facts, table, [*_method(source, plan), *remarks]
        )
    if best:
        return Answer(_choice_in_words(source, best), [], [_own_plans(source)], table, remarks)
    if isinstance(found, str) and source.can_stock:
        remarks.insert(0, f"No one plan is advised for all scenarios. {found}")
    elif manifest["complete"] and source.moving:
        remarks.insert(
            0, "To find the one plan to keep throughout, run `pdsc-jax report` on the folder."
        )
    at_least = source.hedge("at least")
    headline = (
        f"Across {manifest['rows']['results']:,} {_scenarios(source)}, the best plan costs "
        f"{at_least}{_range(source, 'total_cost', source.labels.money)} a year"
        f"{' before purchases' * source.counts_purchases}."
    )
    return Answer(headline, lead, [_own_plans(source)], table, remarks)


def comparison(source: SweepSource) -> Table | None:
    """Every scenario of a small sweep, or the ends of a large one's ranking."""
    if (count := source.manifest["rows"]["results"]) <= _MOST_ROWS:
        return results_table(source) if count else None
    return next((ranking.table(_MOST_RANKED) for ranking in rankings(source)), None)


def results_table(source: SweepSource) -> Table:
    """Cheapest first, if scenarios have names or differ in price."""
    results, terms = source.rows("results"), source.cost.split(" + ")
    if source.has_cases or source.counts_purchases:
        results = sorted(results, key=lambda row: sum(row[term] for term in terms))
    costs = {source.labels.in_money("Cost a year"): ["total_cost"]}
    costs |= {"Purchases": ["purchases"], "Together": terms} if source.counts_purchases else {}
    axes, stock = list(source.manifest["units"]), source.moving
    stock = stock if len(stock) <= MOST_COLUMNS else []
    rows = [
        [
            *(source.axis_value(name, row[name]) for name in axes),
            *(number(row[name]) for name in stock),
            *(money(sum(row[term] for term in own)) for own in costs.values()),
            percent(row["saving_percent"] / 100),
            chance(row["on_time_probability"]) + " (missed)" * (not row.get("target_met", True)),
        ]
        for row in results
    ]
    units = {
        name: source.scenario["materials"][source.stock[name][0]].get("unit") for name in stock
    }
    levels = [source.place(name) + f" ({unit})" * bool(unit) for name, unit in units.items()]
    return Table([*axes, *levels, *costs, "Saving", "On time"], rows, int(source.has_cases))


def _scenarios(source: SweepSource) -> str:
    return "cases" if source.has_cases and len(source.dimensions) == 1 else "scenarios"


def _headline(source: SweepSource, plan: OnePlan) -> str:
    held = [
        f"{source.level(n, units)} of {source.place(n)}"
        for n, units in plan["levels"].items()
        if units
    ]
    what = "the levels below" if len(held) > _MOST_NAMED else joined(held) if held else "no stock"
    money, about = source.labels.money, "about " * (plan["seed"] is not None)
    opening = (
        f"Keep {what} in all {source.manifest['scenarios']:,} {_scenarios(source)}. That costs "
        f"{source.hedge('at least') or about}{money(plan['mean_cost'])} a year on average"
        + " before purchases"
        * source.counts_purchases
    )
    sample = f" in a sample of {plan['scenarios']:,}" * (plan["seed"] is not None)
    if plan["worst_regret"] <= 0:
        return f"{opening}, and no plan does better in any scenario{sample}."
    worst = money(plan["worst_regret"])
    return f"{opening}, and at worst {worst} more than a scenario's own best plan{sample}."


def _cheapest_choice(source: SweepSource) -> Row | None:
    """Of a sweep that only tries levels. Its scenarios are choices, not risks."""
    if source.level_axes != set(source.swept) or not source.manifest["complete"]:
        return None
    allowed = (row for row in source.rows("results") if row.get("target_met", True))
    return min(allowed, key=lambda row: row["total_cost"], default=None)


def _choice_in_words(source: SweepSource, best: Row) -> str:
    axes = source.manifest["units"]
    where = joined([f"{name} is {number(best[name])}" for name in axes], len(axes))
    return (
        f"Of the {source.manifest['scenarios']:,} choices of levels, the cheapest "
        f"{'that meets min_on_time ' * ('target_met' in best)}is where {where}. That costs "
        f"{source.hedge('at least')}{source.labels.money(best['total_cost'])} a year."
    )


def _axes(source: SweepSource, effects: list[AxisEffect]) -> list[str]:
    if not source.can_stock:
        return [NO_LEVELS]
    if not effects:
        return ["No axis moves the decision: the best levels are the same in every scenario."]
    is_mean = len(effects) > 1 or not source.is_whole_grid
    # That a level follows the axis which sets it is no finding.
    effects = [effect for effect in effects if effect["axis"] not in source.level_axes]
    strong = [effect for effect in effects if effect["shift"] >= SLIGHT]
    said = []
    for effect in strong[:_MOST_AXES]:
        name, material = effect["column"], source.stock[effect["column"]][0]
        low, high = (
            source.labels.rounded(material, end) if is_mean else round(end, 9)
            for end in (effect["low"], effect["high"])
        )
        level = f"the best level of {source.place(name)}"
        if low == high:  # a small count that is higher in a few of the scenarios
            how = f"it shifts {level} by less than {source.level(name, 1)}"
        elif direction := effect.get("direction"):
            verb, (first, last) = (
                ("rises", (low, high)) if direction > 0 else ("falls", (high, low))
            )
            how = f"as it rises, {level} {verb} from {number(first)} to {source.level(name, last)}"
        else:
            how = f"{level} lies between {number(low)} and {source.level(name, high)}"
        how += " on average" * is_mean
        if others := effect["levels_moved"] - 1:
            how += f", and {others:,} other level{' moves' if others == 1 else 's move'} too"
        axis = "The case" if source.has_cases and effect["axis"] == CASE else effect["axis"]
        said.append(f"{axis} moves the decision: {how}.")
    if weaker := [effect["axis"] for effect in strong[_MOST_AXES:]]:
        said.append(f"{_subject(weaker, 'move')} it too, but less.")
    if slight := [e["axis"] for e in effects if e["shift"] < SLIGHT and not e["never"]]:
        reason = (
            f"{'on average, ' * is_mean}no best level changes by as much as {percent(SLIGHT)} "
            "of its highest value"
            if source.is_whole_grid
            else "the samples show no clear shift in any level"
        )
        said.append(f"{_subject(slight, 'hardly move')} the decision: {reason}.")
    if never := [effect["axis"] for effect in effects if effect["never"]]:
        said.append(f"{_subject(never, 'never change')} the best levels.")
    return said


def _subject(axes: list[str], verb: str) -> str:
    return f"{joined(axes, 12)} {verb}{'s' * (len(axes) == 1)}"


def _mean_cost(source: SweepSource, plan: OnePlan) -> Fact:
    money, summary = source.labels.money, source.manifest["summary"]
    today = summary["total_cost"]["mean"] + summary["saving"]["mean"]
    saving = today - plan["mean_cost"]
    versus = f"{money(abs(saving))} {'less' if saving > 0 else 'more'}"
    versus = "the same" if abs(saving) <= max(1e-7 * today, 0.005) else versus
    levels = source.todays_levels.capitalize()
    sentence = f"{levels} cost {money(today)} a year on average, and this plan {versus}."
    return Fact("Mean cost a year", money(plan["mean_cost"]), sentence)


def _regret(source: SweepSource, plan: OnePlan) -> Fact:
    money = source.labels.money
    sentence = "Regret is what the plan costs a year above a scenario's own best."
    if plan["worst_regret"] > 0:
        sentence += (
            f" It is {money(plan['mean_regret'])} on average, and worst {_scenario(source, plan)}."
        )
    label = "Worst regret" + " in the sample" * (plan["seed"] is not None)
    return Fact(label, money(max(plan["worst_regret"], 0)), sentence)


def _scenario(source: SweepSource, plan: OnePlan) -> str:
    worst = dict(plan["worst_at"])
    said = [f"in “{worst.pop(CASE)}”"] if source.has_cases else []
    values = [f"{axis} is {source.axis_value(axis, at)}" for axis, at in worst.items()]
    if len(values) > 4:
        return f"in scenario {plan['worst_scenario']:,}" + "".join(f", {one}" for one in said)
    return " ".join([*said, f"where {joined(values)}"] if values else said)


def _on_time(source: SweepSource, plan: OnePlan) -> Fact:
    mean, least = chance(plan["mean_on_time"]), chance(plan["least_on_time"])
    sentence = f"With it, {source.hedge('at best')}{mean} of projects finish on time"
    worst = f" on average, and {least} in the worst scenario" * (least != mean)
    return Fact("On time", mean, f"{sentence}{worst}.")


def _own_plans(source: SweepSource) -> Fact:
    on_time = _range(source, "on_time_probability", chance)
    about, at_best = source.hedge("about"), source.hedge("at best")
    if not source.can_stock:
        return Fact(
            "On time", on_time, f"{at_best}{on_time} of projects finish on time.".capitalize()
        )
    saving = _range(source, "saving", source.labels.money)
    return Fact(
        "On time, with each one's best",
        on_time,
        f"Each scenario's own best plan saves {about}{saving} "
        f"a year against {source.todays_levels}, with {at_best}{on_time} of projects on time.",
    )


def _method(source: SweepSource, plan: OnePlan) -> list[str]:
    said = []
    if plan["seed"] is not None:
        said.append(
            f"The one plan was chosen and costed on a seeded sample of {plan['scenarios']:,} "
            f"scenarios (seed {plan['seed']}), so its mean cost is an estimate, with a standard "
            f"error of {source.labels.money(plan['std_error'])}."
        )
    if plan["search"] == "local":
        said.append(
            "The plan is the cheapest on average that a search found, and is not proven best."
        )
    elif plan["search"] == "cut short":
        said.append("The search for it was cut short. Raise engine.time_limit to finish it.")
    if missed := plan["targets_missed"]:
        said.append(f"It misses min_on_time in {missed:,} scenarios whose own plan does better.")
    elif plan["has_targets"]:
        said.append("It meets every scenario's min_on_time, as far as that can be met.")
    return [" ".join(said)] * bool(said)


def _levels_table(source: SweepSource, kept: Mapping[str, float] | None) -> Table | None:
    stock = [name for names in source.stocking.values() for name in names]
    if not stock or (kept and len(stock) == 1):
        return None
    summary = source.manifest["summary"]
    stock.sort(key=lambda n: (summary[n]["min"] - summary[n]["max"]) * source.holding_cost(n))

    def shown(name: str, units: float) -> str:
        return source.labels.bare_amount(source.stock[name][0], units)

    columns = {"Material": [source.place(name) for name in stock]}
    if source.has_current and not source.sweeps_current:
        columns["Today's level"] = [
            source.labels.level_today(source.stock[name][0], source.stage(name)) for name in stock
        ]
    if kept:
        columns["Level to keep"] = [shown(name, kept[name]) for name in stock]
    columns["Best, by scenario"] = [
        f"{number(summary[name]['min'])} to " * (name in source.moving)
        + shown(name, summary[name]["max"])
        for name in stock
    ]
    return Table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def _range(source: SweepSource, name: str, show: Callable[[float], str]) -> str:
    return span(*(show(source.manifest["summary"][name][end]) for end in ("min", "max")))
