"""Which notices call for action, and which are small print."""

import pickle
from datetime import date, timedelta
from pathlib import Path

import pytest

import pdsc_jax
from pdsc_jax.notices import Concern, Notice
from pdsc_jax.report.notices import Notices, in_plain_words, notices_of, parted
from pdsc_jax.run.findings import _missed
from pdsc_jax.run.job import plan_job
from pdsc_jax.run.request import checked_request


def scenario(materials, **project):
    stages = {"yard": {"lead_time": 3, "holding_cost": 50}}
    tasks = {"build": {"duration": 4, "materials": list(materials)}}
    return {
        "information": "none",
        "projects_per_year": 52,
        "project": {"penalty": 900, "tasks": tasks, **project},
        "materials": {name: {"stages": stages, **keys} for name, keys in materials.items()},
    }


def history(amounts):
    days = (date(2024, 1, 1) + timedelta(weeks=week) for week in range(len(amounts)))
    lines = (f"{day},{amount}" for day, amount in zip(days, amounts, strict=True))
    Path("issues.csv").write_text("\n".join(["Date,Qty", *lines]))
    return {"kind": "history", "file": "issues.csv", "date": "Date", "quantity": "Qty"}


def split(given, settings=None):
    """Before solving."""
    return parted(plan_job(checked_request(given, None, settings or {})).notices)


def test_a_missed_target_comes_before_twenty_lots_which_become_one():
    materials = {f"m{i}": {"demand": 0.7 - i / 50, "lot": 1} for i in range(20)}
    materials["m3"]["delivery_time"] = 2
    run = pdsc_jax.solve(
        scenario(materials, min_on_time=0.9) | {"projects_per_year": 5},
        settings={"engine.precision": "float32", "simulation.seed": 4, "output.tables": []},
    )
    assert len(run.notices) == 5
    assert {type(notice) for notice in run.notices} == {str}
    (target, rates, lots, idle), [precision] = notices_of(run.manifest)
    assert target.startswith("No levels meet min_on_time 0.9. Even with the best of them, no ")
    assert rates.startswith("projects_per_year is 5, but")
    assert lots.startswith("materials.m19.lot: Rounding up to lots of 1 raises the mean demand")
    assert lots.endswith("materials.m9.lot and 9 more.")
    assert "19 more material(s)" in rates
    assert idle.startswith("simulation.seed does nothing")
    assert precision.startswith("In float32")


def test_a_plan_that_is_not_proven_comes_first_and_what_is_unknown_is_urgent():
    marks = {"Small.": "small_print", "Newer.": "of a later release", "Unproven.": "unproven"}
    found = notices_of({"notices": ["Unmarked.", *marks], "notice_concerns": marks})
    assert found == (["Unproven.", "Unmarked.", "Newer."], ["Small."])


def test_a_mark_travels_to_a_worker():
    sent = Notice("a", Concern.RATES, "rate", "key", {"start": 1})
    back = pickle.loads(pickle.dumps(sent))
    assert (back, vars(back)) == ("key: a", vars(sent))


@pytest.mark.parametrize(("bad", "is_urgent"), [(1, False), (12, True)])
def test_rows_left_out_are_urgent_if_they_are_many(bad, is_urgent):
    amounts = ["" if week % 5 == 2 and week < 5 * bad else 3 + week % 3 for week in range(80)]
    urgent, small = split(scenario({"steel": {"demand": history(amounts)}}))
    assert ["left out" in " ".join(side) for side in (urgent, small)] == [is_urgent, not is_urgent]


def test_a_history_that_does_not_fit_comes_before_a_setting_that_does_nothing():
    demand = history([5 + week // 2 + week % 3 for week in range(104)]) | {"start": "2024-01-03"}
    urgent, small = split(scenario({"steel": {"demand": demand}}), {"simulation": {"seed": 3}})
    assert "has a trend" in urgent[0]
    assert "does nothing" in urgent[-1]
    assert any("covers only part of" in notice for notice in small)


def test_a_chosen_lot_that_adds_little_and_cut_tails_are_small_print():
    demand = {"kind": "gamma", "mean": 900, "sd": 200}
    urgent, [lot, tails] = split(scenario({"steel": {"demand": demand, "lot": "auto"}}))
    assert urgent == []
    assert "was chosen" in lot
    assert tails.startswith("Tails are cut")


def test_resuming_keeps_the_marks_and_adds_small_print(cli):
    arguments = "+sweep=holding", "output.dir=run", "output.report=false", "simulation.seed=3"
    assert cli(*arguments).status == 0
    next(Path("run/results").glob("*.parquet")).unlink()
    assert cli(*arguments, "output.resume=true").status == 0
    manifest = pdsc_jax.read_run("run").manifest
    assert list(manifest["notice_concerns"]) == manifest["notices"]
    urgent, small = notices_of(manifest)
    assert urgent[-1].startswith("simulation.seed")
    assert [notice[:9] for notice in small] == ["Tails are", "1 damaged"]


@pytest.mark.parametrize(
    ("target", "best", "words"),
    [
        (0.9, 0, "no project finishes on time"),
        (0.9, 1e-7, "hardly any project finishes on time"),
        (0.9, 0.5, "is 50%,"),
        (0.9, 0.83333, "is 83.3%,"),
        (0.9, 0.89996, "is 89.996%,"),
        (1, 0.9999999, "is 99.99999%,"),
    ],
)
def test_the_best_chance_is_never_rounded_to_the_target_or_to_nothing(target, best, words):
    assert words in _missed(target, best, True)


def test_the_page_words_every_key_that_a_notice_lists():
    given = scenario({"oak": {"demand": 1}, "elm": {"demand": 2}})
    checked = pdsc_jax.load_scenario(given).model_dump(exclude_none=True)
    text = "materials.oak.demand: Few rows. Likewise for materials.elm.stages.yard.lead_time."
    worded = in_plain_words(Notices([text], []), checked).urgent
    assert worded == ["Demand of oak: Few rows. Likewise for lead time of elm."]
