"""Histories that contradict the model get a notice, and steady ones seldom do."""

import re
from pathlib import Path

import numpy as np
import pytest

import pdsc_jax
from jobs.bench.made_up_demand import PATTERNED, STEADY, found_in
from pdsc_jax.scenario.model.keys import records_of
from tests.records import writers
from tests.records.exports import day, demand

SAVED = Path(__file__).parent / "saved"
REMEDIES = {
    "season": "simulation.replay",
    "trend": "`start: 2025-12-29`",
    "outlier": "row 15 has 2,000",
}


def words_in(notices):
    return re.findall("trend|season|outlier", " ".join(notices))


@pytest.mark.parametrize("name", REMEDIES)
def test_each_pattern_gets_its_own_notice(name, cli):
    [record] = records_of(pdsc_jax.load_scenario(SAVED / f"{name}.yaml"))
    assert words_in(record.notices) == [name]
    assert REMEDIES[name] in " ".join(cli("check", f"scenario={SAVED / name}.yaml").out.split())


def test_at_most_one_steady_history_in_twenty_gets_one():
    random = np.random.default_rng(0)
    alarms = [
        bool(found_in(draw(random, weeks)))
        for draw in STEADY.values()
        for weeks in (26, 52, 104, 156) * 15
    ]
    assert np.mean(alarms) <= 0.05


@pytest.mark.parametrize(("name", "word"), [(name, word) for name, (word, _) in PATTERNED.items()])
def test_most_patterns_of_three_years_are_found(name, word):
    random = np.random.default_rng(0)
    assert np.mean([word in found_in(PATTERNED[name][1](random, 156)) for _ in range(20)]) >= 0.7


def notices_for(amounts, step=7, changes=None):
    rows = [[day(step * at), float(amount)] for at, amount in enumerate(amounts)]
    file = writers.csv("log", [["Date", "Qty"], *rows])
    return demand(file, changes, date="Date", quantity="Qty")[1].notices


def test_busy_weekdays_are_no_season():
    amounts = np.random.default_rng(0).poisson(np.tile([9, 5, 5, 5, 2, 0, 0], 60))
    assert words_in(notices_for(amounts, 1, {"period": "day"})) == []


def test_a_season_is_found_in_months():
    amounts = np.random.default_rng(0).poisson(np.tile(np.repeat([3, 9], 26), 3))
    assert words_in(notices_for(amounts, 7, {"period": "month"})) == ["season"]


def test_a_mistyped_row_is_found_among_many_in_a_week():
    amounts = np.random.default_rng(0).integers(10, 40, 700)
    amounts[300] = 600
    [notice] = notices_for(amounts, 1)
    assert "An outlier: row 302" in notice
