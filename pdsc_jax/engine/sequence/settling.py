"""The easy scenarios of a large sweep, settled by one kernel before any round of the search."""

import numpy as np

from pdsc_jax.arrays import Array, multiple
from pdsc_jax.engine.sequence.by_state import ByState
from pdsc_jax.engine.sequence.costing import Costing
from pdsc_jax.kernels import depth_first
from pdsc_jax.kernels.search import Offer

_CALL_WORK = 2**24  # options times states


def can_settle(costing: Costing) -> bool:
    return costing.setting.backend.spelling == "cpu" and not costing.setting.layout.signals


def settled(costing: Costing) -> tuple[Array, Array]:
    """Each scenario's picks, and whether they are proven to be the best."""
    labels, every = costing.labels, np.arange(costing.scenarios.size)
    assert isinstance(labels, ByState)
    layout, backend = labels.layout, labels.backend
    options = np.array(
        [multiple(tables.options.size, depth_first.SURVEYED) for tables in costing.tables]
    )
    first_entry = np.cumsum(options) - options
    holding = np.full((len(every), multiple(int(options.sum()) + 4, 256)), np.inf)
    for material, first in enumerate(first_entry):
        some = costing.option_holding(material)
        holding[:, first : first + some.shape[1]] = some
    shared = backend.put([first_entry, options, np.array(layout.on_plan)])
    columns = Offer._make(np.ascontiguousarray(np.asarray(table).T) for table in labels.offer.value)
    catalogue = depth_first.Catalogue._make(
        [*shared.value, backend.put(columns).value, labels.steps.value]
    )
    rows = np.column_stack([labels.first_row(material, every) for material in range(len(options))])
    problem = depth_first.Problem._make(
        [every, costing.end()[:, 0, :, 0], rows, labels.prices, holding, 1 / costing.rate]
    )
    found = backend.each(
        depth_first.settle,
        problem,
        shared._replace(value=catalogue),
        rows=backend.rows(_CALL_WORK // (holding.shape[1] * layout.states * len(options)), 0),
    )
    return np.asarray(found.picks), np.asarray(found.proven)
