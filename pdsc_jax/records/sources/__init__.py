"""A firm's records, read into a scenario's keys."""
