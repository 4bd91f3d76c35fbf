"""Each sentence of advice on one scenario, held against the tables of its run."""

import random
import re

import pytest
from hypothesis import given, settings

import pdsc_jax
from pdsc_jax.report import content, words
from pdsc_jax.report.one.crashing import rule
from tests import made_up
from tests.made_up import seeds
from tests.network import made_up as made_up_network
from tests.running import case

NUMBER = r"(-?[\d,]*\d(?:\.\d+)?)"


def numbers(pattern, text):
    """Those at each # of the pattern, or None if the text does not say that."""
    found = re.search(pattern.replace("#", NUMBER), text)
    return found and [float(figures.replace(",", "")) for figures in found.groups()]


def money(*amounts):
    return pytest.approx(list(amounts), abs=0.5)


def percent(*shares):
    return pytest.approx([100 * share for share in shares], abs=0.1)


def sections_of(run):
    def every(sections):
        for section in sections:
            yield section.title, section
            yield from every(section.detail)

    return dict(every(content.sections_of(run._source)))


def check_changes(run):
    answer, result = content.answer_of(run._source), run.results.iloc[0]
    plans = run["plans"].set_index("plan")
    today, best = (plans.filter(like="stock_").loc[plan] for plan in ("baseline", "optimal"))
    moved = {name.split("_")[1] for name in best.index if best[name] != today[name]}
    if not moved:
        assert answer.headline == "Keep today's levels."
        return
    savings = run["changes"].set_index("material").saving
    if answer.table:
        listed = [row[0] for row in answer.table.rows if row[-1] != "no change"]
        assert set(listed) == moved
        assert savings[listed].is_monotonic_decreasing
    if dearer := numbers("that you listed cost (?:about )?# a year more", answer.headline):
        assert result.saving < 0
        assert dearer == money(-result.saving)
        return
    named = re.search(r"m\d+", answer.headline)[0]
    assert savings[named] == savings[list(moved)].max()
    assert (numbers("change # more", answer.headline) or [0]) == [len(moved) - 1]
    worth = "save (?:about )?# a year" if result.saving > 0 else "for (?:about )?# a year more"
    assert numbers(worth, answer.headline) == money(abs(result.saving))
    if step := numbers("from # to # unit", answer.headline):
        [column] = (n for n in best.index if n.split("_")[1] == named and best[n] != today[n])
        assert step == [today[column], best[column]]
        assert answer.headline.startswith("Raise" if step[1] > step[0] else "Lower")


def check_facts(run):
    text, result = re.sub("at least |about |[<>]", "", run.summary()), run.results.iloc[0]
    plans = run["plans"].set_index("plan")
    assert numbers("The plan costs # a year", text) == money(result.total_cost)
    if result.saving:
        assert numbers("against # today", text) == money(result.baseline_cost)
        assert numbers("Today #% do", text) == percent(plans.on_time_probability.baseline)
    assert numbers("#% of projects finish on time", text) == percent(result.on_time_probability)
    in_time = run["finish"].query("plan == 'optimal' and past_due <= 0")
    helped = result.on_time_probability - in_time.probability_uncrashed.sum()
    assert (numbers("takes crashing in #%", text) or [0]) == percent(helped)
    assert ("only a lower bound" in text) == (not result.get("exact", True))
    loss = plans.total_cost.separate_on_time - result.total_cost
    assert (numbers("would cost # a year more", text) or [0]) == money(loss)
    on_time = sections_of(run)["When projects finish"].text[0].replace("<", "").replace(">", "")
    assert numbers("#% of projects finish by then", on_time) == percent(result.on_time_probability)
    if kept := re.search(r"of (m\d+)\b.* on order; (.*?) (units? )?will be", text):
        on_hand = run["materials"].set_index(["material", "plan"]).on_hand[kept[1], "optimal"]
        assert (numbers("#", kept[2]) or [0]) == pytest.approx([on_hand], abs=0.5)


def check_sections(run):
    sections, best = sections_of(run), run.results.total_cost[0]
    text = sections["If the inputs are off"].text[0]
    dearest = numbers("a fifth (?:high|low)er: # a year", text) or [best]
    assert dearest == money(max(run["tornado"].total_cost.max(), best))
    [due, within] = numbers("due after # .* within #", sections["When projects finish"].text[0])
    rows = run["finish"].query("plan == 'optimal'")
    by = [rows.probability[due + rows.past_due <= date].sum() for date in (within - 1, within)]
    assert by[0] < 0.95 <= by[1] + 1e-9
    for _, table in sections["If the levels are off"].tables:
        for row in table.rows:
            material, _, stage = row[0].partition(" at ")
            curve = (
                run["curves"].groupby(["material", "stage"]).get_group((material, stage or "s0"))
            )
            low, high = numbers("# to (?:at least )?#", row[2]) or numbers("#", row[2]) * 2
            near = curve.set_index("level").total_cost <= 1.02 * best + 1e-9
            beside = [*near[near.index < low][-1:], *near[near.index > high][:1]]
            assert near[(near.index >= low) & (near.index <= high)].all()
            assert low <= numbers("#", row[1])[0] <= high
            assert not any(beside)


def crashing_by(text, behind):
    """What a manager who follows the sentences does, or None if they point to the table."""
    if "policy table" in text:
        return None
    text = re.sub(r"(\d+) weeks? ahead", r"-\1", text.replace("on plan", "0"))
    text = re.sub(r" weeks?| behind|from ", "", text)
    for sentence in text.split(". "):
        when, action = re.fullmatch(r"(?:.*starts (.*?), |Always )(.*)", sentence).groups()
        ends = [int(n) for n in re.findall(r"-?\d+", when or str(behind))]
        is_open = re.search("or more|or later|Even if", sentence)
        if ends[0] <= behind and (is_open or behind <= ends[-1]):
            amounts = [int(n) for n in re.findall(r"\d+", action)] or [0]
            return min(amounts[0] + behind - ends[0], amounts[-1])
    return 0


@settings(max_examples=300)
@given(seeds)
def test_the_crashing_sentences_give_back_any_policy(seed):
    draw, crash, rows = random.Random(seed), 0, []
    for behind in range(draw.randint(-2, 1), draw.randint(2, 7)):
        crash = max(crash + draw.choice([0, 0, 1, 1, 1, 2, -9]), 0)
        rows.append({"behind": behind, "crash": crash})
    rows[-1]["crash"] = crash if any(row["crash"] for row in rows) else 1
    text = rule(rows, "week")
    assert all(crashing_by(text, row["behind"]) in (row["crash"], None) for row in rows), text


def check_policy(run):
    said = dict(point.split(": ", 1) for point in sections_of(run)["When to crash"].points)
    for task, rows in run["policy"].groupby("task"):
        assert (task in said) == rows.crash.any()
        if task in said:
            text, share = re.sub("[<>]", "", said[task]).split(" That happens in ")
            assert numbers("#%", share) == percent(rows.probability[rows.crash > 0].sum())
            for row in rows.itertuples():
                assert crashing_by(text, row.behind) in (row.crash, None)


def check_recovery(run):
    said = dict(point.split(": ", 1) for point in sections_of(run)["When to crash"].points)
    for (material, delay), rows in run["recovery"].groupby(["material", "delay"]):
        action = "no need to crash"
        for sentence in said.get(material, "").split(". "):
            when, _, then = sentence.partition(", ")
            assert not ("or more" in when and "finish on time" in then)
            when = re.sub(r"(\d+) weeks? early", r"-\1", when.replace("on time", "0"))
            ends = [int(n) for n in re.findall(r"-?\d+", when)] or [delay]
            above = ends[0] <= delay or re.search("at most|or sooner", when)
            if then and above and (delay <= ends[-1] or "or more" in when):
                action = then
        assert rows.task.any() != bool(re.search("no need to crash|do not crash", action))
        assert rows.lateness.any() == ("finish late" in action)
        assert set(re.findall("“(.*?)”", action)) <= set(run["recovery"].task)


@pytest.mark.parametrize("kind", ["stages", "series", "network"])
@settings(max_examples=3)
@given(seeds)
def test_the_advice_is_what_the_tables_say(kind, seed):
    scenario = {
        "stages": lambda: made_up.scenario(seed, levels=0),
        "series": lambda: made_up.in_series(seed, 3, information="none"),
        "network": lambda: made_up_network.scenario(seed, levels=0),
    }[kind]()
    run = pdsc_jax.solve(scenario, settings={"simulation.periods": 0})
    check_changes(run)
    check_facts(run)
    check_sections(run)
    (check_recovery if kind == "network" else check_policy)(run)


def test_labels_and_prices_reach_every_sentence():
    steel = {"materials.steel.unit": "tonnes", "materials.steel.price": 900}
    run = pdsc_jax.solve(pdsc_jax.load_scenario("icm", {"title": "Sheds", "currency": "£"} | steel))
    assert run.summary().splitlines()[:3] == [
        "Sheds",
        "Stock steel up to 140 tonnes to save £137,503 a year against holding no stock.",
        "Keep 140 tonnes of steel on hand plus on order; about 34 tonnes will be on hand. "
        "Reorder whatever projects take.",
    ]
    assert numbers("ties up about £#", run.summary()) == money(900 * run["reorder"].in_store.item())
    assert "today" not in run.summary().lower()


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"materials.steel.stages.service_center.current": 140}, "Keep today's levels."),
        (
            {"materials.steel.stages.service_center": {"current": 140, "levels": [200]}},
            "Today's levels are not among the levels that you listed.",
        ),
        (
            {
                "materials.steel.stages.service_center.current": 140,
                "project.tasks.framing_onward.crash_costs": [],
                "project.penalty": 4000,
                "project.min_on_time": 0.9999,
            },
            "That is the price of the min_on_time target.",
        ),
    ],
)
def test_a_plan_that_saves_nothing_says_why(changes, said):
    text = pdsc_jax.solve(pdsc_jax.load_scenario("icm", changes)).summary()
    assert said in text
    assert "to save" not in text


def test_a_plan_that_is_not_proven_says_so_at_the_top_and_a_cut_tail_at_the_foot(monkeypatch):
    monkeypatch.setattr("pdsc_jax.engine.search.boxes._ROUNDS", 1)
    run = pdsc_jax.solve(case("search_20"), settings={"engine.time_limit": 1e-9})
    lines = run.summary().splitlines()
    assert run.results.gap[0] > 0
    assert any(line.startswith("Check:") and "not proven" in line for line in lines[:5])
    assert "The plan is proven" not in run.summary()
    assert "Tails are cut" in pdsc_jax.solve("study").summary().splitlines()[-1]


def test_there_is_no_negative_zero_and_no_third_of_an_engine():
    assert {words.money(-1e-9), words.number(-0.0), words.percent(-1e-9)} == {"0", "0%"}
    run = pdsc_jax.solve("shipyard")
    assert (run["materials"].query("plan == 'optimal'").on_hand % 1).any()
    assert not [row for row in content.answer_of(run._source).table.rows if "." in "".join(row)]


def test_with_nothing_to_stock_only_crashing_is_spoken_of():
    tasks = {"dig": {"duration": 6}, "build": {"duration": 4, "crash_costs": [100, 1500]}}
    project = {"due_date": 8, "penalty": 1000, "tasks": tasks}
    scenario = {"projects_per_year": 10, "project": project}
    one = pdsc_jax.solve(scenario).summary()
    axes = {"due": {"set": "project.due_date", "values": [8, 9]}}
    many = pdsc_jax.sweep({"axes": axes}, scenario).summary()
    assert "The plan costs 11,000 a year." in one
    assert re.search(r"Best without crashing +20,000 +\+9,000", one)
    for text in (one, many):
        assert words.NO_LEVELS in text
        assert not re.search("levels|today", text, re.IGNORECASE)


@pytest.mark.parametrize(
    ("need", "levels", "is_short"),
    [
        ("demand", "auto", False),
        ("demand", [0, 30], True),
        ("demand", [0, 900], False),
        ("quantity", [0, 10], False),  # it is always late, but few projects need any
    ],
)
def test_separate_planning_is_not_said_to_reach_an_aim_that_it_misses(need, levels, is_short):
    changes = {
        "materials.steel.stages.service_center.levels": levels,
        "materials.steel.demand": None,
    }
    changes[f"materials.steel.{need}"] = {"kind": "table", "values": [0, 60], "weights": [30, 1]}
    changes |= {"arrivals": 1, "materials.steel.order_notice": 3}
    run = pdsc_jax.solve(pdsc_jax.load_scenario("icm", changes))
    late = run["materials"].set_index("plan").delay_probability.separate_on_time
    assert (late > 0.05) == (is_short or need == "quantity")
    assert "Planning stock separately" in run.summary()
    assert ("No level on offer reaches that aim for steel" in run.summary()) == is_short


def test_a_fixed_level_that_costs_more_than_today_is_not_advised():
    fixed = {"materials.steel.stages.service_center": {"current": 140, "levels": [60]}}
    run = pdsc_jax.solve(pdsc_jax.load_scenario("icm", fixed))
    headline = "^The best of the levels that you listed cost # a year more"
    assert numbers(headline, run.summary()) == money(-run.results.saving[0])
    assert "Planning stock separately" not in run.summary()
