"""A network as it is written: its keys, its faults and its plan."""

import json
from pathlib import Path

import numpy as np
import pytest

import pdsc_jax
from pdsc_jax.config.yaml_text import read_yaml, yaml_text
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.keys import tree_of
from pdsc_jax.scenario.model.networks import Networks, is_network
from pdsc_jax.scenario.sweep.axes import checked_sweep
from pdsc_jax.scenario.sweep.study import checked_study
from tests.running import CASES, case, faults_of

KNOWN = json.loads((CASES / "networks.json").read_text())


def project(tasks, **keys):
    return {"projects_per_year": 1, "project": {"penalty": 1, "tasks": tasks, **keys}}


def columns_of(scenario, changes=None):
    return Columns(tree_of(pdsc_jax.load_scenario(scenario, changes)))


def swept(scenario, **axes):
    study = checked_study(pdsc_jax.load_scenario(scenario), checked_sweep({"axes": axes}))
    block = study.grid.block(0, study.grid.size)
    return study.columns((), block.axes, np.arange(block.size))


@pytest.mark.parametrize("name", [name for name in KNOWN if case(name).exists()])
def test_the_planned_duration_is_the_known_one(name):
    line = derived.timeline(columns_of(case(name)))
    assert line.planned[0] == pytest.approx(KNOWN[name]["planned"], abs=1e-9)


def test_a_plan_worked_by_hand():
    tasks = {
        "roof": {"duration": 2, "after": [{"task": "frame", "type": "FF", "lag": 0.5}]},
        "dig": {"duration": 2.4},
        "pour": {"duration": 3, "after": "dig"},
        "frame": {"duration": 6, "after": [{"task": "pour", "type": "SS", "lag": 1}]},
        "fence": {"duration": 1, "not_before": 4, "after": [{"task": "dig", "lag": -1}]},
        "guard": {"duration": 2, "after": [{"task": "frame", "type": "SF"}]},
        "done": {"duration": 0, "after": ["roof"]},
    }
    columns = columns_of(project(tasks))
    network = Networks(columns)[0]
    assert network.starts == pytest.approx([7.9, 0, 2.4, 3.4, 4, 1.4, 9.9])
    assert network.floats == pytest.approx([0, 0, 0, 0, 4.9, 6.5, 0])
    path = [network.tasks[task] for task in network.critical_path()]
    assert path == ["dig", "pour", "frame", "roof", "done"]
    assert derived.timeline(columns).due == [10]


def test_a_sliver_of_a_period_is_not_rounded_up():
    tasks = {i: {"duration": 0.1, "after": [i - 1] if i else []} for i in range(30)}
    line = derived.timeline(columns_of(project(tasks)))
    assert line.planned > 3
    assert line.due == [3]


def test_a_chain_of_twenty_thousand_is_planned_and_one_more_is_refused():
    tasks = {i: {"duration": 1, "after": [i + 1] * (i < 19_999)} for i in range(20_000)}
    network = Networks(columns_of(project(tasks)))[0]
    assert (network.planned, len(network.critical_path())) == (20_000, 20_000)
    message = faults_of(pdsc_jax.load_scenario, project(tasks | {"more": {"duration": 1}}))
    assert "20,001 tasks, and the limit is 20,000" in message


@pytest.mark.parametrize(
    ("scenario", "linked"),
    [
        ("icm", False),
        (case("network_links"), True),
        (project({"a": {"duration": 1, "after": []}}), True),
    ],
)
def test_a_saved_scenario_is_read_back_the_same(scenario, linked, tmp_path):
    tree = columns_of(scenario).tree
    (tmp_path / "saved.yaml").write_text(yaml_text(tree))
    again = columns_of(tmp_path / "saved.yaml")
    assert again.tree == tree
    assert is_network(again) == linked


def test_task_ids_stay_text(tmp_path):
    (tmp_path / "ids.yaml").write_text(
        "projects_per_year: 1\nproject:\n  penalty: 1\n  tasks:\n"
        "    1.1: {duration: 1}\n    1.10: {duration: 2}\n    0010: {duration: 4, after: 1.10}\n"
        "    10: {duration: 8, after: [{task: 0010}], name: 007}\n"
    )
    network = Networks(columns_of(tmp_path / "ids.yaml"))[0]
    assert (network.tasks, network.names[3]) == (["1.1", "1.10", "0010", "10"], "007")
    assert network.planned == 14


def test_order_notice_counts_back_from_the_need_date():
    changes = {"materials.steel.order_notice": 4, "materials.steel.order_delay": None}
    assert derived.timeline(columns_of("icm", changes)).offsets == {"steel": [-4]}
    line = derived.timeline(columns_of(case("network_links")))
    assert (line.needed, line.offsets) == ({"m1": [6]}, {"m1": [-2]})


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("project.tasks.A.after", ["G"], ["circle", "A, C, E, G"]),
        ("project.tasks.A.after", ["A"], ["A follows itself"]),
        ("project.tasks.H.after", ["FF"], ["H.after", "'FF' is not a task", "Did you mean F?"]),
        ("project.tasks.H.after", [{"task": "F", "type": "FX"}], ["H.after.0.type", "'FX'"]),
        ("project.tasks.H.after", [None], ["H.after.0.task", "not text"]),
        ("project.tasks.B.crash_costs", [2, 1], ["B.crash_costs", "falls from 2 to 1"]),
        ("project.tasks.G.duration", 1.5, ["3 entries", "the duration is 1.5"]),
        ("project.tasks.G.buffer", 1, ["G.buffer", "`not_before`"]),
        ("project.crashing", {"share": 20, "cost": 1}, ["crashing.share", "too large"]),
        ("materials.castings", {"order_delay": 0, "order_notice": 2}, ["both order_delay and"]),
    ],
)
def test_a_fault_in_a_network(key, value, words):
    message = faults_of(pdsc_jax.load_scenario, case("network_foundry"), {key: value})
    assert [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("project.tasks.site_work.not_before", 2),
        ("project.tasks.site_work.materials", ["steel"]),
        ("project.crashing", {"share": 0.2, "cost": 1}),
    ],
)
def test_a_sequence_refuses_what_needs_links(key, value):
    assert "`after`" in faults_of(pdsc_jax.load_scenario, "icm", {key: value})


def test_every_fault_of_a_network_comes_at_once():
    tasks = {
        "a": {"duration": 1, "after": "b", "buffer": 1},
        "b": {"duration": 2, "after": ["a", "nothing"], "crash_costs": [2, 1]},
        "c": {"duration": -1, "after": ["b", "d"]},
        "d": {"duration": 1, "after": "c"},
    }
    faults = faults_of(pdsc_jax.load_scenario, project(tasks)).splitlines()
    assert (len(faults), sum("circle" in fault for fault in faults)) == (6, 2)


def test_scenarios_share_a_network_unless_more_than_a_common_factor_differs():
    every = ["project.tasks.*.crash_costs", "project.crashing.cost"]
    columns = swept(
        case("network_links"),
        lag={"set": "project.tasks.t16.after.0.lag", "values": [0.2, 9]},
        all={"scale": every, "values": [2, 3]},
        some={"scale": every[0], "values": [1, 5]},
    )
    networks = Networks(columns)
    assert networks.which.tolist() == [0, 1, 0, 1, 2, 3, 2, 3]
    assert networks.crash_scale.tolist() == [2, 2, 3, 3] * 2
    assert set(networks[1].savings.cost / networks[0].savings.cost) == {1, 5}
    assert derived.timeline(columns).due.tolist() == [15] * 4 + [18] * 4  # t10 ends at 8.4


@pytest.mark.parametrize(
    ("axis", "words"),
    [
        ({"set": "project.tasks.t11.crash_costs.1", "values": [7000, 5]}, "falls from 6259 to 5"),
        ({"scale": "project.tasks.*.duration", "values": [0.2]}, "t11.crash_costs: it has 2"),
        ({"set": "materials.m1.order_delay", "values": [1]}, "Vary order_notice"),
        ({"set": "project.tasks.t1.after", "values": [["t2"]]}, "circle"),
    ],
)
def test_a_sweep_cannot_break_a_network(axis, words):
    assert words in faults_of(swept, case("network_links"), x=axis)


@pytest.mark.parametrize("lot", [None, "auto"])
def test_levels_are_free_of_a_lot_that_is_still_to_be_chosen(lot):
    stage = "materials.steel.stages.service_center"
    changes = {f"{stage}.current": 12.5, f"{stage}.levels": [0.3, 7]}
    columns = columns_of("icm", changes | {"materials.steel.lot": lot})
    assert columns.value(*stage.split("."), "current") == 12.5
    assert "whole number of lots" in faults_of(columns_of, "icm", changes)


def test_scaling_a_lot_that_was_left_out_counts_it_as_1():
    sweep = checked_sweep({"axes": {"x": {"scale": "materials.*.lot", "values": [5, 10]}}})
    study = checked_study(pdsc_jax.load_scenario("icm", {"materials.steel.lot": None}), sweep)
    assert [tree["materials"]["steel"]["lot"] for tree in study.variants.values()] == [5, 10]


@pytest.mark.parametrize("padding", [0, 10_000])
def test_large_files_are_read_as_small_ones_are(padding):
    def read(text):
        Path("some.yaml").write_text(f"# {'.' * padding}\n{text}", encoding="utf-8")
        return read_yaml(Path("some.yaml"))

    odd = {"010": ["no", "1e3", "😀 é", "\udc80", 1e-7, 10, None], "after": ["1.10"]}
    assert read(yaml_text(odd)) == odd
    assert read("a: [no, 010, 1e3]\nafter: [1.10]") == {"a": ["no", 10, 1e3], "after": ["1.10"]}
    assert "line 3: not valid YAML: the key 'a' is repeated" in faults_of(read, "a: 1\na: 2")
    assert "spaces, not tabs" in faults_of(read, "a:\n\tb: 2")
    assert "not valid YAML" in faults_of(read, "a: " + "[" * 200_000)
