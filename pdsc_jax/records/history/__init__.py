"""Demand and lead times from the rows of a log."""
