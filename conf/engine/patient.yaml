# Ten minutes for each scenario, for searches that a minute does not prove.
time_limit: 600
