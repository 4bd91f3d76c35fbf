"""A first scenario from a firm's schedules, stores log, purchase orders and item list.

`logs.py` chooses each export's columns, `sources.py` makes the keys of `records` of them and tries
those as a run would, `draft.py` adds the projects, and `writing.py` writes the YAML.
"""

from pdsc_jax.records.drafts.draft import Draft, draft_scenario

__all__ = ["Draft", "draft_scenario"]
