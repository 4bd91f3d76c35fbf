"""The size of a variant of networks, and how much work they are. Known without importing JAX."""

from collections.abc import Mapping
from typing import NamedTuple

from pdsc_jax.engine.runtime import limits
from pdsc_jax.scenario.batch import Linked, Outline

# Additions that take as long as the search does for one option, and as a program for one task.
_OPTION_WORK, _TASK_WORK = 1_500, 30_000


class NetworkLayout(NamedTuple):
    tasks: int
    materials: int
    states: int  # the periods of delay that can matter
    times: int  # the most periods that a chain can take
    own_networks: float  # the share of the scenarios that have a network of their own
    # No decision depends on what is known of quantities, so no tables are kept for each.
    information: str = "none"
    signals: Mapping[str, int] = {}
    combinations: int = 1

    def work(self, options: int) -> float:
        programs = self.own_networks * (1 + 5 * self.materials)
        return _OPTION_WORK * (1 + options) + _TASK_WORK * programs * (self.tasks + 100)

    def check_options(self, material: str, options: int) -> None:
        """The search pads every material's table to the largest."""
        limits.check_network_search(material, options * self.times * self.materials)

    def check(self) -> None:
        limits.check_project(self.states, self.information, self.combinations)


def network_layout(outline: Outline, linked: Linked) -> NetworkLayout:
    materials = outline.sample.materials
    limits.check_counts(0, len(materials))
    latest = (int(m.offset.max()) + outline.extents[name].times for name, m in materials.items())
    distinct = len(linked.networks)
    share = 1 if 2 * distinct > outline.sample.size > 1 else distinct / outline.size
    times = max((extent.times for extent in outline.extents.values()), default=1)
    return NetworkLayout(linked.networks.tasks, len(materials), max([1, *latest]), times, share)
