# Allow ten minutes for each scenario. Use it if a run says that its plan is not proven best.
time_limit: 600
