"""A table of named cases as a sweep."""

import json
import random
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import pdsc_jax
from pdsc_jax.run.job import plan_job
from pdsc_jax.run.request import checked_request
from tests.running import ONLY_RESULTS, assert_figures, case, faults_of

HOLDING = "materials.steel.stages.service_center.holding_cost"
CHOICES = {
    "icm": {
        "project.penalty": [5000, 9000.5, [0, 20000]],
        "project.min_on_time": [0.9, 0.99],
        "materials.steel.price": [800, 1000],
        HOLDING: [150, 310.5, "25%", "12.5%"],
        "materials.steel.stages.producer.lead_time": [2, 5, {"kind": "poisson", "mean": 2}],
        "materials.steel.stages.service_center.current": [50, 100],
    },
    "firm_mixed": {
        "projects.*.penalty": [4000, 20000],
        "projects.house.due_date": [6, 7, 8],
        "projects.hall.projects_per_year": [3, 9.5],
        "projects.hall.tasks.t8.duration": [4, 5.5],
        "projects.hall.needs.steel.order_notice": [0, 3],
        "materials.steel.stages.depot.review": [3],
    },
}


def cell(value):
    return json.dumps(value) if isinstance(value, list | dict) else value


def request(text, scenario="icm", **keys):
    Path("cases.csv").write_text(text, encoding="utf-8")
    sweep = {"cases": {"file": "cases.csv", **keys.pop("cases", {})}, **keys}
    return checked_request(pdsc_jax.load_scenario(scenario), sweep, {})


@pytest.mark.parametrize("name", CHOICES)
def test_each_case_gets_the_answer_that_it_would_get_alone(name):
    draw = random.Random(3)
    scenario = pdsc_jax.load_scenario(
        name if name == "icm" else case(name), {"materials.steel.price": 900}
    )
    cases = {
        f"Case {n}": {k: draw.choice(of) for k, of in CHOICES[name].items() if draw.random() < 0.5}
        for n in range(6)
    }
    rows = [{"case": n} | {k: cell(v) for k, v in own.items()} for n, own in cases.items()]
    results = pdsc_jax.sweep(
        {"cases": {"file": pd.DataFrame(rows)}}, scenario, settings=ONLY_RESULTS
    ).results
    assert results.case.tolist() == list(cases)
    for (_, row), changes in zip(results.iterrows(), cases.values(), strict=True):
        alone = pdsc_jax.solve(pdsc_jax.load_scenario(scenario, changes), settings=ONLY_RESULTS)
        assert_figures(row, alone.results.drop(columns="scenario_id").iloc[0].to_dict())


def test_every_case_gets_the_whole_grid_and_an_axis_scales_what_it_sets():
    cases = pd.DataFrame({"case": ["007", "base"], "project.penalty": [2000, None]})
    factor = {"scale": "project.penalty", "values": [0.1, 1]}
    sweep = {"cases": {"file": cases}, "axes": {"factor": factor}}
    found = pdsc_jax.sweep(sweep, settings=ONLY_RESULTS).results
    plain = {"axes": {"penalty": {"set": "project.penalty", "values": [200, 2000, 1370, 13700]}}}
    assert found.case.tolist() == ["007", "007", "base", "base"]
    assert found.total_cost.tolist() == pytest.approx(
        pdsc_jax.sweep(plain, settings=ONLY_RESULTS).results.total_cost.tolist()
    )


def test_cases_that_differ_in_numbers_are_solved_together():
    rows = (f"c{n},{5000 + n if n % 3 else ''},{22 + n % 5},{n % 2 * 50}" for n in range(20_000))
    header = "case,project.penalty,project.due_date,materials.*.stages.service_center.current"
    job = plan_job(request("\n".join([header, *rows])))
    assert (job.study.grid.size, len(job.study.variants)) == (20_000, 2)


def test_a_workbook_with_its_own_headings_is_read():
    book = openpyxl.Workbook()
    book.active.append(["case", "project.penalty"])
    sheet = book.create_sheet("Budget")
    for row in (
        ["Budget 2027"],
        [],
        ["Name", "Owner", "Damages", "Sure"],
        [2027, "FD", 9000, "95%"],
    ):
        sheet.append(row)
    sheet.append([" Low ", None, "7500.5", 0.9])
    book.save("budget.xlsx")
    columns = {"name": "case", "Owner": None, "Damages": "project.penalty"}
    cases = {"file": "budget.xlsx", "sheet": "Budget", "columns": columns}
    columns["Sure"] = "project.min_on_time"
    study = checked_request(pdsc_jax.load_scenario(), {"cases": cases}, {}).study
    [(_, found)] = study.variants_in(study.grid.block(0, 2))
    assert study.cases.tolist() == ["2027", "Low"]
    assert found.costs("project", "penalty").tolist() == [[9000, 7500.5]]
    assert found.number("project", "min_on_time").tolist() == [0.95, 0.9]


def test_a_heading_may_call_a_task_by_its_name():
    study = request("case,project.tasks.Timber frame.duration\na,4\nb,", "house").study
    [(_, found)] = study.variants_in(study.grid.block(0, 2))
    assert found.number("project", "tasks", "frame", "duration").tolist() == [4, 3]


def test_all_bad_headings_and_cells_are_refused_at_once_by_row_and_column():
    text = (
        "case,project.penalty,project.due_date,project.penality,information,\n"
        "a,-5,24,1,,\n"
        "b,lots,24.5,1,delays,\n"
        'a,"[5,000]",3 days,1,guesses,\n'
        ",#DIV/0!,,1,,stray\n"
        "Total,-5,,,,\n"
    )
    faults = faults_of(request, text).splitlines()
    places = sorted(fault.split(": ")[1].removeprefix("cases.csv, ") for fault in faults)
    assert places == [
        "column 'project.penality'",
        "row 2, column 'project.penalty'",
        "row 3, column 'project.due_date'",
        "row 3, column 'project.penalty'",
        "row 4, column 'case'",
        "row 4, column 'information'",
        "row 4, column 'project.due_date'",
        "row 4, column 'project.penalty'",
        "row 5",
        "row 5, column 'case'",
        "row 5, column 'project.penalty'",
        "row 6, column 'case'",
        "row 6, column 'project.penalty'",
    ]
    assert "Did you mean penalty?" in "".join(faults)


@pytest.mark.parametrize(
    ("text", "keys", "said"),
    [
        ("name,project.penalty\na,1", {}, "no column 'case'"),
        ("case,project.penalty,Project.Penalty\na,1,2", {}, "it is there twice"),
        ("case,project.penalty,project.penalty.0\na,1,2", {}, "is also changed by column"),
        ('case,project.penalty\na,1\nb,"9,000"', {}, "row 3, column 'project.penalty': it has"),
        ("case,project.penalty\na,1", {"cases": {"columns": {"Fine": "x"}}}, "no column 'Fine'"),
        ("case,project.penalty\na,1", {"samples": 5}, "every case gets the whole grid"),
        ("case,materials.steel.price\na,800\nb,", {}, "purchases cannot be compared"),
        (f"case,materials.steel.price,{HOLDING}\na,800,0.25", {}, "row 2, column 'materials"),
        ("case,materials.steel.stages.producer.lead_time.low\na,4\nb,6", {}, "row = 3"),
        ("case,materials.steel.stages.service_center.current\na,10\nb,15", {}, "'b' in row 3"),
        (
            "case,project.due_date\na,24",
            {"axes": {"due": {"set": "project.due_date", "values": [1]}}},
            "sweep.axes.due: project.due_date is also changed by column 'project.due_date'",
        ),
    ],
)
def test_cases_that_are_unclear_are_refused(text, keys, said):
    assert said in faults_of(request, text, **keys)


def test_a_stored_run_repeats_and_resumes_without_the_file(cli):
    Path("plans").mkdir()
    file, lean = Path("plans/cases.csv"), ("output=lean", "engine.batch_size=2")
    file.write_text(
        f"case;project.penalty;{HOLDING};materials.steel.price\n"
        "${x};1,125;12,5%;800\n010;[0, 9000];;900\nc;9000,5;150;900\n"
    )
    Path("plans/sweep.yaml").write_text("cases: {file: cases.csv}")
    assert cli("+sweep=plans/sweep.yaml", *lean, "output.dir=run").status == 0
    first = pdsc_jax.read_run("run").results
    assert first.case.tolist() == ["${x}", "010", "c"]
    file.write_text(file.read_text().replace("150", "160"))
    changed = cli("+sweep=plans/sweep.yaml", *lean, "output.dir=run", "output.resume=true")
    assert (changed.status, "sweep.cases: they differ" in changed.err) == (2, True)
    file.unlink()
    Path("run/results/part-00000001.parquet").unlink()
    assert cli("output.dir=run", "output.resume=true").status == 0
    assert cli("--config-path", "run", "output.dir=again").status == 0
    for folder in ("run", "again"):
        pd.testing.assert_frame_equal(pdsc_jax.read_run(folder).results, first)
    assert "in all 3 cases" in pdsc_jax.read_run("again").summary()
