"""The physical chain, period by period."""

import jax
import numpy as np
import pytest

from pdsc_jax.simulation.chain import Policy, State, run_chain, step
from pdsc_jax.simulation.draws import Stream, sequential
from pdsc_jax.simulation.stores import serve
from pdsc_jax.simulation.system import Material


@pytest.fixture(autouse=True)
def _64_bits():
    with jax.enable_x64(True):
        yield


def policy_of(levels, **rules):
    ones = np.ones_like(levels)
    plain = Policy(np.array(levels), np.array(levels), ones, ones, 0 * ones)
    return plain._replace(**{name: np.array(values) for name, values in rules.items()})


def played(policy, demand, lead_times):
    """What is issued in each period, and what each stage has at its end."""
    lead_times, first = np.tile(lead_times, (1, len(demand), 1)), np.zeros(1, int)
    trace = run_chain(
        np.array(policy), policy.up_to[None], first, np.array([demand]), lead_times, 4
    )
    return np.asarray(trace.issued)[0].tolist(), np.asarray(trace.on_hand)[0].T.tolist()


def one_demand(levels):
    """5 lots are asked for in period 0, of stages with lead times 2, 1 and 1."""
    return played(policy_of(levels), [5, 0, 0, 0, 0, 0, 0, 0], [2, 1, 1])


def test_one_demand_through_three_empty_stages():
    # It is ordered in period 1, and reaches the stages in periods 3, 4 and 5.
    assert one_demand([0, 0, 0]) == ([0, 0, 0, 0, 0, 5, 0, 0], [[0] * 8] * 3)


def test_one_demand_through_three_stocked_stages():
    # The last stage has 1 lot. The middle one's 2 reach it in period 2, and the first one's 3 in
    # period 3, which leaves 1 over. The supplier's 5 then refill the first and the middle stage.
    issued, on_hand = one_demand([3, 2, 1])
    assert issued == [1, 0, 2, 2, 0, 0, 0, 0]
    assert on_hand == [[3, 0, 0, 3, 3, 3, 3, 3], [2, 0, 0, 0, 2, 2, 2, 2], [0, 0, 0, 1, 1, 1, 1, 1]]


@pytest.mark.parametrize(
    ("rules", "on_hand"),
    [
        ({}, [2, 2, 2, 2, 2, 2]),
        ({"review": [3]}, [2, 1, 0, 2, 1, 0]),
        ({"multiple": [4]}, [2, 5, 4, 3, 2, 5]),
        ({"minimum": [3], "multiple": [2]}, [2, 5, 4, 3, 2, 5]),
        ({"up_to": [5]}, [4, 3, 2, 4, 3, 2]),
    ],
)
def test_a_stage_orders_by_its_rules(rules, on_hand):
    """Its level is 3, one lot is taken in each period, and an order comes at once."""
    assert played(policy_of([3], **rules), [1] * 6, [0]) == ([1] * 6, [on_hand])


def test_units_are_conserved_even_when_orders_overtake():
    draw, levels, advance = np.random.default_rng(0), np.array([4, 0, 6]), jax.jit(step)
    state, asked, issued = State(levels, 0 * levels, 0 * levels, np.zeros((3, 4), int)), 0, 0
    for period in range(300):
        demand = draw.integers(0, 5)
        state, out = advance(policy_of(levels), state, period, demand, draw.integers(0, 4, 3))
        on_hand, on_order, backlog, in_transit = map(np.asarray, state)
        asked, issued = asked + demand, issued + int(out)
        assert issued + backlog[-1] == asked
        assert on_hand.sum() + in_transit.sum() + issued == levels.sum() + asked - demand
        assert (on_order == in_transit.sum(axis=1) + np.append(0, backlog[:-1])).all()
        assert (on_hand * backlog == 0).all()


@pytest.mark.parametrize("chances", [[0, 0.2, 0.5, 0.3], [0.6, 0, 0, 0.3, 0.1]])
def test_sequential_lead_times_keep_their_law_and_never_overtake(chances):
    drawn = sequential(np.random.default_rng(0), np.array(chances), (20_000, 30))
    assert np.diff(drawn).min() >= -1
    assert np.bincount(drawn[:, -1]) / 20_000 == pytest.approx(chances, abs=0.014)  # 4 errors


def test_levels_need_not_be_whole_lots():
    one = np.array([0, 1.0])
    material = Material(1, [one] * 3, one, np.ones(3), np.tile([[1], [1], [0]], 3), 0)
    counts, lead_times, none = np.eye(8, dtype=int)[:1], np.ones((1, 8, 3), int), np.zeros(1, int)
    stream = Stream(counts, np.array([1]), None, lead_times, none, none)
    # Three thirds make the whole set once the first stage's has come down, in period 3.
    served = serve(material, np.array([1, 1, 1, 0]) / 3, stream)
    assert served.service.tolist() == [3]
    assert served.holding[0, [0, -1]] == pytest.approx([2 / 3, 1], abs=1e-6)
    assert serve(material, np.array([0, 0, 0.99, 0]), stream).service.tolist() == [4]
