"""What is asked: scenarios, sweeps and settings, read and checked. No JAX."""
