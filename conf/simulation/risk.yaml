# Check the answer by simulation, and show how much the cost of a project or a year varies.
periods: 1000000
