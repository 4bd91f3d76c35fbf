"""When each material is ordered and needed."""

import subprocess
import sys
from pathlib import Path

import pdsc_jax
from pdsc_jax.report.dates import order_dates, time_in_figures
from pdsc_jax.report.source import Source
from pdsc_jax.scenario.model.keys import tree_of
from pdsc_jax.store.contents import Contents


def dates(scenario):
    return order_dates(tree_of(pdsc_jax.load_scenario(scenario)))


def test_a_sequence_names_the_materials_that_are_ordered_on_the_first_day():
    (warning, legend), table = dates("shipyard")
    assert warning.startswith("The order for plate is taken to be placed on the project's first")
    assert all(word in warning for word in ("decides the levels", "order_notice", "order_delay"))
    assert "weeks" in legend
    assert table.header == ["Material", "Ordered", "Needed", "Notice", "Takes"]
    # 4 to 8 weeks, a week's review, and 1 or 2 to finish; 6 to 11, the review, and 1 to deliver.
    assert table.rows[0] == ["plate, for hull", "0", "4", "4", "6–11"]
    assert table.rows[-1] == ["windows, for outfit", "18", "26", "8", "8–13"]


def test_a_network_gives_the_first_task_by_name_and_the_float():
    [legend], table = dates("house")
    assert "Float" in legend
    rows = {row[0]: row[1:] for row in table.rows}
    assert rows["rebar, for Foundations and slab"] == ["0", "3", "3", "3–5", "0.2"]
    assert rows["timber, for Timber frame"][:3] == ["1", "6", "5"]
    assert [int(row[2]) for row in table.rows] == sorted(int(row[2]) for row in table.rows)


def test_a_rare_delay_is_left_out_and_an_order_may_come_before_the_project():
    lead_time = {"kind": "table", "values": [2, 40], "weights": [99, 1]}
    steel = {"demand": 1, "stages": {"yard": {"lead_time": lead_time, "holding_cost": 1}}}
    tasks = {"a": {"duration": 2}, "b": {"name": "Frame", "duration": 1, "materials": ["steel"]}}
    project = {"penalty": 1, "tasks": tasks}
    sentences, table = dates(
        {"project": project, "materials": {"steel": steel | {"order_notice": 5}}}
    )
    assert table.rows == [["steel, for Frame", "-3", "2", "5", "3"]]
    assert not any("first day" in sentence for sentence in sentences)


def test_a_project_without_materials_has_nothing_to_say():
    project = {"penalty": 1, "tasks": {"a": {"duration": 2}}}
    sentences, table = dates({"projects_per_year": 1, "project": project})
    assert (sentences, table.rows) == ([], [])


def test_a_folder_of_release_1_has_its_dates():
    source = Source(Contents(Path(__file__).parents[1] / "store" / "format_1"))
    assert order_dates(source.scenario)[1].rows[0][1:4] == ["0", "6", "6"]


def test_times_have_no_needless_decimals_and_no_negative_zero():
    assert list(map(time_in_figures, (-1e-12, 10 / 3, 1200, 0.5))) == ["0", "3.33", "1,200", "0.5"]


def test_it_needs_neither_jax_nor_pandas():
    code = "import sys, pdsc_jax.report.dates; print({'jax', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
