"""Studies and benchmarks that are ready to run from a clone."""
