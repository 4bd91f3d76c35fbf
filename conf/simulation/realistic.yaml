# Simulates without two of the model's assumptions: materials share projects, and orders overtake.
periods: 1000000
arrivals: shared
lead_times: crossing
