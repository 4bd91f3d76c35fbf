"""Advice for one late job."""

import math
import random
import re
from itertools import product

import pytest

import pdsc_jax
from pdsc_jax.run.late_job import recovery_of
from pdsc_jax.run.request import checked_request
from tests import made_up
from tests.network import made_up as made_up_network
from tests.report.test_advice import sections_of
from tests.running import case


def recovery(scenario, delays):
    request = checked_request(scenario, None, {})
    return recovery_of(request.study.first(), delays, request.settings)


def total(found):
    return found.penalty + sum(crash.cost for crash in found.crashes)


def followed(project, delays, crashes):
    """The cost and the end of a sequence."""
    planned = time = cost = 0
    for name, task in project["tasks"].items():
        planned += task["buffer"]
        ready = [planned + delays[m] for m in task["materials"] if m in delays]
        time = max(time, *ready, 0 if project["early_start"] else planned)
        time += task["duration"] - crashes.get(name, 0)
        planned += task["duration"]
        cost += sum(task["crash_costs"][: crashes.get(name, 0)])
    penalty = project["penalty"] + project["penalty"][-1:] * time
    return cost + sum(penalty[: max(time - project["due_date"], 0)]), time


@pytest.mark.parametrize("seed", range(6))
def test_no_other_crashing_of_a_sequence_costs_less(seed):
    draw, given = random.Random(seed), made_up.in_series(seed, 3)
    given["project"]["early_start"] = seed % 2 == 0
    given["project"]["tasks"]["t1"]["buffer"] = seed % 3
    scenario = pdsc_jax.load_scenario(given, {"accept": "all"})
    project = scenario.model_dump(mode="json")["project"]
    delays = {name: draw.randint(-1, 4) for name in draw.sample(list(scenario.materials), 2)}
    found, tasks = recovery(scenario, delays), project["tasks"]
    choices = product(*(range(len(task["crash_costs"]) + 1) for task in tasks.values()))
    least = min(followed(project, delays, dict(zip(tasks, c, strict=True)))[0] for c in choices)
    advised = {crash.task: crash.periods for crash in found.crashes}
    assert (total(found), found.end) == pytest.approx(followed(project, delays, advised))
    assert total(found) == pytest.approx(least)
    assert (found.idle_penalty, found.idle_end) == pytest.approx(followed(project, delays, {}))
    assert list(advised) == [task for task in tasks if task in advised]


@pytest.mark.parametrize("seed", [0, 2])
def test_one_late_material_in_a_network_costs_what_the_engine_finds(seed):
    changes = {"information": "delays", "accept": "all"}
    scenario = pdsc_jax.load_scenario(made_up_network.scenario(seed), changes)
    rows = pdsc_jax.solve(scenario, settings={"output.tables": ["recovery"]})["recovery"]
    assert rows.cost.any()
    for row in rows.itertuples():
        found = recovery(scenario, {row.material: row.delay})
        assert total(found) == pytest.approx(row.cost)
        assert max(math.ceil(found.end - 1e-9) - scenario.project.due_date, 0) == row.lateness


def test_it_says_what_to_shorten_by_name_and_in_order(cli):
    status, out, _ = cli("recover", "--late", "TIMBER=3", "tiles=5.5", "scenario=house")
    rows = [re.split(r"\s{2,}", line.strip()) for line in out.splitlines() if "   " in line.strip()]
    assert status == 0
    assert "timber comes 3 weeks late and tiles comes 6 weeks late (5.5, rounded up)" in out
    assert rows[1:] == [
        ["Roof (roof)", "5", "15", "1,800"],
        ["Pipes (plumbing)", "5", "16.4", "900"],
        ["Wiring (wiring)", "3", "16.4", "420"],
        ["Insulate and line (lining)", "5", "17.4", "1,300"],
        ["Painting (painting)", "5", "21", "1,100"],
    ]
    assert "ends after 24 weeks, which is 1 week late" in out
    assert "EUR 5,520 and the penalty EUR 2,500: EUR 8,020 in all" in out


def test_working_days_are_those_of_the_schedule(cli):
    cli("init", "builder")
    given = "scenario=builder/scenario/mine.yaml", "--project", "depot", "--late", "001020=3"
    out = cli("recover", "scenario.projects.depot.schedule.working_days_per_year=234", *given).out
    assert "If Steel comes 3 weeks late" in out
    assert "A week is 4.5 working days." in out


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        ("--project house --late steel=2", 0, "6,900 and the penalty 11,400"),
        ("--project hall --late steel=2", 0, "3,743 and the penalty 12,300"),
        ("--project Hall --late steel=0", 0, "There is no need to crash."),
        ("--late steel=2", 2, "Give the job's type: house, hall."),
        ("--project hal --late steel=2", 2, "Did you mean hall?"),
        ("--project hall --late steal=2", 2, "Did you mean steel?"),
        ("--project hall --late steel=nan", 2, "Write MATERIAL=NUMBER"),
        ("--project hall --late steel=1 --late steel=2", 2, "given twice"),
        ("--project house --late steel=5000", 2, "Check the units"),
    ],
)
def test_a_firm_names_the_type(cli, arguments, status, said):
    done = cli("recover", f"scenario={case('firm_mixed')}", *arguments.split())
    assert (done.status, said in done.out + done.err) == (status, True), done


def test_the_page_names_the_tasks_as_they_come():
    run = pdsc_jax.solve("house", settings={"simulation.periods": 0})
    tasks, rows = run["tasks"].set_index("task"), run["recovery"].query("task != ''")
    starts = tasks.set_index("name").start
    points = sections_of(run)["When to crash"].points
    assert "crash some of “Timber frame”, “Roof”" in points[0]
    for point in points:
        material, _, text = point.partition(": ")
        named = starts[re.findall("“(.*?)”", text.split("finish on time")[0])]
        on_time = rows[(rows.material == material) & (rows.lateness == 0)]
        assert named.is_monotonic_increasing
        assert named.tolist()[:1] == sorted(tasks.start[on_time.task])[:1]
