"""The tables beyond `results`."""
