"""What one worker needs to solve a variant, and keeps between blocks."""

from dataclasses import dataclass, field, replace
from threading import Event

from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.sequence.layout import Layout
from pdsc_jax.engine.sequence.sizing import Sizing
from pdsc_jax.engine.supply.options import Reach, options_within
from pdsc_jax.engine.supply.shelves import Shelf
from pdsc_jax.engine.supply.tables import Tabulator
from pdsc_jax.scenario.model.columns import Columns


class Stopped(Exception):
    """The run was told to stop, so the part in hand is dropped."""


@dataclass
class Context:
    layout: Layout
    sizing: Sizing
    backend: Backend
    memory: int  # bytes for the arrays of one block
    time_limit: float
    tabulator: Tabulator
    stop: Event = field(default_factory=Event)
    halvings: int = 0  # of the block size, each after the device ran out of memory
    _shelves: dict[tuple[str, Reach], Shelf] = field(default_factory=dict)

    def for_blocks_of(self, scenarios: int) -> "Context":
        """The same, where scenarios share nothing but their supply tables."""
        return replace(self, sizing=self.sizing._replace(members=1, groups=scenarios))

    def for_stragglers(self) -> "Context":
        """The same for a few groups that need a longer reach, which hardly repay a compilation."""
        backend = replace(self.backend, quick_compile=True)
        return replace(self, backend=backend, sizing=self.sizing._replace(groups=32))

    def shelf(self, columns: Columns, material: str, reach: Reach) -> Shelf:
        if (material, reach) not in self._shelves:
            self._shelves[material, reach] = Shelf(
                material, options_within(self.layout, columns, material, reach)
            )
        return self._shelves[material, reach]

    def check_stop(self) -> None:
        if self.stop.is_set():
            raise Stopped
