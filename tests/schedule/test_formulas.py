"""Formulas in workbooks that were written by a program, which works none of them out."""

import datetime

import pytest

from pdsc_jax import InputError
from tests.records import writers
from tests.records.exports import demand
from tests.schedule.reading import network_of, scenario_of

HEADER = ["ID", "Name", "Duration", "Predecessors", "Resource Names", "Notes"]
SHEET = "xl/worksheets/sheet2.xml"


def rows(**changed):
    second = dict(zip(HEADER, [2, "Pour", "5d", 1, "Steel", ""], strict=True)) | changed
    return [HEADER, [1, "Dig", "5d", "", "", ""], list(second.values())]


def planned(file):
    return network_of(scenario_of(file, accept="no_links")).planned


@pytest.mark.parametrize("column", ["Predecessors", "Duration", "Resource Names"])
def test_a_schedule_is_refused_if_it_would_lose_something(column):
    with pytest.raises(InputError, match=f"'{column}' has a formula with no saved value.*Pour"):
        planned(writers.xlsx("plan", rows(**{column: "=A2"})))


def test_formulas_that_decide_nothing_are_passed_over():
    assert planned(writers.xlsx("plan", [*rows(Notes="=A2"), ["", "", "=SUM(C2:C3)"]])) == 2


@pytest.mark.parametrize(
    ("cell", "weeks"),
    [('<c r="D3"><f>A2</f><v>1</v></c>', 2), ('<c r="D3" t="str"><f>""</f><v></v></c>', 1)],
)
def test_a_saved_value_is_used_even_if_it_is_empty(cell, weeks):
    file = writers.xlsx("plan", rows())
    writers.rewritten(file, SHEET, lambda xml: xml.replace('<c r="D3" t="n"><v>1</v></c>', cell))
    assert planned(file) == weeks


def test_other_workbooks_are_refused_too(tmp_path):
    ods = writers.rewritten(
        writers.ods("plan", rows(Predecessors="X")),
        "content.xml",
        lambda xml: xml.replace(
            'office:value-type="string" office:string-value="X"', 'table:formula="of:=[.A2]"'
        ),
    )
    xml = tmp_path / writers.xml_2003("plan", rows(Predecessors="X"))
    xml.write_text(
        xml.read_text().replace('><Data ss:Type="String">X</Data>', ' ss:Formula="=R2C1">')
    )
    for file in (ods, xml.name):
        with pytest.raises(InputError, match="formula with no saved value"):
            planned(file)


def test_a_history_says_which_rows_have_one():
    log = [["Date", "Qty"], *([datetime.date(2024, 1, day), 3] for day in (1, 8, 15))]
    log[2][1] = "=B2"
    _, record = demand(writers.xlsx("log", log), date="Date", quantity="Qty", accept="all")
    assert record.left_out == {"with a formula that has no saved value": (1, [3])}
