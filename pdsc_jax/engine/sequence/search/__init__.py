"""The best levels for one scenario with too many plans to list. See docs/search.md."""
