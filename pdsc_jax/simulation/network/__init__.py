"""Projects that are networks, each solved again with all of its delays. Others use `Manager`."""

from pdsc_jax.simulation.network.manager import Manager

__all__ = ["Manager"]
