# Checks the answer by simulation, and adds the spread of costs.
periods: 1000000
