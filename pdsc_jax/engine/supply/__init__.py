"""A chain's level options and tables."""
