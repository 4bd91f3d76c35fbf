"""A column is read rightly or refused, never misread."""

import datetime
import random

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pdsc_jax import InputError
from pdsc_jax.records.history.dates import Dates
from pdsc_jax.records.tables.numbers import Numbers
from pdsc_jax.records.tables.spellings import spelling_of

dates = st.lists(st.dates(datetime.date(1971, 1, 1), datetime.date(2060, 12, 31)), min_size=1)
CLEAR = ["%Y-%m-%d", "%Y%m%d", "%d-%b-%y", "%b %d, %Y", "%A, %d %B %Y", "%Y/%m/%d 08:15:00"]
ORDERED = {"%d/%m/%Y": "dmy", "%m/%d/%Y": "mdy", "%d.%m.%y": "dmy", "%m/%d/%y 9:30 AM": "mdy"}
MARKS = [("", "."), (",", "."), ("", ","), (".", ","), (" ", ","), ("\u00a0", ","), ("'", ".")]


def read_dates(days, form, order=None):
    cells = [day.strftime(form) for day in days]
    found = Dates(cells, "Date").days(np.ones(len(cells), bool), order)
    return found.astype("datetime64[D]").tolist()


def refusal_or(read):
    try:
        return read()
    except InputError as error:
        return str(error)


@settings(max_examples=200)
@given(dates, st.sampled_from(CLEAR))
def test_clear_dates(days, form):
    assert read_dates(days, form) == days


@settings(max_examples=300)
@given(dates, st.sampled_from(list(ORDERED)))
def test_dates_whose_order_matters(days, form):
    assert read_dates(days, form, ORDERED[form]) == days
    found = refusal_or(lambda: read_dates(days, form))
    assert found == days or "Set date_order" in found


@settings(max_examples=300)
@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1), st.integers(0, 4), st.sampled_from(MARKS)
)
def test_numbers(digits, places, marks):
    numbers, used = [n / 10**places for n in digits], np.ones(len(digits), bool)
    cells = [f"{n:,.{places}f}".translate({44: marks[0], 46: marks[1]}) for n in numbers]
    assert Numbers(cells, "Qty").values(used, marks[1]).tolist() == numbers
    found = refusal_or(lambda: Numbers(cells, "Qty").values(used, None).tolist())
    assert found == numbers or "Set decimal" in found


@settings(max_examples=500)
@given(st.text("0123456789-/.,: eEwWjanT()²٣", max_size=14))
def test_any_text_is_read_or_passed_over(text):
    assert len(spelling_of(text).days) == 3
    found = refusal_or(lambda: Numbers([text], "Qty").values(np.ones(1, bool), None).tolist())
    assert "Set decimal" in found or not np.isinf(found[0])


def test_a_long_column_is_read_as_its_cells_would_be_alone():
    draw = random.Random(0)
    cells = ["".join(draw.choices("0001239.,,.- ", k=draw.randrange(11))) for _ in range(20_000)]
    cells += ["1.234,5", "1,234.567-", "0.123", "1" * 25, 7, None, "5 kg", "1.234.567,8"]
    together = Numbers(cells, "Qty").readings
    apart = [Numbers(cells[at : at + 100], "Qty").readings for at in range(0, len(cells), 100)]
    for mark, values in together.items():
        np.testing.assert_array_equal(values, np.concatenate([some[mark] for some in apart]))
