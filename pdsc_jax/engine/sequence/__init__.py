"""A project in sequence: the DP over periods behind plan, its policy, and the search for levels.

Others use `layout` (no JAX) and `solver`.
"""
