"""What a scenario adds to a schedule."""

from pathlib import Path

import pytest

import pdsc_jax
from pdsc_jax.records.sources.task_names import with_task_ids
from pdsc_jax.scenario.sweep.axes import checked_sweep
from tests.running import faults_of
from tests.schedule import writers
from tests.schedule.reading import doubts_of, material, network_of, notices_of, saved, scenario_of
from tests.schedule.writers import Job

JOBS = [
    Job("0010", "Dig", 10),
    Job("10", "Pour", 10, [("0010", "FS", 0)], resources=("Rebar",)),
    Job("A.10", "Pour", 15, [("10", "FS", 0)], resources=("Rebar", "Steel")),
    Job("1040", "Roof ${x}", 10, [("A.10", "SS", 10)]),
]


@pytest.fixture
def file():
    return saved(writers.xer(JOBS), "depot.xer")


def tasks_of(scenario, changes=None):
    return pdsc_jax.load_scenario(scenario, changes).project.tasks


@pytest.mark.parametrize("resource", ["Rebar", "M-1", " rebar", ["Rebar", "Steel"]])
def test_a_resource_puts_a_material_on_its_tasks(file, resource):
    tasks = tasks_of(scenario_of(file, materials={"bar": material(resource=resource)}))
    assert [key for key, task in tasks.items() if task.materials == ("bar",)] == ["10", "A.10"]


def test_an_unknown_resource_is_refused_with_those_there_are(file):
    scenario = scenario_of(file, materials={"bar": material(resource="Rebars")})
    assert faults_of(tasks_of, scenario) == (
        "materials.bar.resource: 'Rebars' is no resource of the schedule. Did you mean 'Rebar'? "
        "Its tasks use: Rebar (M-1), Steel (M-2). Or list the material under `tasks`."
    )


def test_a_resource_needs_a_schedule():
    faults = faults_of(tasks_of, "icm", {"materials.steel.resource": "Steel"})
    assert "there is no `schedule`" in faults


def test_ids_stay_text_in_a_file_beside_its_schedule():
    Path("firm").mkdir()
    saved(writers.xer(JOBS), "firm/depot.xer")
    Path("firm/mine.yaml").write_text(
        """
        projects_per_year: 3
        project:
          schedule: {file: depot.xer}
          penalty: 100
          tasks:
            0010: {crash_costs: [1]}
            10: {crash_costs: [2]}
            1040: {crash_costs: [4], after: [0010]}
        """
    )
    tasks = tasks_of("firm/mine.yaml", {"project.tasks.A.10.crash_costs": [3]})
    costs = {key: task.crash_costs for key, task in tasks.items()}
    assert costs == {"0010": (1,), "10": (2,), "A.10": (3,), "1040": (4,)}
    assert [link.task for link in tasks["1040"].after] == ["A.10", "0010"]


def test_a_name_stands_for_its_task_and_materials_add_up(file):
    added = {"dig": {"materials": ["bar"]}, "A.10": {"materials": ["pipe"]}}
    materials = {"bar": material(resource="Steel"), "pipe": material()}
    tasks = tasks_of(scenario_of(file, added, materials))
    assert [task.materials for task in tasks.values()] == [("bar",), (), ("bar", "pipe"), ()]


@pytest.mark.parametrize(
    ("added", "cause"),
    [
        ({"Pour": {}}, "2 tasks have this name: 10, A.10."),
        ({"1041": {}}, "no task with this ID or name. Did you mean '1040'?"),
        ({"Dig": {"duration": 1}, "0010": {"duration": 2}}, "also set for the same task"),
        ({"Dig": {"crash_cost": [1]}}, "Did you mean crash_costs?"),
        ({"Dig": {"after": ["1040"]}}, "circle"),
        ({"Dig": 3}, "not a group of keys"),
    ],
)
def test_additions_that_do_not_fit_are_refused(file, added, cause):
    assert cause in faults_of(tasks_of, scenario_of(file, added))


@pytest.mark.parametrize(
    ("keys", "days_a_year", "days"),
    [
        ({}, None, 5),
        ({}, 208, 4),
        ({"period": "month"}, 240, 20),
        ({"period": "day"}, None, 260 / 365),
        ({"period": "day", "periods_per_year": 260}, None, 1),
    ],
)
def test_a_period_is_a_share_of_the_working_year(file, keys, days_a_year, days):
    scenario = scenario_of(file, working_days_per_year=days_a_year) | keys
    assert network_of(scenario).planned == pytest.approx(40 / days)
    assert f"A period is {days:.4g} working days" in notices_of(scenario)


def test_a_sweep_may_call_a_task_by_a_name_that_only_it_has(file):
    def paths(*names):
        axis = {"set": [f"project.tasks.{name}.duration" for name in names], "values": [1]}
        scenario = pdsc_jax.load_scenario(scenario_of(file))
        return with_task_ids(checked_sweep({"axes": {"a": axis}}), scenario).axes["a"].set

    assert paths("dig", "A.10") == ("project.tasks.0010.duration", "project.tasks.A.10.duration")
    assert "2 tasks have the name Pour: 10, A.10." in faults_of(paths, "Pour")


def test_a_missing_file_is_one_fault_among_the_others():
    scenario = scenario_of("gone.xer", materials={"bar": material(resource="Rebar", lot=-1)})
    first, second = faults_of(tasks_of, scenario).splitlines()
    assert first.startswith("project.schedule: gone.xer: it is not in ")
    assert second.startswith("materials.bar.lot")


def test_a_key_that_the_format_has_no_use_for_is_told(file):
    assert "`sheet` is not used" in notices_of(scenario_of(file, sheet="Tasks"))


def test_a_row_number_typed_for_a_unique_id_is_a_doubt():
    rows = [(7, 1, "Dig"), (1, 2, "Pour"), (9, 3, "Roof")]
    tasks = [writers.ms_task(uid, ID=row, Name=name) for uid, row, name in rows]
    file = saved(writers.ms_document(tasks))
    doubts = doubts_of(scenario_of(file, {"1": {"materials": ["bar"]}}, {"bar": material()}))
    assert "unique ID: 1 is 'Pour', not 'Dig' in row 1." in doubts["row_number"]
    assert "row 3 has the unique ID 9" in faults_of(tasks_of, scenario_of(file, {"3": {}}))


def test_a_resource_of_ms_project_is_known_by_its_code():
    text = writers.ms_xml(JOBS).replace("<Name>Steel</Name>", "<Name>Steel</Name><Code>S-1</Code>")
    tasks = tasks_of(scenario_of(saved(text), materials={"bar": material(resource="S-1")}))
    assert [task.duration for task in tasks.values() if task.materials] == [3]


@pytest.mark.parametrize(
    ("row", "name", "text"),
    [
        ("2,2,1,No,Sand", "dropped_task", "sand is also on 2, which is left out"),
        ("2,2,1,Yes,Crew;Sa...", "cut_resources", "sand may be on 2 too"),
    ],
)
def test_a_material_that_may_have_lost_a_task_is_a_doubt(row, name, text):
    file = saved(f"ID,Duration,Predecessors,Active,Materials\n1,2,,Yes,Sand\n{row}\n")
    assert text in doubts_of(scenario_of(file, materials={"sand": material(resource="Sand")}))[name]


def test_a_weeks_days_given_for_a_years_and_a_folder_for_a_file_are_told(file):
    materials = {"bar": material(resource="Rebar")}
    assert "working_days" in doubts_of(scenario_of(file, None, materials, working_days_per_year=5))
    assert "it is a folder" in faults_of(tasks_of, scenario_of(".", None, materials))
