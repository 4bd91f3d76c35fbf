"""The mathematics, as pure JAX functions. The last axis of an array runs over scenarios."""
