"""A table's cells, from whatever format it was saved in."""
