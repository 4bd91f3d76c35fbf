"""A project in sequence."""
