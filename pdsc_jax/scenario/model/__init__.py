"""The checked scenario and its distributions."""
