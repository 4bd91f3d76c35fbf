"""Some replications of a firm: its projects, and the queue that they form at each store."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.simulation.draws import draw_in, stream_of
from pdsc_jax.simulation.site import Delivery
from pdsc_jax.simulation.stores import serve
from pdsc_jax.simulation.system import Need, Seasonal, System


class Design(NamedTuple):
    """Each replication is a margin to warm up, the periods that count, and one to serve them."""

    margin: int
    length: int
    replications: int  # in a batch
    batches: int

    @property
    def span(self) -> int:
        return self.length + 2 * self.margin


class Starts(NamedTuple):
    """[project]: of one type, in order of replication and then period."""

    replication: Array
    period: Array
    turn: Array  # the lowest of a period goes first, at every store
    counted: Array  # the numbers of those that count


def lags_of(needs: Mapping[str, Need]) -> dict[str, int]:
    """How much later each type orders a material than the one that is soonest."""
    soonest = min(need.ordered for need in needs.values())
    return {kind: need.ordered - soonest for kind, need in needs.items()}


class Batch:
    """Without `one_stream`, each store serves projects of its own.

    A project then takes each material as one of those did, from about the same replication.
    """

    def __init__(
        self,
        system: System,
        design: Design,
        one_stream: bool,
        crossing: bool,
        random: np.random.Generator,
    ) -> None:
        self._system, self._design, self._random = system, design, random
        self._first_date = random.integers(2**30, size=design.replications)
        self.starts = {kind: self._starts(p.arrivals) for kind, p in system.types.items()}
        self._streams, self._places = {}, {}
        for name, material in system.materials.items():
            needs = system.needs_of(name)
            own = {
                kind: self.starts[kind] if one_stream else self._starts(need.arrivals)
                for kind, need in needs.items()
            }
            counts, lots, places = self._queue(needs, own)
            # A store starts anywhere between two orders: a large minimum is slow to wear off.
            step = np.gcd.reduce(lots)
            self._streams[name] = stream_of(random, material, counts, lots, crossing)._replace(
                since_order=step * random.integers(2**30, size=len(counts))
            )
            self._places[name] = {
                kind: places[kind][starts.counted]
                if one_stream
                else self._matched(places[kind], starts, len(self.starts[kind].counted))
                for kind, starts in own.items()
            }

    def served(self, levels: Mapping[str, Array]) -> tuple[Array, dict[str, dict[str, Delivery]]]:
        """The rate of holding cost [replication, period], and deliveries by type and material."""
        design = self._design
        holding = np.zeros((design.replications, design.span))
        deliveries: dict[str, dict[str, Delivery]] = {kind: {} for kind in self.starts}
        for name, stream in self._streams.items():
            served = serve(self._system.materials[name], levels[name], stream)
            holding += served.holding
            # The place −1 is that of a project which needs nothing.
            lots = np.append(stream.lots, [0])
            time = np.append(served.service + stream.finishing, [0])
            for kind, places in self._places[name].items():
                deliveries[kind][name] = Delivery(lots[places], time[places])
        return holding[:, design.margin : -design.margin], deliveries

    def _starts(self, arrivals: Seasonal) -> Starts:
        design = self._design
        counts = draw_in(self._random, arrivals, self._first_date[:, None] + np.arange(design.span))
        cells = np.repeat(np.arange(counts.size, dtype=np.int32), counts.ravel())
        replication, period = np.divmod(cells, design.span)
        counted = np.flatnonzero((period >= design.margin) & (period < design.span - design.margin))
        return Starts(replication, period, self._random.random(len(cells)), counted)

    def _queue(
        self, needs: Mapping[str, Need], starts: Mapping[str, Starts]
    ) -> tuple[Array, Array, dict[str, Array]]:
        """The requests in each period, the lots of each in turn, and each type's places."""
        span, lots, times = self._design.span, [], []
        for kind, lag in lags_of(needs).items():
            replication, period, turn, _ = starts[kind]
            dates = self._first_date[replication] + period
            lots.append(draw_in(self._random, needs[kind].quantity, dates))
            times.append(replication * span + np.minimum(period + lag, span - 1) + turn / 2)
        time = np.concatenate(times)
        order, places = np.argsort(time, kind="stable"), np.empty(len(time), int)
        places[order] = np.arange(len(time))
        counts = np.bincount(time.astype(int), minlength=self._design.replications * span)
        by_type = np.split(places, np.cumsum([len(own) for own in times])[:-1])
        queued = np.concatenate(lots)[order]
        return counts.reshape(-1, span), queued, dict(zip(needs, by_type, strict=True))

    def _matched(self, places: Array, starts: Starts, projects: int) -> Array:
        """That many of the places that count, in a random order within each replication."""
        counted = starts.counted
        if not len(counted):
            return np.full(projects, -1)
        order = np.argsort(starts.replication[counted] + self._random.random(len(counted)))
        return np.asarray(places[counted[order[np.arange(projects) * len(counted) // projects]]])
