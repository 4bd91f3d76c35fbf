"""Where kernels run, how they are compiled, and the limits of size and time.

Others use `backend`, which imports JAX, and `devices`, `clock` and `limits`, which do not.
"""
