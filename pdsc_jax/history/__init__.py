"""Users' exports turned into distributions. No JAX."""
