"""Which notices call for action, and which are small print."""

import json
import pickle
from datetime import date, timedelta
from pathlib import Path

import pytest

import pdsc_jax
from pdsc_jax.notices import Concern, Notice, concern_of
from pdsc_jax.records.schedule import remarks
from pdsc_jax.report.notices import notices_of, parted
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
    """Before solving. A folder from an earlier release, which has only the words, must agree."""
    request = checked_request(given, None, settings or {})
    notices = plan_job(request).notices
    histories = [record.as_manifest() for record in request.records]
    older = {"notices": json.loads(json.dumps(notices)), "histories": histories}
    found = notices_of(older | {"notice_concerns": {n: concern_of(n).value for n in notices}})
    assert notices_of(older) == found
    return found


def test_a_missed_target_comes_before_twenty_lots_which_become_one():
    materials = {f"m{i}": {"demand": 0.7 - i / 50, "lot": 1} for i in range(20)}
    materials["m3"]["delivery_time"] = 2
    run = pdsc_jax.solve(
        scenario(materials, min_on_time=0.9) | {"projects_per_year": 5},
        settings={"engine.precision": "float32", "simulation.seed": 4, "output.tables": []},
    )
    assert len(run.notices) == 43
    assert {type(notice) for notice in run.notices} == {str}
    (target, rates, lots, idle), [precision] = found = notices_of(run.manifest)
    assert target.startswith("No levels meet min_on_time 0.9. Even with the best of them, no ")
    assert rates.startswith("projects_per_year is 5, but")
    assert lots.startswith("materials.m19.lot: Rounding up to lots of 1 raises the mean demand")
    assert "19 more like this, for m18, m17, m16 and 16 more" in lots
    assert "19 more like this" in rates
    assert idle.startswith("simulation.seed does nothing")
    assert precision.startswith("In float32")
    assert notices_of({k: v for k, v in run.manifest.items() if k != "notice_concerns"}) == found


def test_a_plan_that_is_not_proven_comes_first_and_what_is_unknown_is_urgent():
    sweep = "In 2 of 9 scenarios (worst case shown): "
    texts = ["Tails are cut where …", "New.", "Newer.", sweep + "The plan is not proven optimal: …"]
    found = notices_of({"notices": texts, "notice_concerns": {"Newer.": "of a later release"}})
    assert found == ([texts[3], "New.", "Newer."], texts[:1])


def test_the_recorded_mark_outweighs_the_words():
    manifest = {"notices": ["Anything."], "notice_concerns": {"Anything.": "small_print"}}
    assert notices_of(manifest) == ([], ["Anything."])


def test_a_mark_travels_to_a_worker():
    assert concern_of(pickle.loads(pickle.dumps(Notice("a", Concern.RATES)))) is Concern.RATES


@pytest.mark.parametrize(("bad", "is_urgent"), [(1, False), (12, True)])
def test_rows_left_out_are_urgent_if_they_are_many(bad, is_urgent):
    amounts = ["?" if week % 5 == 2 and week < 5 * bad else 3 + week % 3 for week in range(80)]
    urgent, small = split(scenario({"steel": {"demand": history(amounts)}}))
    assert ["left out" in " ".join(side) for side in (urgent, small)] == [is_urgent, not is_urgent]


def test_a_history_that_does_not_fit_comes_before_a_setting_that_does_nothing():
    demand = history([5 + week // 2 + week % 3 for week in range(104)]) | {"start": "2024-01-03"}
    urgent, small = split(scenario({"steel": {"demand": demand}}), {"simulation": {"seed": 3}})
    assert "has a trend" in urgent[0]
    assert "does nothing" in urgent[-1]
    assert any("`start` cuts" in notice for notice in small)


def test_a_chosen_lot_that_adds_little_and_cut_tails_are_small_print():
    demand = {"kind": "gamma", "mean": 900, "sd": 200}
    urgent, [lot, tails] = split(scenario({"steel": {"demand": demand, "lot": "auto"}}))
    assert urgent == []
    assert "was chosen" in lot
    assert tails.startswith("Tails are cut")


def test_a_schedule_asks_for_action_only_where_there_is_something_to_do():
    Path("plan.csv").write_text("ID,Name,Duration,Predecessors\n1,Dig,5d,\n2,Pour,,1\n")
    [urgent], [small] = split(
        {"projects_per_year": 2, "project": {"penalty": 1, "schedule": "plan.csv"}}
    )
    assert remarks.NO_DURATION in urgent
    assert small.startswith("project.schedule: Read 2 tasks")
    counted = remarks.counted({remarks.SUMMARIES: ["a"], remarks.LOST_MATERIALS: ["b"]})
    assert parted(counted) == (counted[1:], counted[:1])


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


def test_a_refusal_names_the_history_that_may_have_caused_it():
    demand = history([3 + week % 3 for week in range(60)] + [99_000, 4, 3])
    with pytest.raises(pdsc_jax.InputError) as refusal:
        pdsc_jax.solve(scenario({"steel": {"demand": demand, "lot": 0.01}}))
    assert len(refusal.value.faults) == 2
    assert "An outlier: row 62 has 99,000" in refusal.value.faults[1]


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
