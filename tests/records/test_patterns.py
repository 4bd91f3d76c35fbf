"""Trends and seasons are planned for, and steady histories are left as they are."""

from pathlib import Path

import numpy as np
import pytest

import pdsc_jax
from pdsc_jax.records.history.fit import OF_A_HISTORY, fitted
from pdsc_jax.records.history.periods import Calendar
from pdsc_jax.records.history.record import open_doubts
from pdsc_jax.records.sources.history_reader import HistoryReader
from tests.records import writers
from tests.records.exports import day
from tests.running import answer

SAVED = Path(__file__).parent / "saved"
WEEKS, YEAR, LEAD_TIME, MOST = 156, 52, 6, 256
JOB = np.array([0, 0, 0, 1, 7, 4, 4, 1, 2, 0, 2]) / 21  # the chance of each size, in lots


def now_and_then(chance, sizes):
    return lambda random, weeks: (random.random(weeks) < chance) * sizes(random, weeks)


STEADY = [
    lambda random, weeks: np.maximum(random.normal(30, 24, weeks), 0).round(),
    lambda random, weeks: random.poisson(0.3, weeks),
    lambda random, weeks: random.gamma(0.2, 100, weeks).round(),
    lambda random, weeks: random.negative_binomial(0.2, 0.05, weeks),
    now_and_then(0.4, lambda random, n: random.choice([30, 40, 60, 100], n)),
    now_and_then(0.4, lambda random, n: random.choice([20, 200], n, p=[0.95, 0.05])),
    now_and_then(0.35, lambda random, n: random.lognormal(3, 1.5, n).round(1)),
]


def read(amounts, step=7, period="week"):
    rows = [[day(step * at), float(amount)] for at, amount in enumerate(amounts) if amount]
    history = {"file": writers.csv("log", [["Date", "Qty"], *rows]), "date": "Date"}
    reader = HistoryReader(Calendar(period), None)
    return reader.distribution("demand", "demand", history | {"quantity": "Qty"})


def test_nineteen_steady_histories_in_twenty_raise_no_doubt_and_most_are_taken_as_they_are():
    random = np.random.default_rng(0)
    records = [read(draw(random, weeks))[1] for draw in STEADY for weeks in (52, 104, 156) * 10]
    assert np.mean([bool(open_doubts([record])) for record in records]) <= 0.05
    assert np.mean([bool(record.misfits) for record in records]) <= 0.1


def of_jobs(rates):
    """[week, lots]: the chances of demand, if jobs start at these rates."""
    return np.fft.irfft(np.exp(rates[:, None] * (np.fft.rfft(JOB, MOST) - 1))).clip(0)


def cost_by_level(chances):
    """Of a year with these weekly chances: holding, and a penalty for each week that one waits."""
    weekly, own = np.fft.rfft(chances), np.fft.rfft(chances * (np.arange(MOST) > 0))
    window, waits = 1, 0
    for before in range(1, LEAD_TIME + 1):
        reached = np.fft.irfft(own * window).sum(axis=0)
        waits += reached.sum() - reached.cumsum()
        window = window * np.roll(weekly, before, axis=0)
    covered = np.fft.irfft(window).mean(axis=0).cumsum()
    return 2000 * (covered.cumsum() - covered) + 7000 * waits


@pytest.mark.parametrize(
    ("first", "last", "swing"), [(1, 1, 0), (1, 1, 0.8), (0.3, 1.2, 0), (1, 2.5, 0.6)]
)
def test_the_level_is_nearly_the_best_under_the_truth(first, last, swing):
    random, years, errors = np.random.default_rng(0), (np.arange(WEEKS) + 0.5) / YEAR, []
    for _ in range(100):
        season = 1 + swing * np.sin(2 * np.pi * (years + random.random()))
        chances = of_jobs(np.linspace(first, last, WEEKS) * season)
        amounts = np.sum(chances.cumsum(axis=1) < random.random((WEEKS, 1)), axis=1)
        parts = [
            np.bincount(part.values.astype(int), part.weights / part.weights.sum(), MOST)
            for part in fitted(amounts.astype(float), years, OF_A_HISTORY).parts
        ]
        stated = cost_by_level(np.array(parts)[np.arange(YEAR) * len(parts) // YEAR])
        true, level = cost_by_level(of_jobs(last * season[:YEAR])), stated.argmin()
        errors.append([true[level] / true.min() - 1, abs(stated[level] / true[level] - 1)])
    too_dear, misstated = np.median(errors, axis=0)
    assert too_dear <= 0.06
    assert misstated <= 0.12


def test_a_trend_is_solved_at_its_latest_level():
    scenario = pdsc_jax.load_scenario(SAVED / "trend.yaml")
    last_year = pdsc_jax.load_scenario(
        SAVED / "trend.yaml", {"materials.steel.demand.start": "2025-12-29"}
    )
    found, lately = (answer(one).stock_steel_yard for one in (scenario, last_year))
    assert found == pytest.approx(lately, rel=0.1)


def test_busy_weekdays_are_no_season():
    amounts = np.random.default_rng(0).poisson(np.tile([9, 5, 5, 5, 2, 0, 0], 90))
    assert read(amounts, 1, "day")[1].misfits == []


@pytest.mark.parametrize("period", ["week", "month"])
def test_the_parts_of_a_season_begin_with_january(period):
    amounts = np.random.default_rng(0).poisson(np.tile(np.repeat([3, 9], 26), 3))
    seasons, record = read(amounts, 7, period)
    means = [np.average(part["values"], weights=part["weights"]) for part in seasons["parts"]]
    assert max(means[1:5]) < min(means[7:11]) / 2
    assert "Demand has a season" in record.misfits[0]


def test_a_mistyped_row_is_found_among_many_in_a_week():
    amounts = np.random.default_rng(0).integers(10, 40, 700)
    amounts[300] = 600
    [doubt] = open_doubts([read(amounts, 1)[1]])
    assert "An outlier: row 302" in doubt
