"""Our simulator beside Stockpyl's, on two stages with Poisson demand and fixed lead times."""

import time

import numpy as np
from stockpyl.sim import simulation
from stockpyl.supply_chain_network import serial_system

import pdsc_jax
from jobs.bench.timing import check_agreement, header, row

_MEAN, _LEAD_TIMES, _LEVELS, _HOLDING = 4, (2, 1), (9, 11), (1, 2)
_OUR_PERIODS, _THEIR_PERIODS, _WARM_UP = 50_000_000, 20_000, 20


def beside_stockpyl() -> None:
    """Ours includes compiling, the exact solution and a second plan; theirs is one call."""
    (our_rate, ours), (their_rate, theirs) = _ours(), _theirs()
    header("simulator", "periods a second", "yearly holding cost")
    row("pdsc-jax", f"{our_rate:,.0f}", f"{ours:.3f}")
    row("Stockpyl", f"{their_rate:,.0f}", f"{theirs:.3f}")
    print(f"{our_rate / their_rate:,.0f} times as fast")
    check_agreement(abs(theirs / ours - 1), 0.04, "Stockpyl")  # its short run is that noisy


def _ours() -> tuple[float, float]:
    stages = {
        name: {"lead_time": lead_time, "levels": [level], "holding_cost": cost}
        for name, lead_time, level, cost in zip("ab", _LEAD_TIMES, _LEVELS, _HOLDING, strict=True)
    }
    scenario = {
        "project": {"penalty": 1, "tasks": {"build": {"duration": 1, "materials": ["part"]}}},
        "materials": {"part": {"demand": {"kind": "poisson", "mean": _MEAN}, "stages": stages}},
    }
    started = time.perf_counter()
    run = pdsc_jax.simulate(
        scenario, periods=_OUR_PERIODS, settings={"output.tables": ["simulation"]}
    )
    rate = _OUR_PERIODS / (time.perf_counter() - started)
    return rate, run["simulation"].set_index("metric").simulated["holding_cost"]


def _theirs() -> tuple[float, float]:
    network = serial_system(
        num_nodes=2,
        shipment_lead_time=[_LEAD_TIMES[0], _LEAD_TIMES[1] + 1],  # our review period
        demand_type="P",
        mean=_MEAN,
        policy_type="BS",
        base_stock_level=list(_LEVELS),
        local_holding_cost=list(_HOLDING),
        stockout_cost=[0, 1],
    )
    started = time.perf_counter()
    simulation(network, _THEIR_PERIODS, rand_seed=0, progress_bar=False, consistency_checks="N")
    rate = _THEIR_PERIODS / (time.perf_counter() - started)
    stock = [
        np.mean([state.on_hand for state in node.state_vars[_WARM_UP:_THEIR_PERIODS]])
        for node in network.nodes
    ]
    return rate, float(np.dot(stock, _HOLDING))
