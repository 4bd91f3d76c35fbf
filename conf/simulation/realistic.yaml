# Simulate without two of the model's assumptions. Here the same projects draw on all materials,
# and an order may overtake an earlier one.
periods: 1000000
arrivals: shared
lead_times: crossing
