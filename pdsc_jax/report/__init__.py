"""The report page and the summaries behind it, from a run folder alone."""
