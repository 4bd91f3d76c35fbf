"""The size of a variant's networks, and how much work they are. Known without importing JAX."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from pdsc_jax.engine.projects.kind import Patience, Projects
from pdsc_jax.engine.runtime import limits
from pdsc_jax.scenario.batch import Linked, OneType, Outline, one_type

if TYPE_CHECKING:
    from pdsc_jax.engine.runtime.backend import Backend

_TASK_WORK = 30_000  # additions that take as long as a program does for one task


class NetworkLayout(NamedTuple):
    tasks: int
    times: Mapping[str, int]  # each material's service and finishing take fewer periods
    states: int
    own_networks: float  # the share of the scenarios that have a network of their own
    # No decision depends on what is known of quantities, so no tables are kept for each.
    information: str = "none"
    signals: Mapping[str, int] = {}

    @property
    def figures(self) -> int:
        return max(self.states, 8)

    @property
    def work(self) -> float:
        return 60.0 * self.figures * max(len(self.times), 1)

    @property
    def preparation(self) -> float:
        return _TASK_WORK * self.own_networks * (1 + 5 * len(self.times)) * (self.tasks + 100)

    @property
    def floats(self) -> int:
        return 12 * self.figures * len(self.times)

    def check(self, key: str) -> None:
        limits.check_project(key, self.states, self.information, 1)

    def projects(
        self,
        backend: "Backend",
        scenarios: OneType,
        crashing: bool,
        patience: Patience,
        hopeful: bool,
    ) -> Projects:
        from pdsc_jax.engine.projects.network.project import Networks
        from pdsc_jax.engine.projects.network.setbacks import setbacks_of

        return Networks(scenarios, setbacks_of(scenarios, self.times, crashing, patience, hopeful))


def network_layout(outline: Outline, name: str, linked: Linked) -> NetworkLayout:
    needs = one_type(outline.sample, name).needs
    times = {material: outline.extents[material].times for material in needs}
    latest = (int(need.offset.max()) + times[material] for material, need in needs.items())
    distinct = len(linked.networks)
    share = 1 if 2 * distinct > outline.sample.size > 1 else distinct / outline.size
    return NetworkLayout(linked.networks.tasks, times, max([1, *latest]), share)
