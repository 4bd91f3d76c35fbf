"""Demand and lead times from the rows of a log.

`rows` picks the rows that a history is about. `movements`, `by_period` and `lead_times` make
observations of them, and `patterns` says where those contradict the model. Others may use those,
with `reading`, `periods` and `record`. Nothing is imported here, as every start needs `record`.
"""
