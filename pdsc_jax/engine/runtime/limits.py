"""The sizes beyond which a scenario is refused, each with the way out."""

from typing import NamedTuple

from pdsc_jax.errors import InputError

MOST_TASKS = 1_000
MOST_MATERIALS = 1_000
MOST_TYPES = 50
MOST_SURPLUS = 4_000
MOST_PERIODS = 2_000  # of a chain from order to site, and between the earliest and latest state
MOST_LOTS = 20_000  # of stock in a chain
MOST_SPARSE_LOTS = 400_000  # if no more than MOST_LOTS of them are sums of quantities
MOST_NEED = 200_000  # lots in the far tail of one period's demand
MOST_ARRIVALS = 1_000
MOST_OPTIONS = 2_000_000  # level vectors of one chain
MOST_TABLE_ENTRIES = 200_000_000
MOST_CHAIN_WORK = 3e11  # multiplications
MOST_COMBINATIONS = {"none": 1, "quantities": 20_000, "delays": 3_000_000}
MOST_POLICY_ROWS, MOST_CURVE_ROWS = 200_000, 100_000  # of one scenario
MOST_TERMS = 64  # of a convolution that is summed; one of more is a product of Fourier transforms
GROWTH = 4  # the limits of a chain hold for the first guess at its stock, which may grow this much

_LONGER_PERIOD = "Check the units, or use a longer `period`."


class ChainSize(NamedTuple):
    lots: int
    options: int
    entries: int  # of its largest table
    work: float
    surplus: int  # the lots of a minimum order, or between a min and a max


def check_tasks(key: str, tasks: int) -> None:
    _at_most(tasks, MOST_TASKS, f"{key}.tasks", "tasks", "Merge tasks that need no material.")


def check_counts(types: int, materials: int) -> None:
    _at_most(types, MOST_TYPES, "projects", "types", "Merge types that are alike.")
    _at_most(
        materials, MOST_MATERIALS, "materials", "materials", "Keep those that can delay a task."
    )


def check_distribution(key: str, kind: str, top: int) -> None:
    if kind == "lead_time":
        _at_most(
            top, MOST_PERIODS, key, "periods", _LONGER_PERIOD + " A smaller sd shortens the tail."
        )
    elif kind == "arrivals":
        _at_most(top, MOST_ARRIVALS, key, "projects in a period", "Use a shorter `period`.")
    else:
        _at_most(top, MOST_NEED, key, "lots", "Use a larger `lot`.")


def check_chain_time(material: str, periods: int) -> None:
    _at_most(
        periods, MOST_PERIODS, f"materials.{material}", "periods from order to site", _LONGER_PERIOD
    )


def check_project(key: str, states: int, information: str, combinations: int) -> None:
    _at_most(states, MOST_PERIODS, key, "periods between earliest and latest", _LONGER_PERIOD)
    remedy = "Set `information: none`, or use a larger `lot`."
    _at_most(
        combinations,
        MOST_COMBINATIONS[information],
        "information",
        f"combinations of {information}",
        remedy,
    )


def check_stock(material: str, size: ChainSize, leeway: int = 1) -> None:
    key, fewer = f"materials.{material}", "Use a larger `lot`, or list the `levels` of some stages."
    _at_most(size.lots, leeway * MOST_LOTS, key, "lots of stock", "Use a larger `lot`.")
    _at_most(size.surplus, MOST_SURPLUS, key, "lots in one order", "Use a larger `lot`.")
    _at_most(size.options, MOST_OPTIONS, key, "combinations of levels", fewer)
    _at_most(
        size.entries,
        MOST_TABLE_ENTRIES,
        key,
        "table entries",
        fewer + " `information: none` also helps.",
    )
    _at_most(size.work, leeway * MOST_CHAIN_WORK, key, "multiplications for its tables", fewer)


def _at_most(size: float, limit: float, key: str, what: str, remedy: str) -> None:
    if size > limit:
        amount = f"{size:,.0f}" if size < 1e15 else "over 10^15"
        raise InputError(
            f"{key}: it comes to {amount} {what}, and the limit is {limit:,.0f}. {remedy}"
        )
