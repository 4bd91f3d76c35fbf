"""A first scenario from a firm's schedule, stores log and purchase orders.

`logs.py` chooses each export's columns, `materials.py` matches names between the files,
`histories.py` tries each history as a run would, `labels.py` looks for units and prices, and
`writing.py` writes the YAML.
"""

from pdsc_jax.records.drafts.draft import Draft, draft_scenario

__all__ = ["Draft", "draft_scenario"]
