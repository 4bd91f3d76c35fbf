"""Arrays and numbers of NumPy, pandas and JAX stand for lists and numbers."""

from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import pdsc_jax
from pdsc_jax.scenario.model.keys import tree_of
from tests.running import ONLY_RESULTS, assert_same_tables, faults_of

STEEL = "materials.steel"
CRASHING = "project.tasks.framing_onward.crash_costs"


def icm(changes):
    return tree_of(pdsc_jax.load_scenario("icm", changes))


@pytest.mark.parametrize(
    ("key", "given", "plain"),
    [
        ("project.penalty", np.arange(1, 4), [1, 2, 3]),
        ("project.penalty", range(1, 4), [1, 2, 3]),
        ("project.penalty", pd.Series([3, 1], index=["b", "a"], dtype="Int64"), [3, 1]),
        ("project.penalty", pd.Index([3, 1]), [3, 1]),
        ("project.penalty", np.array([0.1, 0.7], np.float32), [0.1, 0.7]),
        ("project.penalty", pd.Series([0.1], dtype="Float32"), [0.1]),
        ("project.penalty", [np.int8(3), np.float16(0.1), Fraction(1, 4)], [3, 0.1, 0.25]),
        ("project.penalty", np.array([1, Decimal("2.5")], object), [1, 2.5]),
        ("project.penalty", np.array(7), 7),
        ("project.due_date", np.array(24.0), 24),
        ("project.early_start", np.True_, True),
        ("project.early_start", np.array(True), True),
        ("information", np.str_("none"), "none"),
        ("title", np.int64(2027), "2027"),
        ("project.tasks.framing_onward.materials", np.array(["steel"]), ["steel"]),
        ("project.tasks.framing_onward.materials", pd.Series(["steel"]), ["steel"]),
        (f"{STEEL}.lot", np.float32(0.1), 0.1),
        (f"{STEEL}.stages.service_center.levels", np.arange(0, 30, 10), [0, 10, 20]),
        (CRASHING, np.zeros(0), []),
    ],
)
def test_a_change(key, given, plain):
    assert repr(icm({key: given})) == repr(icm({key: plain}))


def test_arrays_of_jax():
    given = {"project.penalty": jnp.array([0.1, 2], "float32"), "project.due_date": jnp.int32(24)}
    assert icm(given) == icm({"project.penalty": [0.1, 2], "project.due_date": 24})


def test_a_scenario_as_a_dict_and_changes_as_a_row_of_a_table():
    counts = pd.Series([0, 0, 40, 0, 80, 40]).value_counts()
    given = icm({})
    given["materials"]["steel"]["demand"] |= {"values": counts.index, "weights": counts}
    row = pd.DataFrame({"project.due_date": [24], "separate_service": [0.9]}).iloc[0]
    plain = {f"{STEEL}.demand.values": [0, 40, 80], f"{STEEL}.demand.weights": [3, 2, 1]}
    assert tree_of(pdsc_jax.load_scenario(given, row)) == icm(plain | row.to_dict())


@pytest.mark.parametrize(
    ("key", "given", "words"),
    [
        ("project.penalty", np.ones((3, 2)), "array of shape (3, 2)"),
        ("project.penalty", np.array([1, np.nan]), "project.penalty.1: nan is not a finite"),
        ("project.penalty", pd.Series([1, None], dtype="Int64"), "penalty.1: nan is not a finite"),
        ("project.penalty", np.ma.array([1, 2], mask=[0, 1]), "penalty.1: nan is not a finite"),
        ("project.penalty", np.array([True]), "True is not a number"),
        ("project.penalty", np.array([1j]), "1j is not a number"),
        ("project.penalty", pd.DataFrame({"a": [1]}), "a DataFrame does not fit here"),
        ("project.penalty", range(10**12), "over 10,000,000 values"),
        ("project.penalty", Decimal("sNaN"), "nan is not a finite"),
        pytest.param(f"{STEEL}.lot", 10**400, "is too large", id="beyond floats"),
        ("project.due_date", np.arange(2), "[0, 1] is not a number"),
        ("project.due_date", np.timedelta64(25, "ns"), "is not a number"),
        ("information", pd.NA, "is not an option"),
        ("information", np.array(["none", "delays"]), "is not an option"),
        (f"{STEEL}.demand", np.arange(5), "kind: table"),
        (3, 4, "the key 3 is not text"),
    ],
)
def test_what_does_not_fit(key, given, words):
    assert words in faults_of(icm, {key: given})


def test_arguments_of_the_wrong_kind():
    loop = {}
    loop["project"] = loop
    assert "holds itself" in faults_of(pdsc_jax.load_scenario, loop)
    assert "a file or a dict" in faults_of(pdsc_jax.sweep, np.arange(3))
    assert "settings: ['a=1'] is not a dict" in faults_of(pdsc_jax.solve, settings=["a=1"])


def test_a_sweep_and_its_settings_leave_the_same_folder():
    def swept(folder, due, factor, crashing, early, tables, limit):
        axes = {
            "due": {"set": "project.due_date", "values": due},
            "factor": {"scale": "project.penalty", "linspace": factor},
            "crashing": {"set": CRASHING, "values": crashing},
            "early": {"set": "project.early_start", "values": early},
        }
        settings = {"output": {"dir": folder, "tables": tables, "report": False}}
        return pdsc_jax.sweep({"axes": axes}, settings=settings | {"engine.time_limit": limit})

    plain = [24, 25], [0.1, 0.3, 3], [[1, 2], [3, 4]], [False], ["results"], 30
    kinds = np.int16, np.float32, int, bool, str, np.float32
    arrays = map(np.array, plain, kinds)
    assert_same_tables(swept(Path("a"), *arrays), swept("b", *plain), exact=True)
    assert Path("a/config.yaml").read_text() == Path("b/config.yaml").read_text()


def test_a_gap_in_an_axis():
    axes = {"x": {"set": "project.penalty", "values": np.array([1, np.nan, 3])}}
    assert "sweep.axes.x: project.penalty: nan" in faults_of(pdsc_jax.sweep, {"axes": axes})


def test_periods_and_seed():
    given, plain = (
        pdsc_jax.simulate(periods=periods, seed=seed, settings=ONLY_RESULTS)
        for periods, seed in [(np.array(2e3), np.uint8(3)), (2000, 3)]
    )
    assert_same_tables(given, plain, exact=True)


ISSUES = pd.DataFrame(
    {
        "day": pd.date_range("2024-01-01", periods=8, freq="7D"),
        "item": [7, 7, 7, 7, 7, 8, 9, 7],
        "tons": [0.1, 0.3, 0.1, 0.3, 0.1, 0.3, 5, 0.1],
    }
)


def demand_from(file, **keys):
    history = {"kind": "history", "file": file, "date": "day", "quantity": "tons", **keys}
    changes = {f"{STEEL}.demand": history, f"{STEEL}.lot": 0.1, "accept": "outlier"}
    steel = icm(changes)["materials"]["steel"]
    return dict(zip(steel["demand"]["values"], steel["demand"]["weights"], strict=True))


@pytest.mark.parametrize(
    "file",
    [
        ISSUES,
        ISSUES.astype({"tons": "float32"}),
        ISSUES.astype({"tons": "Float32"}),
        ISSUES.set_index("day").tons,
        [ISSUES[:3], ISSUES[3:]],
        pa.table(ISSUES),
    ],
    ids=["frame", "float32", "nullable", "series", "several", "arrow"],
)
def test_a_table_in_memory_as_a_history(file):
    assert demand_from(file) == {0.1: 4, 0.3: 3, 5: 1}


def test_the_keys_of_a_history():
    found = demand_from(
        ISSUES,
        where={np.str_("item"): ISSUES.item.unique()[:2]},
        start=ISSUES.day.to_numpy()[1],
        end=pd.Timestamp("2024-02-18"),
    )
    assert found == {0: 1, 0.1: 2, 0.3: 3}
