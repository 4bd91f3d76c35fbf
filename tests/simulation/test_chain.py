"""The physical chain, period by period."""

import jax
import numpy as np
import pytest

from pdsc_jax.simulation.chain import State, run_chain, step
from pdsc_jax.simulation.draws import Stream, sequential
from pdsc_jax.simulation.stores import serve
from pdsc_jax.simulation.system import Material


@pytest.fixture(autouse=True)
def _64_bits():
    with jax.enable_x64(True):
        yield


def one_demand(levels):
    """5 lots are asked for in period 0, of stages with lead times 2, 1 and 1."""
    demand, lead_times = np.eye(8, dtype=int)[:1] * 5, np.tile([2, 1, 1], (1, 8, 1))
    trace = run_chain(np.array(levels), demand, lead_times, ring=4)
    return np.asarray(trace.issued)[0].tolist(), np.asarray(trace.on_hand)[0].T.tolist()


def test_one_demand_through_three_empty_stages():
    # It is ordered in period 1, and reaches the stages in periods 3, 4 and 5.
    assert one_demand([0, 0, 0]) == ([0, 0, 0, 0, 0, 5, 0, 0], [[0] * 8] * 3)


def test_one_demand_through_three_stocked_stages():
    # The last stage has 1 lot. The middle one's 2 reach it in period 2, and the first one's 3 in
    # period 3, which leaves 1 over. The supplier's 5 then refill the first and the middle stage.
    issued, on_hand = one_demand([3, 2, 1])
    assert issued == [1, 0, 2, 2, 0, 0, 0, 0]
    assert on_hand == [[3, 0, 0, 3, 3, 3, 3, 3], [2, 0, 0, 0, 2, 2, 2, 2], [0, 0, 0, 1, 1, 1, 1, 1]]


def test_units_are_conserved_even_when_orders_overtake():
    draw, levels, advance = np.random.default_rng(0), np.array([4, 0, 6]), jax.jit(step)
    state, asked, issued = State(levels, 0 * levels, np.zeros((3, 4), int), 0), 0, 0
    for period in range(300):
        demand = draw.integers(0, 5)
        state, out = advance(state, period, demand, draw.integers(0, 4, 3))
        on_hand, backlog, in_transit, unordered = map(np.asarray, state)
        asked, issued = asked + demand, issued + int(out)
        assert issued + backlog[-1] == asked
        assert on_hand.sum() + in_transit.sum() + issued == levels.sum() + asked - unordered
        assert (on_hand * backlog == 0).all()


@pytest.mark.parametrize("chances", [[0, 0.2, 0.5, 0.3], [0.6, 0, 0, 0.3, 0.1]])
def test_sequential_lead_times_keep_their_law_and_never_overtake(chances):
    drawn = sequential(np.random.default_rng(0), np.array(chances), (20_000, 30))
    assert np.diff(drawn).min() >= -1
    assert np.bincount(drawn[:, -1]) / 20_000 == pytest.approx(chances, abs=0.014)  # 4 errors


def test_levels_need_not_be_whole_lots():
    one = np.array([0, 1.0])
    material = Material("m", 1, one, one, [one] * 3, one, 0, np.ones(3), np.zeros((1, 1)))
    stream = Stream(np.eye(8, dtype=int)[:1], np.array([1]), None, np.ones((1, 8, 3), int))
    # Three thirds make the whole set once the first stage's has come down, in period 3.
    served = serve(material, np.full(3, 1 / 3), stream)
    assert served.service.tolist() == [3]
    assert served.holding[0, [0, -1]] == pytest.approx([2 / 3, 1], abs=1e-6)
    assert serve(material, np.array([0, 0, 0.99]), stream).service.tolist() == [4]
