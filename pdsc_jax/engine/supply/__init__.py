"""A material's supply chain, whatever the project: the levels on offer, and what each achieves.

Others use `options` (no JAX), `tables` and `together`.
"""
