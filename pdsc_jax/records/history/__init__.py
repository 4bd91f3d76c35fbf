"""Demand and lead times from the rows of a log.

`movements`, `by_period` and `orders` each read one layout, once for all its items, and `rows` then
picks those of one item. `clues`, `span` and `outliers` raise doubts about them. `observations` and
`lead_times` make distributions of them, with the trend and season that `fit` finds. Nothing is
imported here, as every start needs `record`.
"""
