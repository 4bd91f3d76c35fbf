"""A project as a network."""
