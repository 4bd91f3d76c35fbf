"""The made-up exports in saved/, each of a kind that systems write. index.json describes them."""

import json
import math
from collections import Counter
from pathlib import Path

import pytest

from pdsc_jax import InputError
from tests.records.exports import demand, lead_times
from tests.running import faults_of

SAVED = Path(__file__).parent / "saved"
CASES = json.loads((SAVED / "index.json").read_text())
# The paper's Table 1, in lots of 10, and its lead time in weeks.
EXPECTED = {
    "demand": {0: 32, 3: 1, 4: 7, 5: 4, 6: 4, 7: 1, 8: 2, 10: 2},
    "lead_time": {4: 10, 5: 10, 6: 10},
}


@pytest.fixture(autouse=True)
def _among_the_files(_own_folder, monkeypatch):
    monkeypatch.chdir(SAVED)


def read(case, keys):
    if case["for"] == "lead_time":
        return lead_times(**{"ordered": None, "received": None} | keys)
    table, record = demand(**keys)
    lots = Counter()
    for amount, weeks in table.items():
        lots[math.ceil(amount / 10)] += weeks
    return lots, record


@pytest.mark.parametrize("name", CASES)
def test_with_the_keys_that_it_needs(name):
    case = CASES[name]
    assert read(case, case["keys"] | case.get("needs", {}))[0] == EXPECTED[case["for"]]


@pytest.mark.parametrize(
    "name", [name for name, case in CASES.items() if "needs" in case and "undetectable" not in case]
)
def test_without_them_it_is_right_or_gives_the_line_to_add(name):
    case = CASES[name]
    try:
        found, record = read(case, case["keys"])
        said = " ".join(record.notices)
    except InputError as error:
        found, said = None, str(error)
    assert found == EXPECTED[case["for"]] or any(f"`{key}: " in said for key in case["needs"])


def test_a_code_that_yaml_took_for_a_number_must_be_quoted():
    keys = CASES["unquoted_dotted_code"]["keys"] | {"where": {"Item": 12.10}}
    assert "12.1, 12.10. Put the one you mean in quotes" in faults_of(demand, **keys)
